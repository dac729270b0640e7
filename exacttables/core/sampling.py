"""How many replicates to draw, and from which seed."""

from typing import NamedTuple, TypeAlias

import numpy as np

from exacttables import _checks
from exacttables._types import Method

Rng: TypeAlias = (
    "int | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator | None"
)

# With one less than a round number, a test at any usual level has exactly that size.
DEFAULT_REPLICATES = 9_999
# One statistic's sample then takes 400 MB, which a quantile needs to hold at once.
MAX_REPLICATES = 50_000_000
# Drawing so many values, and taking their statistics, needs a minute or two.
_MOST_UNASKED = 5 * 10**9
# Not a seed that people pick, or the first replicate could be their own data.
DEFAULT_SEED = 738_204_915_663_017


class Sampling(NamedTuple):
    """Each simulation starts from the seed, so no p-value depends on what else is tested."""

    replicates: int = DEFAULT_REPLICATES
    seed: int = DEFAULT_SEED
    is_named: bool = True
    """Whether the user asked for a simulation, and so will wait for it."""

    def afford(self, values: float) -> None:
        """Raise if replicates of so many values each would take minutes, and were not asked for."""
        if not self.is_named and values * min(self.replicates, DEFAULT_REPLICATES) > _MOST_UNASKED:
            raise ValueError(
                f"this needs a simulation of {values * self.replicates:.1e} values, which would "
                "take minutes. Test less at once, or pass a test method='simulation' to wait"
            )


def read_sampling(replicates: object, rng: Rng, method: Method = "simulation") -> Sampling:
    """Return what a user asked for, or say what is wrong with it."""
    count = _checks.one_whole("replicates", replicates, 1, MAX_REPLICATES)
    return Sampling(count, seed_from(rng), isinstance(method, str) and method == "simulation")


def seed_from(rng: Rng) -> int:
    """Return a seed: a fixed one for None, and otherwise one drawn from ``rng``, as in SPEC 7."""
    if rng is None:
        return DEFAULT_SEED
    fault = f"rng must be None, a whole number from 0 up or a numpy Generator; got {rng!r:.40}"
    if isinstance(rng, bool):
        raise TypeError(fault)
    try:
        return int.from_bytes(np.random.default_rng(rng).bytes(16), "little")
    except TypeError:
        raise TypeError(fault) from None
    except ValueError:
        raise ValueError(fault) from None
