"""Draws the tests of some columns in one figure."""

from collections.abc import Sequence
from pathlib import Path

from exacttables.report.analysis import Analysis
from exacttables.results.labels import AS_TEXT, short_label
from exacttables.results.plotting import plot

# In inches.
_PANEL_WIDTH, _PANEL_HEIGHT = 5.5, 4.0


def save_picture(analyses: Sequence[Analysis], level: float, path: Path) -> None:
    """Draw each column's tests by lag or horizon, two abreast, or else the one joint test."""
    from matplotlib.figure import Figure

    groups = [
        [r for r in analysis.tests.values() if r.lags is not None] or [*analysis.tests.values()]
        for analysis in analyses
    ]
    across = min(2, max(map(len, groups)))
    heights = [-(-len(results) // across) for results in groups]
    figure = Figure((_PANEL_WIDTH * across, _PANEL_HEIGHT * sum(heights)), layout="constrained")
    parts = figure.subfigures(len(groups), squeeze=False, height_ratios=heights)[:, 0]
    for part, analysis, results, down in zip(parts, analyses, groups, heights, strict=True):
        if analysis.column is not None:
            part.suptitle(f"{short_label(analysis.column)}: {analysis.subject}", **AS_TEXT)
        for place, result in enumerate(results, 1):
            plot(result, part.add_subplot(down, across, place), level)
    figure.savefig(path)
