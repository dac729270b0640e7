"""The same as `check_seasonal_smoothing`, with a multiplicative season and errors."""

from collections.abc import Iterator

from benchmarks.accuracy.check_seasonal_smoothing import both_models
from benchmarks.measuring import Figure


def run() -> Iterator[Figure]:
    """Yield the size and the power for each model."""
    return both_models("mul", "quarterly", "monthly")
