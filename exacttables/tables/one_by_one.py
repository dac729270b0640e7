"""A few look-ups in Python floats, which are many times quicker than numpy on so few."""

import math

import numpy as np

from exacttables._types import Alternative, Floats, Ints
from exacttables.numerics.law import Law
from exacttables.numerics.tails import Lookup, gather
from exacttables.tables.law import TableLaw

# From about this many queries, numpy is the quicker.
_FEW = 40


class OneByOne:
    """Answers as a law with ``size`` members does, by its readers wherever that pays."""

    def __init__(self, law: Law, size: int) -> None:
        self._law = law
        readers = list(map(law.reader, range(size))) if size <= _FEW else []
        self._readers = list(filter(None, readers)) if all(readers) else []

    def scalar(self, x: float, alternative: Alternative) -> Lookup | None:
        """Return the answer of a law with one member, if its table has it."""
        pvalue, error = self._readers[0](x, alternative) if self._readers else (math.nan, math.nan)
        return None if math.isnan(pvalue) else Lookup(pvalue, TableLaw.method, error, False)

    def lookup(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        """Return what `Law.lookup` does."""
        if x.size > _FEW or not self._readers:
            return self._law.lookup(x, members, alternative)
        both: list[float] = []
        for value, member in zip(x.tolist(), members.tolist(), strict=True):
            both += self._readers[member](value, alternative)
        found = Lookup(np.array(both[::2]), TableLaw.method, np.array(both[1::2]), False)
        if not math.isnan(sum(both)):
            return found
        missed = np.isnan(found.pvalue)
        rest = self._law.lookup(x[missed], members[missed], alternative)
        return gather(x.size, [(slice(None), found), (missed, rest)])
