"""How often the simulated joint test rejects a fitted VAR at the 5% level, in percent.

The series are independent AR(1) processes with the coefficient phi, and the lags are the default.
Each size is from 2,000 fits, and has a standard error of 0.5. The note has the rate of the
chi-square law, and the share of its results that have a caution. For each power, from 200 fits, the
errors are correlated at the second lag beyond the order that was fitted.
"""

from collections.abc import Iterator

import numpy as np
from statsmodels.tsa.api import VAR

import exacttables as et
from benchmarks.measuring import Figure
from exacttables._types import Floats
from tests.reference.arma_fits import simulate
from tests.reference.forecasting import garch

_FITS, _WRONG_FITS, _REPLICATES = 2000, 200, 39
_NOISES = {"iid": "permutations", "heteroskedastic": "sign flips"}
_CASES = (100, 5, 4, 0.0), (80, 4, 4, 0.9), (60, 2, 2, 0.5), (100, 3, 1, 1.0)


def run() -> Iterator[Figure]:
    """Yield the size and the power in each case."""
    rng = np.random.default_rng(33)
    for n, p, order, phi in _CASES:
        name = f"n = {n}, {p} series, order {order}, phi = {phi:g}"
        series = simulate(rng, _FITS * p, n, [phi]).reshape(-1, p, n)
        yield from _rates(name, series, order, rng, 2, 7.5)
        ar = -np.convolve([1, -phi], [1, *[0] * (order + 1), -0.8])[1:]
        series = simulate(rng, _WRONG_FITS * p, n, ar.tolist()).reshape(-1, p, n)
        yield from _rates(f"Power: {name}", series, order, rng, 90, None)
    series = garch(rng.normal(size=(_FITS * 2, 300)), ar=0.3)[:, 100:].reshape(-1, 2, 200)
    yield list(_rates("GARCH errors, n = 200, 2 series, order 1", series, 1, rng, 2, 7.5))[-1]


def _rates(
    name: str,
    series: Floats,
    order: int,
    rng: np.random.Generator,
    least: float,
    most: float | None,
) -> Iterator[Figure]:
    fits = [VAR(each.T).fit(order) for each in series]
    usual = [et.white_noise_test(fit) for fit in fits]
    cautioned = np.mean(["chi-square" in "".join(result.cautions) for result in usual])
    rate = 100 * np.mean([result.pvalue <= 0.05 for result in usual])
    for noise, drawn in _NOISES.items():
        results = (
            et.white_noise_test(
                fit, noise=noise, method="simulation", replicates=_REPLICATES, rng=rng
            )
            for fit in fits
        )
        found = float(100 * np.mean([result.pvalue <= 0.05 for result in results]))
        note = f"chi-square {rate:.1f}; cautioned {cautioned:.0%}"
        yield Figure(f"{name}, {drawn}", found, least, most, note)
