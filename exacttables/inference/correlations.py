"""Sample autocorrelations, and the lags at which to take them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Floats, Ints
from exacttables.inputs.panel import Panel

# An FFT costs about as much as this many times log2(n) dot products.
_FFT_COST = 8
# Up to this many products, the cost of a call to numpy for each lag would be most of the time.
_SMALL = 100_000


def choose_lags(lags: ArrayLike | None, panel: Panel, default: int) -> Ints:
    """Return the lags meant: 1 to ``lags`` for a number, and those listed for a sequence."""
    chosen = _checks.whole("lags", default if lags is None else lags, 1)
    if chosen.ndim > 1 or not chosen.size:
        raise ValueError(f"lags must be a number or a flat list of them; got shape {chosen.shape}")
    if (longest := chosen.max() if chosen.ndim else chosen.item()) >= panel.shortest:
        raise ValueError(
            f"a lag must be less than n, and {panel.name(int(panel.n.argmin()))} has "
            f"n = {panel.shortest}; got lag {longest}"
        )
    return chosen if chosen.ndim else np.arange(1, int(chosen) + 1)


def autocorrelations(deviations: Floats, lags: Ints) -> Floats:
    """Return r_k for each lag and row, in O(n log n) or O(n lags), whichever is less."""
    n = deviations.shape[1]
    longest = lags.item(lags.argmax())
    if len(deviations) == 1 and n * longest <= _SMALL:
        padded = np.zeros(n + longest)
        padded[:n] = deviations[0]
        sums = np.correlate(padded, padded[:n])
        scaled: Floats = sums[lags, None] / sums[0]
        return scaled
    if lags.size <= _FFT_COST * math.log2(n):
        products = np.array(
            [np.vecdot(deviations[:, lag:], deviations[:, :-lag]) for lag in lags.tolist()]
        )
    else:
        length = 1 << (n + longest - 1).bit_length()
        transform = np.fft.rfft(deviations, length)
        products = np.fft.irfft(transform.real**2 + transform.imag**2, length)[:, lags].T
    correlations: Floats = products / np.vecdot(deviations, deviations)
    return correlations
