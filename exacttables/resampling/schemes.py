"""The ways to draw noise under each null hypothesis."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from exacttables._types import Bools, Floats, Ints, Noise
from exacttables.numerics.projection import rescaled
from exacttables.statistics.base import Statistic
from exacttables.statistics.rows import centered
from exacttables.statistics.shape import centres, is_mostly_small, is_skewed, moves

# Signs are not tossed if fair coins would be so lopsided less often than this, as for 0/1 data. It
# is above every usual level, so the imbalance itself cannot make a test reject.
_LOPSIDED = 0.1


class Scheme(ABC):
    """Draws replicates of some series of one length, which all share the random numbers.

    ``values`` has a series on its first axis and time on its last. Any axis between them holds the
    parts of one joint series. A replicate does not depend on how many are drawn at once, or on the
    other series.
    """

    def __init__(self, values: Floats) -> None:
        self.values, self.n = values, values.shape[-1]

    @abstractmethod
    def draw(self, generator: "np.random.Generator", count: int) -> Floats:
        """Return ``count`` replicates of each series, along a new second-to-last axis."""


class Gaussian(Scheme):
    """Independent standard normal values."""

    def draw(self, generator: "np.random.Generator", count: int) -> Floats:
        return generator.standard_normal((1, count, self.n))


class Correlated(Gaussian):
    """A Gaussian process, from the lower triangular root of its covariance."""

    def __init__(self, root: Floats) -> None:
        super().__init__(root[:1])
        self._root = root

    def draw(self, generator: "np.random.Generator", count: int) -> Floats:
        return super().draw(generator, count) @ self._root.T


class Permutations(Scheme):
    """The same values in a random order: exact for independent, identically distributed noise."""

    def draw(self, generator: "np.random.Generator", count: int) -> Floats:
        return self.values.take(_orders(generator, count, self.n), axis=-1)


class SignFlips(Scheme):
    """The same magnitudes at the same times, with signs that are fair coin tosses."""

    def signs(self, generator: "np.random.Generator", count: int) -> Floats:
        """Return ``count`` rows of ±1, from one random bit each."""
        words = generator.bit_generator.random_raw((count, -(-self.n // 64))).astype("<u8")
        bits = np.unpackbits(words.view(np.uint8), axis=1, count=self.n)
        return (1 - 2 * bits.view(np.int8)).astype(float)

    def draw(self, generator: "np.random.Generator", count: int) -> Floats:
        return self.values[..., None, :] * self.signs(generator, count)


def schemes_for(
    noise: Noise, values: Floats, statistic: Statistic
) -> Iterator[tuple[tuple[type[Scheme], ...], Ints, Floats]]:
    """Yield the schemes that some series of one length need, which those are, and their values.

    Gaussian noise has the same values for all, so that they share one law. Otherwise each series
    keeps its own order and signs, which makes the simulation errors of a panel all but independent.

    An asymmetric series gets the larger of two p-values. Sign flips about its mean hold in the
    limit under changing variance, and permutations are exact for independent noise.
    """
    every = np.arange(len(values))
    if noise == "gaussian":
        yield (Gaussian,), every, np.broadcast_to(0.0, values.shape)
    elif noise == "iid":
        yield (Permutations,), every, values
    elif not statistic.centered:
        yield (SignFlips,), every, values
    else:
        # A joint series comes about its centre, which only its statistic knows.
        values = values if values.ndim > 2 else rescaled((values - centres(values)).T).T
        lopsided = _is_lopsided(values)
        if not lopsided.all():
            yield (SignFlips,), every[~lopsided], values[~lopsided]
        if lopsided.any():
            yield (SignFlips, Permutations), every[lopsided], centered(values[lopsided])


def _is_lopsided(about: Floats) -> Bools:
    """Return whether each series is so unbalanced about its centre that this alone could reject.

    Tossed signs would have a mean near 0, so centering would shift the series and not them.
    """
    from scipy.special import bdtr, chdtrc

    rows = rescaled(about.reshape(-1, about.shape[-1]).T).T
    # Where a few values make the sum, their sizes count. A joint series pools such parts.
    judged = is_mostly_small(rows) & rows.any(axis=1)
    squares = np.vecdot(rows, rows)
    scores = np.divide(rows.sum(axis=1) ** 2, squares, out=np.zeros(len(rows)), where=judged)
    total, parts = (each.reshape(len(about), -1).sum(axis=1) for each in (scores, judged))
    lopsided: Bools = chdtrc(np.maximum(parts, 1), total) < _LOPSIDED
    if about.ndim == 2:
        above, below = moves(rows)
        lopsided |= 2 * bdtr(np.minimum(above, below), above + below, 0.5) < _LOPSIDED
        lopsided |= is_skewed(rows)
    return lopsided


def _orders(generator: "np.random.Generator", count: int, n: int) -> Ints:
    orders = np.tile(np.arange(n), (count, 1))
    return generator.permuted(orders, axis=1, out=orders)
