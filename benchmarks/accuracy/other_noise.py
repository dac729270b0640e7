"""True size in percent of one-sided 5% tests, by sign flips, on independent values.

Each row is the worst of every test below, on series with a nonzero mean: 30,000 of them up to
n = 250, and then 10,000. The standard error of one size is 0.13, and then 0.22. The note ends with
what the default Gaussian tests do on the same series.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import exacttables as et
from benchmarks.measuring import Figure
from benchmarks.sizes import in_batches, percent, worst
from exacttables._types import Floats
from tests.reference import noises

_SERIES = {50: 30_000, 250: 30_000, 1000: 10_000, 5000: 10_000}
# With one less than a multiple of 20 replicates, a valid test has a size of exactly 5%.
_REPLICATES = {50: 199, 250: 99, 1000: 39, 5000: 19}
_EXACT, _AT_MOST, _NONE = (4.2, 5.8), (None, 5.8), (None, None)
_LIMITS: dict[str, tuple[float | None, float | None]] = {
    "skewed GARCH": _NONE,
    "counts": _AT_MOST,
    "rare events": _AT_MOST,
}


def run() -> Iterator[Figure]:
    """Yield the worst size for each kind of data and length."""
    return worst_sizes("heteroskedastic", "Gaussian", "t(3)", "variance break")


def worst_sizes(noise: str, *kinds: str) -> Iterator[Figure]:
    """Yield them under one noise, for these kinds of data."""
    return (_cell(noise, data, n) for data in kinds for n in _REPLICATES)


def _cell(noise: str, data: str, n: int) -> Figure:
    limits = _LIMITS.get(data, _EXACT)
    x = noises.draw(data, np.random.default_rng([n, *data.encode()]), n, _SERIES[n])
    sizes = dict(_sizes(x, noise, has_ties=limits is _AT_MOST))
    return worst(f"{noise}: {data}, n = {n:,}", sizes, *limits, note=_gaussian(x))


def _tests(n: int) -> dict[str, Callable[..., et.Result]]:
    return {
        "autocorrelation": partial(et.acf_test, lags=[1, n // 4]),
        "partial autocorrelation": partial(et.pacf_test, lags=[2, 12]),
        "variance ratio": partial(et.variance_ratio_test, horizons=[2, n // 4], kind="returns"),
        "long horizon": partial(et.long_horizon_test, horizons=[2, n // 4], kind="returns"),
        "Knoke": et.knoke_test,
    }


def _sizes(x: Floats, noise: str, *, has_ties: bool) -> Iterator[tuple[str, float]]:
    n = len(x)
    options = {"noise": noise, "replicates": _REPLICATES[n]}
    results = in_batches(et.portmanteau_test, x, lags=[10, n // 2], **options)
    yield from _named("Ljung-Box", results[0], percent(each.pvalue for each in results))
    for name, test in _tests(n).items():
        results = in_batches(test, x, alternative="greater", **options)
        yield from _named(f"{name}, upper", results[0], percent(each.pvalue for each in results))
        # Without ties, the replicates that are not above a value are below it.
        lower = [1 - each.pvalue + (1 - 1e-9) / (_REPLICATES[n] + 1) for each in results]
        if has_ties:
            lower = [each.pvalue for each in in_batches(test, x, alternative="less", **options)]
        yield from _named(f"{name}, lower", results[0], percent(lower))


def _named(name: str, result: et.Result, sizes: Floats) -> Iterator[tuple[str, float]]:
    labels = [name] if result.lags is None else [f"{name}, {lag:,}" for lag in result.lags]
    return zip(labels, np.ravel(sizes).tolist(), strict=True)


def _gaussian(x: Floats) -> str:
    q = in_batches(et.portmanteau_test, x, lags=[10])
    ratio = in_batches(et.variance_ratio_test, x, horizons=[2, len(x) // 4], kind="returns")
    (exact,), (usual,) = percent(r.pvalue for r in q), percent(r.asymptotic_pvalue for r in q)
    short, long = percent(each.pvalue for each in ratio)
    return (
        f"Gaussian Ljung-Box {exact:.1f} (chi-square {usual:.1f}), two-sided variance ratio "
        f"{short:.1f} at 2 and {long:.1f} at n/4"
    )
