"""What every table does with a batch of queries, and the short cuts that it takes.

Each short cut gives the answer of the general route to well within its stated error.
"""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from exacttables._caching import PicklesLightly
from exacttables._types import Alternative, Floats, Ints
from exacttables.numerics.law import Law
from exacttables.numerics.special import EPSILON, normal_pvalue, normal_sf
from exacttables.numerics.tails import Lookup, Tails, gather
from exacttables.tables.mesh import Mesh

# Queries answered together. This bounds the working memory, yet spreads the cost of each region.
BLOCK = 65536
# So many values of one distribution go through a mesh. The meshes span these standard deviations
# from the mean, and the second is for the long upper tail of a skewed law.
_WORTH_A_MESH, _MESH_SPANS = 20_000, ((-6.0, 6.0), (6.0, 30.0))
# Up to this many members keep their curves and their law. Any more get only what a query needs.
KEPT_MEMBERS = 1024


class TableLaw(PicklesLightly, Law):
    """A table's distributions at flat arrays of n and k, with `location` and `scale` to match."""

    method = "table"

    def __init__(self, n: Ints, k: Ints) -> None:
        self._n, self._k = n, k

    @abstractmethod
    def _read(self, x: Floats, members: Ints) -> tuple[Floats, Floats]:
        """Return each normal score, or NaN if it is not served, and a tail's absolute error."""

    @abstractmethod
    def _beyond(self, x: Floats, members: Ints) -> Tails:
        """Return the tails that the table does not serve."""

    def _lookup_beyond(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        return self._beyond(x, members).lookup(alternative, self.method)

    def lookup(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        z, error = self._scores(x, members)
        pvalue = normal_pvalue(z, alternative)
        error = (2 * error if alternative == "two-sided" else error) + EPSILON * pvalue
        found = Lookup(pvalue, self.method, error, False)
        if not (missed := np.isnan(pvalue).nonzero()[0]).size:
            return found
        rest = self._lookup_beyond(x[missed], members[missed], alternative)
        return gather(x.size, [(slice(None), found), (missed, rest)])

    def tails(self, x: Floats, members: Ints) -> Tails:
        z, error = self._scores(x, members)
        tail = normal_sf(np.abs(z))
        tails = Tails(z > 0, np.log(tail), error / tail)
        if (missed := np.isnan(z)).any():
            tails.put(missed, self._beyond(x[missed], members[missed]))
        return tails

    def _scores(self, x: Floats, members: Ints) -> tuple[Floats, Floats]:
        z, error = np.full((2, x.size), np.nan)
        pending = np.arange(x.size)
        for span in _MESH_SPANS:
            if self._n.size == 1 and pending.size >= _WORTH_A_MESH:
                rows = pending if pending.size < x.size else slice(None)
                z[rows], error[rows] = self._mesh(span)(x[rows])
                pending = np.isnan(z).nonzero()[0]
        for start in range(0, pending.size, BLOCK):
            rows = pending[start : start + BLOCK]
            z[rows], error[rows] = self._read(x[rows], members[rows])
        return z, error

    def _mesh(self, span: tuple[float, float]) -> Mesh:
        if span not in self._meshes:
            start, end = self.location + self.scale * np.array(span)
            self._meshes[span] = Mesh(lambda x: self._read(x, np.zeros(x.size, int)), start, end)
        return self._meshes[span]

    @cached_property
    def _meshes(self) -> dict[tuple[float, float], Mesh]:
        return {}
