"""A law that is shifted and stretched."""

import numpy as np

from exacttables._types import Alternative, Bools, Floats, Ints
from exacttables.numerics.law import Law
from exacttables.numerics.tails import Lookup, Tails


class Affine(Law):
    """The law of ``shift + stretch * X``, for flat shifts and positive stretches."""

    def __init__(self, law: Law, shift: Floats, stretch: Floats) -> None:
        self._law, self._shift, self._stretch = law, shift, stretch
        self.method, self.reach = law.method, law.reach

    @property
    def location(self) -> Floats:  # type: ignore[override]
        return self._shift + self._stretch * self._law.location

    @property
    def scale(self) -> Floats:  # type: ignore[override]
        return self._stretch * self._law.scale

    def tails(self, x: Floats, members: Ints) -> Tails:
        return self._law.tails(self._inner(x, members), members)

    def lookup(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        return self._law.lookup(self._inner(x, members), members, alternative)

    def log_density(self, x: Floats, members: Ints) -> Floats:
        inner = self._law.log_density(self._inner(x, members), members)
        return inner - np.log(self._stretch[members])

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        return self._outer(self._law.quantile(p, upper, members), members)

    def support(self, members: Ints) -> tuple[Floats, Floats]:
        lower, upper = self._law.support(members)
        return self._outer(lower, members), self._outer(upper, members)

    def _inner(self, x: Floats, members: Ints) -> Floats:
        return (x - self._shift[members]) / self._stretch[members]

    def _outer(self, x: Floats, members: Ints) -> Floats:
        return self._shift[members] + self._stretch[members] * x
