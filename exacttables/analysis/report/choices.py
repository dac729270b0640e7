"""The plan of `check`: the lags, the noise and the replicates that each series gets.

No choice sees a correlation of the series. `rules.REASONS` chooses the noise.
"""

import math
from dataclasses import replace
from functools import cached_property, partial
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exacttables import _checks
from exacttables._types import Floats, Ints
from exacttables.analysis.fit import MEAN
from exacttables.analysis.fits.residuals import ModelFit
from exacttables.analysis.inference.correlogram import acf_test, pacf_test
from exacttables.analysis.inference.horizons import variance_ratio_test
from exacttables.analysis.inference.lags import choose_lags
from exacttables.analysis.inference.portmanteau import portmanteau_test
from exacttables.analysis.inference.white_noise import LEAST_ROWS, white_noise_test
from exacttables.analysis.noise import NOISES
from exacttables.analysis.report.battery import Batch, Battery, Data, Deciding, alike
from exacttables.analysis.results.result import Result
from exacttables.analysis.rules import REASONS, choose_noise
from exacttables.analysis.sample.sample import Sample, read_sample
from exacttables.core.sampling import Rng, seed_from
from exacttables.core.statistics.portmanteau.base import DEFAULT_LAGS, PortmanteauStatistic
from exacttables.core.statistics.rows import Rows
from exacttables.core.statistics.variance_ratio import Estimator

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
# The tests that describe are several, so each gets the replicates of a series this much longer.
_DESCRIBING = 4
# The joint test is simulated with so many replicates, if that takes no more than so many products.
_JOINT_REPLICATES, _JOINT_PRODUCTS = 999, 5 * 10**9
# A correlogram has at least so many lags, but at most n/3.
_FEW_LAGS = 6
# A simulation of a million replicates has ten beyond this.
_LEAST_LEVEL = 1e-5
_TABLE = (
    *("n", "test", "lags", "statistic", "pvalue", "rejects", "adjusted_pvalue", "usual_pvalue"),
    *("strongest_lag", "autocorrelation", "noise", "method", "error", "is_bound"),
)


class Request(NamedTuple):
    """What the user asked for. None leaves a choice open."""

    period: int | None
    lags: int | None
    noise: str | None
    level: float
    rng: int | None


def read_request(
    period: int | None, lags: int | None, noise: str, level: float, rng: Rng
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
    )


class Choice(NamedTuple):
    """How some series are tested."""

    first_lags: int
    """The lags that are tested apart from a long season, or else all of them."""
    lags: int
    noise: str
    replicates: int
    has_gaps: bool


class Check:
    """All that a report knows. The tests that decide are run at once, and the rest when shown.

    More replicates are drawn for a series that too few leave undecided. That stops at a fixed
    number of hits, as in Besag and Clifford's (1991) sequential test. The later replicates continue
    the earlier ones, so the p-values stay valid.

    Attributes
    ----------
    choices : list of Choice
        One for each series.
    reasons : set of int
        The places in `REASONS` of those that chose a noise.
    table : dict of ndarray
        The verdicts, read-only, with a row for each series.
    """

    def __init__(self, data: Data, request: Request) -> None:
        self.data, self.sample, self.request = data, data.tested, request
        self.model = self.sample.fit.model if isinstance(self.sample.fit, ModelFit) else None
        implied = self.sample.timeline.period
        if self.model:
            implied = self.model.period or self.model.timeline.period
        self.period = request.period or implied or 1
        self.reasons: set[int] = set()
        self.choices = self._choose()
        self.batches: list[Batch] = []
        self._columns: dict[str, NDArray[Any]] = {}
        pending = np.arange(self.sample.n.size)
        while pending.size:
            for choice, own in alike(self.choices[series] for series in pending.tolist()):
                self._decide(choice, pending[own])
            pending = self._undecided()
            for series in pending.tolist():
                more = min(10 * self.choices[series].replicates + 9, _MOST_REPLICATES)
                self.choices[series] = self.choices[series]._replace(replicates=more)

        columns = self._columns | {"rejects": self._columns["pvalue"] <= request.level}
        columns["noise"] = np.array([choice.noise for choice in self.choices])
        self.table = {name: np.array(columns[name].tolist()) for name in _TABLE}
        for values in self.table.values():
            values.setflags(write=False)
        self.is_least = columns["is_least"]
        """Whether no replicate was as extreme as each series."""

    @property
    def is_many(self) -> bool:
        """Whether there is more than one series."""
        return self.sample.n.size > 1

    @property
    def order(self) -> Ints:
        """The series from the smallest p-value up. The usual one breaks ties."""
        return np.lexsort((self.table["usual_pvalue"], self.table["pvalue"]))

    @property
    def last_lags(self) -> Ints:
        """The last lag that was tested in each series."""
        return np.array([choice.lags for choice in self.choices])

    def deciding_results(self) -> dict[str, Result]:
        """Return the tests that decided, for each set of series that was tested alike."""
        return {
            each.name: batch[each.name] for batch in self.batches for each in batch.battery.deciding
        }

    def results(self) -> dict[str, Result]:
        """Return the tests that a report offers, by name."""
        if self.is_many:
            return self.deciding_results() | (
                {} if isinstance(self.joint, str) else {"joint": self.joint}
            )
        return {name: self.describing[name] for name in self.describing.battery.tests}

    @cached_property
    def describing(self) -> Batch:
        """The tests that describe one series: at each lag, and with a kind at each horizon."""
        (choice,), sample = self.choices, self.sample
        lags = choice.lags if choice.lags > 1 else min(_FEW_LAGS, sample.shortest // 3)
        fewer = self._options(choice._replace(replicates=_replicates(_DESCRIBING * sample.n)))
        tests: dict[str, Any] = {}
        if sample.shortest >= PortmanteauStatistic.least_n:
            tests["ljung-box"] = partial(portmanteau_test, lags=lags, **self._options(choice))
        tests["autocorrelation"] = partial(acf_test, lags=lags, **fewer)
        if lags > 1:
            tests["partial-autocorrelation"] = partial(pacf_test, lags=lags, **fewer)
        if self.data.kind:
            estimator: Estimator = "autocorrelation" if choice.has_gaps else "lo-mackinlay"
            tests["variance-ratio"] = partial(
                variance_ratio_test, kind="returns", estimator=estimator, **fewer
            )
        return Batch(Battery(tests, ()), np.arange(1), sample)

    @property
    def joint_lags(self) -> list[int]:
        """Lag 1 and the season, if the series share enough rows for it."""
        return [1, self.period] if 1 < self.period < len(self._shared_rows) / 2 else [1]

    @cached_property
    def joint(self) -> Result | str:
        """The joint test of many series, or why there is none."""
        rows, lags = self._shared_rows, self.joint_lags
        n, p = rows.shape
        if not self.sample.timeline.is_shared:
            return "the series do not share their dates"
        if n < LEAST_ROWS:
            return f"fewer than {LEAST_ROWS} rows have a value in every series"
        if (constant := np.ptp(rows, axis=0) == 0).any():
            return f"{self.sample.name(int(constant.argmax()))} is constant in the shared rows"
        is_quick = _JOINT_REPLICATES * len(lags) * n * min(n, p) ** 2 <= _JOINT_PRODUCTS
        is_steady = all(NOISES[choice.noise].is_steady for choice in self.choices)
        try:
            return white_noise_test(
                read_sample(rows, inspect=False),
                lags,
                statistic="frobenius",
                noise="iid" if is_steady else "heteroskedastic",
                method="simulation" if is_quick else "asymptotic",
                replicates=_JOINT_REPLICATES,
                rng=self.request.rng,
            )
        except ValueError as error:
            return str(error)

    @cached_property
    def _shared_rows(self) -> Floats:
        rows = self.sample.by_time().T
        return rows[~np.isnan(rows).any(axis=1)]

    def _choose(self) -> list[Choice]:
        sample, request = self.sample, self.request
        noises = [request.noise or ""] * sample.n.size
        if not request.noise:
            places = choose_noise(sample, are_returns=bool(self.data.kind)).tolist()
            self.reasons, noises = set(places), [REASONS[place].noise for place in places]
        last = _last_lag(sample, self.period)
        first = _last_lag(sample, 1) if self.period > _LONGEST_SEASON else last
        if request.lags is not None:
            first[:] = last[:] = choose_lags([request.lags], sample)
        simulated = sample.has_gaps | (np.array(noises) != "gaussian") | bool(self.model)
        replicates = repeat(_replicates(sample.n[simulated]))
        return list(
            map(Choice, first.tolist(), last.tolist(), noises, replicates, sample.has_gaps.tolist())
        )

    def _options(self, choice: Choice) -> dict[str, Any]:
        shared = {"noise": choice.noise, "replicates": choice.replicates, "rng": self.request.rng}
        return shared | {"method": "simulation" if self.model else "auto"}

    def _battery(self, choice: Choice) -> Battery:
        """Return the tests that decide. One lag has a sign, which Ljung-Box would discard."""
        parts = [("autocorrelation" if choice.lags == 1 else "ljung-box", choice.lags, 1.0)]
        if choice.first_lags < choice.lags:
            # A sharp seasonal pattern shows at the season's own lag, and a smooth one at all lags.
            parts = [
                ("ljung-box", choice.first_lags, 1 / 2),
                ("autocorrelation", self.period, 1 / 4),
                ("ljung-box", choice.lags, 1 / 4),
            ]
        how = f"{choice.noise}, {choice.replicates} replicates{', with gaps' * choice.has_gaps}"
        tests, deciding = {}, []
        for test, lag, share in parts:
            function = acf_test if test == "autocorrelation" else portmanteau_test
            deciding.append(Deciding(f"{test} to lag {lag}, {how}", share=share))
            tests[deciding[-1].name] = partial(function, lags=[lag], **self._options(choice))
        return Battery(tests, deciding)

    def _decide(self, choice: Choice, members: Ints) -> None:
        """Run the tests that decide on some series, and fill in their rows."""
        self.batches.append(
            batch := Batch(self._battery(choice), members, self.sample.take(members))
        )
        correlations = autocorrelations(batch.sample, choice.lags)
        strongest = np.abs(correlations).argmax(axis=0)
        rows = batch.verdicts() | {
            "usual_pvalue": _usual(batch.sample, choice.lags),
            "strongest_lag": strongest + 1,
            "autocorrelation": correlations[strongest, np.arange(members.size)],
        }
        for name, values in rows.items():
            kind = object if values.dtype.kind == "U" else values.dtype
            self._columns.setdefault(name, np.empty(len(self.choices), kind))[members] = values

    def _undecided(self) -> Ints:
        """Return the series with few hits that are no discovery, and could have more replicates."""
        columns, replicates = self._columns, np.array([each.replicates for each in self.choices])
        columns["adjusted_pvalue"] = _adjusted(columns["pvalue"])
        return np.flatnonzero(
            (columns["method"] == "simulation")
            & (columns["pvalue"] * (replicates + 1) <= _FEW_HITS)
            & (columns["adjusted_pvalue"] > self.request.level)
            & (replicates < _MOST_REPLICATES)
        )


def autocorrelations(sample: Sample, lags: int) -> Floats:
    """Return them by lag and series, with any gaps in place."""
    spread = deviations = sample.deviations()
    if sample.places is not None:
        spread = np.zeros((sample.n.size, sample.places.max() + 1))
        np.add.at(spread, (np.arange(sample.n.size)[:, None], sample.places), deviations)
    return Rows(spread).autocorrelations(np.arange(1, lags + 1))


def closed_up(sample: Sample) -> Sample:
    """Return the series as the usual tests would get them, which is without their gaps."""
    return replace(sample, places=None, fit=MEAN)


def _usual(sample: Sample, lags: int) -> Floats:
    """Return the p-value from the normal or chi-square law that other software gives."""
    closed, model_df = closed_up(sample), sample.fit.model_df
    if lags == 1:
        return np.ravel(acf_test(closed, 1, method="asymptotic").pvalue)
    if lags <= model_df:
        return np.full(1, np.nan)
    return np.ravel(portmanteau_test(closed, [lags], model_df=model_df, method="asymptotic").pvalue)


def _adjusted(pvalues: Floats) -> Floats:
    """Return the least false discovery rate at which each is found: Benjamini and Hochberg's."""
    # scipy.stats has this too, but takes longer to import than a whole check does to run.
    order = np.argsort(pvalues)[::-1]
    rates = np.empty(pvalues.size)
    rates[order] = np.minimum.accumulate(pvalues[order] * order.size / np.arange(order.size, 0, -1))
    return rates


def _last_lag(sample: Sample, period: int) -> Ints:
    """Return the last lag to test in each series: 10 or n/5, or more to take in the season.

    A model has absorbed its first season, so a fit gets two, and twice its number of coefficients.
    No lag is beyond n/2.
    """
    n = sample.n
    lags = np.where(n < _SHORTEST_PORTMANTEAU, 1, np.minimum(DEFAULT_LAGS, n // 5))
    wanted = [period] if sample.fit.is_mean_only else [period, 2 * period]
    for lag in wanted if period > 1 else ():
        lags = np.where(2 * lag <= n, np.maximum(lags, lag), lags)
    return np.maximum(lags, np.minimum(2 * sample.fit.model_df, n // 2))


def _replicates(n: Ints) -> int:
    """Return how many replicates to draw at first, for series of these lengths."""
    longest, total = int(n.max(initial=1)), int(n.sum())
    for replicates, (of_one, of_all) in _REPLICATES.items():
        if replicates * longest <= of_one and replicates * total <= of_all:
            return replicates
    return _FEWEST_REPLICATES
