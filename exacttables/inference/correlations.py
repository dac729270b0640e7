"""Sample autocorrelations, and the lags at which to take them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Floats, Ints
from exacttables.inference.series import Panel

# An FFT costs about as much as this many times log2(n) dot products.
_FFT_COST = 8


def choose_lags(lags: ArrayLike | None, panel: Panel, default: int) -> Ints:
    """Return the lags meant: 1 to ``lags`` for a number, and those listed for a sequence."""
    chosen = _checks.whole("lags", default if lags is None else lags, 1)
    if chosen.ndim > 1 or not chosen.size:
        raise ValueError(f"lags must be a number or a flat list of them; got shape {chosen.shape}")
    shortest = int(panel.n.argmin())
    if chosen.max() >= panel.n[shortest]:
        raise ValueError(
            f"a lag must be less than n, and {panel.name(shortest)} has n = {panel.n[shortest]}; "
            f"got lag {chosen.max()}"
        )
    return chosen if chosen.ndim else np.arange(1, int(chosen) + 1)


def autocorrelations(deviations: Floats, lags: Ints) -> Floats:
    """Return r_k for each lag and row, in O(n log n) or O(n lags), whichever is less."""
    n = deviations.shape[1]
    if lags.size <= _FFT_COST * math.log2(n):
        products = np.array(
            [np.vecdot(deviations[:, lag:], deviations[:, :-lag]) for lag in lags.tolist()]
        )
    else:
        length = 1 << (n + int(lags.max()) - 1).bit_length()
        transform = np.fft.rfft(deviations, length)
        products = np.fft.irfft(transform.real**2 + transform.imag**2, length)[:, lags].T
    correlations: Floats = products / np.vecdot(deviations, deviations)
    return correlations
