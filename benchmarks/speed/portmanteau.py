"""Portmanteau p-values and tests beside their peers."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox

import exacttables as et
from benchmarks.measuring import Figure, megabytes, seconds, time_ratio

# The peer's loop over a panel is timed on this many series, and scaled up.
_LOOPED = 100


def run() -> Iterator[Figure]:
    """Yield each time as a ratio to a peer's, and the cost of a very long series."""
    generator = np.random.default_rng(0)
    yield from _lookups(generator)
    yield from _tests(generator)
    x = generator.standard_normal(10_000_000)
    name = "portmanteau_test, n = 1e7 with 100 lags"
    yield Figure(f"{name}: seconds", seconds(lambda: et.portmanteau_test(x, 100)), at_most=3)
    yield Figure(f"{name}: MB", megabytes(lambda: et.portmanteau_test(x, 100)), at_most=1000)
    variance = et.Portmanteau(10_000_000, 5_000_000).var
    yield Figure("Exact Ljung-Box variance, n = 1e7, m = 5e6: seconds", seconds(variance))


def _lookups(generator: np.random.Generator) -> Iterator[Figure]:
    made, sizes = et.Portmanteau(250, 20), itertools.count(100)
    yield time_ratio(
        "One p-value from a distribution already made / norm.sf",
        lambda: made.sf(25.0),
        lambda: stats.norm.sf(1.0),
        at_most=0.25,
    )
    yield time_ratio(
        "One p-value at a new (n, m) / norm.sf",
        lambda: et.Portmanteau(next(sizes), 20).sf(25.0),
        lambda: stats.norm.sf(1.0),
        at_most=3,
    )
    q = generator.chisquare(20, 1_000_000)
    yield time_ratio(
        "A million p-values / chi2.sf", lambda: made.sf(q), lambda: stats.chi2.sf(q, 20), at_most=1
    )
    n = generator.integers(50, 5000, 100_000)
    m = generator.integers(1, n // 2)
    own = generator.chisquare(m)
    yield time_ratio(
        "100,000 p-values, each with its own (n, m) / chi2.sf",
        lambda: et.Portmanteau(n, m).sf(own),
        lambda: stats.chi2.sf(own, m),
        at_most=30,
    )


def _tests(generator: np.random.Generator) -> Iterator[Figure]:
    noise = generator.standard_normal((250, 10_000))
    series = itertools.cycle(noise.T.copy())
    yield time_ratio(
        "portmanteau_test, n = 250 with 20 lags / acorr_ljungbox",
        lambda: et.portmanteau_test(next(series), 20),
        lambda: acorr_ljungbox(next(series), 20),
        at_most=1,
    )
    loop = seconds(lambda: [acorr_ljungbox(x, 20) for x in noise.T[:_LOOPED]]) * 10_000 / _LOOPED
    for name, panel in (("noise", noise), ("random walks, beyond the table", noise.cumsum(axis=0))):
        ours = seconds(partial(et.portmanteau_test, panel, 20))
        yield Figure(
            f"portmanteau_test on 10,000 series of {name} / a loop over acorr_ljungbox",
            ours / loop,
            at_most=0.1 if panel is noise else None,
            note=f"{ours:.3g} s / {loop:.3g} s",
        )
