"""The description of a statistic's matrix, from which each method computes its law."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from exacttables._types import Floats


@dataclass(frozen=True)
class Toeplitz(ABC):
    """The matrix B of a statistic z'Bz / z'z of n observations, in n - 1 dimensions.

    B is `scale` times a symmetric Toeplitz matrix T with the given `weights`, corrected for the
    sample mean in one of two ways. Either T has size n and is restricted to the vectors that sum
    to zero, or `mean_weight` is subtracted from its entries and zero eigenvalues fill up the rest.
    """

    n: int
    k: int

    @property
    def size(self) -> int:
        """The size of T."""
        return self.n

    @property
    def mean_weight(self) -> Fraction | None:
        """What is subtracted from each entry of T, or None if T is restricted instead."""
        return None

    @property
    @abstractmethod
    def band(self) -> int:
        """The first lag from which every weight is 0."""

    @property
    @abstractmethod
    def scale(self) -> Fraction: ...

    @abstractmethod
    def weights(self, lags: Floats) -> Floats:
        """Return T's entries at these distances from the diagonal, which need not be whole."""

    def diagonal_of_blocks(self, block: float) -> float:
        """Return the diagonal of a coarser T, whose other entries are ``block`` times a weight."""
        return block * float(self.weights(np.zeros(1))[0])

    @abstractmethod
    def symbol(self, frequency: Floats) -> Floats:
        """Return the sum over all lags j, of both signs, of weight_j cos(j frequency)."""

    @abstractmethod
    def outer_range(self) -> tuple[float, float]:
        """Return the least and greatest values of the scaled symbol, which enclose the spectrum."""

    @abstractmethod
    def large_range(self) -> tuple[float, float]:
        """Return the range of a matrix too large for `spectrum`; the lower end may be outer."""

    @abstractmethod
    def traces(self) -> list[Decimal]:
        """Return tr B^j for j = 0 to 4, at any size."""

    @property
    def singular(self) -> bool:
        """Whether the corrected T has an eigenvalue of exactly 0 as its least."""
        return False
