"""The report's cautions: how often each fires on Gaussian noise, and on what it is for."""

from collections.abc import Iterator

import numpy as np

from benchmarks.measuring import Figure
from exacttables._types import Bools, Floats
from exacttables.inputs.panel import read_panel
from exacttables.inputs.returns import looks_like_levels
from exacttables.inputs.signs import has_clustering, has_heavy_tails

_SIZES = (20, 50, 100, 250, 1000)
_NOISE_SERIES, _OTHER_SERIES = 10_000, 2_000
# The GARCH(1, 1) model of Kan's (2011) Figure 19.
_ALPHA, _BETA = 0.1171, 0.8575
_BURN_IN = 200


def run() -> Iterator[Figure]:
    """Simulate each kind of series at each length."""
    rng = np.random.default_rng(0)
    for n in _SIZES:
        noise = rng.normal(size=(n, _NOISE_SERIES))
        deviations = read_panel(noise).deviations()
        alarms = has_clustering(deviations) | has_heavy_tails(deviations) | _wanders(noise)
        yield Figure(f"% of Gaussian noise with a caution, n = {n}", 100 * alarms.mean(), at_most=1)

        shape = (n, _OTHER_SERIES)
        found = {
            "GARCH series": has_clustering(read_panel(_garch(rng, n)).deviations()),
            "t(3) series": has_heavy_tails(read_panel(rng.standard_t(3, shape)).deviations()),
            "random walks": _wanders(rng.normal(size=shape).cumsum(axis=0)),
        }
        for name, shown in found.items():
            yield Figure(f"% of {name} with their caution, n = {n}", 100 * shown.mean())


def _wanders(columns: Floats) -> Bools:
    """Judge each series alone, since a large panel of short ones is not judged at all."""
    return np.concatenate([looks_like_levels(read_panel(series)) for series in columns.T])


def _garch(rng: np.random.Generator, n: int) -> Floats:
    returns, variance = rng.normal(size=(_BURN_IN + n, _OTHER_SERIES)), np.ones(_OTHER_SERIES)
    for row in returns:
        row *= np.sqrt(variance)
        variance = 1 - _ALPHA - _BETA + _ALPHA * row**2 + _BETA * variance
    return returns[_BURN_IN:]
