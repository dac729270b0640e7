"""Series whose serial correlation anyone can see in a plot. Time runs down the rows."""

import numpy as np

from exacttables._types import Floats

NAMES = "weekly dip", "seasonal peak", "level shift", "late shift", "trend", "random walk"
PERIODS = {"weekly dip": 7, "seasonal peak": 12}


def draw(name: str, rng: np.random.Generator, n: int, count: int, size: float = 4) -> Floats:
    """Return Gaussian noise of variance 1, plus a pattern of this size, which may be negative."""
    t, noise = np.arange(n)[:, None], rng.standard_normal((n, count))
    if name == "random walk":
        return noise + size * rng.standard_normal((n, count)).cumsum(axis=0)
    shapes = {
        "weekly dip": -1.0 * (t % 7 >= 5),
        "seasonal peak": t % 12 == 11,
        "level shift": t >= 0.7 * n,
        "late shift": t >= 0.9 * n,
        "trend": t / n,
    }
    return noise + size * np.asarray(shapes[name])
