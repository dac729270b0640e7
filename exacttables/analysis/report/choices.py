"""The plan of `check`: the lags, the noise and the replicates that each series gets.

No choice sees a correlation of the series. `rules.REASONS` chooses the noise.
"""

import math
from itertools import repeat
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from exacttables import _checks
from exacttables._progress import stage, step
from exacttables._types import Floats, Ints
from exacttables.analysis.fits.residuals import ModelFit
from exacttables.analysis.inference.lags import choose_lags
from exacttables.analysis.inference.run import no_pairs
from exacttables.analysis.noise import NOISES
from exacttables.analysis.report.battery import Data, alike, columns_of, run_test
from exacttables.analysis.results.result import Result
from exacttables.analysis.rules import REASONS, choose_noise
from exacttables.analysis.sample.pairs import count_pairs
from exacttables.analysis.sample.sample import Sample
from exacttables.core.sampling import Rng, seed_from
from exacttables.core.statistics.portmanteau.adaptive import Adaptive
from exacttables.core.statistics.portmanteau.base import DEFAULT_LAGS, PortmanteauStatistic
from exacttables.core.statistics.registry import find

# A shorter series is tested at lag 1 alone. Each further lag would cost it much of its power.
_SHORTEST_PORTMANTEAU = 20
# A longer season is tested apart from the first lags, which so many others would drown.
_LONGEST_SEASON = 60
# One less than a round number gives a test at a usual level exactly its size.
# Each count serves while the replicates of one series, and those of all the series, have at most so
# many values. 2e7 take about 0.2 seconds, and only a very large panel gets under 999.
_REPLICATES = {
    9_999: (2e7, 2e8),
    4_999: (2e7, 2e8),
    1_999: (2e7, 2e8),
    999: (math.inf, 1e9),
    499: (math.inf, 2e9),
}
_FEWEST_REPLICATES = 199
# A simulated p-value from fewer hits than this is too coarse to show that it is far smaller.
_FEW_HITS = 10
_MOST_REPLICATES = 999_999
# A correlogram has at least so many lags, but at most n/3.
_FEW_LAGS = 6
# A simulation of a million replicates has ten beyond this.
_LEAST_LEVEL = 1e-5
# A replicate of the adaptive statistic costs as much as one of a series this much longer.
_ADAPTIVE_COST = 10

Deciders: TypeAlias = Literal["ljung-box", "adaptive"]


class Request(NamedTuple):
    """What the user asked for. None leaves a choice open."""

    period: int | None
    lags: int | None
    noise: str | None
    level: float
    rng: int | None
    test: Deciders = "ljung-box"


def read_request(
    period: int | None, lags: int | None, noise: str, level: float, rng: Rng, test: Deciders
) -> Request:
    """Return what was asked for, or say what is wrong with it."""
    _checks.choice("noise", noise, ("auto", *NOISES))
    if (level := _checks.one_level(level)) < _LEAST_LEVEL:
        raise ValueError(f"level must be at least {_LEAST_LEVEL:g}; got {level:g}")
    # A seed goes on as it is, so that a test called with it gives the same numbers.
    seed = seed_from(rng)
    return Request(
        None if period is None else _checks.one_whole("period", period, 1),
        None if lags is None else _checks.one_whole("lags", lags, 1),
        None if noise == "auto" else noise,
        level,
        rng if rng is None or isinstance(rng, int) else seed,
        _checks.choice("test", test, get_args(Deciders)),
    )


class Choice(NamedTuple):
    """How some series are tested."""

    first_lags: int
    """The lags that are tested apart from a long season, or else all of them."""
    lags: int
    noise: str
    has_gaps: bool
    period: int
    replicates: int
    rng: int | None

    def run(self, test: str, sample: Sample, lags: ArrayLike | None) -> Result:
        """Return any test of such series. Only a simulation allows for a fit."""
        method = "auto" if sample.fit.is_mean_only else "simulation"
        options = {"noise": self.noise, "replicates": self.replicates, "rng": self.rng}
        return run_test(test, sample, lags, method=method, **options)

    def deciding(self, test: Deciders) -> list[tuple[str, int, float]]:
        """Return each test that decides, with its lag and its share of the significance level."""
        if self.first_lags < self.lags:
            # A sharp seasonal pattern shows at the season's own lag, and a smooth one at all lags.
            return [
                ("ljung-box", self.first_lags, 1 / 2),
                ("autocorrelation", self.period, 1 / 4),
                ("ljung-box", self.lags, 1 / 4),
            ]
        # One lag has a sign, which Ljung-Box would discard.
        is_signed = self.lags == 1 and test == "ljung-box"
        return [("autocorrelation" if is_signed else test, self.lags, 1)]


class Screening:
    """The one test that decides, run on each series.

    More replicates are drawn for a series that too few leave undecided. That stops at a fixed
    number of hits, as in Besag and Clifford's (1991) sequential test. The later replicates continue
    the earlier ones, so the p-values stay valid.

    Attributes
    ----------
    choices : list of Choice
        One for each series.
    reasons : list of int
        The places in `REASONS` of those that chose a noise.
    results : dict of Result
        The tests that decided, for each set of series that was tested alike.
    columns : dict of ndarray
        The verdicts, with a row for each series.
    """

    def __init__(self, data: Data, request: Request) -> None:
        self.sample, self.request = data.tested, request
        self.choices, self.reasons = choose(data, request)
        self.results: dict[str, Result] = {}
        self.columns: dict[str, NDArray[Any]] = {}
        pending = np.arange(self.sample.n.size)
        while pending.size:
            done = 0
            with stage():
                for choice, own in alike(self.choices[series] for series in pending.tolist()):
                    step(done, pending.size, own.size)
                    self._decide(choice, pending[own])
                    done += own.size
            pending = self._undecided()
            for series in pending.tolist():
                more = min(10 * self.choices[series].replicates + 9, _MOST_REPLICATES)
                self.choices[series] = self.choices[series]._replace(replicates=more)
        self.columns["rejects"] = self.columns["pvalue"] <= request.level
        self.columns["noise"] = np.array([choice.noise for choice in self.choices])

    @property
    def last_lags(self) -> Ints:
        """The last lag that was tested in each series."""
        return np.array([choice.lags for choice in self.choices])

    def by_lag(self) -> Result:
        """Return the test of one series up to each lag."""
        (choice,), test = self.choices, self.request.test
        lags = choice.lags if test == "adaptive" else correlogram_lags(self.sample, choice)
        return choice.run(test, self.sample, lags)

    def _decide(self, choice: Choice, members: Ints) -> None:
        """Fill in some verdicts, each by the least p-value over its share: Bonferroni's test."""
        sample, candidates = self.sample.take(members), []
        how = f"{choice.noise}, {choice.replicates} replicates{', with gaps' * choice.has_gaps}"
        for test, lag, share in choice.deciding(self.request.test):
            title = f"{test} to lag {lag}, {how}"
            if title in self.results:  # Series with another season got the same test.
                title += f", set {len(self.results) + 1}"
            self.results[title] = result = choice.run(test, sample, [lag])
            columns = columns_of(result) | {"test": np.array(test), "lags": np.array(lag)}
            columns["pvalue"] = np.minimum(columns["pvalue"] / share, 1)
            columns["error"] /= share
            candidates.append(columns)
        best = np.argmin([each["pvalue"] for each in candidates], axis=0)
        for name in candidates[0]:
            values = np.choose(best, [each[name] for each in candidates])
            kind = object if values.dtype.kind == "U" else values.dtype
            self.columns.setdefault(name, np.empty(len(self.choices), kind))[members] = values

    def _undecided(self) -> Ints:
        """Return the series with few hits that are no discovery, and could have more replicates."""
        columns, replicates = self.columns, np.array([each.replicates for each in self.choices])
        columns["adjusted_pvalue"] = _adjusted(columns["pvalue"])
        return np.flatnonzero(
            (columns["method"] == "simulation")
            & (columns["pvalue"] * (replicates + 1) <= _FEW_HITS)
            & (columns["adjusted_pvalue"] > self.request.level)
            & (replicates < _MOST_REPLICATES)
        )


def seasons(sample: Sample, request: Request) -> Ints:
    """Return the rows in each series' season: as asked, by the model or the dates, or else 1."""
    if sample.periods is not None and not request.period:
        return np.maximum(sample.periods, 1)
    implied = sample.timeline.period
    if isinstance(sample.fit, ModelFit):
        implied = sample.fit.model.period or sample.fit.model.timeline.period
    return np.full(sample.n.size, request.period or implied or 1)


def choose(data: Data, request: Request) -> tuple[list[Choice], list[int]]:
    """Return how each series is to be tested, and the reasons that chose a noise."""
    sample, is_adaptive = data.tested, request.test == "adaptive"
    first, last = lags_to_test(sample, request)
    simulated = sample.has_gaps | (not sample.fit.is_mean_only)
    reasons: list[int] = []
    noises = np.full(sample.n.size, request.noise or "heteroskedastic", object)
    # The adaptive table serves any volatility, so only a simulation of it needs a noise chosen.
    if not request.noise and (judged := simulated | (not is_adaptive)).any():
        places = choose_noise(sample, are_returns=bool(data.kind))[judged]
        reasons = np.unique(places).tolist()
        noises[judged] = np.array([reason.noise for reason in REASONS])[places]
    simulated |= (noises != "gaussian") & ~(is_adaptive & (noises == "heteroskedastic"))
    replicates = choose_replicates(sample.n[simulated] * (_ADAPTIVE_COST if is_adaptive else 1))
    columns = first, last, noises, sample.has_gaps, seasons(sample, request)
    rows = zip(*(each.tolist() for each in columns), repeat(replicates), repeat(request.rng))
    return list(map(Choice._make, rows)), reasons


def lags_to_test(sample: Sample, request: Request) -> tuple[Ints, Ints]:
    """Return `Choice.first_lags` and `Choice.lags` for each series, or raise if one has too few."""
    period = seasons(sample, request)
    first = last = _last_lag(sample, period)
    if request.test == "adaptive":
        sample.require_length(Adaptive.least_n)
    else:  # The adaptive test's weights keep the first lags afloat without this.
        first = _last_lag(sample, np.where(period > _LONGEST_SEASON, 1, period))
    if request.lags is not None:
        first = last = choose_lags([request.lags], sample).repeat(sample.n.size)
        find(PortmanteauStatistic, request.test).check(sample.n, last)
    if sample.places is not None:
        lags = np.arange(1, last.max() + 1)
        has_pairs = ((count_pairs(sample, lags) > 0) & (lags[:, None] <= first)).any(axis=0)
        if not has_pairs.all():
            raise no_pairs(sample, int(has_pairs.argmin()))
    return first, last


def correlogram_lags(sample: Sample, choice: Choice) -> int:
    """Return the lags that were tested, or a few if that is one, which makes no correlogram."""
    return choice.lags if choice.lags > 1 else min(_FEW_LAGS, sample.shortest // 3)


def _adjusted(pvalues: Floats) -> Floats:
    """Return the least false discovery rate at which each is found: Benjamini and Hochberg's."""
    # scipy.stats has this too, but takes longer to import than a whole check does to run.
    order = np.argsort(pvalues)[::-1]
    rates = np.empty(pvalues.size)
    rates[order] = np.minimum.accumulate(pvalues[order] * order.size / np.arange(order.size, 0, -1))
    return rates


def _last_lag(sample: Sample, period: Ints) -> Ints:
    """Return the last lag to test in each series: 10 or n/5, or more to take in the season.

    A model has absorbed its first season, so a fit gets two, and twice its number of coefficients.
    No lag is beyond n/2.
    """
    n = sample.n
    lags = np.where(n < _SHORTEST_PORTMANTEAU, 1, np.minimum(DEFAULT_LAGS, n // 5))
    wanted = [period] if not isinstance(sample.fit, ModelFit) else [period, 2 * period]
    for lag in wanted:
        lags = np.where((period > 1) & (2 * lag <= n), np.maximum(lags, lag), lags)
    return np.maximum(lags, np.minimum(2 * sample.fit.model_df, n // 2))


def choose_replicates(n: Ints) -> int:
    """Return how many replicates to draw at first, for series of these lengths."""
    longest, total = int(n.max(initial=1)), int(n.sum())
    for replicates, (of_one, of_all) in _REPLICATES.items():
        if replicates * longest <= of_one and replicates * total <= of_all:
            return replicates
    return _FEWEST_REPLICATES
