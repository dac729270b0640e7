"""Size and power of the tests of fitted ARMA models.

A published size is compared by its distance from ours, in standard errors of the difference. The
cells of a table share their series, there and here, so those distances are not independent.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import exacttables as et
from benchmarks.measuring import Figure
from exacttables._types import Floats
from tests.reference.arma_fits import fit_ar, fit_ma, simulate

_REFERENCE = Path(__file__).parents[2] / "tests" / "reference"
# Kwan (1994) used this many replicates, and so does each cell here.
_REPLICATES = 1000
# The largest of a few hundred normal deviates stays below this nine times in ten.
_FARTHEST = 3.5


def run() -> Iterator[Figure]:
    """Yield sizes and powers in percent, at a nominal 5% unless it is stated."""
    yield from _ljung_table()
    yield from _near_a_unit_root()
    yield from _one_lag()
    yield from _bera_newbold()
    yield from _lm_table()
    yield from _separate_models()


def _ljung_table() -> Iterator[Figure]:
    rng, table = np.random.default_rng(22), pd.read_csv(_REFERENCE / "kwan_ljung_sizes.csv")
    # Kwan neither fits a mean nor centers the residuals. The test always centers them.
    variants = [("ljung-box", True), ("modified-ljung-box", True), ("modified-ljung-box", False)]
    sizes: list[list[float]] = [[] for _ in variants]
    for _, cells in table.groupby(["n", "phi"]):
        n, phi, lags = cells.n.iloc[0], cells.phi.iloc[0], cells.m.to_numpy()
        series = simulate(rng, _REPLICATES, n, ar=[phi], discarded=0)
        for (statistic, mean), found in zip(variants, sizes, strict=True):
            fits = (fit_ar(row, 1, mean=mean, stationary=True) for row in series)
            pvalues = [et.portmanteau_test(fit, lags, statistic=statistic).pvalue for fit in fits]
            found.extend(_percent(pvalues))
    for (statistic, mean), found in zip(variants, sizes, strict=True):
        name = f"Kwan's Table 2.2, QLB1, by {statistic} with {'a' if mean else 'no'} mean fitted"
        yield _against(name, found, table.percent, 0.05)


def _near_a_unit_root() -> Iterator[Figure]:
    series = simulate(np.random.default_rng(9), 5 * _REPLICATES, 200, ar=[0.9])
    results = [et.portmanteau_test(fit_ar(row, 1, stationary=True), [2]) for row in series]
    name = "Size for AR(1), phi = 0.9, n = 200, m = 2"
    size = _percent([result.pvalue for result in results])[0]
    yield Figure(f"{name}: Ljung's law", size, 4, 6.5, note=f"{len(series):,} replicates")
    yield Figure(f"{name}: chi-square(1)", _percent([r.asymptotic_pvalue for r in results])[0])


def _one_lag() -> Iterator[Figure]:
    rng = np.random.default_rng(1)
    for phi in (0.0, 0.2, 0.5, 0.9):
        fits = (fit_ar(row, 1, stationary=True) for row in simulate(rng, _REPLICATES, 200, [phi]))
        size = _percent([et.portmanteau_test(fit, 1).pvalue for fit in fits])[0]
        yield Figure(f"Size for AR(1), phi = {phi}, n = 200, m = 1", size)


def _bera_newbold() -> Iterator[Figure]:
    rng = np.random.default_rng(2)
    for name, fits in {
        "AR(1)": (fit_ar(row, 1) for row in simulate(rng, _REPLICATES, 200, ar=[0.7])),
        "MA(1)": (fit_ma(row, 1) for row in simulate(rng, _REPLICATES, 200, ma=[0.7])),
    }.items():
        size = _percent(
            [et.portmanteau_test(f, [10], statistic="bera-newbold").pvalue for f in fits]
        )
        yield Figure(f"Size of Bera-Newbold for {name}, coefficient 0.7, n = 200, m = 10", size[0])


def _lm_table() -> Iterator[Figure]:
    rng, table = np.random.default_rng(31), pd.read_csv(_REFERENCE / "kwan_lm_sizes.csv")
    replicates = _REPLICATES // 2
    for n, part in table.groupby("n"):
        pvalues = []
        for _, cells in part.groupby(["root1", "root2"], sort=False):
            first, second = cells.root1.iloc[0], cells.root2.iloc[0]
            ar = [first + second, -first * second] if second else [first]
            fits = [fit_ar(row, len(ar)) for row in simulate(rng, replicates, cells.n.iloc[0], ar)]
            pvalues += [[et.lm_test(fit, r).pvalue for fit in fits] for r in cells.r]
        for percent in (1, 5, 10):
            found = _percent(np.transpose(pvalues), percent / 100)
            name, published = f"Kwan's Table 3.1, n = {n}, {percent}%", part[f"percent_{percent}"]
            yield _against(name, found, published, percent / 100, replicates)


def _separate_models() -> Iterator[Figure]:
    rng = np.random.default_rng(37)
    for kind, coefficients in [("ar", [0.5]), ("ar", [1, -0.16]), ("ma", [0.8]), ("ma", [1, 0.16])]:
        ar, ma = (coefficients, ()) if kind == "ar" else ((), coefficients)
        order, pvalues = len(coefficients), []
        for row in simulate(rng, _REPLICATES, 200, ar, ma):
            fits = [fit_ar(row, order), fit_ma(row, order)][:: 1 if ar else -1]
            pvalues.append(
                [
                    et.separate_model_test(*pair, prediction=prediction).pvalue
                    for prediction in (False, True)[:order]
                    for pair in (fits, fits[::-1])
                ]
            )
        tests = ["SM and SP"] if order == 1 else ["SM", "SP"]
        for test, (size, power) in zip(tests, _percent(pvalues).reshape(-1, 2), strict=True):
            name = f"{test}, n = 200, true {kind.upper()}({order}) with {coefficients}"
            yield Figure(f"{name}: size", size, 3, 7.5)
            yield Figure(f"{name}: power to reject the rival", power)


def _percent(pvalues: object, level: float = 0.05) -> Floats:
    """Return how often each column of p-values rejects."""
    percent: Floats = 100 * (np.asarray(pvalues) < level).mean(axis=0)
    return percent


def _against(
    name: str, found: object, published: object, level: float, replicates: int = _REPLICATES
) -> Figure:
    ours, theirs = np.asarray(found), np.asarray(published)
    error = 100 * np.sqrt(level * (1 - level) * (1 / replicates + 1 / _REPLICATES))
    return Figure(
        f"{name}: largest distance of {ours.size} cells, in standard errors",
        np.abs(ours - theirs).max() / error,
        at_most=_FARTHEST,
        note=f"mean size {ours.mean():.2f}, published {theirs.mean():.2f}",
    )
