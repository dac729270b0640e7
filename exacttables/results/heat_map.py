"""Draws a signed number for each series and lag."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from exacttables._types import Floats
from exacttables.results.labels import AS_TEXT, short_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More labels would overlap.
MOST_ROWS, _MOST_LAG_LABELS = 25, 12


def heat_map(
    ax: Axes, values: Floats, series: Sequence[Hashable], lags: Sequence[int], meaning: str
) -> None:
    """Draw a row for each series, from the top, with red above 0 and blue below."""
    reach = float(np.nanmax(np.abs(values))) or 1
    image = ax.imshow(
        values, cmap="RdBu_r", vmin=-reach, vmax=reach, aspect="auto", interpolation="nearest"
    )
    ax.set_yticks(range(len(series)), list(map(short_label, series)), fontsize="small", **AS_TEXT)
    step = -(-len(lags) // _MOST_LAG_LABELS)
    ax.set_xticks(range(step - 1, len(lags), step), [f"{lag:,}" for lag in lags[step - 1 :: step]])
    ax.set_xlabel("lag")
    ax.figure.colorbar(image, ax=ax, label=meaning)
