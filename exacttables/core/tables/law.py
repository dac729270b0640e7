"""What every table does with a batch of queries, and its two short cuts.

`OneByOne` answers a few queries in Python floats, which are many times quicker than numpy on so
few. `Mesh` serves very many queries of one distribution. It holds the normal score as a cubic on
each cell of an even grid in x, so that a value needs no search and no iteration. Both give the
answer of the general route to well within its stated error.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial

from exacttables._caching import PicklesLightly
from exacttables._types import Alternative, Floats, Ints
from exacttables.core.numerics.law import Law
from exacttables.core.numerics.special import EPSILON, normal_pvalue, normal_sf
from exacttables.core.numerics.tails import Lookup, Tails, gather

# Queries answered together. This bounds the working memory, yet spreads the cost of each region.
BLOCK = 65536
# So many values of one distribution go through a mesh. The meshes span these standard deviations
# from the mean, and the second is for the long upper tail of a skewed law.
_WORTH_A_MESH, _MESH_SPANS = 20_000, ((-6.0, 6.0), (6.0, 30.0))
# Up to this many members keep their curves and their law. Any more get only what a query needs.
KEPT_MEMBERS = 1024
_CELLS = 2048
# Values that fit the processor's cache.
_BLOCK = 16_384
# The cubic passes through these points of a cell, and is checked between them.
_NODES, _CHECKED = np.array([0, 0.25, 0.75, 1]), np.array([0.1, 0.5, 0.9])
# A cell that misses the curve by more than this in z is left out. That happens only next to a
# kink or an end of the range. The least error that a table states is a hundred times larger.
_TOLERANCE = 1e-11
# From about this many queries, numpy is the quicker.
_FEW = 40


class Mesh:
    """Stands in for ``read`` from ``start`` to ``end``, and gives NaN wherever it cannot.

    ``read`` returns normal scores and their errors. A cell states the greatest error seen in it.
    """

    def __init__(
        self, read: Callable[[Floats], tuple[Floats, Floats]], start: float, end: float
    ) -> None:
        self._start, self._width = start, (end - start) / _CELLS
        offsets = np.r_[_NODES, _CHECKED][:, None]
        x = start + self._width * (np.arange(_CELLS) + offsets)
        z, error = (column.reshape(x.shape) for column in read(x.ravel()))
        at_nodes, at_checked = np.split(z, [_NODES.size])
        cubics = np.linalg.inv(polynomial.polyvander(_NODES, 3)) @ at_nodes
        miss = np.abs(polynomial.polyvander(_CHECKED, 3) @ cubics - at_checked)
        cubics[:, ~(miss <= _TOLERANCE).all(axis=0)] = np.nan
        # A cell of NaN at each end takes the values beyond it.
        cells = np.vstack([cubics, error.max(axis=0)])
        self._cells = np.pad(cells, ((0, 0), (1, 1)), constant_values=np.nan)

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        z, error = np.empty((2, x.size))
        for start in range(0, x.size, _BLOCK):
            rows = slice(start, start + _BLOCK)
            with np.errstate(over="ignore"):
                place = ((x[rows] - self._start) / self._width + 1).clip(0, _CELLS + 1)
            cell = place.astype(np.intp)
            t = place - cell
            constant, linear, square, cube, error[rows] = self._cells.take(cell, 1, mode="clip")
            z[rows] = ((cube * t + square) * t + linear) * t + constant
        return z, error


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


class OneByOne:
    """Answers as a law with ``size`` members does, by its readers wherever that pays."""

    def __init__(self, law: Law, size: int) -> None:
        self._law = law
        readers = list(map(law.reader, range(size))) if size <= _FEW else []
        self._readers = list(filter(None, readers)) if all(readers) else []

    def scalar(self, x: float, alternative: Alternative) -> Lookup | None:
        """Return the answer of a law with one member, if its table has it."""
        if not self._readers:
            return None
        (pvalue,), (error,) = self._read([x], [0], alternative)
        return None if math.isnan(pvalue) else Lookup(pvalue, TableLaw.method, error, False)

    def lookup(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        """Return what `Law.lookup` does."""
        if x.size > _FEW or not self._readers:
            return self._law.lookup(x, members, alternative)
        pvalues, errors = self._read(x.tolist(), members.tolist(), alternative)
        found = Lookup(np.array(pvalues), TableLaw.method, np.array(errors), False)
        if not math.isnan(sum(pvalues)):
            return found
        missed = np.isnan(found.pvalue)
        rest = self._law.lookup(x[missed], members[missed], alternative)
        return gather(x.size, [(slice(None), found), (missed, rest)])

    def _read(
        self, values: list[float], members: list[int], alternative: Alternative
    ) -> tuple[list[float], list[float]]:
        """Return the p-values and their errors."""
        is_two_sided, is_greater = alternative == "two-sided", alternative == "greater"
        readers, pvalues, errors = self._readers, [], []
        for x, member in zip(values, members, strict=True):
            is_upper, pvalue, error = readers[member](x)
            if is_two_sided:
                pvalue, error = 2.0 * pvalue, 2.0 * error
            elif is_upper != is_greater:
                pvalue = 1.0 - pvalue
            pvalues.append(pvalue)
            errors.append(error + EPSILON * pvalue)
        return pvalues, errors
