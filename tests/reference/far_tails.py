"""Far upper tails of the portmanteau statistics, by methods that share no code with the builder."""

import numpy as np
from scipy import fft
from scipy.special import logsumexp

from exacttables._types import Floats


def weights(statistic: str, n: int, m: int) -> Floats:
    k = np.arange(1, m + 1)
    return n * (n + 2) / (n - k) if statistic == "ljung-box" else np.full(m, float(n))


def q_of(x: Floats, w: Floats) -> Floats:
    length = fft.next_fast_len(x.shape[1] + w.size, real=True)
    products = fft.irfft(np.abs(fft.rfft(x - x.mean(axis=1, keepdims=True), length)) ** 2, length)
    return np.square(products[:, 1 : w.size + 1] / products[:, :1], dtype=float) @ w


def by_sinusoids(n: int, w: Floats, q: float, draws: int, seed: int) -> tuple[float, float]:
    """Return P(Q > q) and its relative standard error, by importance sampling.

    Noise gets a sinusoid of a random frequency, phase and energy, so the likelihood ratio is a sum
    over the periodogram. A third of the draws are at the frequency pi. It is efficient only where
    one frequency makes the tail: m above n/2, and n from about 100 to 2,000.
    """
    generator, t = np.random.default_rng([seed, n]), np.arange(n)
    amplitudes, grid = np.sqrt([16.0, 26, 38, 52, 68]), 4 * fft.next_fast_len(n, real=True)
    places = np.arange(4, grid // 2 - 3)
    # A sinusoid's energy depends a little on its phase, so each is scaled by that of its own.
    phases = np.exp(2j * np.pi * np.arange(16) / 16)[:, None]
    doubled = fft.fft(np.ones(n), grid).conj()[2 * places]
    norms = np.sqrt((n + (phases**2 * doubled).real) / 2)
    alternating, terms = (-1.0) ** t / n**0.5, []
    for _ in range(0, draws, 50):
        j, i = generator.integers(16, size=50), generator.integers(places.size, size=50)
        wave = (phases[j] * np.exp(2j * np.pi / grid * places[i, None] * t)).real / norms[
            j, i, None
        ]
        wave[generator.random(50) < 1 / 3] = alternating
        size = generator.choice(amplitudes, 50) * generator.choice([-1, 1], 50)
        x = generator.standard_normal((50, n)) + size[:, None] * wave
        found = np.zeros(50)
        for row in np.flatnonzero(q_of(x, w) > q):
            along = ((phases * fft.rfft(x[row], grid).conj()[places]).real / norms).ravel()
            # Projections this far below the greatest add nothing to the sum.
            strong, edge = along[along > along.max() - 3], x[row] @ alternating
            both = np.r_[strong, edge, -edge][:, None] * amplitudes - amplitudes**2 / 2
            shares = np.r_[np.full(strong.size, 2 / 3 / along.size), 1 / 6, 1 / 6] / amplitudes.size
            found[row] = np.exp(-logsumexp(both, b=shares[:, None]))
        terms.append(found)
    values = np.concatenate(terms)
    return float(values.mean()), float(values.std() / values.mean() / values.size**0.5)
