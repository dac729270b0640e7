"""Toeplitz matrices whose weights are whole numbers, linear between multiples of k, and then 0."""

from decimal import Decimal

from exacttables.numerics.matrices.toeplitz.matrix import Toeplitz
from exacttables.numerics.matrices.toeplitz.traces import banded_traces
from exacttables.numerics.matrices.toeplitz.waves import extreme_eigenvalue


class Banded(Toeplitz):
    """Such a matrix has exact traces at any size. Its symbol is greatest at frequency 0."""

    def large_range(self) -> tuple[float, float]:
        return self.outer_range()[0], extreme_eigenvalue(self, 0.0, greatest=True)

    def traces(self) -> list[Decimal]:
        return banded_traces(self)
