"""Says what in the data contradicts the null of a test, and names the option that mends it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from exacttables._caching import PicklesLightly
from exacttables._text import listing
from exacttables._types import Bools, Noise
from exacttables.inputs.panel import Panel
from exacttables.inputs.returns import looks_like_levels
from exacttables.inputs.signs import Signs, by_length
from exacttables.statistics.base import Statistic

Tested: TypeAlias = Literal["series", "returns", "changes", "residuals", "bare residuals"]
"""What was tested. Changes are those of prices, and bare residuals came without their fit."""

# The tests of these have a robust option, which the advice must allow for.
_OF_PRICES = "returns", "changes"
# Noise shows each sign with about the first probability. In a panel, a sign counts only if noise
# would show it in so many series with at most the second.
_FALSE_ALARMS, _CHANCE = 0.002, 0.01


class Caution(NamedTuple):
    """What was seen, and the advice, in which braces stand for the option that mends it."""

    finding: str
    advice: str
    option: str
    value: str

    def sentence(self, *, as_flag: bool = False) -> str:
        """Return it with the option as Python or the command line takes it."""
        option = f"--{self.option} {self.value}" if as_flag else f"{self.option}={self.value!r}"
        return f"{self.finding}. {self.advice.format(option)}"


LEVELS = Caution(
    "the values look like levels, which are correlated even if their changes are random",
    "To test the changes, take differences (--difference in a command), or for prices pass {}.",
    "kind",
    "prices",
)
RETURNS = Caution(
    "the values look like returns, whose changes are correlated even if they are random",
    "If they are returns, pass {}.",
    "kind",
    "returns",
)
OUTLIERS = Caution(
    "a few values carry most of the variance, which can hide a correlation in the rest",
    "Look at the largest. If they are errors, set them to NaN. Otherwise test the ranks too, by "
    "the portmanteau test with {}.",
    "statistic",
    "dufour-roy-rank",
)
_LEVELS_WITHOUT_KIND = LEVELS._replace(
    advice="Test their differences, or for prices use variance_ratio_test with {}."
)
_CLUSTERING = Caution(
    "the squared series is autocorrelated (volatility clustering)",
    "The test then rejects too often, at short lags and long. Pass {}.",
    "noise",
    "heteroskedastic",
)
_DISCRETE = Caution(
    "the values are sparse or discrete",
    "The Gaussian null is doubtful, and a p-value may be far too small. Pass {}.",
    "noise",
    "iid",
)
_THIN = _DISCRETE._replace(
    advice="The Gaussian null is doubtful. Pass {} if the volatility is steady. For thinly traded "
    "returns, where it may change unseen, make that 'heteroskedastic'."
)
_HEAVY_TAILS = Caution(
    "the tails are very heavy",
    "The Gaussian null is doubtful. Pass {} if the volatility is steady. If large values come "
    "together or in one season, make that 'heteroskedastic'.",
    "noise",
    "iid",
)
_SKEWED = Caution(
    "the values are skewed, so their signs are not fair coin tosses",
    "The p-value is then approximate, and may be too large. If the volatility is steady, pass {}.",
    "noise",
    "iid",
)
_ONE_SIDED = Caution(
    "the values are discrete, and lie mostly on one side of their median",
    "Sign flips may then have little or no power. Pass {}.",
    "noise",
    "iid",
)
_SPARSE = Caution(
    "a few rare values carry most of the variance",
    "The limit law is then doubtful, and a p-value may be far too small. Pass {}.",
    "method",
    "simulation",
)
_NO_REMEDY = (
    "This test cannot allow for that, so its p-value is in doubt. The default portmanteau_test of "
    "a fit of one series can, with {}."
)


@dataclass
class Cautions(PicklesLightly):
    """The cautions on one test, which look at the data only when they are first asked for."""

    panel: Panel
    subject: Tested
    noise: Noise
    statistic: Statistic
    is_limit: bool = False
    """Whether the p-values are from a limit law."""
    known: Sequence[str] = ()
    """Those on the statistic itself."""

    def __call__(self) -> tuple[str, ...]:
        return *self.panel.cautions, *self.known, *(each.sentence() for each in self.found)

    def on_noise(self, *, as_flags: bool) -> list[str]:
        """Return those that ask for another kind of noise."""
        return [each.sentence(as_flag=as_flags) for each in self.found if each.option == "noise"]

    @cached_property
    def found(self) -> list[Caution]:
        """Those on the data."""
        return [each for sign, shown in self._signs() for each in naming(sign, shown, self.panel)]

    def _signs(self) -> Iterator[tuple[Caution, Bools]]:
        if self.panel.has_start_up:
            return
        # Each series gets its first sign alone: the others mean nothing, or have the same remedy.
        left = np.ones(self.panel.n.size, dtype=bool)
        if self.subject in ("series", "returns"):
            left = ~looks_like_levels(self.panel)
            yield LEVELS if self.subject == "returns" else _LEVELS_WITHOUT_KIND, ~left
        found: dict[Caution, Bools] = defaultdict(lambda: np.zeros(left.size, dtype=bool))
        for members, signs in by_length(self.panel):
            for sign, shown in self._against_the_null(signs):
                found[sign][members] = shown
        for sign, shown in found.items():
            yield self._with_its_remedy(sign), shown & left
            left &= ~shown

    def _against_the_null(self, signs: Signs) -> Iterator[tuple[Caution, Bools]]:
        clustered = signs.has_clustering & ~signs.is_one_sided
        if self.noise != "heteroskedastic" and not self.statistic.allows_clustering:
            yield _CLUSTERING, clustered
        if self.noise == "gaussian":
            yield _THIN, signs.is_discrete & signs.is_thin
            yield _DISCRETE, signs.is_discrete
            yield _HEAVY_TAILS, signs.has_heavy_tails
        elif self.is_limit:
            yield _SPARSE, signs.is_sparse
        if self.noise == "heteroskedastic":
            about_the_median = ~signs.is_two_valued
            if not self.is_limit:
                yield _ONE_SIDED, signs.is_one_sided & about_the_median
            yield _SKEWED, signs.is_skewed & about_the_median & ~clustered

    def _with_its_remedy(self, sign: Caution) -> Caution:
        if self.subject == "bare residuals":
            return sign._replace(advice="Test the fit itself, and pass {}.")
        if sign.value not in (*self.statistic.noises, *self.statistic.methods):
            return sign._replace(advice=_NO_REMEDY)
        if self.is_limit and self.noise == "heteroskedastic" and self.subject in _OF_PRICES:
            return sign._replace(
                advice=f"{sign.advice} Name a noise in place of any robust option."
            )
        return sign


def naming(caution: Caution, shown: Bools, panel: Panel) -> list[Caution]:
    """Return the caution with the series that show its sign, unless chance accounts for them."""
    count = np.count_nonzero(shown)
    if not count or panel.labels is None:
        return [caution] * count
    from scipy.special import bdtrc

    if bdtrc(count - 1, shown.size, _FALSE_ALARMS) > _CHANCE:
        return []
    names = listing(str(panel.labels[i]) for i in np.flatnonzero(shown))
    return [caution._replace(finding=f"in {names}, {caution.finding}")]
