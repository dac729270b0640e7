"""The exact law of a sample autocorrelation, from the determinant or the spectrum of its matrix."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property, lru_cache

import numpy as np

from exacttables._arrays import group_by
from exacttables._types import Complexes, Floats, Ints
from exacttables.core.live import lag_matrix
from exacttables.core.live.inversion.determinant import DeterminantRatio
from exacttables.core.live.inversion.moments import SphericalRatio
from exacttables.core.live.inversion.ratio import Ratio
from exacttables.core.live.inversion.spectrum import Spectrum
from exacttables.core.numerics.special import log1p

# The closed-form determinant rounds c afresh at each node of the integral, and the spectrum only
# once. That matters in a few dimensions, where the integral runs far out, and next to an end of
# the range: within this share of (k/n)^2, which is about the gap between the last eigenvalues.
_FEW_DIMENSIONS = 16
_NEXT_TO_END = 1e-4
# Beyond this n/k the spectrum is slow, and the ends are so close to 1 that the closed form, which
# works with 1 - c, has the digits it needs.
_LONGEST_CHAIN = 10_000


class LagRatio(DeterminantRatio, SphericalRatio):
    """The live distribution, at a cost that does not depend on n."""

    def __init__(
        self,
        n: Ints,
        k: Ints,
        mean: Floats,
        variance: Floats,
        *,
        centered: bool,
        is_quick: bool = False,
    ) -> None:
        self.n, self.k, self._centered, self.is_quick = n, k, centered, is_quick
        self.dimension = n - float(self._centered)
        self.location, self.scale = mean, np.sqrt(variance)

    @cached_property
    def _range(self) -> tuple[Floats, Floats]:
        return lag_matrix.extreme_eigenvalues(self.n, self.k, centered=self._centered)

    @cached_property
    def lower(self) -> Floats:  # type: ignore[override]
        return self._range[0]

    @cached_property
    def upper(self) -> Floats:  # type: ignore[override]
        return self._range[1]

    def log_determinant(self, s: Complexes, c: Floats, members: Ints) -> Complexes:
        n, k = self.n[members], self.k[members]
        return lag_matrix.log_determinant(s, c, n, k, centered=self._centered)

    def traces(self, member: int, order: int) -> list[Decimal]:
        n, k = int(self.n[member]), int(self.k[member])
        return lag_matrix.traces(n, k, order, centered=self._centered)

    def spectrum(self, member: int) -> Spectrum:
        """Return the same ratio by its eigenvalues."""
        return _spectrum(int(self.n[member]), int(self.k[member]), centered=self._centered)

    def route(self, x: Floats, members: Ints) -> Iterator[tuple[Ints, Ratio, Ints]]:
        chain = self.n[members] / self.k[members]
        margin = np.minimum(x - self.lower[members], self.upper[members] - x)
        next_to_end = (margin < _NEXT_TO_END / chain**2) & (chain < _LONGEST_CHAIN)
        delicate = (margin > 0) & (next_to_end | (self.n[members] <= _FEW_DIMENSIONS))
        yield np.flatnonzero(~delicate), self, members[~delicate]
        if delicate.any():
            for member, rows in group_by(members[delicate]):
                yield np.flatnonzero(delicate)[rows], self.spectrum(member), np.zeros_like(rows)


_spectrum = lru_cache(maxsize=256)(lag_matrix.spectrum)


class ShiftedRatio(LagRatio):
    """Ayadi and Mélard's (30): the uncentered spectrum without one copy of its largest value."""

    def __init__(self, n: Ints, k: Ints) -> None:
        self._dropped, size = lag_matrix.extreme_eigenvalues(n, k, centered=False)[1], n - 1.0
        mean = -self._dropped / size
        spread = (n - k) / 2 - self._dropped**2 - size * mean**2
        super().__init__(n, k, mean, 2 * spread / (size * (size + 2)), centered=False)
        self.dimension = size
        self.upper = lag_matrix.second_eigenvalue(n, k)

    def log_determinant(self, s: Complexes, c: Floats, members: Ints) -> Complexes:
        dropped = log1p(-2 * s * (self._dropped[members] - c))
        return super().log_determinant(s, c, members) - dropped

    def traces(self, member: int, order: int) -> list[Decimal]:
        dropped = Decimal(self._dropped[member])
        return [trace - dropped**j for j, trace in enumerate(super().traces(member, order))]

    def spectrum(self, member: int) -> Spectrum:
        whole = super().spectrum(member)
        is_dropped = np.arange(whole.values.size) == whole.values.argmax()
        return Spectrum(whole.values, whole.multiplicities - is_dropped)
