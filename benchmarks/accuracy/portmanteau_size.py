"""True size of the Ljung-Box and Box-Pierce tests, in a fresh simulation.

It shares no code or seed with the table's builder. Every (n, m) with n up to 32 is stored in the
table; the other pairs are off its grid. A size is in percent, and its limits are the contract
widened by three standard errors of this simulation.
"""

from collections.abc import Iterator

import exacttables as et
from benchmarks.measuring import Figure
from benchmarks.sizes import contract_sizes
from tests.reference.portmanteau_sizes import measure

# n, the values of m, and the replicates.
_DESIGN = (
    (8, (2, 4, 7), 4_000_000),
    (19, (3, 10, 18), 4_000_000),
    (34, (2, 3, 10, 17, 33), 4_000_000),
    (41, (4, 13, 20, 37, 40), 4_000_000),
    (59, (2, 10, 30, 58), 4_000_000),
    (93, (5, 25, 47, 92), 3_000_000),
    (210, (3, 20, 105, 209), 3_000_000),
    (777, (10, 40, 300, 776), 1_500_000),
    (3001, (2, 100, 1500, 3000), 500_000),
    (20_000, (2, 30, 10_000, 19_999), 100_000),
)


def run() -> Iterator[Figure]:
    """Yield the size furthest from nominal at each n, over its m and both statistics."""
    yield from contract_sizes(measure, _DESIGN, "m", "both statistics")
    for n, m, level in ((100, 25, 0.05), (100, 25, 0.01), (1000, 500, 0.05)):
        name = f"Size of the chi-square Ljung-Box test at {level:.0%}, n = {n:,}, m = {m}"
        yield Figure(name, 100 * et.Portmanteau(n, m).actual_size(level=level))
