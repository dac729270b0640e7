"""How often `check` rejects a correct model at the 5% level, and a wrong one, in percent.

The note has the rate of the usual chi-square test on the same fits, and the share of them that got
each null. The standard error of a size is 0.56. The adaptive test has the lags and the null that
`check` gives it, and 199 replicates.
"""

import warnings
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA

import exacttables as et
from benchmarks.measuring import Figure
from benchmarks.sizes import rejections, verdicts
from exacttables._types import Floats
from tests.reference import noises, patterns
from tests.reference.arma_fits import fit_exactly, simulate

_FITS, _WRONG_FITS = 1500, 100
_AIRLINE = [-0.4, *[0.0] * 10, -0.6, 0.24]


def run() -> Iterator[Figure]:
    """Yield the size for each correct model, and the power against a wrong one."""
    rng = np.random.default_rng(17)
    for name, (series, fit) in _models(rng).items():
        rows = _checked(series, fit, rng)
        yield rejections(name, rows, 3.5, 6.5)
        yield Figure(
            f"{name}, test='adaptive'", 100 * np.mean(rows.adaptive_pvalue <= 0.05), 3.5, 6.5
        )
    line = np.vander(np.arange(120.0), 2)
    for name in "weekly dip", "level shift":
        series = patterns.draw(name, rng, 120, _WRONG_FITS, 8).T
        rows = _checked(series, lambda y: OLS(y, line).fit(), rng)
        yield rejections(f"Power: a straight line fitted to a {name}, n = 120", rows, 95, None)


def _checked(
    series: Floats, fit: Callable[[Floats], object], rng: np.random.Generator
) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore"):
        return pd.concat([_row(fit(y), rng) for y in series])


def _row(fit: object, rng: np.random.Generator) -> pd.DataFrame:
    row = verdicts(et.check(fit, rng=rng))
    adaptive = et.portmanteau_test(
        fit, row.lags, statistic="adaptive", noise=row.noise[0], replicates=199, rng=rng
    )
    return row.assign(adaptive_pvalue=adaptive.pvalue)


def _models(rng: np.random.Generator) -> dict[str, tuple[Floats, Callable[[Floats], object]]]:
    shocks = noises.draw("GARCH", rng, 350, _FITS).T
    return {
        "Airline model, n = 131": (
            simulate(rng, _FITS, 131, ma=_AIRLINE),
            lambda y: fit_exactly(y, period=12),
        ),
        "AR(1) with monthly dummies, n = 72": (
            simulate(rng, _FITS, 73, [0.5]),
            lambda y: AutoReg(y, 1, seasonal=True, period=12).fit(),
        ),
        "AR(1) with GARCH errors, n = 250": (
            np.asarray(lfilter([1], [1, -0.5], shocks))[:, 100:],
            lambda y: AutoReg(y, 1).fit(),
        ),
        "ARIMA(1, 1, 0) of levels near 1,000, n = 100": (
            1000 + simulate(rng, _FITS, 100, [0.5]).cumsum(axis=1),
            lambda y: ARIMA(y, order=(1, 1, 0)).fit(),
        ),
    }
