"""How often the adaptive test, read from its table with m = 10, rejects noise, in percent.

Each figure is the greatest of n = 50, 250, 1,000 and 5,000, which are all in its note. The standard
error at 5% is 0.11 for the first two, then 0.18 and 0.24. The last rows are where it is weak.
"""

from collections.abc import Iterator

import numpy as np

import exacttables as et
from benchmarks.measuring import Figure
from benchmarks.sizes import on_noise
from exacttables._types import Floats
from tests.reference.noises import RETURNS_AND_OTHERS

_SERIES = {50: 40_000, 250: 40_000, 1000: 15_000, 5000: 8000}
# The least and the greatest size at each level.
_Ranges = dict[float, tuple[float | None, float | None]]
_CLOSE: _Ranges = {5: (3.3, 6.3), 1: (None, 1.4), 0.1: (None, 0.2)}
_SAFE: _Ranges = {5: (None, 6.5)}
_WEAK: _Ranges = {5: (None, None), 1: (None, None)}
_RANGES = {
    **dict.fromkeys(RETURNS_AND_OTHERS, _CLOSE),
    **dict.fromkeys(["rare events", "thin returns"], _SAFE),
    **dict.fromkeys(["events in noise", "gamma, variance break"], _WEAK),
}


def run() -> Iterator[Figure]:
    """Yield the sizes for each kind of noise."""
    rng = np.random.default_rng(28)
    for data, ranges in _RANGES.items():
        pvalues = [on_noise(_pvalues, data, rng, n, count) for n, count in _SERIES.items()]
        for level, (least, most) in ranges.items():
            sizes = [100 * np.mean(each <= level / 100) for each in pvalues]
            worst = min(sizes) if least and min(sizes) < least else max(sizes)
            note = ", ".join(f"{size:.2f}" for size in sizes)
            yield Figure(f"{data}, at {level}%", worst, least, most, note)


def _pvalues(x: Floats) -> Floats:
    return np.ravel(et.portmanteau_test(x, [10], statistic="adaptive").pvalue)
