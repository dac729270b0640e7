"""Live computation, and growth with the size of the problem."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.linalg import toeplitz

import exacttables as et
from benchmarks.measuring import Figure, megabytes, seconds, time_ratio
from exacttables.core.live import lag_matrix
from exacttables.core.live.toeplitz.eigenvalues import spectrum
from tests.families import EXACT

_RNG = np.random.default_rng(0)
# Ten times the work may take this many times the time or memory, and still count as linear.
_LINEAR = 15
_FIRST_LOOK_UP = """
import h5py, numpy, psutil
before = psutil.Process().memory_info().rss
import exacttables as et
et.{}.pvalue(0.4)
print((psutil.Process().memory_info().rss - before) / 1e6)
"""
_FIRST_LAWS = (
    "Autocorrelation(18, 1)",
    "VarianceRatio(240, 60)",
    "LongHorizon(240, 60)",
    "Knoke(18)",
    "Portmanteau(100, 2)",
)


def run() -> Iterator[Figure]:
    """Time the engine, and measure how time and memory grow."""
    yield time_ratio(
        "A live autocorrelation p-value at n = 1e9 / one at n = 100",
        lambda: et.Autocorrelation(10**9, 1, method="live").pvalue(2 / 10**4.5),
        lambda: et.Autocorrelation(100, 1, method="live").pvalue(0.2),
        at_most=2,
    )
    matrix = toeplitz(np.eye(2400)[1] / 2)
    matrix -= matrix.mean(axis=0) + matrix.mean(axis=1, keepdims=True) - matrix.mean()
    dense = seconds(partial(np.linalg.eigvalsh, matrix))
    ours = seconds(partial(lag_matrix.spectrum, 2400, 1, centered=True))
    yield Figure("Dense `eigvalsh` / the spectrum, n = 2400, k = 1", dense / ours, at_least=600)
    for k in (2, 60, 150, 600):
        speed = dense / seconds(partial(_live_variance_ratio, k))
        yield Figure(
            f"Dense `eigvalsh` / a live variance-ratio p-value, k = {k}", speed, at_least=3
        )

    noise = _RNG.normal(size=10**6 + 1)
    ticks = partial(
        et.variance_ratio_test, noise[1:] - 0.2 * noise[:-1], [2, 30, 390], kind="returns"
    )
    note = f"the largest p-value is {ticks().pvalue.max():.0e}"
    name = "A million returns at horizons 2, 30 and 390"
    yield Figure(f"{name}, seconds", seconds(ticks), at_most=2, note=note)
    yield Figure(f"{name}, MB", megabytes(ticks), at_most=500)

    walks = _RNG.normal(size=(250, 2000)).cumsum(axis=0)
    cost = seconds(partial(et.acf_test, walks, 5)) / 10_000
    yield Figure("`acf_test` on 2,000 random walks, µs for each live p-value", cost * 1e6)

    for label, make in _GROWING.items():
        small, large = make(1), make(10)
        yield time_ratio(f"Ten times {label}: time", large, small, at_most=_LINEAR)
        growth = megabytes(large) / megabytes(small)
        yield Figure(f"Ten times {label}: memory", growth, at_most=_LINEAR)

    for law in _FIRST_LAWS:
        command = [sys.executable, "-c", _FIRST_LOOK_UP.format(law)]
        added = float(subprocess.run(command, capture_output=True, check=True).stdout)
        yield Figure(f"A first look-up in `{law}`, MB added to numpy and h5py", added, at_most=30)


def _live_variance_ratio(k: int) -> object:
    spectrum.cache_clear()
    return et.VarianceRatio(2400, k, method="live").pvalue(1 - (k / 2400) ** 0.5)


def _own_parameters(times: int) -> Callable[[], object]:
    n, k = EXACT["autocorrelation"].draw(_RNG, times * 100_000)
    x = _RNG.normal(size=n.size) * et.Autocorrelation(n, k).std()
    return lambda: et.Autocorrelation(n, k).pvalue(x)


_GROWING: dict[str, Callable[[int], Callable[[], object]]] = {
    "a million p-values": lambda times: partial(
        et.Autocorrelation(250, 12).pvalue, _RNG.normal(size=times * 10**6) / 16
    ),
    "100,000 p-values with their own (n, k)": _own_parameters,
    "10,000 series in `portmanteau_test`": lambda times: partial(
        et.portmanteau_test, _RNG.normal(size=(250, times * 10_000)), 20
    ),
    "n = 240,000 in `variance_ratio_test`": lambda times: partial(
        et.variance_ratio_test, _RNG.normal(size=times * 240_000), 12, kind="returns"
    ),
}
