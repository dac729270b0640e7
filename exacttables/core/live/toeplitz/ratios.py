"""Chooses how to compute a Toeplitz ratio.

`ToeplitzRatios` gives nine digits, by Szegő's theorem or from the eigenvalues, or else a bound.
`QuickRatios` answers at any size in a fraction of a second, with fewer digits where nine are slow.
"""

from collections.abc import Callable, Iterator
from decimal import Decimal

import numpy as np

from exacttables._arrays import distinct_pairs, group_by
from exacttables._types import Bools, Floats, Ints
from exacttables.core.live.inversion.moments import SphericalRatio
from exacttables.core.live.toeplitz import szego
from exacttables.core.live.toeplitz.banded import Banded
from exacttables.core.live.toeplitz.condensed import Chained, Condensed
from exacttables.core.live.toeplitz.eigenvalues import LARGEST_SPECTRUM, spectrum
from exacttables.core.live.toeplitz.matrix import Toeplitz
from exacttables.core.numerics.law import Law
from exacttables.core.numerics.tails import Tails

# Up to this size the spectrum is the quicker route, and it serves every later query as well.
_SMALL = 500
# Costs are in units of about a third of a second, which is what one call may spend on nine digits:
# the eigenvalues of a matrix of this size, or a probability by Szegő's theorem with this band.
_QUICK_SIZE, _QUICK_BAND = 3000, 1024
# Up to that size, the time of the eigenvalues grows as this power of it.
_GROWTH = 2.5
# Up to this size, the eigenvalues cost no more than a condensed spectrum may.
_CHEAP_SIZE = 1700
# Szegő's theorem gives way once it needs transforms longer than so many bands, and so many values.
_MOST_BANDS, _MOST_VALUES = 128, 4096
# Beyond so many lengths of k, a matrix's eigenvalues lie as its symbol's values do.
_LONGEST_CHAIN = 48


class Budget:
    """What is left of the time that one call may spend on nine digits."""

    left = 1.0

    def spend(self, cost: float) -> bool:
        """Return whether the cost can be met, and if so take it off."""
        if is_met := cost <= self.left:
            self.left -= cost
        return is_met


class ToeplitzRatios(SphericalRatio):
    """A batch of ratios. `lower` and `upper` are outer bounds, since the range costs more."""

    limits = (
        f"live computation takes a matrix of size up to {LARGEST_SPECTRUM:,}. Beyond that it needs "
        f"a horizon of at most about n/{2 * szego.FEWEST_BANDS} and {szego.WIDEST_BAND:,}, and a "
        "value that is not close to an end of the range"
    )

    def __init__(
        self, kind: Callable[[int, int], Toeplitz], n: Ints, k: Ints, mean: Floats, variance: Floats
    ) -> None:
        sizes, lags, self._distinct = distinct_pairs(n, k)
        self._matrices = list(map(kind, sizes.tolist(), lags.tolist()))
        self._dimension, self.location, self.scale = n - 1.0, mean, np.sqrt(variance)
        # The root of the sum of squares of the eigenvalues about their mean.
        self._norm = self.scale * np.sqrt((n - 1.0) * (n + 1.0) / 2)
        ends = np.array([matrix.outer_range() for matrix in self._matrices]).reshape(-1, 2)
        self.lower = np.maximum(ends[self._distinct, 0], mean - self._norm)
        self.upper = np.minimum(ends[self._distinct, 1], mean + self._norm)

    def matrix(self, member: int) -> Toeplitz:
        """Return the matrix of one member."""
        return self._matrices[int(self._distinct[member])]

    def routes(self, member: int, budget: Budget) -> Iterator[Law]:
        """Yield the ways to compute one member, the cheaper first. These heed no budget."""
        matrix = self.matrix(member)
        if matrix.size > _SMALL and szego.applies(matrix):
            yield szego.SzegoRatio(matrix, self.location[member], self.scale[member] ** 2)
        if self.has_cheap_spectrum(matrix):
            yield spectrum(matrix)

    def has_cheap_spectrum(self, matrix: Toeplitz) -> bool:
        """Return whether the eigenvalues may be computed."""
        return matrix.size <= LARGEST_SPECTRUM

    def tails(self, x: Floats, members: Ints) -> Tails:
        tails = self._bound(x, members)
        is_open = np.isinf(tails.error)
        for ratio, rows in self._attempts(members, is_open.__getitem__):
            found = ratio.tails(x[rows], np.zeros_like(rows))
            reached = np.isfinite(found.error)
            # Beyond a route's reach, its bound is the last word.
            bounded = np.exp(found.log_probability) < ratio.reach
            taken = reached | (bounded & (found.log_probability < tails.log_probability[rows]))
            tails.put(rows[taken], (column[taken] for column in found))
            is_open[rows[reached | bounded]] = False
        return tails

    def log_density(self, x: Floats, members: Ints) -> Floats:
        inside = (self.lower[members] < x) & (x < self.upper[members])
        log_density = np.where(inside, np.nan, -np.inf)
        for ratio, rows in self._attempts(members, lambda rows: np.isnan(log_density[rows])):
            log_density[rows] = ratio.log_density(x[rows], np.zeros_like(rows))
        return log_density

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        x = np.full(p.size, np.nan)
        for ratio, rows in self._attempts(members, lambda rows: np.isnan(x[rows])):
            x[rows] = ratio.quantile(p[rows], upper[rows], np.zeros_like(rows))
        return x

    def support(self, members: Ints) -> tuple[Floats, Floats]:
        lower, upper = np.empty((2, members.size))
        for index, rows in group_by(self._distinct[members]):
            matrix = self._matrices[index]
            if self.has_cheap_spectrum(matrix):
                lower[rows], upper[rows] = spectrum(matrix).lower, spectrum(matrix).upper
            else:
                lower[rows], upper[rows] = matrix.large_range()
        return lower, upper

    def traces(self, member: int, order: int) -> list[Decimal]:
        matrix = self.matrix(member)
        if order <= 4:
            return matrix.traces()[: order + 1]
        if not self.has_cheap_spectrum(matrix):
            raise ValueError(
                f"moments beyond the fourth need the eigenvalues of a matrix of size "
                f"{matrix.size:,}, and the limit is {LARGEST_SPECTRUM:,}"
            )
        return spectrum(matrix).traces(0, order)

    def _attempts(
        self, members: Ints, unanswered: Callable[[Ints], Bools]
    ) -> Iterator[tuple[Law, Ints]]:
        """Yield each route in turn, with the queries that are still open."""
        groups, budget = [rows for _, rows in group_by(self._distinct[members])], Budget()
        # The narrow bands are the cheap ones, so they come first.
        for group in sorted(groups, key=lambda rows: self.matrix(members.item(rows[0])).band):
            routes = self.routes(members.item(group[0]), budget)
            while (rows := group[unanswered(group)]).size and (ratio := next(routes, None)):
                yield ratio, rows

    def _bound(self, x: Floats, members: Ints) -> Tails:
        """Return upper bounds on the tails, marked by an infinite error, or 0 outside the range.

        Laurent and Massart (2000, Lemma 1): a sum of w_j chi2(1) exceeds its mean by
        2 |w| sqrt(y) + 2 y max(w) with a probability of at most exp(-y).
        """
        upper = x > self.location[members]
        edge = np.where(upper, self.upper[members] - x, x - self.lower[members])
        size = self._dimension[members]
        with np.errstate(all="ignore"):
            excess = np.abs(x - self.location[members])
            norm = np.hypot(self._norm[members], np.sqrt(size) * excess)
            root = size * excess / (norm + np.sqrt(norm**2 + 2 * edge * size * excess))
        return Tails(upper, np.where(edge > 0, -(root**2), -np.inf), np.where(edge > 0, np.inf, 0))


class QuickRatios(ToeplitzRatios):
    """Nine digits where they are quick, and otherwise a `Condensed` ratio, where that serves.

    The slow routes come last. They are not taken for a tail that is known to be below 1e-100.
    """

    def routes(self, member: int, budget: Budget) -> Iterator[Law]:
        matrix = self.matrix(member)
        if matrix.size > _CHEAP_SIZE:
            moments = self.location.item(member), self.scale.item(member) ** 2
            longest = max(_MOST_BANDS * matrix.band, _MOST_VALUES)
            if szego.applies(matrix) and budget.spend(matrix.band / _QUICK_BAND):
                yield szego.SzegoRatio(matrix, *moments, longest)
            if budget.spend((matrix.size / _QUICK_SIZE) ** _GROWTH):
                yield spectrum(matrix)
            if isinstance(matrix, Banded) and matrix.size <= _LONGEST_CHAIN * matrix.k:
                yield Chained(matrix, *moments)
            yield Condensed(matrix, *moments)
        yield from super().routes(member, budget)
