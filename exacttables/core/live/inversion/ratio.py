"""The distribution of a ratio of quadratic forms, from the form that compares it with a value."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import partial

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.live.inversion.contour import invert
from exacttables.core.live.inversion.saddle import Form
from exacttables.core.live.inversion.tail_interpolation import (
    WORTH_INTERPOLATING,
    interpolated_tails,
)
from exacttables.core.numerics.law import Law
from exacttables.core.numerics.tails import Tails

# Queries inverted together. Their nodes then fit the processor's cache.
_BATCH = 128


class Ratio(Law):
    """A batch of ratios x'Ax / x'Bx for spherical x. A subclass supplies `form_at` and moments."""

    is_quick = False
    """Whether thousands of far tails may have fewer digits."""

    @abstractmethod
    def form_at(self, c: Floats, members: Ints) -> Form:
        """Return the form x'(A - cB)x for each ratio and a c strictly inside its range."""

    def route(self, x: Floats, members: Ints) -> Iterator[tuple[Ints, "Ratio", Ints]]:
        """Yield groups of queries, each with the equal ratio that serves it best, and members."""
        yield np.arange(x.size), self, members

    def tails(self, x: Floats, members: Ints) -> Tails:
        compute = partial(self._invert, density=False)
        return (
            compute(x, members)
            if x.size < WORTH_INTERPOLATING
            else interpolated_tails(self, compute, x, members, quick=self.is_quick)
        )

    def log_density(self, x: Floats, members: Ints) -> Floats:
        found = self._invert(x, members, density=True)
        return np.where(np.isfinite(found.error), found.log_probability, np.nan)

    def _invert(self, x: Floats, members: Ints, *, density: bool) -> Tails:
        result = Tails(x > self.location[members], np.full(x.size, -np.inf), np.zeros(x.size))
        for group, ratio, which in self.route(x, members):
            inside = np.flatnonzero(
                (ratio.lower[which] < x[group]) & (x[group] < ratio.upper[which])
            )
            for start in range(0, inside.size, _BATCH):
                batch = inside[start : start + _BATCH]
                rows = group[batch]
                form = ratio.form_at(x[rows], which[batch])
                log_value, result.error[rows] = invert(form, density=density)
                if density:
                    log_value = log_value - np.log(2 * form.edge)
                result.upper[rows], result.log_probability[rows] = form.upper, log_value
        return result
