"""The rules that act on the features of a series: which noise to choose, and what to caution."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from exacttables._caching import PicklesLightly
from exacttables._types import Assumption, Bools, Ints, Method
from exacttables.analysis.noise import NOISES
from exacttables.analysis.sample.features import Features
from exacttables.analysis.sample.kinds import looks_like_levels
from exacttables.analysis.sample.sample import Sample
from exacttables.core.statistics.base import Statistic

# Noise shows each feature with about the first probability. Among many series, a feature counts
# only if noise would show it in so many of them with at most the second.
_FALSE_ALARMS, _CHANCE = 0.002, 0.01


class Reason(NamedTuple):
    """A noise that `check` chooses, and why. ``words`` follow "since"."""

    noise: str
    words: str
    feature: Callable[[Features], Bools]
    suits_returns: bool = True


REASONS = (
    Reason("heteroskedastic", "large values tend to come together", lambda f: f.may_cluster),
    # The few moves of a price are no counts, and are too few to show a steady volatility.
    Reason("iid", "the values are discrete", lambda f: f.has_few_values, suits_returns=False),
    Reason(
        "heteroskedastic",
        "the values are too far from Gaussian for the tables",
        lambda f: f.is_unlike_gaussian | f.is_discrete,
    ),
    Reason("gaussian", "nothing in the data speaks against it", lambda f: f.distinct > 0),
)
"""A series gets the first that it shows."""


def choose_noise(sample: Sample, *, are_returns: bool) -> Ints:
    """Return the place in `REASONS` of each series' reason."""
    shown = [sample.shows(r.feature) & (r.suits_returns or not are_returns) for r in REASONS]
    return np.asarray(np.argmax(shown, axis=0))


class Caution(NamedTuple):
    """What was seen, and the advice, in which braces stand for the option that mends it."""

    finding: str
    advice: str
    option: str
    value: str = ""
    """Empty if the option is a function in Python, and a bare flag in a command."""
    against: Assumption | None = None
    """The assumption of a test that its `feature` speaks against."""
    feature: Callable[[Features], Bools] | None = None

    def sentence(self, *, as_flag: bool = False) -> str:
        """Return it with the option as Python or the command line takes it."""
        option = f"{self.option}={self.value!r}" if self.value else f"exacttables.{self.option}(x)"
        if as_flag:
            option = f"--{self.option} {self.value}".strip()
        return f"{self.finding}. {self.advice.format(option)}"


LEVELS = Caution(
    "the values look like levels, which are correlated even if their changes are random",
    "To test the changes, take differences (--difference in a command), or for prices use a test "
    "that takes {}.",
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
    "a few values carry most of the variance, which can hide a correlation",
    "Look at the largest. If they are errors, set them to NaN. If they recur, test their lag with "
    "the 'iid' noise. Otherwise test the ranks too, by the portmanteau test with {}.",
    "statistic",
    "dufour-roy-rank",
)


_IID = "noise", "iid"
_IF_STEADY = "Pass {} if the volatility is steady, and otherwise 'heteroskedastic'."
_TOO_SMALL = "is doubtful, and a p-value may be far too small."
# A series gets the first that applies. The others then mean nothing, or have the same remedy.
_RULES = (
    Caution(
        "the squared series is autocorrelated (volatility clustering)",
        "The test then rejects too often, at short lags and long. Pass {}.",
        "noise",
        "heteroskedastic",
        against="steady variance",
        feature=lambda f: f.has_clustering,
    ),
    Caution(
        "the values are sparse or discrete",
        f"The Gaussian null {_TOO_SMALL} {_IF_STEADY}",
        *_IID,
        against="normality",
        feature=lambda f: f.is_discrete,
    ),
    Caution(
        "the tails are very heavy",
        f"The Gaussian null is doubtful. {_IF_STEADY}",
        *_IID,
        against="normality",
        feature=lambda f: f.has_heavy_tails,
    ),
    Caution(
        "a few rare values carry most of the variance",
        f"The limit law {_TOO_SMALL} Pass {{}}.",
        "method",
        "simulation",
        against="limit law",
        feature=lambda f: f.is_sparse,
    ),
    Caution(
        "a few spikes carry most of the variance",
        "The table's p-value may then be far off. Pass {}.",
        *_IID,
        against="tabled shape",
        feature=lambda f: f.has_spikes,
    ),
    Caution(
        "the values are strongly skewed, and their variance changes",
        "A 5% test may then reject 8 to 12% of the time. Use Ljung-Box, with {}.",
        "noise",
        "heteroskedastic",
        against="tabled shape",
        feature=lambda f: f.is_skewed & f.has_clustering,
    ),
    Caution(
        "the returns are skewed, or their signs foretell their volatility (leverage)",
        "At long horizons, a one-sided 5% test may then have a size from 2 to 9%, unless you "
        "first use {}.",
        "standardize",
        against="no leverage",
        feature=lambda f: f.has_leverage | f.is_skewed,
    ),
    Caution(
        "the values are discrete, and lie mostly on one side of their centre",
        "Sign flips may then have little or no power. Pass {}.",
        *_IID,
        against="symmetry",
        feature=lambda f: f.is_one_sided & ~f.has_two_values,
    ),
    Caution(
        "the values are skewed",
        "The p-value is then approximate, and may be too large. If the volatility is steady, "
        "pass {}.",
        *_IID,
        against="symmetry",
        feature=lambda f: f.is_skewed & ~f.has_clustering & ~f.has_two_values,
    ),
)
_NO_REMEDY = (
    "This test cannot allow for that, so its p-value is in doubt. The default portmanteau_test of "
    "a fit of one series can, with {}."
)


@dataclass
class Cautions(PicklesLightly):
    """The cautions on one test, which look at the data only when they are first asked for."""

    sample: Sample
    statistic: Statistic
    assumed: frozenset[Assumption]
    methods: tuple[Method, ...]
    """Those that could serve the test."""
    on_law: Sequence[str]
    """Sentences on where the law is known to be off, whatever the data."""

    def __call__(self) -> tuple[str, ...]:
        return *self.sample.cautions, *self.on_law, *(each.sentence() for each in self.on_data)

    @cached_property
    def on_data(self) -> list[Caution]:
        """Those on features of the series. A start-up would fake any of them."""
        sample = self.sample
        if sample.start_up:
            return []
        judged = looks_like_levels(sample) & (sample.holds in ("values", "returns"))
        found = naming(LEVELS, judged, sample)
        for caution in _RULES:
            if caution.feature and caution.against in self.assumed:
                shown = sample.shows(caution.feature) & ~judged
                found += naming(self._with_remedy(caution), shown, sample)
                judged |= shown
        return found

    def _with_remedy(self, caution: Caution) -> Caution:
        """Return it with advice that this test can follow."""
        if self.sample.holds == "bare residuals":
            return caution._replace(advice="Test the fit itself, and pass {}.")
        noises = (name for name, noise in NOISES.items() if self.statistic.needs <= noise.assumes)
        if caution.value and caution.value not in (*noises, *self.methods):
            return caution._replace(advice=_NO_REMEDY)
        is_robust = {"limit law", "symmetry"} <= self.assumed
        if caution.value and is_robust and self.sample.holds in ("returns", "changes"):
            return caution._replace(
                advice=f"{caution.advice} Name a noise in place of any robust option."
            )
        return caution


def naming(caution: Caution, shown: Bools, sample: Sample) -> list[Caution]:
    """Return the caution with the series that show its sign, unless chance accounts for them."""
    count = np.count_nonzero(shown)
    if not count or sample.labels is None:
        return [caution] * count
    from scipy.special import bdtrc

    if bdtrc(count - 1, shown.size, _FALSE_ALARMS) > _CHANCE:
        return []
    return [caution._replace(finding=sample.among(shown) + caution.finding)]
