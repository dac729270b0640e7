"""Far tails with `method="auto"`, against dense eigenvalues or Szegő's theorem.

Each row is the greatest factor by which a tail of 1e-13, 1e-40 or 1e-100 is off, on either side.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Figure
from tests.families import FAMILIES

_TAILS = np.array([1e-13, 1e-40, 1e-100])
_CASES = {
    "knoke": [(4000, 1)],
    "variance-ratio": [(4000, 16), (4000, 128), (7500, 3500), (300_000, 1100)],
    "variance-ratio-acf": [(4000, 500), (4000, 3900), (700_000, 1100)],
    "long-horizon": [(4000, 60), (4000, 1880), (400_000, 550)],
}


def run() -> Iterator[Figure]:
    """Yield the worst factor for each case, with the worst error over the stated one."""
    for name, cases in _CASES.items():
        for n, k in cases:
            quick, exact = (FAMILIES[name](n, k, method=method) for method in ("auto", "live"))
            x = np.r_[quick.ppf(_TAILS), quick.isf(_TAILS)]
            found, truth = quick.lookup(x), exact.lookup(x)
            factor = np.exp(np.abs(np.log(found.pvalue / truth.pvalue)).max())
            share = np.max(np.abs(found.pvalue - truth.pvalue) / (found.error + truth.error))
            note = f"at most {share:.2f} of the stated error"
            yield Figure(f"{name}, n = {n:,}, k = {k:,}", factor, at_most=2, note=note)
