"""The errors that a simulated table records, as shares of the smaller tail at each normal score.

Each is four standard errors of the simulation, plus the error of interpolation as measured at
points that the table was not built from.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.numerics.special import normal_sf
from exacttables.core.tables.simulated_curves import SCORES

from .fitting import Surface, probe_sizes
from .samples import FITTED_SCORES, Sample

# A table holds thousands of nearly independent estimates, so three would often be exceeded.
STANDARD_ERRORS = 4
_MIDDLES = (SCORES[1:] + SCORES[:-1]) / 2


def stored_error(sample: Sample) -> Floats:
    """Return the relative error of curves stored at every lag of one n."""
    curves = sample.curves(SCORES)
    chords = (curves[:, 1:] + curves[:, :-1]) / 2
    found = sample.shares_below(sample.values_of(chords))
    miss = np.abs(found - normal_sf(-_MIDDLES)) / normal_sf(np.abs(_MIDDLES))
    # The replicates between two scores are noisy too. Only what exceeds that noise is curvature.
    between = np.diff(normal_sf(-SCORES))
    noise = np.sqrt(between / sample.draws) / 2 / normal_sf(np.abs(_MIDDLES))
    excess = np.pad((miss - 3 * noise).max(axis=0).clip(0), 1)
    simulation = _relative(STANDARD_ERRORS * sample.standard_error(SCORES))
    error: Floats = simulation + np.maximum(excess[1:], excess[:-1])
    return error


class Check(NamedTuple):
    """A surface against a sample that it was not fitted to, by lag and `FITTED_SCORES`."""

    miss: Floats
    """The difference in normal scores."""
    standard_error: Floats
    """That of the difference, from the sample and the surface together."""


def check(surface: Surface, sample: Sample) -> Check:
    """Compare the quantiles that a surface gives with a sample."""
    curves, slopes = surface.curves(sample.n, sample.lags)
    error = surface.model.moment_error(surface.moments, sample.n, sample.lags, curves)
    return Check(
        (curves + error - sample.curves(FITTED_SCORES)) / slopes,
        np.hypot(
            surface.standard_error(sample.n, sample.lags) / slopes,
            sample.standard_error(FITTED_SCORES),
        ),
    )


def surface_errors(surface: Surface, bands: Ints, checked: Sequence[Sample]) -> Floats:
    """Return the relative error in each band of n, which is the worst over its n and lags."""
    model, errors = surface.model, np.zeros((bands.size, FITTED_SCORES.size))
    for band, n in probes(bands):
        lags = model.probe_lags(n)
        curves, slopes = surface.curves(n, lags)
        error = STANDARD_ERRORS * surface.standard_error(n, lags)
        error += np.abs(model.moment_error(surface.moments, n, lags, curves))
        # A chord misses a curve by an eighth of its second difference.
        bend = np.abs(np.diff(model.rows(n, lags) @ surface.curve, 2)) / 8
        error += [np.interp(FITTED_SCORES, SCORES[1:-1], row) for row in bend]
        errors[band] = np.maximum(errors[band], (error / slopes).max(axis=0))

    # What a held-out sample shows beyond its noise is lack of fit, and may be anywhere.
    excess = np.zeros(FITTED_SCORES.size)
    for sample in checked:
        miss, standard_error = check(surface, sample)
        beyond = (np.abs(miss) - STANDARD_ERRORS * standard_error) * sample.resolves(FITTED_SCORES)
        excess = np.maximum(excess, beyond.max(axis=0))
    return np.array([_relative(np.interp(SCORES, FITTED_SCORES, row)) for row in errors + excess])


def probes(bands: Ints) -> list[tuple[int, int]]:
    """Return the band and the n at both ends of each band, and at some n between."""
    sizes = sorted({*probe_sizes(int(bands[0]), 37), *bands.tolist(), *(bands[1:] - 1).tolist()})
    return [(int(bands.searchsorted(n, "right")) - 1, n) for n in sizes]


def _relative(z_error: Floats) -> Floats:
    """Return the change in the smaller tail at each of `SCORES` that an error in z can make."""
    return normal_sf(np.abs(SCORES) - z_error) / normal_sf(np.abs(SCORES)) - 1
