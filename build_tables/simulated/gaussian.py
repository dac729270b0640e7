"""Random numbers that depend only on a generator's raw bits, which numpy never changes."""

import numpy as np

from exacttables._types import Floats


def uniform_noise(bits: np.random.BitGenerator, count: int) -> Floats:
    """Return values in (0, 1], in single precision."""
    raw = bits.random_raw((count + 1) // 2).astype("<u8", copy=False).view("<u4")
    uniform: Floats = (raw[:count].astype(np.float32) + 0.5) * 2.0**-32
    return uniform


def gaussian_noise(bits: np.random.BitGenerator, count: int, n: int) -> Floats:
    """Return rows of noise in single precision, by the Box-Muller transformation.

    That takes a third of the time of numpy's own method.
    """
    first, second = uniform_noise(bits, (count * n + 1) // 2 * 2).reshape(2, -1)
    radius, angle = np.sqrt(-2 * np.log(first)), 2 * np.pi * second
    noise: Floats = np.concatenate([radius * np.cos(angle), radius * np.sin(angle)])
    return noise[: count * n].reshape(count, n)
