"""The same as `other_noise`, by permutations, on heavy tails and on counts."""

from collections.abc import Iterator

from benchmarks.accuracy.other_noise import worst_sizes
from benchmarks.measuring import Figure


def run() -> Iterator[Figure]:
    """Yield the worst size for each kind of data and length."""
    return worst_sizes("iid", "Cauchy", "counts")
