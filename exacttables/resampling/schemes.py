"""The ways to draw noise under each null hypothesis."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from exacttables._types import Floats, Ints, Noise
from exacttables.statistics.shape import has_two_values

# Values that equal the median leave the other signs free to be lopsided, as in 0/1 data. Signs are
# not tossed if fair coins would be so lopsided less often than this. It is above every usual level,
# so the imbalance itself cannot make a test reject.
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


class SignShuffles(Scheme):
    """The same magnitudes, with their own signs in a random order: exact for coins of any bias."""

    def draw(self, generator: "np.random.Generator", count: int) -> Floats:
        # Each series reads the order of its own nonzero values off one order of all the times.
        orders, drawn = (
            _orders(generator, count, self.n),
            np.zeros((len(self.values), count, self.n)),
        )
        for series, replicates in zip(self.values, drawn, strict=True):
            signs = np.sign(series)[orders]
            replicates[:, series != 0] = signs[signs != 0].reshape(count, -1)
        return drawn * np.abs(self.values)[:, None]


def schemes_for(
    noise: Noise, values: Floats, *, centered: bool
) -> Iterator[tuple[type[Scheme], Ints, Floats]]:
    """Yield each scheme that some series of one length need, which those are, and their values.

    Gaussian noise has the same values for all, so that they share one law. Otherwise each series
    keeps its own order and signs, which makes the simulation errors of a panel all but independent.
    """
    every = np.arange(len(values))
    if noise == "gaussian":
        yield Gaussian, every, np.broadcast_to(0.0, values.shape)
    elif noise == "iid":
        yield Permutations, every, values
    elif values.ndim > 2 or not centered:
        yield SignFlips, every, values
    else:
        from scipy.special import bdtr

        values = values - _centres(values)
        above, below = (np.count_nonzero(side, axis=1) for side in (values > 0, values < 0))
        lopsided = 2 * bdtr(np.minimum(above, below), above + below, 0.5) < _LOPSIDED
        for scheme, chosen in ((SignFlips, ~lopsided), (SignShuffles, lopsided)):
            if chosen.any():
                yield scheme, every[chosen], values[chosen]


def _centres(values: Floats) -> Floats:
    """Return the value about which each row has its signs, as a column.

    That is the median. With heavy tails the mean is far from it, and would add to every magnitude.
    A row of two values, such as up and down moves, would have but one sign about either of them, so
    its centre is half way.
    """
    half_way = (values.min(axis=1) + values.max(axis=1)) / 2
    return np.where(has_two_values(values), half_way, np.median(values, axis=1))[:, None]


def _orders(generator: "np.random.Generator", count: int, n: int) -> Ints:
    orders = np.tile(np.arange(n), (count, 1))
    return generator.permuted(orders, axis=1, out=orders)
