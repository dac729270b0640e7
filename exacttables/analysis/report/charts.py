"""Draws a report as one figure: a check of one series or of many, or the listings of `test`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from exacttables._text import percent
from exacttables._types import Floats
from exacttables.analysis.report.every_test import Listing
from exacttables.analysis.report.evidence import Check, VarCheck
from exacttables.analysis.report.summary import verdict
from exacttables.analysis.results.findings import Findings
from exacttables.analysis.results.plotting import (
    AS_TEXT,
    GUIDE,
    LOWEST_DRAWN,
    MOST_ROWS,
    heat_map,
    plot,
    short_label,
)
from exacttables.analysis.results.result import findings_of
from exacttables.analysis.sample.calendar import Dates
from exacttables.analysis.sample.kinds import PRICES
from exacttables.analysis.sample.pairs import correlation_sizes, share_of_pairs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# In inches: the width of a journal's page, and the heights for one series and for many.
_WIDTH, _HEIGHT_OF_ONE, _HEIGHT_OF_MANY = 7.5, 7.5, 4.8
# Those of one test in a listing.
_PANEL_WIDTH, _PANEL_HEIGHT = 5.5, 4.0
# matplotlib knows the years 1 to 9999, and leaves a margin. Climate models count from year 1.
_YEARS = np.arange(1000, 9000)
_LEGEND: dict[str, Any] = {"loc": "outside lower center", "fontsize": "small", "frameon": False}
_TITLES = {
    "autocorrelation": "Autocorrelation",
    "partial-autocorrelation": "Partial autocorrelation",
    "ljung-box": "Ljung-Box test up to each lag",
    "adaptive": "Adaptive test up to each lag",
    "variance-ratio": "Variance ratio",
}


def draw(check: Check | VarCheck, figure: Figure | None) -> Figure:
    """Draw on an empty figure, or on a new one of pyplot's."""
    from matplotlib.figure import Figure

    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=size(check))
    elif not isinstance(figure, Figure):
        raise TypeError(f"figure must be a matplotlib Figure, or None; got {type(figure).__name__}")
    figure.set_layout_engine("constrained")
    if isinstance(check, VarCheck):
        check.result.plot(figure.subplots(), level=check.request.level)
        return figure
    (_draw_many if check.is_many else _draw_one)(check, figure)
    name = None if check.is_many else check.data.names[0]
    lines = [*[short_label(name)] * (name is not None), verdict(check)[0].removesuffix(".")]
    figure.suptitle("\n".join(lines), fontsize="medium", **AS_TEXT)
    return figure


def size(check: Check | VarCheck) -> tuple[float, float]:
    """Return the size of figure that suits."""
    is_one = isinstance(check, Check) and not check.is_many
    return _WIDTH, _HEIGHT_OF_ONE if is_one else _HEIGHT_OF_MANY


def _draw_one(check: Check, figure: Figure) -> None:
    data, results, dates = check.data, check.results, check.sample.timeline.dates
    series = {data.noun: (dates, data.tested.by_time()[0])}
    if check.model:
        series = {data.noun: check.model.residuals_in_time()}
    if data.kind in PRICES:
        series = {str(data.kind).replace("-", " "): (dates, data.given.by_time()[0]), **series}
    if check.is_adaptive:  # It takes the place of any prices.
        standardized = dates, check.shown.by_time()[0]
        series = {data.noun: series[data.noun], "divided by recent volatility": standardized}
    other = "ljung-box" if check.is_adaptive else "adaptive"
    names = [name for name in _TITLES if name in results and name != other]
    rows = [row for row in ([*series], names[:2], names[2:]) if row]
    axes = figure.subplot_mosaic([[row[0], row[-1]] for row in rows])
    for noun, (times, values) in series.items():
        _series(axes[noun], times, values, noun)

    entries: dict[str, Any] = {}
    for name in names:
        found = _beside_usual(check, name, findings_of(results[name]))
        kept = share_of_pairs(check.shown, found.resampler.lags) if name == "autocorrelation" else 1
        ax = plot(found, axes[name], check.request.level, 1 / kept)
        is_shrunk = name == "partial-autocorrelation" and check.shown.places is not None
        ax.set_title(_TITLES[name] + ", shrunk by gaps" * is_shrunk, fontsize="medium")
        ax.set_ylabel("p-value" if name == check.request.test else "")
        if legend := ax.get_legend():  # The panels share one.
            labels = (_shared_label(text.get_text()) for text in legend.get_texts())
            entries |= dict(zip(labels, legend.legend_handles, strict=True))
            legend.remove()
    figure.legend(entries.values(), entries, ncols=3, **_LEGEND)


def _beside_usual(check: Check, name: str, found: Findings) -> Findings:
    """Return the findings with the limit law and the p-values that other software would give."""
    lags, pvalues = found.resampler.lags, np.full(found.statistic.shape, np.nan)
    if not (result := check.usual(name, lags)):
        return found._replace(asymptotic=found.null)
    usual = findings_of(result)
    pvalues[np.isin(lags, usual.resampler.lags)] = usual.asymptotic_pvalue
    return found._replace(asymptotic=usual.asymptotic, asymptotic_pvalue=pvalues)


def _shared_label(label: str) -> str:
    band = label.removeprefix("exact ").removeprefix("simulated ")
    return "chi-square Ljung-Box" if label == "chi-square" else band


def _series(ax: Axes, dates: Dates | None, values: Floats, noun: str) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    if dates is not None and not np.isin(dates.astype("M8[Y]").view(np.int64) + 1970, _YEARS).all():
        dates = None
    times: Any = np.arange(1, values.size + 1) if dates is None else dates
    ax.plot(times, values, linewidth=1 if values.size <= 500 else 0.5)
    ax.set_title(noun.capitalize(), fontsize="medium")
    if dates is None:
        ax.set_xlabel("observation")
        ax.locator_params(axis="x", integer=True)
    else:
        locator = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call, unused-ignore]
        ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))  # type: ignore[no-untyped-call, unused-ignore]


def _draw_many(check: Check, figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    _ranked_pvalues(left, check)

    shown, panel = check.order[:MOST_ROWS], check.shown
    lags = check.screening.last_lags[shown]
    sizes, _ = correlation_sizes(panel.take(np.sort(shown)), np.arange(1, lags.max() + 1))
    correlations = sizes.T[shown.argsort().argsort()]
    correlations[np.arange(lags.max()) >= lags[:, None]] = np.nan
    labels = [(panel.labels or ())[series] for series in shown]
    heat_map(right, correlations, labels, range(1, correlations.shape[1] + 1), "autocorrelation")
    every = "Each series" if shown.size == panel.n.size else f"The first {shown.size} series"
    right.set_title(f"{every}, by p-value", fontsize="medium")


def _ranked_pvalues(ax: Axes, check: Check) -> None:
    """Draw the sorted p-values, against what noise gives and the limit for a discovery."""
    table, level = check.table, check.request.level
    heights = np.maximum(table["pvalue"][check.order], LOWEST_DRAWN)
    found = table["adjusted_pvalue"][check.order] <= level
    ranks = np.arange(1, heights.size + 1)
    ax.plot(ranks, ranks / (ranks.size + 1), color=GUIDE, linewidth=0.8, label="noise")
    limit = f"{percent(level)} false discovery rate"
    ax.plot(ranks, level * ranks / ranks.size, ":", color=GUIDE, linewidth=1, label=limit)
    for chosen, colour, label in ((found, "C3", "correlated"), (~found, "C0", "no evidence")):
        if chosen.any():
            ax.plot(ranks[chosen], heights[chosen], "o", color=colour, markersize=3.5, label=label)
    ax.set(xscale="log", yscale="log", xlabel="rank", ylabel="p-value")
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.xaxis.set_minor_formatter("{x:.0f}" if ranks.size < 10 else "")
    ax.set_title("P-values in order", fontsize="medium")
    ax.figure.legend(ncols=4, **_LEGEND)


def save_picture(listings: Sequence[Listing], level: float, path: Path) -> None:
    """Draw each column's tests by lag or horizon, two abreast, or else the one joint test."""
    from matplotlib.figure import Figure

    groups = [
        [r for r in listing.tests.values() if r.lags is not None] or [*listing.tests.values()]
        for listing in listings
    ]
    across = min(2, max(map(len, groups)))
    heights = [-(-len(results) // across) for results in groups]
    figure = Figure((_PANEL_WIDTH * across, _PANEL_HEIGHT * sum(heights)), layout="constrained")
    parts = figure.subfigures(len(groups), squeeze=False, height_ratios=heights)[:, 0]
    for part, listing, results, down in zip(parts, listings, groups, heights, strict=True):
        if listing.column is not None:
            part.suptitle(f"{short_label(listing.column)}: {listing.subject}", **AS_TEXT)
        for place, result in enumerate(results, 1):
            plot(result, part.add_subplot(down, across, place), level)
    figure.savefig(path)
