"""True size in percent of 5% tests under `noise="heteroskedastic"`, on skewed data.

Each row is the largest of the two one-sided tests at lag 1 and the Ljung-Box test of 10 lags, on
10,000 series. A joint row is on 1,000 panels. If the variance changes too, the lower tail at lag 1
is known to reject too often, and has a row of its own.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

import exacttables as et
from benchmarks.measuring import Figure
from benchmarks.sizes import in_batches, percent, worst
from tests.reference import noises

_SERIES, _PANELS = 10_000, 1000
_DATA = "exponential", "lognormal", "events in noise", "thin gains", "gamma, variance break"
_TESTS = {
    "lag 1, lower": partial(et.acf_test, lags=[1], alternative="less"),
    "lag 1, upper": partial(et.acf_test, lags=[1], alternative="greater"),
    "Ljung-Box": partial(et.portmanteau_test, lags=[10]),
}


def run() -> Iterator[Figure]:
    """Yield the worst size for each kind of data and length, and then those of joint tests."""
    rng = np.random.default_rng(0)
    for data in _DATA:
        for n in (50, 250):
            x = noises.draw(data, rng, n, _SERIES)
            sizes = {}
            for name, test in _TESTS.items():
                results = in_batches(test, x, noise="heteroskedastic", replicates=39)
                sizes[name] = percent(each.pvalue for each in results).item()
            if "break" in data:
                yield Figure(f"{data}, n = {n}, lag 1, lower", sizes.pop("lag 1, lower"))
            yield worst(f"{data}, n = {n}", sizes, None, 6.5)

    joint = partial(et.white_noise_test, noise="heteroskedastic", replicates=39)
    for data in ("rare events", "events in noise", "lognormal"):
        for p in (2, 10, 50):
            pvalues = [joint(noises.draw(data, rng, 250, p), rng=i).pvalue for i in range(_PANELS)]
            yield Figure(
                f"{data}, n = 250, {p} series jointly",
                percent([np.array(pvalues)]).item(),
                at_most=7,
            )
