"""The pairs of values that a lag joins, of which gaps leave fewer."""

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.analysis.sample.sample import Sample
from exacttables.core.numerics.special import EPSILON
from exacttables.core.statistics.rows import Rows


def spread_out(sample: Sample, values: Floats) -> Floats:
    """Return the sample's packed rows with each value at its time, and 0 in the gaps."""
    if sample.places is None:
        return values
    spread = np.zeros((sample.n.size, sample.places.max() + 1))
    np.add.at(spread, (np.arange(sample.n.size)[:, None], sample.places), values)
    return spread


def count_pairs(sample: Sample, lags: Ints) -> Floats:
    """Return how many pairs of values lie each lag apart, by lag and series."""
    if sample.places is None:
        return np.asarray(np.maximum(sample.n - lags[:, None], 0.0))
    ones = spread_out(sample, np.broadcast_to(sample.observed, sample.values.shape) * 1.0)
    return np.round(Rows(ones).autocorrelations(lags) * sample.n)


def correlation_sizes(sample: Sample, lags: Ints) -> tuple[Floats, Floats]:
    """Return the autocorrelations, and their normal scores but for a factor, by lag and series.

    A missing pair adds nothing to r_k, which shrinks it. Here it is scaled up to what a series with
    no gaps would give, and is NaN if there is no pair.
    """
    r = Rows(spread_out(sample, sample.deviations())).autocorrelations(lags)
    kept = share_of_pairs(sample, lags)
    return np.clip(r / kept, -1, 1), np.nan_to_num(r / np.sqrt(kept))


def share_of_pairs(sample: Sample, lags: Ints) -> Floats | float:
    """Return the factor by which gaps shrink r_k, by lag and series, or NaN if there is no pair."""
    if sample.places is None:
        return 1.0
    span, pairs = sample.places.max(axis=1) + 1, count_pairs(sample, lags)
    without_gaps = sample.n * np.maximum(1 - lags[:, None] / span, EPSILON)
    return np.asarray(np.where(pairs > 0, pairs, np.nan) / without_gaps)
