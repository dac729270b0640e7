"""The cautions: how often each fires on Gaussian noise, and on what it is for."""

from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Figure
from exacttables._types import Bools, Floats
from exacttables.inputs.panel import read_panel
from exacttables.inputs.returns import looks_like_levels
from exacttables.inputs.signs import has_clustering, has_heavy_tails, is_discrete, is_skewed
from tests.reference import noises

_SIZES = (20, 50, 100, 250, 1000)
_NOISE_SERIES, _OTHER_SERIES = 10_000, 2_000


def run() -> Iterator[Figure]:
    """Simulate each kind of series at each length."""
    rng = np.random.default_rng(0)
    for n in _SIZES:
        noise = rng.normal(size=(n, _NOISE_SERIES))
        deviations = read_panel(noise).deviations()
        alarms = has_clustering(deviations) | has_heavy_tails(deviations) | _wanders(noise)
        alarms |= is_discrete(deviations) | is_skewed(deviations)
        yield Figure(f"% of Gaussian noise with a caution, n = {n}", 100 * alarms.mean(), at_most=1)

        shape = (n, _OTHER_SERIES)
        found = {
            "GARCH series": has_clustering(
                read_panel(noises.draw("GARCH", rng, *shape)).deviations()
            ),
            "t(3) series": has_heavy_tails(read_panel(rng.standard_t(3, shape)).deviations()),
            "random walks": _wanders(rng.normal(size=shape).cumsum(axis=0)),
        }
        for name, shown in found.items():
            yield Figure(f"% of {name} with their caution, n = {n}", 100 * shown.mean())


def _wanders(columns: Floats) -> Bools:
    """Judge each series alone, since a large panel of short ones is not judged at all."""
    return np.concatenate([looks_like_levels(read_panel(series)) for series in columns.T])
