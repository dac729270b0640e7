"""Size of the simulated tests of fitted models.

Every model is correct, and is fitted to each series by least squares or exact maximum likelihood.
Each test has 99 replicates of its own, with which a right law gives a size of exactly 5%.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from statsmodels.api import OLS
from statsmodels.tsa.ar_model import AutoReg

import exacttables as et
from benchmarks.measuring import Figure
from exacttables._types import Floats
from tests.reference.arma_fits import fit_exactly, simulate

_FITS, _REPLICATES, _LEVEL = 4000, 99, 0.05
_AIRLINE = [-0.4, *[0.0] * 10, -0.6, 0.24]

_Tests = Mapping[str, Callable[..., et.Result]]


class _Case(NamedTuple):
    name: str
    series: Floats
    fit: Callable[[Floats], object]
    tests: _Tests


def run() -> Iterator[Figure]:
    """Yield sizes in percent at a nominal 5%, beside those of `Result.asymptotic_pvalue`."""
    rng, misses = np.random.default_rng(17), []
    for case in (*_arma_models(rng), *_kwans_models(rng), *_regressions(rng)):
        pvalues: dict[str, list[Floats]] = {name: [] for name in case.tests}
        for fit in map(case.fit, case.series):
            for name, test in case.tests.items():
                result = test(fit, method="simulation", replicates=_REPLICATES, rng=rng)
                pvalues[name].append(np.ravel([result.pvalue, result.asymptotic_pvalue]))
        for name, found in pvalues.items():
            size, limit = 100 * np.mean(np.array(found) <= _LEVEL, axis=0)
            note = "no chi-square law" if np.isnan(found).any() else f"limit law {limit:.1f}"
            misses.append(abs(size - 100 * _LEVEL))
            yield Figure(f"{case.name}: {name}", size, 4, 6.5, note=note)
    error = 100 * np.sqrt(_LEVEL * (1 - _LEVEL) / _FITS)
    note = f"{_FITS:,} fits each, with a standard error of {error:.2f}"
    yield Figure(f"Mean miss of {len(misses)} cases", float(np.mean(misses)), None, 0.5, note)


def _arma_models(rng: np.random.Generator) -> Iterator[_Case]:
    draw, airline = partial(simulate, rng, _FITS), partial(fit_exactly, period=12)
    yield _Case("Airline, n = 131", draw(131, ma=_AIRLINE), airline, _q(48))
    yield _Case("Airline, n = 59", draw(59, ma=_AIRLINE), airline, {**_q(24), **_lm(2)})
    yield _Case("MA(1), -0.9, n = 100", draw(100, ma=[-0.9]), fit_exactly, _q(24))
    for ar, ma in ((0.7, 0.4), (0.5, -0.4)):
        name = f"ARMA(1, 1), {ar} and {ma}, n = 100"
        yield _Case(name, draw(100, [ar], [ma]), partial(fit_exactly, p=1), _q(10))
    yield _Case("AR(1), 0.9, n = 40", draw(40, [0.9]), _autoregression(1), _q(20))
    yield _Case("AR(1), 0, n = 200", draw(200), _autoregression(1), _q(1))
    first = {"autocorrelation 1": partial(et.acf_test, lags=[1])}
    yield _Case("AR(1), 0.5, n = 100", draw(100, [0.5]), _autoregression(1), first)
    yield _Case("AR(8), n = 100", draw(100, [0.5]), _autoregression(8), _q(24))
    yield _Case(
        "AR(1), 0.5, with monthly dummies, n = 72",
        draw(73, [0.5]),
        lambda y: AutoReg(y, 1, seasonal=True, period=12).fit(),
        {**_q(24), **_lm([12])},
    )
    flipped = {
        f"{name}, signs flipped": partial(test, noise="heteroskedastic")
        for name, test in {**_q(10), **_lm(2)}.items()
    }
    series = np.asarray(lfilter([1], [1, -0.5], _garch(rng, 600)))[:, 100:]
    yield _Case("AR(1), 0.5, with GARCH errors, n = 500", series, _autoregression(1), flipped)


def _kwans_models(rng: np.random.Generator) -> Iterator[_Case]:
    for n in (25, 50):
        for phi, m in ((0.4, 15), (0.7, 2), (0.9, 5), (0.99, 10)):
            series = simulate(rng, _FITS, n, [phi], discarded=0)
            yield _Case(f"Kwan's Table 2.2, {phi}, n = {n}", series, _autoregression(1), _q(m))
        for roots, r in (((0.1,), 5), ((0.7,), 1), ((0.8, 0.5), 3)):
            series = simulate(rng, _FITS, n, (-np.poly(roots)[1:]).tolist())
            name = f"Kwan's Table 3.1, {' and '.join(map(str, roots))}, n = {n}"
            yield _Case(name, series, _autoregression(len(roots)), _lm(r))


def _regressions(rng: np.random.Generator) -> Iterator[_Case]:
    trend, dummies = np.vander(np.arange(30.0), 2), np.eye(12)[np.arange(48) % 12]
    for name, exog, tests in (
        ("Trend, n = 30", trend, {**_q(6), **_lm(4)}),
        ("Monthly dummies, n = 48", dummies, {**_q(12), **_lm([12])}),
    ):
        yield _Case(name, rng.normal(size=(_FITS, len(exog))), partial(_ols, exog=exog), tests)

    def dynamic(y: Floats) -> object:
        return _ols(y[1:], np.column_stack([np.vander(np.arange(40.0), 2), x[1:], y[:-1]]))

    x = rng.normal(size=41)
    series = simulate(rng, _FITS, 41, [0.6]) + lfilter([1], [1, -0.6], x)
    tests = {**_q(8), **_lm(4), "Durbin-Watson": et.durbin_watson_test}
    yield _Case("Trend, regressor and lagged response, n = 40", series, dynamic, tests)


def _autoregression(p: int) -> Callable[[Floats], object]:
    """Return least squares with an intercept, given the first p values."""

    def fit(y: Floats) -> object:
        past = np.column_stack([np.ones(y.size - p), *(y[p - k : -k] for k in range(1, p + 1))])
        slopes = np.linalg.lstsq(past, y[p:])[0]
        return et.ArmaFit(y, np.r_[[np.nan] * p, y[p:] - past @ slopes], slopes[1:])

    return fit


def _ols(y: Floats, exog: Floats) -> object:
    return OLS(y, exog).fit()


def _garch(rng: np.random.Generator, n: int) -> Floats:
    shocks, variance = rng.normal(size=(n, _FITS)), np.ones(_FITS)
    for row in shocks:
        row *= np.sqrt(variance)
        variance = 0.02 + 0.15 * row**2 + 0.83 * variance
    return shocks.T


def _q(m: int) -> _Tests:
    return {f"Ljung-Box, m = {m}": partial(et.portmanteau_test, lags=[m])}


def _lm(lags: int | list[int]) -> _Tests:
    return {f"LM, lags = {lags}": partial(et.lm_test, lags=lags)}
