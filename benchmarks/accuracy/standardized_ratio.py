"""The one-sided 5% sizes of the variance ratio of `standardize(x)`, from its table, in percent.

Each figure is the furthest from 5 of eight: both tails, at k = n/16 and n/4, for n = 250 and 2,000.
The standard errors are 0.13 and 0.22. A flash crash is over before the recent volatility shows it,
and is a known weakness. The last rows add sign flips, as a caution may advise, on 10,000 series.
"""

from collections.abc import Iterator

import numpy as np

import exacttables as et
from benchmarks.measuring import Figure
from benchmarks.sizes import in_batches, on_noise, percent, worst
from exacttables._types import Floats
from tests.reference.noises import RETURNS_AND_OTHERS, draw

_SERIES, _SHARES = {250: 30_000, 2000: 10_000}, (16, 4)


def run() -> Iterator[Figure]:
    """Yield the worst size for each kind of noise."""
    rng, sizes = np.random.default_rng(30), {}
    for data in RETURNS_AND_OTHERS:
        for n, count in _SERIES.items():
            for share, lower in zip(_SHARES, on_noise(_lower, data, rng, n, count), strict=True):
                sizes[f"n = {n:,}, k = n/{share}, less"] = 100 * np.mean(lower <= 0.05)
                sizes[f"n = {n:,}, k = n/{share}, greater"] = 100 * np.mean(lower >= 0.95)
        is_weak = data == "flash crash"
        yield worst(data, sizes, 3.7, None if is_weak else 6.3)

    options = {"horizons": [15, 62], "kind": "returns", "noise": "heteroskedastic"}
    for data in "flash crash", "skewed GARCH":
        z, sizes = et.standardize(draw(data, rng, 250, 10_000)), {}
        for side in "less", "greater":
            found = in_batches(
                et.variance_ratio_test, z, alternative=side, replicates=39, **options
            )
            for share, size in zip(_SHARES, percent(each.pvalue for each in found), strict=True):
                sizes[f"n = 250, k = n/{share}, {side}"] = size
        yield worst(f"{data}, with sign flips", sizes, 3.7, 6.3)


def _lower(x: Floats) -> Floats:
    horizons = [len(x) // share for share in _SHARES]
    result = et.variance_ratio_test(et.standardize(x), horizons, kind="returns", alternative="less")
    return np.asarray(result.pvalue)
