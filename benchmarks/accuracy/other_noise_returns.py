"""The same as `other_noise`, by sign flips, on returns whose volatility clusters."""

from collections.abc import Iterator

from benchmarks.accuracy.other_noise import worst_sizes
from benchmarks.measuring import Figure


def run() -> Iterator[Figure]:
    """Yield the worst size for each kind of data and length."""
    return worst_sizes("heteroskedastic", "GARCH", "S&P 500 magnitudes", "skewed GARCH")
