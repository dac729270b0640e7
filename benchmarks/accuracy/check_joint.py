"""How often the joint test in a `check` of 20 series rejects at 5%, in percent.

Each row is on 1,000 panels, so the standard error of a size is 0.69.
"""

from collections.abc import Iterator

import numpy as np

import exacttables as et
from benchmarks.measuring import Figure
from exacttables._types import Floats
from tests.reference import noises

_PANELS, _SERIES, _N = 1000, 20, 120


def run() -> Iterator[Figure]:
    """Yield its size on each kind of noise, and its power against a slight moving average."""
    rng = np.random.default_rng(23)
    for data in "Gaussian", "seasonal variance", "flash crash":
        size = _percent([noises.draw(data, rng, _N, _SERIES) for _ in range(_PANELS)])
        yield Figure(f"{data}, n = {_N}", size, at_most=7)
    shocks = rng.standard_normal((_PANELS // 10, _N + 1, _SERIES))
    yield Figure("Power: MA(1), 0.25", _percent([*shocks[:, 1:] + 0.25 * shocks[:, :-1]]), 95)


def _percent(panels: list[Floats]) -> float:
    pvalues = [et.check(x, lags=1, rng=i).results["joint"].pvalue for i, x in enumerate(panels)]
    return float(100 * np.mean(np.less_equal(pvalues, 0.05)))
