"""The cautions: how often each fires on Gaussian noise, and on what it is for."""

from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Figure
from exacttables._types import Bools, Floats
from exacttables.analysis.sample.features import Features
from exacttables.analysis.sample.kinds import looks_like_levels
from exacttables.analysis.sample.sample import read_sample
from tests.reference import noises

_SIZES = (20, 50, 100, 250, 1000)
_NOISE_SERIES, _OTHER_SERIES = 10_000, 2_000


def run() -> Iterator[Figure]:
    """Simulate each kind of series at each length."""
    rng = np.random.default_rng(0)
    for n in _SIZES:
        noise = rng.normal(size=(n, _NOISE_SERIES))
        features = _features(noise)
        alarms = (
            features.has_clustering
            | features.has_heavy_tails
            | features.is_discrete
            | features.is_skewed
        )
        alarms |= _wanders(noise)
        yield Figure(f"% of Gaussian noise with a caution, n = {n}", 100 * alarms.mean(), at_most=1)

        shape = (n, _OTHER_SERIES)
        found = {
            "GARCH series": _features(noises.draw("GARCH", rng, *shape)).has_clustering,
            "t(3) series": _features(rng.standard_t(3, shape)).has_heavy_tails,
            "random walks": _wanders(rng.normal(size=shape).cumsum(axis=0)),
        }
        for name, shown in found.items():
            yield Figure(f"% of {name} with their caution, n = {n}", 100 * shown.mean())


def _features(columns: Floats) -> Features:
    return Features(columns.T)


def _wanders(columns: Floats) -> Bools:
    """Judge each series alone, since a large panel of short ones is not judged at all."""
    return np.concatenate([looks_like_levels(read_sample(series)) for series in columns.T])
