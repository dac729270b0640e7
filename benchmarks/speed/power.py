"""Exact power, the best horizon, covariances and the joint test."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import exacttables as et
from benchmarks.measuring import Figure, seconds
from exacttables._types import Alternative
from exacttables.core.live.toeplitz.eigenvalues import spectrum

_PRICE = et.MeanRevertingPrice(0.975)
_N = 2400


def run() -> Iterator[Figure]:
    """Time each call with no eigenvalues kept from the one before."""
    noise = np.random.default_rng(0).standard_normal((_N, _N))
    dense = seconds(partial(np.linalg.eigh, noise + noise.T))
    ratio, changing = et.VarianceRatio(_N, _N // 4), np.diag(np.linspace(1, 4, _N))
    powers = {
        "variance ratio, one-sided": partial(ratio.power, _PRICE, alternative="less"),
        "variance ratio, two-sided": partial(ratio.power, _PRICE),
        "autocorrelation, two-sided": partial(et.Autocorrelation(_N, 1).power, et.ARMA(ar=0.05)),
        "changing variances, one-sided": partial(ratio.power, changing, alternative="less"),
        "changing variances, two-sided": partial(ratio.power, changing),
    }
    for name, call in powers.items():
        ours = _cold(call)
        note = f"{ours:.3g} s / {dense:.3g} s"
        yield Figure(f"Power at n = {_N:,} / one eigh: {name}", ours / dense, at_most=1, note=note)

    alternatives: tuple[Alternative, ...] = ("less", "two-sided")
    for alternative in alternatives:
        search = partial(et.optimal_horizon, 600, _PRICE, alternative=alternative)
        name = f"Seconds for optimal_horizon at n = 600, {alternative}"
        yield Figure(name, _cold(search), at_most=5)

    for n in (10**3, 10**9):
        ratios = et.VarianceRatio(n, n // np.arange(2, 22))
        duration = seconds(partial(et.covariance, ratios))
        yield Figure(f"ms for the covariance of 20 variance ratios, n = {n:,}", 1e3 * duration)
    result = et.acf_test(noise[0, :500], lags=20)
    yield Figure("Seconds for a joint p-value of 20 lags, n = 500", seconds(result.joint_pvalue))


def _cold(call: Callable[[], object]) -> float:
    def forgetting() -> None:
        spectrum.cache_clear()
        call()

    return seconds(forgetting)
