"""Saves the plots of the test command in one file."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from exacttables.cli.analysis import Analysis
from exacttables.cli.reading.source import STANDARD_INPUT
from exacttables.inference.plotting import PLAIN, plot, require_matplotlib, short_label

_SUFFIXES = (".png", ".svg", ".pdf")
# With more, a picture is too tall to read.
_MOST_COLUMNS = 12
# In inches.
_PANEL_WIDTH, _PANEL_HEIGHT = 5.5, 4.0


def check_destination(path: Path, source: Path) -> None:
    """Raise if the picture cannot be saved at ``path``, or would replace the data."""
    with suppress(OSError):  # A file that does not exist is not the input.
        read = os.fstat(0) if str(source) == STANDARD_INPUT else source.stat()
        if os.path.samestat(read, path.stat()):
            raise ValueError(f"--plot {path} would overwrite the input; choose another name")
    if path.suffix.lower() not in _SUFFIXES:
        raise ValueError(f"--plot needs a name that ends in {', '.join(_SUFFIXES)}; got {path}")
    if not path.parent.is_dir():
        raise ValueError(f"--plot cannot write {path}: there is no folder {path.parent}")
    try:
        require_matplotlib()
    except ImportError as error:
        raise ValueError(str(error)) from None


def check_columns(count: int) -> None:
    """Raise if so many columns, each tested alone, do not fit one picture."""
    if count > _MOST_COLUMNS:
        raise ValueError(f"--plot shows at most {_MOST_COLUMNS} columns; got {count:,}")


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
            part.suptitle(f"{short_label(analysis.column)}: {analysis.subject}", **PLAIN)
        for place, result in enumerate(results, 1):
            plot(result, part.add_subplot(down, across, place), level)
    figure.savefig(path)
