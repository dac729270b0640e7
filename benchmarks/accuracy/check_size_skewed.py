"""How often `check` raises a false alarm on skewed, discrete and sparse noise, in percent.

The notes are as for `check_size`. The standard error at 5% is 0.31 for n up to 120, and 0.49 at
1,000.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Figure
from benchmarks.sizes import sizes_of_check

_SERIES = {50: 5000, 120: 5000, 1000: 2000}
_DATA = (
    *("skewed GARCH", "exponential", "counts", "rare events", "thin returns"),
    *(f"{law}, variance break" for law in ("gamma", "lognormal", "negative binomial")),
)


def run() -> Iterator[Figure]:
    """Yield the sizes for each kind of data and length."""
    rng = np.random.default_rng(22)
    for data in _DATA:
        yield from sizes_of_check(data, _SERIES, rng, least=None)
