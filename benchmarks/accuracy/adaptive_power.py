"""The power of the adaptive test at 5%, with m = 10, in percent.

The note has Ljung-Box, Escanciano and Lobato's automatic test, and lag 1 alone. Each of those gets
its critical value from the same noise, and so has its true size. The adaptive test is read from its
table. The standard error is at most 0.8.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.signal import lfilter

import exacttables as et
from benchmarks.measuring import Figure
from benchmarks.sizes import on_noise
from exacttables._types import Floats
from tests.reference import patterns

_SERIES, _BURN_IN = 4000, 50
_RIVALS = "Ljung-Box", "automatic", "lag 1"
_AUTOREGRESSIONS = (250, 0.17), (2000, 0.06)
# The least power against each of those.
_LEAST = {
    "Gaussian": (62, 62),
    "t(3)": (63, 70),
    "GARCH": (53, 50),
    "skewed GARCH": (49, 45),
    "S&P 500 magnitudes": (58, 58),
}
# The lengths and sizes of the patterns. In the last two, a seasonal peak is only ten small spikes.
_PLAIN = (120, 8), (120, -8), (120, 20), (240, 4), (240, -4), (1000, 4), (1000, -4), (1000, 20)
_FAINT = (120, 4), (120, -4)
_LAGS = np.arange(1, 41)
# Moving averages, each scaled so that n times the sum of the first ten squares is `_STRENGTH`.
_STRENGTH, _N = 10, 1000
_SHAPES = {
    **{f"lag {k} alone": 1.0 * (k == _LAGS) for k in (1, 2, 5, 9, 10)},
    "long memory": 1 / _LAGS,
    "slow mean reversion": -(0.9**_LAGS),
    "a damped cycle": 0.9**_LAGS * np.cos(_LAGS * np.pi / 3),
}


def run() -> Iterator[Figure]:
    """Yield the power against autoregressions, other correlations, and plain patterns."""
    rng = np.random.default_rng(29)
    for data, targets in _LEAST.items():
        for (n, phi), least in zip(_AUTOREGRESSIONS, targets, strict=True):
            ours, usual = 100 * np.mean(on_noise(_pvalues, data, rng, n, 2 * _SERIES) <= 0.05, 1)
            yield Figure(f"Size: {data}, n = {n:,}", ours, note=f"usual Ljung-Box {usual:.1f}")
            limits = _limits(data, rng, n)
            found = _found(data, rng, n, limits, np.ones(1), np.array([1, -phi]))
            yield found._replace(name=f"{data}, AR(1) with {phi}, n = {n:,}", at_least=least)
    limits = _limits("Gaussian", rng, _N)
    for name, shape in _SHAPES.items():
        average = np.r_[1, shape * (_STRENGTH / _N / (shape[:10] ** 2).sum()) ** 0.5]
        found = _found("Gaussian", rng, _N, limits, average, np.ones(1))
        yield found._replace(name=f"Gaussian, {name}, n = {_N:,}")

    for name in patterns.NAMES:
        lags = [max(10, patterns.PERIODS.get(name, 1))]
        for cases, floor in (_PLAIN, 95), (_FAINT, None):
            powers = {}
            for n, size in cases:
                x = patterns.draw(name, rng, n, 500, size)
                pvalues = et.portmanteau_test(x, lags, statistic="adaptive").pvalue
                powers[f"least at n = {n:,}, size {size}"] = 100 * np.mean(pvalues <= 0.05)
            weakest = min(powers, key=powers.__getitem__)
            title = name.capitalize() + ", short and faint" * (not floor)
            yield Figure(title, powers[weakest], floor, note=weakest)


def _pvalues(x: Floats) -> Floats:
    usual = et.portmanteau_test(x, [10], method="asymptotic")
    return np.vstack([et.portmanteau_test(x, [10], statistic="adaptive").pvalue, usual.pvalue])


def _rivals(x: Floats) -> Floats:
    """Return the three rival statistics, by series."""
    ljung_box = et.portmanteau_test(x, [10], method="asymptotic").statistic
    automatic = et.portmanteau_test(x, [10], statistic="automatic", method="asymptotic").statistic
    return np.vstack([ljung_box, automatic, np.abs(et.acf_test(x, 1).statistic + 1 / len(x))])


def _limits(data: str, rng: np.random.Generator, n: int) -> Floats:
    return np.quantile(on_noise(_rivals, data, rng, n, 2 * _SERIES), 0.95, axis=1, keepdims=True)


def _found(
    data: str, rng: np.random.Generator, n: int, limits: Floats, ma: Floats, ar: Floats
) -> Figure:
    test = partial(_rejects, limits, ma, ar)
    ours, *others = 100 * on_noise(test, data, rng, n + _BURN_IN, _SERIES).mean(axis=1)
    return Figure("", ours, note=", ".join(map("{} {:.0f}".format, _RIVALS, others)))


def _rejects(limits: Floats, ma: Floats, ar: Floats, noise: Floats) -> Floats:
    x = lfilter(ma, ar, noise, axis=0)[_BURN_IN:]
    ours = et.portmanteau_test(x, [10], statistic="adaptive").pvalue <= 0.05
    return np.vstack([ours, _rivals(x) > limits])
