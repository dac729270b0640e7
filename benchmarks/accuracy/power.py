"""The search for the best horizon against every horizon, and the size of the joint test."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import exacttables as et
from benchmarks.measuring import Figure
from exacttables._types import Alternative
from exacttables.core.distributions.base import critical_values
from exacttables.core.processes.arrays import ProcessLike
from exacttables.core.statistics.variance_ratio import Estimator

_ALTERNATIVES: tuple[Alternative, ...] = ("two-sided", "less", "greater")
_ESTIMATORS: tuple[Estimator, ...] = ("lo-mackinlay", "autocorrelation")
_LENGTH = 130
_SERIES, _REPLICATES = 100_000, 199_999


def run() -> Iterator[Figure]:
    """Search under processes with irregular power curves, then test white noise."""
    yield from _search()
    yield from _joint_size()
    for kappa in (0, 0.5):
        best = et.optimal_horizon(600, et.MeanRevertingPrice(0.975, kappa), alternative="less")
        name = f"Best horizon at n = 600 for phi = 0.975, kappa = {kappa}"
        yield Figure(name, best.horizon, note=f"power {best.power:.4f}")


def _search() -> Iterator[Figure]:
    rng, losses, peaks = np.random.default_rng(1), [], []
    for estimator in _ESTIMATORS:
        horizons = np.arange(2, _LENGTH + (estimator == "autocorrelation"))
        null = et.VarianceRatio(_LENGTH, horizons, estimator=estimator, method="live")
        for alternative in _ALTERNATIVES:
            lower, upper = critical_values(null, 0.05, alternative)
            for process in _processes(rng):
                under = null.under(process)
                curve = under.cdf(lower) + under.sf(upper)
                best = et.optimal_horizon(_LENGTH, process, 0.05, alternative, estimator=estimator)
                losses.append(curve.max() - curve[best.horizon - 2])
                peaks.append(np.count_nonzero(np.diff(np.sign(np.diff(curve))) < 0))
    note = f"{len(losses)} curves at n = {_LENGTH}, with up to {max(peaks)} peaks"
    yield Figure("Most power lost by the search", max(losses), at_most=1e-9, note=note)


def _processes(rng: np.random.Generator) -> Iterator[ProcessLike]:
    def seasonal(greatest: float) -> list[float]:
        return [0.0] * int(rng.integers(2, 40)) + [rng.uniform(-greatest, greatest)]

    yield et.MeanRevertingPrice(rng.uniform(0.7, 0.99), rng.uniform(0, 2))
    yield et.ARMA(ar=seasonal(0.4))
    yield et.ARMA(ar=seasonal(0.95), ma=rng.uniform(-0.3, 0.3))
    yield et.ARMA(ma=rng.normal(scale=0.08, size=60))
    radius, angle = rng.uniform(0.9, 0.999), rng.uniform(0.1, 2)
    yield et.ARMA(ar=[2 * radius * np.cos(angle), -(radius**2)], ma=[-1.7 * np.cos(angle), 0.72])
    yield np.diag(np.exp(rng.normal(scale=1.5, size=_LENGTH)))


def _joint_size() -> Iterator[Figure]:
    noise = np.random.default_rng(2).standard_normal((_SERIES, 60))
    tests = {
        "20 lags": partial(et.acf_test, lags=20),
        "5 horizons": partial(et.variance_ratio_test, horizons=[2, 4, 8, 12, 15], kind="returns"),
    }
    for name, test in tests.items():
        statistics = test(noise, axis=1, method="asymptotic").statistic.T
        result = test(noise[0], method="live")
        for level in (0.05, 0.01):
            joint, alone = (
                ((statistics < lower) | (statistics > upper)).any(axis=1).mean()
                for lower, upper in (
                    result.joint_critical_values(level, replicates=_REPLICATES),
                    result.critical_values(level),
                )
            )
            margin = 3 * np.sqrt(level * (1 - level) * (1 / _SERIES + 1 / _REPLICATES))
            yield Figure(
                f"Size in percent of the joint {level:.0%} test, {name}, n = 60",
                100 * joint,
                at_least=100 * (level - margin),
                at_most=100 * (level + margin),
                note=f"the smallest p-value alone rejects {alone:.1%}",
            )
