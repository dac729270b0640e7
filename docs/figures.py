"""Redraws the main comparisons of the source papers, with the public API alone.

``python docs/figures.py [FOLDER]`` writes six PNG files, to docs/images by default. It needs the
``plot`` extra, and arch for its data.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from arch.data import sp500
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

import exacttables as et

DOCS = Path(__file__).resolve().parent
LEVEL = 0.05
EXACT = {"color": "C0", "label": "exact"}
ASYMPTOTIC = {"color": "#b2182b", "linestyle": "--", "label": "asymptotic"}

# Twenty years of monthly returns, as in Kan's figures.
MONTHS = 240
HORIZONS = np.r_[2:12:2, 12:121:6]


def correlogram() -> Figure:
    """Draw Bartels' series, where only the exact test rejects at lag 1 (Ayadi and Mélard)."""
    income = np.loadtxt(DOCS.parent / "data/examples/bartels.csv", skiprows=1)
    figure = Figure((6, 3.6), layout="constrained")
    et.acf_test(income).plot(figure.subplots())
    return figure


def check() -> Figure:
    """Draw the default report on twenty years of the S&P 500."""
    return et.check(_prices(), kind="prices").plot(Figure((7.5, 7.5)))


def adaptive() -> Figure:
    """Draw the report of the adaptive test on the same prices."""
    return et.check(_prices(), kind="prices", test="adaptive").plot(Figure((7.5, 7.5)))


def critical_values() -> Figure:
    """Draw the finite-sample and the asymptotic limits of three tests (Kan's Figure 3)."""
    figure, (left, middle, right) = _panels(3, "Critical values of 5% tests")
    tails = np.array([[LEVEL / 2], [1 - LEVEL / 2]])

    sizes = np.arange(5, 51)
    r = et.Autocorrelation(sizes, 1)
    left.plot(sizes, r.ppf(tails).T, **EXACT)
    left.plot(sizes, r.approximation("box-pierce").ppf(tails).T, **ASYMPTOTIC)
    _label(left, "Autocorrelation at lag 1", "n")

    ratio = et.VarianceRatio(MONTHS, HORIZONS)
    middle.plot(HORIZONS, ratio.ppf(tails).T, **EXACT)
    middle.plot(HORIZONS, ratio.approximation("fixed-k").ppf(tails).T, **ASYMPTOTIC)
    _label(middle, f"Variance ratio, n = {MONTHS}", "horizon")

    lags = np.arange(1, 51)
    q = et.Portmanteau(100, lags)
    right.plot(lags, q.isf(LEVEL), **EXACT | {"label": "simulated table"})
    right.plot(lags, q.approximation("chi-square").isf(LEVEL), **ASYMPTOTIC)
    _label(right, "Ljung-Box, n = 100", "number of lags")
    return figure


def actual_sizes() -> Figure:
    """Draw how often the asymptotic tests reject a true null (Kan's Figure 4; Kan and Wang)."""
    figure, (left, middle, right) = _panels(3, "Actual sizes of asymptotic 5% tests")

    lags = np.arange(1, 31)
    r = et.Autocorrelation(60, lags)
    for name in ("box-pierce", "ljung-box", "dufour-roy"):
        left.plot(lags, r.actual_size(name, LEVEL), label=name)
    _label(left, "Autocorrelation, n = 60", "lag")

    ratio = et.VarianceRatio(MONTHS, HORIZONS)
    for alternative in ("less", "greater", "two-sided"):
        middle.plot(HORIZONS, ratio.actual_size("fixed-k", LEVEL, alternative), label=alternative)
    _label(middle, f"Variance ratio, n = {MONTHS}", "horizon")

    lags = np.arange(1, 51)
    for name in ("box-pierce", "ljung-box"):
        q = et.Portmanteau(100, lags, statistic=name)
        right.plot(lags, q.actual_size("chi-square", LEVEL), label=name)
    _label(right, "Portmanteau, n = 100", "number of lags")

    for ax in figure.axes:
        _as_rates(ax, 0.12)
    return figure


def power() -> Figure:
    """Draw the power of one-sided variance-ratio tests by horizon (Kan's Figures 8 and 9)."""
    figure, axes = _panels(2, f"Power of one-sided 5% variance-ratio tests, n = {MONTHS}")
    cases = {
        "Returns are AR(1), with coefficient 0.1": (et.ARMA(ar=[0.1]), "greater", 0.5),
        "Prices are AR(1), with coefficient 0.975": (et.MeanRevertingPrice(0.975), "less", 0.15),
    }
    ratio = et.VarianceRatio(MONTHS, HORIZONS)
    normal = ratio.approximation("fixed-k")
    for ax, (title, (process, alternative, top)) in zip(axes, cases.items(), strict=True):
        limits = normal.ppf(LEVEL) if alternative == "less" else normal.isf(LEVEL)
        ax.plot(HORIZONS, ratio.power(process, LEVEL, alternative), **EXACT)
        ax.plot(HORIZONS, ratio.under(process).pvalue(limits, alternative), **ASYMPTOTIC)
        _label(ax, title, "horizon")
        _as_rates(ax, top)
    return figure


def _prices() -> pd.Series:
    return sp500.load()["Adj Close"].rename("S&P 500")


def _panels(count: int, title: str) -> tuple[Figure, Sequence[Axes]]:
    figure = Figure((10, 3.4), layout="constrained")
    figure.suptitle(title)
    return figure, figure.subplots(1, count)


def _label(ax: Axes, title: str, across: str) -> None:
    ax.set_title(title, fontsize="medium")
    ax.set_xlabel(across)
    lines = {line.get_label(): line for line in ax.lines}
    ax.legend(lines.values(), lines, fontsize="small", frameon=False)


def _as_rates(ax: Axes, top: float) -> None:
    ax.axhline(LEVEL, color="0.35", linewidth=0.8, linestyle=":")
    ax.set_ylim(-top / 50, top)
    ax.locator_params("y", steps=[1, 2, 5, 10])
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def main(arguments: Sequence[str] | None = None) -> dict[str, Figure]:
    """Draw and save every figure, and return them by name."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=DOCS / "images")
    folder = parser.parse_args(arguments).folder
    folder.mkdir(parents=True, exist_ok=True)
    drawings = check, adaptive, correlogram, critical_values, actual_sizes, power
    figures = {draw.__name__.replace("_", "-"): draw() for draw in drawings}
    for name, figure in figures.items():
        figure.savefig(folder / f"{name}.png", dpi=100)
    return figures


if __name__ == "__main__":
    main()
