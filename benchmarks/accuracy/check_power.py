"""How often a 5% `check` finds serial correlation that is there, in percent.

A pattern is added to Gaussian noise, with either sign and at four sizes. Its figure is the least
power among those at which the usual test has 99%, on 500 series each.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy.signal import lfilter

import exacttables as et
from benchmarks.measuring import Figure
from benchmarks.sizes import checked, in_batches, percent, rejections
from tests.reference import noises, patterns

_SERIES = 500
_SIZES = [sign * size for sign in (1, -1) for size in (1.5, 3, 6, 20)]
# Ten days of minute bars.
_DAY, _MINUTES = 390, 3900


def run() -> Iterator[Figure]:
    """Yield the power against plain patterns, with a long season, and against an autoregression."""
    rng = np.random.default_rng(21)
    for name, n in product(patterns.NAMES, (120, 1000)):
        yield from _plain(name, n, rng)

    minute = np.arange(_MINUTES)[:, None] % _DAY
    noise = rng.standard_normal((_MINUTES + 1, _SERIES))
    for name, (x, least, most) in {
        "nothing": (noise[1:], None, 6.5),
        "r_1 = -0.08": (noise[1:] - 0.08 * noise[:-1], 85, None),
        "a spike of 10 at the open": (noise[1:] + 10 * (minute == 0), 95, None),
        # Ten spikes have few patterns of sign, so the noise hides smaller ones from sign flips.
        "a spike of 6 at the open": (noise[1:] + 6 * (minute == 0), None, None),
        "a slow daily wave": (noise[1:] + 0.2 * np.sin(2 * np.pi * minute / _DAY), 95, None),
    }.items():
        yield rejections(f"Minute bars with {name}", checked(x, period=_DAY), least, most)

    for data, n, strength in product(("Gaussian", "exponential"), (50, 250, 1000), (-3, 3)):
        phi = strength / n**0.5
        x = lfilter([1], [1, -phi], noises.draw(data, rng, n + 50, 3000), axis=0)[50:]
        null = "gaussian" if data == "Gaussian" else "iid"
        exact = percent(
            each.pvalue
            for each in in_batches(et.portmanteau_test, x, lags=[10], noise=null, replicates=499)
        ).item()
        name = f"Power lost to Ljung-Box with the true noise: {data} AR(1), {phi:.2f}, n = {n:,}"
        lost = exact - 100 * checked(x).rejects.mean()
        yield Figure(
            name, lost, at_most=3 if data == "Gaussian" else None, note=f"from {exact:.1f}"
        )


def _plain(name: str, n: int, rng: np.random.Generator) -> Iterator[Figure]:
    period = patterns.PERIODS.get(name, 1)
    powers: dict[str, list[float]] = {"check": [], "sign flips": []}
    for size in _SIZES:
        x = patterns.draw(name, rng, n, _SERIES, size)
        rows = checked(x, period=period)
        if np.mean(rows.usual_pvalue <= 0.05) >= 0.99:
            options = {"lags": [max(period, 10)], "noise": "heteroskedastic", "replicates": 999}
            flipped = in_batches(et.portmanteau_test, x, **options)
            powers["check"].append(100 * rows.rejects.mean())
            powers["sign flips"].append(percent(each.pvalue for each in flipped).item())
    for test, own in powers.items():
        yield Figure(f"{name}, n = {n:,}, {test}", min(own), 95, note=f"{len(own)} cases")
