"""The laws that the statistics of a sample are compared with, by lag and by series."""

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Alternative, Floats, Ints, ScalarOrArray
from exacttables.core.distributions.base import Distribution
from exacttables.core.numerics.law import Law
from exacttables.core.numerics.tails import Lookup, shaped_lookup
from exacttables.core.simulation.engine import tie_width


class Reference(Distribution):
    """A law with a row for each lag, and a column for each series or one that they all share."""

    def __init__(self, law: Law, lags: int, columns: int) -> None:
        super().__init__(law, (lags, columns))
        self.law = law

    def compare(
        self, limit: "Reference", values: Floats, alternative: Alternative
    ) -> tuple[Lookup, Floats]:
        """Return `lookup` of values by lag and series with no NaN, and their ``limit`` p-values."""
        x, members, shape = self._flatten("x", values)
        found = self._lookup(x, members, _checks.alternative(alternative))
        usual = found if limit.law is self.law else limit.law.lookup(x, members, alternative)
        return shaped_lookup(found, shape), usual.pvalue.reshape(shape)

    def pvalues(self, values: Floats, series: Ints, alternative: Alternative) -> Floats:
        """Return the p-values of replicates by lag, series and replicate, for some of the series.

        An undefined replicate gets 0, which counts against rejection.
        """
        members = self._members.reshape(self._shape)[:, series % self._shape[1], None]
        defined, pvalues = ~np.isnan(values), np.zeros(values.shape)
        members = np.broadcast_to(members, values.shape)[defined]
        if members.size:
            pvalues[defined] = self.law.lookup(values[defined], members, alternative).pvalue
        return pvalues

    def _inverse(self, q: ArrayLike, *, upper: bool) -> ScalarOrArray:
        """Keep a simulation's critical values in step with its p-values, even if it has ties."""
        if self.law.method != "simulation":
            return super()._inverse(q, upper=upper)

        def inverse(q: Floats, members: Ints) -> Floats:
            x = self.law.quantile(q, np.full(q.size, upper), members)
            return x + tie_width(x) if upper else x - tie_width(x)

        return self._each("q", _checks.probability("q", q), inverse)
