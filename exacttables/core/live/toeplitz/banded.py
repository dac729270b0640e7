"""Toeplitz matrices whose weights are whole numbers, linear between multiples of k, and then 0."""

from decimal import Decimal

from exacttables.core.live.toeplitz.matrix import Toeplitz


class Banded(Toeplitz):
    """Such a matrix has exact traces at any size. Its symbol is greatest at frequency 0."""

    def large_range(self) -> tuple[float, float]:
        from exacttables.core.live.toeplitz.waves import extreme_eigenvalue

        return self.outer_range()[0], extreme_eigenvalue(self, 0.0, greatest=True)

    def traces(self) -> list[Decimal]:
        from exacttables.core.live.toeplitz.traces import banded_traces

        return banded_traces(self)
