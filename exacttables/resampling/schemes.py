"""The ways to draw noise under each null hypothesis."""

from abc import ABC, abstractmethod

import numpy as np

from exacttables._types import Floats, Noise


class Scheme(ABC):
    """Draws replicates of some series of one length, which all share the random numbers.

    ``values`` has a series on its first axis and time on its last. A replicate does not depend on
    how many are drawn at once, or on the other series.
    """

    def __init__(self, values: Floats) -> None:
        self.values = values

    @abstractmethod
    def draw(self, generator: "np.random.Generator", count: int) -> Floats:
        """Return ``count`` replicates of each series, along a new second-to-last axis."""

    @staticmethod
    def essence(values: Floats) -> Floats:
        """Return all that the law of the replicates depends on. Equal essences share one."""
        return values


class Gaussian(Scheme):
    """Independent standard normal values."""

    def draw(self, generator: "np.random.Generator", count: int) -> Floats:
        return generator.standard_normal((1, count, self.values.shape[-1]))

    @staticmethod
    def essence(values: Floats) -> Floats:
        return np.broadcast_to(0.0, values.shape)


class Permutations(Scheme):
    """The same values in a random order, which is exact for any identically distributed noise."""

    def draw(self, generator: "np.random.Generator", count: int) -> Floats:
        orders = np.tile(np.arange(self.values.shape[-1]), (count, 1))
        return self.values.take(generator.permuted(orders, axis=1, out=orders), axis=-1)

    @staticmethod
    def essence(values: Floats) -> Floats:
        return np.sort(values) if values.ndim == 2 else values


SCHEMES: dict[Noise, type[Scheme]] = {"gaussian": Gaussian, "iid": Permutations}
