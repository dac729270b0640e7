"""Replicates of one statistic: draw the noise, remove what the fit would absorb, and evaluate."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.resampling.engine import draw_pieces
from exacttables.resampling.sampling import Sampling
from exacttables.resampling.schemes import Permutations, Scheme, SignFlips
from exacttables.resampling.shared_signs import LEAST_LEFT, SharedSigns
from exacttables.statistics.base import Statistic
from exacttables.statistics.rows import Rows, centered, in_time

Absorb: TypeAlias = Callable[[Floats], Floats]
"""Turns rows of noise into the residuals that a fit would leave of them. It must pickle."""

# One replicate of this length takes a second, and 600 MB.
MAX_SIMULATED_N = 10_000_000
# Sharing the signs pays from this many series, if the lags are too few for an FFT to be better.
_FEWEST_SHARING, _MOST_SHARED_LAGS = 4, 200
# A value then costs about this share of the usual time.
_SHARED_COST = 0.05
# Its matrix products are too thin to be fast with fewer replicates at once than a width gives.
_WIDEST_SHARED = 512


class Treatment(NamedTuple):
    """What lies between the noise and the statistic, besides the mean."""

    absorb: Absorb | None = None
    """What a fitted model does to the noise."""
    places: Ints | None = None
    """The time of each value, if there are gaps."""
    mean: float = 0.0
    """The mean of a fit's residuals, in standard deviations. A model with no constant leaves
    one, which its slopes feel, so a permutation must keep it."""

    def rows(self, deviations: Floats) -> Rows:
        """Return the series with each value at its time, and 0 in the gaps."""
        return Rows(in_time(deviations, self.places))


class Experiment(NamedTuple):
    """Replicates for a few series of one length, by lag and then by series."""

    statistic: Statistic
    lags: Ints
    scheme: Scheme
    series: Ints
    """A series that each of the scheme's stands for."""
    treatment: Treatment = Treatment()

    @property
    def size(self) -> int:
        """The number of statistics in one replicate."""
        return self.lags.size * self.series.size

    @property
    def cost(self) -> float:
        """The work of one replicate, in values drawn."""
        return self.scheme.values.size * (_SHARED_COST if self._shares_signs else 1)

    def pieces(self, sampling: Sampling) -> Iterator[Floats]:
        """Yield the replicates, as a `Source` does."""
        statistic, scheme = self.statistic, self.scheme
        if scheme.n > MAX_SIMULATED_N:
            raise ValueError(
                f"simulation needs n to be at most {MAX_SIMULATED_N:,}; got {scheme.n:,}. Use the "
                "table, or method='asymptotic'"
            )
        evaluate = statistic.evaluator(scheme.n, self.lags)
        shares_signs = self._shares_signs

        def draw(generator: np.random.Generator, count: int) -> Floats:
            if shares_signs and isinstance(scheme, SignFlips):
                signs = scheme.signs(generator, count)
                rows: Rows = SharedSigns(scheme.values, signs, centered=statistic.centered)
            else:
                rows = self._rows(np.moveaxis(scheme.draw(generator, count), -2, 1))
            with np.errstate(all="ignore"):  # A replicate may be constant.
                return evaluate(rows).reshape(-1, count)

        width = max(scheme.values.size, self.size)
        if shares_signs:
            width = min(max(scheme.n, self.size), _WIDEST_SHARED)
        return draw_pieces(draw, self.size, width, sampling)

    @property
    def _shares_signs(self) -> bool:
        return bool(
            isinstance(self.scheme, SignFlips)
            and self.statistic.takes_autocorrelations
            and self.series.size >= _FEWEST_SHARING
            and self.lags.max() <= _MOST_SHARED_LAGS
            and not (self.treatment.absorb or self.statistic.scores)
            and self.treatment.places is None
        )

    def _rows(self, drawn: Floats) -> Rows:
        statistic, absorb = self.statistic, self.treatment.absorb
        values = drawn.reshape(-1, *self.scheme.values.shape[1:])
        if absorb:
            values = absorb(values)
        if statistic.scores and not scores_first(type(self.scheme), self.treatment):
            values = statistic.scores(values)
        if statistic.centered:
            first, values = values[..., :1], centered(values)
            # What rounding leaves of a constant replicate has no statistic.
            values[np.vecdot(values, values) <= LEAST_LEFT * first[..., 0] ** 2] = 0
        return self.treatment.rows(values)


def scores_first(scheme: type[Scheme], treatment: Treatment) -> bool:
    """Return whether a statistic's scores can be taken once, before the replicates are drawn."""
    return scheme is Permutations and not treatment.absorb
