"""Resampled tests: their power, gaps, many series, and the limit laws of long series.

Sizes are of 5% tests, in percent.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.signal import lfilter

import exacttables as et
from benchmarks.measuring import Figure
from benchmarks.sizes import in_batches, percent, worst
from exacttables._types import Floats
from exacttables.analysis.plan import MOST_SKEWNESS, flipped_skewness
from tests.reference import noises

_TESTS: dict[str, Callable[..., et.Result]] = {
    "autocorrelation": partial(et.acf_test, lags=[1]),
    "Ljung-Box": partial(et.portmanteau_test, lags=[10]),
    "variance ratio": partial(et.variance_ratio_test, horizons=4, kind="returns"),
    "Knoke": et.knoke_test,
}


def run() -> Iterator[Figure]:
    """Yield each study in turn."""
    rng = np.random.default_rng(0)
    for study in (_power, _gaps, _many_series, _long_series):
        yield from study(rng)


def _power(rng: np.random.Generator) -> Iterator[Figure]:
    for n, count in ((100, 4000), (400, 2000)):
        x = lfilter([1], [1, -2.5 / n**0.5], rng.standard_normal((n + 50, count)), axis=0)[50:]
        exact = {name: _rejected(test, x) for name, test in _TESTS.items()}
        for noise in ("heteroskedastic", "iid"):
            options = {"noise": noise, "replicates": 999}
            lost = {name: exact[name] - _rejected(_TESTS[name], x, **options) for name in _TESTS}
            note = ", ".join(f"{name} {lost[name]:.1f} of {exact[name]:.0f}" for name in lost)
            label = f"Points of power lost by {noise} on Gaussian AR(1), n = {n}"
            yield Figure(label, max(lost.values()), at_most=3, note=note)


def _gaps(rng: np.random.Generator) -> Iterator[Figure]:
    """Draw 40,000 series for each case, in 400 patterns of gaps."""
    n, tests = 200, {name: _TESTS[name] for name in ("autocorrelation", "Ljung-Box", "Knoke")}
    for share in (0.05, 0.3):
        for how, block in (("at random", 1), ("in blocks of 10", 10)):
            order = rng.random((n // block, 400)).argsort(axis=0)
            missing = (order < share * len(order)).repeat(block, axis=0).repeat(100, axis=1)
            x = np.where(missing, np.nan, 3 + rng.standard_normal(missing.shape))
            options = {"nan_policy": "keep", "replicates": 199}
            sizes = {name: _rejected(test, x, **options) for name, test in tests.items()}
            yield worst(f"Size with {share:.0%} missing {how}, n = {n}", sizes, 4.5, 5.5)


def _many_series(rng: np.random.Generator) -> Iterator[Figure]:
    count = 2000
    for n, p in ((250, 3), (100, 30), (50, 300)):
        volatility = np.abs(noises.draw("S&P 500 magnitudes", rng, n, count) - 0.5)
        pvalues = np.empty((3, count))
        for i, scale in enumerate(volatility.T):
            factor, own = np.split(rng.standard_normal((n, p + 1)), [1], axis=1)
            x = 0.5 + scale[:, None] * (factor + own)
            result = et.white_noise_test(x, noise="heteroskedastic", replicates=19, rng=i)
            pvalues[:, i] = result.pvalue, result.asymptotic_pvalue, et.white_noise_test(x).pvalue
        flipped, limit, default = percent([pvalues])
        label = f"Size of the joint test by sign flips, n = {n}, p = {p}, S&P 500 volatility"
        note = f"its limit law {limit:.1f}, the default {default:.1f}; standard error 0.49"
        yield Figure(label, flipped, 3.5, 6.5, note)


def _long_series(rng: np.random.Generator) -> Iterator[Figure]:
    """Take about the least n and the longest lags at which "auto" takes the limit law.

    Under sign flips it simulates a series whose statistic is too skewed, so those are left out.
    """
    n, count = 30_000, 10_000
    for noise, data, k in (("heteroskedastic", "GARCH", 16), ("iid", "exponential", 32)):
        pvalues: dict[str, list[Floats]] = {}
        for _ in range(count // 500):
            x = noises.draw(data, rng, n, 500)
            if noise == "heteroskedastic":
                squares = (x - x.mean(axis=0)).T ** 2
                x = x[:, flipped_skewness(2 - 2 * np.arange(1, k) / k, squares) <= MOST_SKEWNESS]
            options = {"noise": noise, "method": "asymptotic"}
            found = {"Ljung-Box, 30": in_batches(et.portmanteau_test, x, lags=[30], **options)}
            for side in ("less", "greater"):
                signed = options | {"alternative": side}
                ratio = partial(et.variance_ratio_test, horizons=k, kind="returns")
                found[f"variance ratio, {k}, {side}"] = in_batches(ratio, x, **signed)
                found[f"lag 1, {side}"] = in_batches(et.acf_test, x, lags=1, **signed)
            for name, results in found.items():
                pvalues.setdefault(name, []).extend(each.pvalue for each in results)
        sizes = {name: percent(each).item() for name, each in pvalues.items()}
        label = f"Size of the limit law for {noise}: {data}, n = {n:,}"
        kept = sum(each.size for each in pvalues["Ljung-Box, 30"])
        yield worst(label, sizes, 3.9, 6.1, f"{kept:,} of {count:,} series")


def _rejected(test: Callable[..., et.Result], x: Floats, **options: object) -> float:
    return percent(each.pvalue for each in in_batches(test, x, **options)).item()
