"""Gives each series the one test that its verdict rests on, and allows for their number."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exacttables._types import Floats, Ints, Noise
from exacttables.inference.acf import acf_test
from exacttables.inference.portmanteau import portmanteau_test
from exacttables.inputs.panel import Panel
from exacttables.report.choices import choose_replicates
from exacttables.report.subject import Subject
from exacttables.results.result import Result, findings_of
from exacttables.statistics.rows import Rows

# A simulated p-value from fewer hits than this is too coarse to show that it is far smaller.
_FEW_HITS = 10
_MOST_REPLICATES = 999_999
_TABLE = (
    *("n", "test", "lags", "statistic", "pvalue", "rejects", "adjusted_pvalue", "usual_pvalue"),
    *("strongest_lag", "autocorrelation", "noise", "method", "error", "is_bound"),
)


class Request(NamedTuple):
    """What the user asked for. None leaves a choice open."""

    lags: int | None
    noise: Noise | None
    level: float
    rng: int | None


class Part(NamedTuple):
    """A test that decides, at one lag or up to it, with its share of the significance level."""

    test: str
    lag: int
    share: float = 1


class Plan(NamedTuple):
    """How some series are tested: at lags 1 to ``lags``."""

    lags: int
    parts: tuple[Part, ...]
    noise: Noise
    replicates: int
    has_gaps: bool = False


def _parts(first: int, last: int, period: int | None) -> tuple[Part, ...]:
    """Return the tests that decide. One lag has a sign, which Ljung and Box's Q would discard."""
    if first == last or not period:
        return (Part("autocorrelation" if last == 1 else "ljung-box", last),)
    # A sharp seasonal pattern shows at the season's own lag, and a smooth one at all the lags.
    season = Part("autocorrelation", period, 1 / 4), Part("ljung-box", last, 1 / 4)
    return Part("ljung-box", first, 1 / 2), *season


@dataclass
class Screening:
    """The deciding test of every series, with a column for each thing that is known of it."""

    subject: Subject
    request: Request
    plans: list[Plan]
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    results: dict[tuple[Plan, Part], Result] = field(default_factory=dict)

    def options(self, plan: Plan) -> dict[str, Any]:
        """Return the arguments of any test that follows a plan."""
        shared = {"noise": plan.noise, "replicates": plan.replicates, "rng": self.request.rng}
        if self.subject.fit is None:
            return shared
        # A fit with gaps was refused when it was read, if that was the policy.
        return shared | {"method": "simulation", "nan_policy": "keep" if plan.has_gaps else "omit"}

    @cached_property
    def table(self) -> dict[str, NDArray[Any]]:
        """The finished columns, read-only, as users get them."""
        columns: dict[str, Any] = self.columns | {
            "method": self.columns["method"].tolist(),
            "test": self.columns["test"].tolist(),
            "noise": [plan.noise for plan in self.plans],
            "rejects": self.columns["pvalue"] <= self.request.level,
        }
        table = {name: np.array(columns[name]) for name in _TABLE}
        for values in table.values():
            values.setflags(write=False)
        return table

    @property
    def order(self) -> Ints:
        """The series from the smallest p-value up. The usual one breaks ties."""
        return np.lexsort((self.columns["usual_pvalue"], self.columns["pvalue"]))


def screen(
    subject: Subject, first: Ints, lags: Ints, noises: list[Noise], request: Request
) -> Screening:
    """Test each series. Draw more replicates for those that too few leave undecided.

    That stops at a fixed number of hits, as in Besag and Clifford's (1991) sequential test. The
    later replicates continue the earlier ones, so the p-values stay valid.
    """
    panel = subject.panel
    gaps = panel.has_gaps
    simulated = gaps | (np.array(noises) != "gaussian") | (subject.fit is not None)
    replicates = choose_replicates(panel.n[simulated])
    plans = [
        Plan(m, _parts(short, m, subject.period), noise, replicates, has_gaps)
        for short, m, noise, has_gaps in zip(
            first.tolist(), lags.tolist(), noises, gaps.tolist(), strict=True
        )
    ]
    screening = Screening(subject, request, plans)
    pending = np.arange(panel.n.size)
    while pending.size:
        for plan, members in _by_plan(plans, pending):
            _test(screening, plan, members)
        pending = _undecided(screening)
        for series in pending.tolist():
            more = min(10 * plans[series].replicates + 9, _MOST_REPLICATES)
            plans[series] = plans[series]._replace(replicates=more)
    return screening


def adjusted(pvalues: Floats) -> Floats:
    """Return the least false discovery rate at which each is found: Benjamini and Hochberg's."""
    # scipy.stats has this too, but takes longer to import than a whole check does to run.
    order = np.argsort(pvalues)[::-1]
    rates = np.empty(pvalues.size)
    rates[order] = np.minimum.accumulate(pvalues[order] * order.size / np.arange(order.size, 0, -1))
    return rates


def autocorrelations(panel: Panel, lags: int) -> Floats:
    """Return them by lag and series, with any gaps in place."""
    spread = deviations = panel.deviations()
    if panel.places is not None:
        spread = np.zeros((panel.n.size, panel.places.max() + 1))
        np.add.at(spread, (np.arange(panel.n.size)[:, None], panel.places), deviations)
    return Rows(spread).autocorrelations(np.arange(1, lags + 1))


def closed_up(panel: Panel) -> Panel:
    """Return the series as the usual tests would get them, which is without their gaps."""
    return replace(panel, places=None)


def _by_plan(plans: list[Plan], chosen: Ints) -> Iterator[tuple[Plan, Ints]]:
    groups: dict[Plan, list[int]] = {}
    for series in chosen.tolist():
        groups.setdefault(plans[series], []).append(series)
    return ((plan, np.array(members)) for plan, members in groups.items())


def _test(screening: Screening, plan: Plan, members: Ints) -> None:
    """Fill in the rows of some series, each from the part with the least Bonferroni p-value."""
    panel = screening.subject.panel.take(members)
    parts = [_rows(screening, plan, part, panel) for part in plan.parts]
    best, each = np.argmin([part["pvalue"] for part in parts], axis=0), np.arange(members.size)
    rows = {name: np.array([part[name] for part in parts])[best, each] for name in parts[0]}
    correlations = autocorrelations(panel, plan.lags)
    strongest = np.abs(correlations).argmax(axis=0)
    rows |= {"strongest_lag": strongest + 1, "autocorrelation": correlations[strongest, each]}
    rows["usual_pvalue"] = _usual(screening.subject, closed_up(panel), plan)
    for name, values in rows.items():
        kind = object if name in ("method", "test") else values.dtype
        screening.columns.setdefault(name, np.empty(len(screening.plans), kind))[members] = values


def _rows(screening: Screening, plan: Plan, part: Part, panel: Panel) -> dict[str, NDArray[Any]]:
    test = acf_test if part.test == "autocorrelation" else portmanteau_test
    x = panel if screening.subject.fit is None else screening.subject.fit
    screening.results[plan, part] = result = test(x, [part.lag], **screening.options(plan))
    rows = findings_of(result).columns()
    return rows | {
        "test": np.full(panel.n.size, part.test),
        "lags": np.full(panel.n.size, part.lag),
        "pvalue": np.minimum(rows["pvalue"] / part.share, 1),
        "error": rows["error"] / part.share,
        "is_least": findings_of(result).is_least.ravel(),
    }


def _usual(subject: Subject, panel: Panel, plan: Plan) -> Floats:
    """Return the p-value from the normal or chi-square law that other software gives."""
    if plan.lags == 1:
        return np.ravel(acf_test(panel, 1, method="asymptotic").pvalue)
    if plan.lags <= subject.model_df:
        return np.full(1, np.nan)
    usual = portmanteau_test(panel, [plan.lags], model_df=subject.model_df, method="asymptotic")
    return np.ravel(usual.pvalue)


def _undecided(screening: Screening) -> Ints:
    """Return the series with few hits that are no discovery, and could have more replicates."""
    columns, plans = screening.columns, screening.plans
    columns["adjusted_pvalue"] = adjusted(columns["pvalue"])
    replicates = np.array([plan.replicates for plan in plans])
    return np.flatnonzero(
        (columns["method"] == "simulation")
        & (columns["pvalue"] * (replicates + 1) <= _FEW_HITS)
        & (columns["adjusted_pvalue"] > screening.request.level)
        & (replicates < _MOST_REPLICATES)
    )
