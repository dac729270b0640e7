"""How often `pooled_test` rejects at the 5% level, in percent.

Each series has its own mean, and a lognormal scale. A size is the furthest from 5 over Gaussian,
exponential and t(3) noise, with and without a common factor, and has a standard error of 0.4. The
note has Wooldridge's test of the differences, with time effects and a clustered standard error.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy import stats
from scipy.signal import lfilter

import exacttables as et
from benchmarks.measuring import Figure
from benchmarks.sizes import worst
from exacttables._types import Floats
from tests.reference import noises

_PANELS, _BURN_IN = 3000, 20
# Series, periods, and the share of the values that is missing.
_SHAPES = {
    "10 series of 20": (10, 20, 0.0),
    "30 series of 8": (30, 8, 0.0),
    "200 series of 5": (200, 5, 0.0),
    "60 ragged series of up to 12": (60, 12, 0.2),
}


def run() -> Iterator[Figure]:
    """Yield the size and the power for each shape of panel, and the size if the variance trends."""
    rng = np.random.default_rng(31)
    for name, shape in _SHAPES.items():
        sizes, rival = {}, []
        for data, factor in product(("Gaussian", "exponential", "t(3)"), (0, 1)):
            ours, theirs = _rates(rng, _PANELS, shape, data, factor)
            sizes[data + ", common factor" * factor] = ours
            rival.append(theirs)
        note = f"Wooldridge {min(rival):.1f} to {max(rival):.1f}"
        yield worst(f"Size, {name}", sizes, 4, 6.3, note)
        ours, theirs = _rates(rng, _PANELS, shape, phi=0.3)
        least = None if shape[2] else 80
        yield Figure(f"Power against 0.3, {name}", ours, least, note=f"Wooldridge {theirs:.0f}")
        ours, theirs = _rates(rng, _PANELS, shape, growth=3)
        label = f"Size if the standard deviation triples, {name}"
        yield Figure(label, ours, note=f"Wooldridge {theirs:.1f}")


def _rates(
    rng: np.random.Generator,
    panels: int,
    shape: tuple[int, int, float],
    data: str = "Gaussian",
    factor: float = 0,
    phi: float = 0,
    growth: float = 1,
) -> Floats:
    (count, n, missing), pvalues = shape, []
    for _ in range(panels):
        x = lfilter([1], [1, -phi], noises.draw(data, rng, n + _BURN_IN, count), axis=0)[_BURN_IN:]
        x = (x - 0.5 * (growth > 1)) * np.linspace(1, growth, n)[:, None]
        x = x * rng.lognormal(size=count) + 5 * rng.standard_normal(count)
        x += factor * rng.standard_normal((n, 1))
        if missing:
            late = np.arange(n)[:, None] < rng.integers(n // 2, size=count)
            x[late | (rng.random(x.shape) < missing)] = np.nan
        pvalues.append((np.ravel(et.pooled_test(x).pvalue)[0], _wooldridge(x)))
    return np.asarray(100 * np.mean(np.array(pvalues) <= 0.05, axis=0))


def _wooldridge(x: Floats) -> float:
    """Return the p-value for a slope of -1/2 of each difference on the one before."""
    changes = np.ma.masked_invalid(np.diff(x, axis=0))
    changes -= changes.mean(axis=1, keepdims=True)
    scores = (changes[:-1] * (changes[1:] + changes[:-1] / 2)).sum(axis=0).compressed()
    squares = (changes[:-1] ** 2 + 0 * changes[1:]).sum(axis=0).compressed()
    residuals, count = scores - squares * scores.sum() / squares.sum(), scores.size
    t = scores.sum() / np.sqrt((residuals**2).sum() * count / (count - 1))
    return float(2 * stats.t.sf(abs(t), count - 1))
