"""True size of the partial autocorrelation test in each tail, in a fresh simulation.

It shares no code or seed with the table's builder. Every lag is stored for n up to 32; the other n
are off the table's grid. A size is in percent, and its limits are the contract widened by three
standard errors of this simulation.
"""

from collections.abc import Iterator

from benchmarks.measuring import Figure
from benchmarks.sizes import contract_sizes
from tests.reference.partial_autocorrelation_sizes import measure

# n, the lags, and the replicates.
_DESIGN = (
    (5, (2,), 4_000_000),
    (19, (2, 5, 9), 2_000_000),
    (36, (2, 3, 4, 7, 12, 17, 18), 4_000_000),
    (43, (2, 3, 10, 14, 21), 3_000_000),
    (59, (2, 5, 12, 20, 29), 2_000_000),
    (93, (2, 3, 12, 31, 46), 1_000_000),
    (210, (2, 3, 24, 71, 105), 400_000),
    (777, (2, 3, 12, 25, 40), 300_000),
    (1300, (3, 300, 649, 650), 15_000),
    (3001, (2, 3, 20, 41), 80_000),
)


def run() -> Iterator[Figure]:
    """Yield the size furthest from nominal at each n, over its lags and both tails."""
    return contract_sizes(measure, _DESIGN, "k", "both tails")
