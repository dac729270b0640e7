"""A few look-ups in Python floats, which are many times quicker than numpy on so few."""

import math

import numpy as np

from exacttables._types import Alternative, Floats, Ints
from exacttables.numerics.law import Law
from exacttables.numerics.special import EPSILON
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
