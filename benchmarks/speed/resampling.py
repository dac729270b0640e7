"""Sign flips and permutations."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import fft, stats
from statsmodels.stats.diagnostic import acorr_ljungbox

import exacttables as et
from benchmarks.measuring import Figure, megabytes, seconds, time_ratio
from exacttables._types import Floats
from tests.reference import noises

_N, _LAGS = 250, 10


def run() -> Iterator[Figure]:
    """Time one series, a panel and a very long series."""
    rng = np.random.default_rng(0)
    panel = noises.draw("GARCH", rng, _N, 1000)
    x, flip = panel[:, 0], partial(et.portmanteau_test, lags=_LAGS, noise="heteroskedastic")

    def replicates(size: tuple[int, ...]) -> Floats:
        return np.asarray(rng.choice([-1.0, 1.0], size) * (x - np.median(x)))

    yield time_ratio(
        "One series of 250, 10 lags, 9,999 sign flips / scipy's `monte_carlo_test`",
        lambda: flip(x),
        lambda: stats.monte_carlo_test(x, replicates, _ljung_box, alternative="greater"),  # type: ignore[call-overload, unused-ignore]
        at_most=0.3,
    )
    yield time_ratio(
        "1,000 such series, 999 sign flips / a loop over `acorr_ljungbox`",
        lambda: flip(panel, replicates=999),
        lambda: [acorr_ljungbox(series, _LAGS) for series in panel.T],
    )
    returns = np.resize(noises.sp500(), 10**6) * rng.choice([-1, 1], 10**6)
    for name, test in {
        "`portmanteau_test`": partial(flip, returns),
        "`variance_ratio_test`": partial(
            et.variance_ratio_test, returns, kind="returns", noise="heteroskedastic"
        ),
    }.items():
        label, note = f"{name} of a million returns, heteroskedastic", test().method[0]
        yield Figure(f"{label}: seconds", seconds(test), at_most=3, note=note)
        yield Figure(f"{label}: MB", megabytes(test), at_most=500)


def _ljung_box(x: Floats, axis: int) -> Floats:
    length = fft.next_fast_len(_N + _LAGS, real=True)
    power = np.abs(fft.rfft(x - x.mean(axis, keepdims=True), length)) ** 2
    products = fft.irfft(power, length)[..., : _LAGS + 1]
    weights = _N * (_N + 2) / (_N - np.arange(1, _LAGS + 1))
    q: Floats = (products[..., 1:] / products[..., :1]) ** 2 @ weights
    return q
