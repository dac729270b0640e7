"""Estimates the far upper tail of Q = sum of w_k r_k^2, by sequential Monte Carlo.

A population of Gaussian series is led into the tail through the laws tilted by
exp(tilt y - `_STIFFNESS` y^2 / 2), where y = log(Q / mean) mean / std. At each stage it is weighted
for a greater tilt, resampled, and moved along a Hamiltonian trajectory on the sphere. The mean
weights give each law's normalising constant, and all the stages together are then one importance
sample.

Far out, Q is large because one frequency is strong. At the frequencies 0 and pi the same strength
gives twice the Q, so they may hold most of the tail, though only about one series in m starts near
them. With many lags, resampling therefore favours such series, and they carry less weight.

Sources: Del Moral, Doucet and Jasra (2006) for the sampler; Byrne and Girolami (2013) for the move.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import logsumexp, softmax

from exacttables._types import Floats, Ints
from exacttables.core.statistics.rows import autocorrelations_by_transform, centered

from ..gaussian import gaussian_noise, uniform_noise

# The tail is heavy, so without this penalty a tilted law would jump past the range of interest.
_STIFFNESS = 0.5
# A stage moves the population by this many of its standard deviations.
_STRIDE = 0.35
# The steps of a trajectory, the share of trajectories to accept, and the longest step in radians.
_STEPS, _ACCEPTANCE, _LONGEST_STEP = 2, 0.7, 0.5
# Below this n the far tail is so near the end of the range that it needs double precision.
_SINGLE_FROM = 16
# Values in a batch of series, which then stays in the processor's cache.
_BATCH = 1 << 15
_MOST_STAGES = 400
# Above this m, a series is favoured by 1 + `_FAVOUR` / (share + `_LEAST_SHARE`), where the share is
# that of the population with more power at 0 and pi.
_MANY_LAGS, _FAVOUR, _LEAST_SHARE = 50, 0.15, 5e-4
# A smaller population holds too few such series to gain, and favouring would only add to its noise.
_MANY_SERIES = 150


class Score:
    """y and its gradient, for centered series of length n and weights w_1 to w_m."""

    def __init__(self, n: int, weights: Floats, mean: float, std: float) -> None:
        self.n, self.precision = n, np.float32 if n >= _SINGLE_FROM else np.float64
        self._weights: Floats = (weights / mean).astype(self.precision)
        self._unit = float(mean / std)
        self._half = fft.next_fast_len((n + weights.size + 1) // 2, real=True)

    def edge_power(self, x: Floats) -> Floats | None:
        """Return the power at 0 and pi, as the sum of r_k over even k, if m is large."""
        if (m := self._weights.size) <= _MANY_LAGS:
            return None
        power: Floats = autocorrelations_by_transform(x, m)[:, 1::2].sum(axis=1)
        return power

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        """Return y for rows x, and its gradient along their sphere."""
        transform, end = fft.rfft(x, 2 * self._half), self._weights.size + 1
        products = fft.dct(transform.real**2 + transform.imag**2, type=1, overwrite_x=True)
        squares = products[:, :1] / (2 * self._half)
        r = products[:, 1:end] / products[:, :1]
        ratio = (r * r) @ self._weights
        products[:] = 0
        products[:, 1:end] = r * self._weights / ratio[:, None]
        if end > self._half:  # The last term of this transform counts once, and the others twice.
            products[:, -1] *= 2
        transform *= fft.dct(products, type=1, overwrite_x=True)
        filtered = fft.irfft(transform, overwrite_x=True)[:, : self.n]
        gradient = (centered(filtered) - 2 * x) * (2 * self._unit / squares)
        return self._unit * np.log(ratio.astype(float)), gradient


class _Population(NamedTuple):
    x: Floats
    y: Floats
    gradient: Floats


def log_tails(
    score: Score, size: int, smallest: float, bits: np.random.BitGenerator
) -> tuple[Floats, Floats]:
    """Return increasing values of y, and the log of the tail at each, to beyond ``smallest``."""
    x = centered(gaussian_noise(bits, size, score.n).astype(score.precision))
    x *= (score.n - 1) ** 0.5 / np.linalg.norm(x, axis=1, keepdims=True)
    population = _Population(x, *score(x))
    seen, tilts, log_constants = [population.y], [0.0], [0.0]
    # The log of the weight that each series carries from each stage, for having been favoured.
    carried: list[Floats] = [np.zeros(size)]
    step, exponent = _LONGEST_STEP, carried[0]
    for _ in range(_MOST_STAGES):
        spread = population.y.std()
        tilt = tilts[-1] + _STRIDE / spread
        log_weights = _exponent(tilt, population.y) - exponent + carried[-1]
        log_constants.append(log_constants[-1] + logsumexp(log_weights) - np.log(size))
        power = score.edge_power(population.x) if size >= _MANY_SERIES else None
        log_favour = _log_favour(log_weights, power)
        chosen = _resample(log_weights + log_favour, population.y, bits)
        carried.append(-log_favour[chosen])
        population = _Population(*(each[chosen] for each in population))
        accepted = _move(score, population, tilt, step, bits)
        step = min(step * float(np.exp(accepted - _ACCEPTANCE)), _LONGEST_STEP)
        exponent = _exponent(tilt, population.y)
        seen.append(population.y.copy())
        tilts.append(tilt)
        # This is the tail beyond the population's median, as this stage alone estimates it.
        outer = (exponent - carried[-1])[population.y >= np.median(population.y)]
        if log_constants[-1] + logsumexp(-outer) - np.log(size) < np.log(smallest):
            return _pooled(
                np.array(seen), np.array(carried), np.array(tilts), np.array(log_constants)
            )
    raise ArithmeticError("the tempered population did not reach the far tail")


def _exponent(tilt: float | Floats, y: Floats) -> Floats:
    return y * (tilt - _STIFFNESS / 2 * y)


def _log_favour(log_weights: Floats, power: Floats | None) -> Floats:
    """Return the log of each series' favour, which has a weighted mean of 1."""
    if power is None:
        return np.zeros(log_weights.size)
    order, weights = (-power).argsort(), softmax(log_weights)
    favour = np.empty(power.size)
    favour[order] = 1 + _FAVOUR / (weights[order].cumsum() + _LEAST_SHARE)
    log_favour: Floats = np.log(favour / (favour @ weights))
    return log_favour


def _resample(log_weights: Floats, y: Floats, bits: np.random.BitGenerator) -> Ints:
    """Return who survives systematic resampling, which loses least in the order of y."""
    order = y.argsort()
    ends = np.exp(log_weights[order] - log_weights.max()).cumsum()
    places = (np.arange(y.size) + uniform_noise(bits, 1)) * (ends[-1] / y.size)
    chosen: Ints = order[ends[:-1].searchsorted(places)]
    return chosen


def _move(
    score: Score, population: _Population, tilt: float, step: float, bits: np.random.BitGenerator
) -> float:
    """Move each series in place by one trajectory, and return the share that were accepted."""
    size, n = population.x.shape
    accepted, rows = 0, max(_BATCH // n, 8)
    for start in range(0, size, rows):
        x, y, gradient = old = [each[start : start + rows] for each in population]
        velocity = centered(gaussian_noise(bits, len(x), n).astype(score.precision))
        velocity -= x * (np.vecdot(x, velocity) / np.vecdot(x, x))[:, None]
        # A step of random length reaches both the stiff places and the slack ones.
        lengths = (step * (0.5 + uniform_noise(bits, len(x)))).astype(x.dtype)[:, None]
        energy = np.vecdot(velocity, velocity) / 2 - _exponent(tilt, y)
        for kick in (0.5, *[1] * (_STEPS - 1)):
            velocity += gradient * (kick * lengths * (tilt - _STIFFNESS * y[:, None])).astype(
                x.dtype
            )
            rate = np.sqrt(np.vecdot(velocity, velocity) / np.vecdot(x, x))[:, None]
            cos, sin = np.cos(rate * lengths), np.sin(rate * lengths)
            x, velocity = x * cos + velocity * (sin / rate), velocity * cos - x * (sin * rate)
            y, gradient = score(x)
        velocity += gradient * (0.5 * lengths * (tilt - _STIFFNESS * y[:, None])).astype(x.dtype)
        energy -= np.vecdot(velocity, velocity) / 2 - _exponent(tilt, y)
        keep = np.log(uniform_noise(bits, len(x))) < energy
        for target, moved in zip(old, (centered(x), y, gradient), strict=True):
            target[keep] = moved[keep]
        accepted += int(keep.sum())
    return accepted / len(population.y)


def _pooled(
    y: Floats, carried: Floats, tilts: Floats, log_constants: Floats
) -> tuple[Floats, Floats]:
    """Weight each value as a draw from the mixture of all the stages. The first has no tilt."""
    size, order = y.shape[1], y.argsort(axis=None)
    y = y.ravel()[order]
    exponents = _exponent(tilts[1:, None], y) - log_constants[1:, None]
    greatest = exponents.max(axis=0).clip(0)
    density = np.exp(-greatest) + np.exp(exponents - greatest).sum(axis=0)
    weights = np.exp(carried.ravel()[order] - greatest) / (size * density)
    return y, np.log(weights[::-1].cumsum()[::-1] - weights / 2)
