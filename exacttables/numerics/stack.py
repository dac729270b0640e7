"""Separate laws, presented as one batch."""

from collections.abc import Sequence

import numpy as np

from exacttables._arrays import group_by
from exacttables._types import Floats, Ints
from exacttables.numerics.law import Law, Moments, Tails


class Stack(Law):
    """A batch whose member i is ``laws[which[i]]``. Each of the laws has one member."""

    def __init__(self, laws: Sequence[Law], which: Ints) -> None:
        self._laws, self._which = laws, which
        summaries = np.array([(law.lower, law.upper, law.location, law.scale) for law in laws])
        self.lower, self.upper, self.location, self.scale = summaries[which, :, 0].T

    def tails(self, x: Floats, members: Ints) -> Tails:
        tails = Tails.blank(x.size)
        for law, rows in group_by(self._which[members]):
            tails.put(rows, self._laws[law].tails(x[rows], np.zeros_like(rows)))
        return tails

    def log_density(self, x: Floats, members: Ints) -> Floats:
        log_density = np.empty(x.size)
        for law, rows in group_by(self._which[members]):
            log_density[rows] = self._laws[law].log_density(x[rows], np.zeros_like(rows))
        return log_density

    def moments(self, member: int) -> Moments:
        return self._laws[int(self._which[member])].moments(0)

    def raw_moment(self, member: int, order: int) -> float:
        return self._laws[int(self._which[member])].raw_moment(0, order)
