"""All that a `check` knows: the verdicts, and other tests that are run when first shown."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacttables._arrays import group_by
from exacttables._progress import stage
from exacttables._types import Floats, Ints, NanPolicy
from exacttables.analysis.fit import MEAN
from exacttables.analysis.fits.reading import read_var
from exacttables.analysis.fits.residuals import ModelFit
from exacttables.analysis.inference.pooled import pooled_test
from exacttables.analysis.inference.standardize import oldest_first, standardized_sample
from exacttables.analysis.inference.white_noise import LEAST_ROWS, default_lags, white_noise_test
from exacttables.analysis.noise import NOISES
from exacttables.analysis.report.battery import Data, run_test
from exacttables.analysis.report.choices import (
    Choice,
    Request,
    Screening,
    choose,
    choose_replicates,
    correlogram_lags,
    seasons,
)
from exacttables.analysis.results.result import Result
from exacttables.analysis.rules import REASONS, choose_noise
from exacttables.analysis.sample.kinds import PRICES, differences
from exacttables.analysis.sample.pairs import correlation_sizes
from exacttables.analysis.sample.sample import Sample, read_sample
from exacttables.core.statistics.portmanteau.adaptive import Adaptive, Finding, largest_term, scores
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic

# The tests that describe are several, so each gets the replicates of a series this much longer.
_DESCRIBING = 4
# The joint test is simulated with so many replicates, if that takes no more than so many products.
_JOINT_REPLICATES, _JOINT_PRODUCTS = 999, 5 * 10**9
COLUMNS = (
    *("n", "test", "lags", "statistic", "pvalue", "rejects", "adjusted_pvalue", "usual_pvalue"),
    *("strongest_lag", "autocorrelation", "noise", "method", "error", "is_bound"),
    "adaptive_pvalue",
)
# The order in which a report offers the results of one series.
_ORDER = "ljung-box", "autocorrelation", "partial-autocorrelation", "variance-ratio", "adaptive"
# What a series that could not be tested has in a column, by the kind of the column.
_BLANKS = {"f": np.nan, "i": 0, "b": False, "U": ""}


class Check:
    """The check of some series, or of the residuals of a fit.

    Parameters
    ----------
    data
        The series that can be tested.
    failed
        Why each other cannot, by its place in ``data.every``, if it is to have a row all the same.
    """

    def __init__(self, data: Data, request: Request, failed: Mapping[int, ValueError] = {}) -> None:
        self.data, self.sample, self.request, self.failed = data, data.tested, request, failed
        self.whole = data.every if failed and data.every else data.given
        self.model = self.sample.fit.model if isinstance(self.sample.fit, ModelFit) else None
        self.is_adaptive, self.is_many = request.test == "adaptive", self.whole.n.size > 1
        self.screening = Screening(data, request)
        self.labels, self.periods = self.whole.labels, seasons(self.sample, request)
        self._long_enough = np.flatnonzero(self.sample.n >= Adaptive.least_n)
        # The season that all the series share, or else 1.
        self.period = 1 if np.ptp(self.periods) else self.periods.item(0)

    def column(self, name: str) -> NDArray[Any]:
        """Return a column of the report, read-only, with a row for each series that was given."""
        source = self.screening.columns if name in self.screening.columns else self.table
        if name == "adaptive_pvalue":
            source = {name: self._adaptive_pvalues()}
        values = tested = np.array(source[name].tolist())
        if self.failed:
            blank = self.whole.n if name == "n" else _BLANKS[tested.dtype.kind]
            values = np.full(self.whole.n.size, blank, tested.dtype)
            values[np.setdiff1d(np.arange(values.size), [*self.failed])] = tested
        values.setflags(write=False)
        return values

    @cached_property
    def table(self) -> dict[str, NDArray[Any]]:
        """The verdicts of the series that were tested, with the columns that describe them."""
        count = self.sample.n.size
        usual, sizes, strongest = np.empty(count), np.empty(count), np.empty(count, np.int64)
        for lags, members in group_by(self.screening.last_lags):
            r, z = correlation_sizes(self.shown.take(members), np.arange(1, lags + 1))
            strongest[members] = np.abs(z).argmax(axis=0) + 1
            sizes[members] = r[strongest[members] - 1, np.arange(members.size)]
            name = "ljung-box" if lags > 1 else "autocorrelation"
            result = _usual(name, self.sample.take(members), np.array([lags]))
            usual[members] = np.ravel(result.pvalue) if result else np.nan
        described = {"usual_pvalue": usual, "strongest_lag": strongest, "autocorrelation": sizes}
        return self.screening.columns | described

    @property
    def order(self) -> Ints:
        """The tested series from the smallest p-value up. The usual one breaks ties."""
        return np.lexsort((self.table["usual_pvalue"], self.table["pvalue"]))

    @cached_property
    def second(self) -> Screening | None:
        """The test that does not decide, on the series that are long enough for it."""
        if self.is_adaptive:
            return Screening(self.data, self.request._replace(test="ljung-box"))
        if not self._long_enough.size:
            return None
        data = self.data._replace(tested=self.sample.take(self._long_enough))
        lags = self.request.lags and min(self.request.lags, data.tested.shortest // 2)
        try:
            return Screening(data, self.request._replace(test="adaptive", lags=lags))
        except ValueError:  # It is too slow to simulate, or fewer lags leave no pairs.
            return None

    @cached_property
    def shown(self) -> Sample:
        """The series as the test that decides sees them."""
        return standardized_sample(self.sample) if self.is_adaptive else self.sample

    @cached_property
    def findings(self) -> Finding:
        """The largest term of the adaptive statistic, for each series."""
        found = Finding(np.empty(self.sample.n.size, np.int64), np.empty(self.sample.n.size))
        for lags, members in group_by(self.screening.last_lags):
            sample = oldest_first(self.sample.take(members))
            for n, own, treatment in MEAN.groups(sample.sizes, sample.places):
                t = scores(treatment.rows(sample.deviations()[own, :n]), lags)
                found.lag[members[own]], found.score[members[own]] = largest_term(t)
        return found

    @cached_property
    @stage()
    def results(self) -> dict[str, Result]:
        """The tests that a report offers, by name."""
        found: dict[str, Result | str | None]
        if self.is_many:
            found = {**self.screening.results, "joint": self.joint, "pooled": self.pooled}
        else:
            found = dict.fromkeys(_ORDER) | self.described | {"mcleod-li": self.clustering}
            if (lags := self._describing.lags) > 1:
                name, lags = "partial-autocorrelation", min(lags, self.sample.shortest // 2)
                found[name] = self._describing.run(name, self.shown, lags)
            if self.sample.shortest >= PortmanteauStatistic.least_n:
                both = filter(None, (self.screening, self.second))
                found |= {each.request.test: each.by_lag() for each in both}
        return {name: each for name, each in found.items() if isinstance(each, Result)}

    @cached_property
    def described(self) -> dict[str, Result]:
        """The tests that describe one series: at each lag, and with a kind at each horizon."""
        choice = self._describing
        found = {"autocorrelation": choice.run("autocorrelation", self.shown, choice.lags)}
        if self.data.kind:
            found["variance-ratio"] = choice.run("variance-ratio", self.shown, None)
        return found

    def usual(self, name: str, lags: Ints) -> Result | None:
        """Return one of `results` for one series as other software has it, if it does.

        In place of the adaptive test it has Ljung-Box, of the series as it was given.
        """
        if name == "adaptive":
            return _usual("ljung-box", self.sample, lags)
        return _usual(name, self.shown, lags)

    @cached_property
    def clustering(self) -> Result | None:
        """McLeod and Li's test of the squares, after a fit that was meant to remove clustering."""
        if not (self.model and self.model.models_volatility):
            return None
        (choice,) = self.screening.choices
        return choice._replace(noise="iid").run("mcleod-li", self.sample, [choice.lags])

    @cached_property
    def pool(self) -> Sample:
        """The series of the pooled test, with any that are too short to be tested alone."""
        every, kind = self.data.every, self.data.kind
        if every and (kind in PRICES or self.data.noun == "differences"):
            return differences(every.take(np.flatnonzero(every.n > 1)), logs=kind == "prices")
        return every or self.sample

    @cached_property
    def pooled(self) -> Result | str:
        """The pooled test of many series at lag 1, or why there is none."""
        if not self.sample.fit.is_mean_only:
            return "it does not allow for exog"
        try:
            return pooled_test(self.pool)
        except ValueError as error:
            return str(error)

    @property
    def joint_lags(self) -> list[int]:
        """Lag 1 and the season, if the series share enough rows for it."""
        return [1, self.period] if 1 < self.period < len(self._shared_rows) / 2 else [1]

    @cached_property
    def joint(self) -> Result | str:
        """The joint test of many series, or why there is none."""
        rows, lags = self._shared_rows, self.joint_lags
        n, p = rows.shape
        if not self.sample.fit.is_mean_only:
            return "it does not allow for exog"
        if not self.sample.timeline.is_shared:
            return "the series do not share their dates"
        if n < LEAST_ROWS:
            return f"fewer than {LEAST_ROWS} rows have a value in every series"
        if (constant := np.ptp(rows, axis=0) == 0).any():
            return f"{self.sample.name(int(constant.argmax()))} is constant in the shared rows"
        is_quick = _JOINT_REPLICATES * len(lags) * n * min(n, p) ** 2 <= _JOINT_PRODUCTS
        try:
            return white_noise_test(
                read_sample(rows, inspect=False),
                lags,
                statistic="frobenius",
                noise=_joint_noise(choice.noise for choice in self.screening.choices),
                method="simulation" if is_quick else "asymptotic",
                replicates=_JOINT_REPLICATES,
                rng=self.request.rng,
            )
        except ValueError as error:
            return str(error)

    def _adaptive_pvalues(self) -> Floats:
        if self.is_adaptive:
            return self.screening.columns["pvalue"]
        pvalues = np.full(self.sample.n.size, np.nan)
        if self.second:
            pvalues[self._long_enough] = self.second.columns["pvalue"]
        return pvalues

    @cached_property
    def _shared_rows(self) -> Floats:
        rows = self.sample.by_time().T
        if self.data.kind in PRICES:  # A change across a gap that was closed spans several rows.
            rows = np.where(np.isnan(np.roll(self.data.given.by_time().T, 1, axis=0)), np.nan, rows)
        return rows[~np.isnan(rows).any(axis=1)]

    @cached_property
    def _describing(self) -> Choice:
        """How one series is tested at each lag or horizon."""
        sample, (choice,) = self.shown, self.screening.choices
        if self.is_adaptive:  # The standardised series calls for a noise of its own.
            request = self.request._replace(test="ljung-box", lags=choice.lags)
            (choice,), _ = choose(self.data._replace(tested=sample), request)
        replicates = choose_replicates(_DESCRIBING * sample.n)
        return choice._replace(lags=correlogram_lags(sample, choice), replicates=replicates)


class VarCheck:
    """The check of a fitted VAR, which is one joint test of all its residuals."""

    labels = None

    def __init__(self, fit: object, request: Request, nan_policy: NanPolicy) -> None:
        if request.test == "adaptive":
            raise ValueError("the adaptive test takes one series at a time, and so no fitted VAR")
        residuals, model = read_var(fit, nan_policy)
        self.request, self.sample = request, read_sample(residuals, inspect=False)
        chosen = (REASONS[i].noise for i in choose_noise(self.sample, are_returns=False).tolist())
        n, noise = self.sample.shortest, request.noise or _joint_noise(chosen)
        period = request.period or self.sample.timeline.period or 1
        season = period * (2 * period <= n)
        self.lags = request.lags or max(default_lags(n, max(model.order, 1)), season)
        test = partial(white_noise_test, fit, self.lags, statistic="hosking", nan_policy=nan_policy)
        self.replicates = choose_replicates(self.sample.n * self.sample.n.size * (model.order + 1))
        self.result = test(
            noise=noise, method="simulation", replicates=self.replicates, rng=request.rng
        )
        self.results = {"joint": self.result}
        with warnings.catch_warnings(action="ignore"):  # It is shown only to be compared.
            self.usual = test(method="asymptotic").pvalue

    def column(self, name: str) -> NDArray[Any]:
        """Return what `Check.column` does. No one autocorrelation stands for the joint test."""
        result = self.result
        known = {"test": result.name, "lags": self.lags, "strongest_lag": 0}
        known |= {"adjusted_pvalue": result.pvalue, "usual_pvalue": self.usual}
        known |= {"rejects": result.pvalue <= self.request.level}
        return np.array([known.get(name, getattr(result, name, np.nan))])


def _usual(name: str, sample: Sample, lags: Ints) -> Result | None:
    """Return a test as other software has it: by its limit law, with any gaps closed."""
    closed, options = replace(sample, places=None, fit=MEAN), {}
    if name == "ljung-box":  # It lacks the lags that leave no degrees of freedom.
        options["model_df"] = sample.fit.model_df
        lags = lags[lags > sample.fit.model_df]
    return run_test(name, closed, lags, method="asymptotic", **options) if lags.size else None


def _joint_noise(noises: Iterable[str]) -> str:
    """Return the null for whole rows, given the one that each series calls for."""
    return "iid" if all(NOISES[each].is_steady for each in noises) else "heteroskedastic"
