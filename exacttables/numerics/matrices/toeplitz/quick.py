"""Toeplitz ratios of any size in a fraction of a second, to fewer digits where nine are slow."""

from collections.abc import Iterator

from exacttables._arrays import group_by
from exacttables._types import Ints
from exacttables.numerics.law import Law
from exacttables.numerics.matrices.toeplitz import szego
from exacttables.numerics.matrices.toeplitz.banded import Banded
from exacttables.numerics.matrices.toeplitz.condensed import Chained, Condensed
from exacttables.numerics.matrices.toeplitz.matrix import spectrum
from exacttables.numerics.matrices.toeplitz.ratios import ToeplitzRatios

# Costs are in units of about a third of a second, which is what one call may spend on nine digits:
# the eigenvalues of a matrix of this size, or a probability by Szegő's theorem with this band.
_QUICK_SIZE, _QUICK_BAND = 3000, 1024
# Up to that size, the time of the eigenvalues grows as this power of it.
_GROWTH = 2.5
# Up to this size, the eigenvalues cost no more than a condensed spectrum may.
_SMALL = 1700
# Szegő's theorem gives way once it needs transforms longer than so many bands, and so many values.
_MOST_BANDS, _MOST_VALUES = 128, 4096
# Beyond so many lengths of k, a matrix's eigenvalues lie as its symbol's values do.
_LONGEST_CHAIN = 48


class QuickRatios(ToeplitzRatios):
    """Nine digits where they are quick, and otherwise a `Condensed` ratio, where that serves.

    The slow routes come last. They are not taken for a tail that is known to be below 1e-100.
    """

    def _plan(self, members: Ints) -> Iterator[tuple[Ints, Iterator[Law]]]:
        groups, budget = [rows for _, rows in group_by(self._distinct[members])], _Budget()
        # The narrow bands are the cheap ones, so they come first.
        for rows in sorted(groups, key=lambda rows: self.matrix(members.item(rows[0])).band):
            yield rows, self._routes_within(budget, members.item(rows[0]))

    def _routes_within(self, budget: "_Budget", member: int) -> Iterator[Law]:
        matrix = self.matrix(member)
        if matrix.size > _SMALL:
            moments = self.location.item(member), self.scale.item(member) ** 2
            longest = max(_MOST_BANDS * matrix.band, _MOST_VALUES)
            if szego.applies(matrix) and budget.spend(matrix.band / _QUICK_BAND):
                yield szego.SzegoRatio(matrix, *moments, longest)
            if budget.spend((matrix.size / _QUICK_SIZE) ** _GROWTH):
                yield spectrum(matrix)
            if isinstance(matrix, Banded) and matrix.size <= _LONGEST_CHAIN * matrix.k:
                yield Chained(matrix, *moments)
            yield Condensed(matrix, *moments)
        yield from self.routes(member)


class _Budget:
    """What is left of the time that one call may spend on nine digits."""

    left = 1.0

    def spend(self, cost: float) -> bool:
        """Return whether the cost can be met, and if so take it off."""
        if is_met := cost <= self.left:
            self.left -= cost
        return is_met
