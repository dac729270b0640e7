"""Draws a report as one figure: a series with its correlograms, or an overview of many."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from exacttables._text import percent
from exacttables._types import Floats
from exacttables.report.evidence import Evidence
from exacttables.report.screening import autocorrelations
from exacttables.report.subject import Subject
from exacttables.report.summary import verdict
from exacttables.results.heat_map import MOST_ROWS, heat_map
from exacttables.results.labels import AS_TEXT, short_label
from exacttables.results.plotting import GUIDE, LOWEST_DRAWN

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# In inches: the width of a journal's page, and the heights for one series and for many.
_WIDTH, _HEIGHT_OF_ONE, _HEIGHT_OF_MANY = 7.5, 7.5, 4.8
_LEGEND: dict[str, Any] = {"loc": "outside lower center", "fontsize": "small", "frameon": False}
_TITLES = {
    "autocorrelation": "Autocorrelation",
    "partial-autocorrelation": "Partial autocorrelation",
    "ljung-box": "Ljung-Box test up to each lag",
    "variance-ratio": "Variance ratio",
}


def draw(evidence: Evidence, figure: Figure | None) -> Figure:
    """Draw on an empty figure, or on a new one of pyplot's."""
    from matplotlib.figure import Figure

    subject = evidence.screening.subject
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=size(subject))
    elif not isinstance(figure, Figure):
        raise TypeError(f"figure must be a matplotlib Figure, or None; got {type(figure).__name__}")
    figure.set_layout_engine("constrained")
    (_draw_many if subject.is_many else _draw_one)(evidence, figure)
    name = "" if subject.is_many or subject.name is None else f"{short_label(subject.name)}\n"
    figure.suptitle(name + verdict(evidence)[0].removesuffix("."), fontsize="medium", **AS_TEXT)
    return figure


def size(subject: Subject) -> tuple[float, float]:
    """Return the size of figure that suits."""
    return _WIDTH, _HEIGHT_OF_MANY if subject.is_many else _HEIGHT_OF_ONE


def _draw_one(evidence: Evidence, figure: Figure) -> None:
    subject, results = evidence.screening.subject, evidence.results()
    series = {subject.noun: subject.by_time[0]}
    if subject.kind in ("prices", "log-prices"):
        series = {subject.kind.replace("-", " "): subject.given[0], **series}
    names = [name for name in _TITLES if name in results]
    rows = [row for row in ([*series], names[:2], names[2:]) if row]
    axes = figure.subplot_mosaic([[row[0], row[-1]] for row in rows])
    for noun, values in series.items():
        _series(axes[noun], subject, values, noun)

    entries: dict[str, Any] = {}
    for name in names:
        ax = results[name].plot(axes[name], level=evidence.screening.request.level)
        ax.set_title(_TITLES[name], fontsize="medium")
        ax.set_ylabel("p-value" if name == "ljung-box" else "")
        if legend := ax.get_legend():  # The panels share one.
            labels = (
                text.get_text().removeprefix("exact ").removeprefix("simulated ")
                for text in legend.get_texts()
            )
            entries |= dict(zip(labels, legend.legend_handles, strict=True))
            legend.remove()
    figure.legend(entries.values(), entries, ncols=3, **_LEGEND)


def _series(ax: Axes, subject: Subject, values: Floats, noun: str) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    times: Any = np.arange(1, values.size + 1) if subject.dates is None else subject.dates
    ax.plot(times, values, linewidth=1 if values.size <= 500 else 0.5)
    ax.set_title(noun.capitalize(), fontsize="medium")
    if subject.dates is None:
        ax.set_xlabel("observation")
        ax.locator_params(axis="x", integer=True)
    else:
        locator = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call, unused-ignore]
        ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))  # type: ignore[no-untyped-call, unused-ignore]


def _draw_many(evidence: Evidence, figure: Figure) -> None:
    screening = evidence.screening
    left, right = figure.subplots(1, 2)
    _ranked_pvalues(left, evidence)

    shown, panel = screening.order[:MOST_ROWS], screening.subject.panel
    lags = screening.table["lags"][shown]
    correlations = autocorrelations(panel.take(shown), lags.max()).T
    correlations[np.arange(lags.max()) >= lags[:, None]] = np.nan
    labels = [(panel.labels or ())[series] for series in shown]
    heat_map(right, correlations, labels, range(1, correlations.shape[1] + 1), "autocorrelation")
    every = "Each series" if shown.size == panel.n.size else f"The first {shown.size} series"
    right.set_title(f"{every}, by p-value", fontsize="medium")


def _ranked_pvalues(ax: Axes, evidence: Evidence) -> None:
    """Draw the sorted p-values, against what noise gives and the limit for a discovery."""
    screening = evidence.screening
    table, level = screening.table, screening.request.level
    heights = np.maximum(table["pvalue"][screening.order], LOWEST_DRAWN)
    found = table["adjusted_pvalue"][screening.order] <= level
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
