"""Laws made from others: one that forwards, several as a batch, or one stretched."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from exacttables._arrays import group_by
from exacttables._types import Alternative, Bools, Floats, Ints
from exacttables.core.numerics.law import Law, Moments, Reader
from exacttables.core.numerics.tails import Lookup, Tails, gather


class Wrapper(Law):
    """Passes to another law whatever a subclass does not answer itself."""

    law: Law

    def tails(self, x: Floats, members: Ints) -> Tails:
        return self.law.tails(x, members)

    def log_density(self, x: Floats, members: Ints) -> Floats:
        return self.law.log_density(x, members)

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        return self.law.quantile(p, upper, members)

    def support(self, members: Ints) -> tuple[Floats, Floats]:
        return self.law.support(members)

    def moments(self, member: int) -> Moments:
        return self.law.moments(member)

    def raw_moment(self, member: int, order: int) -> float:
        return self.law.raw_moment(member, order)


class Joined(Law):
    """A batch whose member i is member ``place[i]`` of ``laws[part[i]]``.

    The parts are taken one at a time and in order, so a subclass may make each when it is needed.
    """

    def __init__(self, laws: Sequence[Law], part: Ints, place: Ints) -> None:
        self._laws, self._part, self._place = laws, part, place
        self.method = laws[-1].method if laws else self.method
        self.reach = max((law.reach for law in laws), default=0.0)

    @classmethod
    def of(cls, makers: Sequence[Callable[[Ints, Ints], Law]], part: Ints, n: Ints, k: Ints) -> Law:
        """Return the law whose member i is that of ``makers[part[i]]`` at ``n[i]`` and ``k[i]``."""
        if not np.count_nonzero(part != (first := part.item(0) if part.size else 0)):
            return makers[first](n, k)
        laws: list[Law] = []
        which, place = np.empty((2, part.size), dtype=np.int64)
        for index, members in group_by(part):
            which[members], place[members] = len(laws), np.arange(members.size)
            laws.append(makers[index](n[members], k[members]))
        return cls(laws, which, place)

    def lookup(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        routes = self._route(members)
        return gather(x.size, ((i, law.lookup(x[i], own, alternative)) for law, i, own in routes))

    def reader(self, member: int) -> Reader | None:
        # A law that is made only when it is needed is no table.
        part, place = self._part.item(member), self._place.item(member)
        return self._laws[part].reader(place) if self._laws else None

    def tails(self, x: Floats, members: Ints) -> Tails:
        side, *rest = self._stack(3, members, lambda law, i, own: law.tails(x[i], own))
        return Tails(side > 0, *rest)

    def log_tail(self, x: Floats, members: Ints, *, upper: bool) -> tuple[Floats, Bools]:
        found = self._stack(2, members, lambda law, i, own: law.log_tail(x[i], own, upper=upper))
        return found[0], found[1] > 0

    def log_density(self, x: Floats, members: Ints) -> Floats:
        return self._stack(1, members, lambda law, i, own: law.log_density(x[i], own)).ravel()

    def quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        return self._stack(
            1, members, lambda law, i, own: law.quantile(p[i], upper[i], own)
        ).ravel()

    def support(self, members: Ints) -> tuple[Floats, Floats]:
        lower, upper = self._stack(2, members, lambda law, _, own: law.support(own))
        return lower, upper

    def mean_and_variance(self, members: Ints) -> tuple[Floats, Floats]:
        mean, variance = self._stack(2, members, lambda law, _, own: law.mean_and_variance(own))
        return mean, variance

    def moments(self, member: int) -> Moments:
        return self._law(self._part.item(member)).moments(self._place.item(member))

    def raw_moment(self, member: int, order: int) -> float:
        return self._law(self._part.item(member)).raw_moment(self._place.item(member), order)

    def _law(self, part: int) -> Law:
        return self._laws[part]

    def _route(self, members: Ints) -> Iterator[tuple[Law, Ints, Ints]]:
        """Yield each law, with the queries that are put to it and their members there."""
        places = self._place[members]
        for part, rows in group_by(self._part[members]):
            yield self._law(part), rows, places[rows]

    def _stack(self, count: int, members: Ints, ask: Callable[[Law, Ints, Ints], Any]) -> Floats:
        """Return the ``count`` arrays that ``ask`` gives for each route, as rows."""
        columns = np.empty((count, members.size))
        for law, rows, places in self._route(members):
            columns[:, rows] = ask(law, rows, places)
        return columns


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
