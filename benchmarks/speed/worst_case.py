"""The slowest calls, as multiples of the time of `eigvalsh` on a 2,500 by 2,500 matrix.

Every test function is called once, with its default method and Gaussian noise, for each length,
span of lags and strength of correlation, and again under a memory gauge. No length recurs, so no
call finds the work for other data kept.
"""

import itertools
import timeit
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import lfilter

import exacttables as et
from benchmarks.measuring import Figure, megabytes, seconds
from exacttables._types import Floats

_LENGTHS = 20, 100, 1000, 2000, 3200, 5000, 9000, 20_000, 100_000, 1_000_000
_PROCESSES = {"white": 0, "weak": 0.05, "moderate": 0.3, "strong": 0.9, "negative": -0.9}
_SHOWN = 10
# A partial autocorrelation at lag k costs O(k^2).
_MOST_PARTIAL = 1000

_Call = Callable[[], et.Result]


class _Run(NamedTuple):
    cost: float
    name: str
    fault: str


def run() -> Iterator[Figure]:
    """Yield the slowest ten, the most memory, and the calls that gave no number."""
    rng = np.random.default_rng(21)
    matrix = rng.standard_normal((2500, 2500))
    for _, call in _calls(rng.standard_normal(2001)):
        _fault("", call)  # This loads the tables and the libraries.
    peer, runs = seconds(partial(np.linalg.eigvalsh, matrix)), list(_sweep(rng, _once, 0))

    exempt = [each for each in runs if each.name.startswith("durbin")]
    yield Figure(f"{max(exempt).name}, which is O(n p²)", max(exempt).cost / peer)
    for each in sorted(set(runs) - set(exempt), reverse=True)[:_SHOWN]:
        yield Figure(
            each.name, each.cost / peer, at_most=1, note=f"{each.cost:.2f} s / {peer:.2f} s"
        )
    runs += (traced := list(_sweep(rng, megabytes, len(_PROCESSES))))
    yield Figure("Most MB", max(traced).cost, at_most=300, note=max(traced).name)
    faults = [f"{each.name}: {each.fault}" for each in runs if each.fault]
    note = "; ".join([f"of {len(runs):,} calls", *faults[:_SHOWN]])
    yield Figure(
        "Raised, or gave an exact tail above 1e-100 as a bound", len(faults), None, 0, note
    )


def _sweep(
    rng: np.random.Generator, gauge: Callable[[Callable[[], None]], float], shift: int
) -> Iterator[_Run]:
    def measured(name: str, call: _Call) -> _Run:
        faults: list[str] = []
        return _Run(gauge(lambda: faults.append(_fault(name, call))), name, *faults)

    for n, (less, (process, phi)) in itertools.product(_LENGTHS, enumerate(_PROCESSES.items())):
        x = lfilter([1], [1, -phi], rng.standard_normal(n - less + shift))
        yield from (
            measured(f"{name}, n = {x.size:,}, {process}", call) for name, call in _calls(x)
        )


def _calls(x: Floats) -> Iterator[tuple[str, _Call]]:
    n = x.size
    ratio = partial(et.variance_ratio_test, kind="returns")
    by_lag: dict[str, Any] = {"acf_test": et.acf_test, "portmanteau_test": et.portmanteau_test}
    by_horizon: dict[str, Any] = {
        "variance_ratio_test": ratio,
        "variance_ratio_test in autocorrelations": partial(ratio, estimator="autocorrelation"),
        "long_horizon_test": partial(et.long_horizon_test, kind="returns"),
    }
    for name, test in by_horizon.items():  # Stationary prices revert as strongly as any can.
        horizons = [max(n // 50, 2), (n - 1) // 2]
        yield f"{name}, as prices at n/50 and n/2", partial(test, x, horizons, kind="log-prices")
    for name, test in (by_lag | by_horizon).items():
        yield f"{name}, by default", partial(test, x)
        yield f"{name}, at n/50 and 0.47 n", partial(test, x, [max(n // 50, 2), int(0.47 * n)])
    yield "pacf_test, by default", partial(et.pacf_test, x)
    yield "pacf_test, long", partial(et.pacf_test, x, [min(n // 3, _MOST_PARTIAL)])
    yield "knoke_test", partial(et.knoke_test, x)
    yield "white_noise_test", partial(et.white_noise_test, np.column_stack([x, x[::-1] ** 2]))
    yield "durbin_watson_test", partial(et.durbin_watson_test, x - x.mean(), np.ones((n, 1)))

    phi = float(x[1:] @ x[:-1] / (x @ x))
    fit = et.ArmaFit(x, np.r_[np.nan, x[1:] - phi * x[:-1]], [phi])
    yield "portmanteau_test of a fit", partial(et.portmanteau_test, fit)
    yield "lm_test", partial(et.lm_test, fit)


def _once(call: Callable[[], None]) -> float:
    return timeit.timeit(call, number=1)


def _fault(name: str, call: _Call) -> str:
    try:
        with warnings.catch_warnings(action="ignore"):
            result = call()
    except ValueError as error:
        return str(error)
    is_exact = "portmanteau" not in name and "pacf" not in name
    return "a bound" if is_exact and np.any(result.is_bound & (result.pvalue > 1e-100)) else ""
