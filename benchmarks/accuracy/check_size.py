"""How often `check` raises a false alarm on symmetric noise, in percent.

The note has the size of the usual chi-square test on the same series, and the share of them that
got each null. The standard error at 5% is 0.31 for n up to 120, 0.40 at 1,000 and 0.49 at 5,000.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Figure
from benchmarks.sizes import sizes_of_check

_SERIES = {50: 5000, 120: 5000, 1000: 3000, 5000: 2000}
_DATA = (
    *("Gaussian", "t(3)", "GARCH", "variance break", "S&P 500 magnitudes"),
    *("flash crash", "seasonal variance"),
)


def run() -> Iterator[Figure]:
    """Yield the sizes for each kind of data and length."""
    rng = np.random.default_rng(20)
    for data in _DATA:
        yield from sizes_of_check(data, _SERIES, rng, least=3.5)
