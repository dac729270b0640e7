"""The manual's figures can be redrawn, and show what the papers found."""

import runpy
from pathlib import Path

import numpy as np

DOCS = Path(__file__).parents[1] / "docs"


def curve(ax, label):
    return next(line for line in ax.lines if line.get_label() == label).get_xydata().T


def test_figures(tmp_path):
    figures = runpy.run_path(DOCS / "figures.py")["main"]([str(tmp_path)])
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {path.name for path in (DOCS / "images").glob("*.png")}

    # Kan: at long horizons the normal law's lower limit is negative, and the test never rejects.
    assert curve(figures["critical-values"].axes[1], "asymptotic")[1, -1] < 0
    assert curve(figures["actual-sizes"].axes[1], "less")[1, -1] == 0
    # Correlated returns show best at horizon 2, and mean reversion at one near n/4.
    short, slow = (curve(ax, "exact") for ax in figures["power"].axes)
    assert short[0, np.argmax(short[1])] == 2
    assert 30 <= slow[0, np.argmax(slow[1])] <= 66
