"""Published approximations, presented as distributions whose error is unknown."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Alternative, Bools, Floats, Ints, ScalarOrArray
from exacttables.distributions.answers import ASYMPTOTIC, Answers
from exacttables.distributions.base import Distribution, shaped
from exacttables.numerics.law import Law
from exacttables.numerics.normal import Normals


class Approximation(Distribution):
    """A large-sample law. Its p-values are marked "asymptotic", with an error of NaN."""

    _source = ASYMPTOTIC

    def __init__(self, name: str, law: Law, shape: tuple[int, ...]) -> None:
        self._name, self._given_law, self._shape = name, law, shape

    def __repr__(self) -> str:
        return f"<{self._name} approximation, mean {self.mean()!r}, std {self.std()!r}>"

    @property
    def _law(self) -> Law:
        return self._given_law

    def _mean_and_variance(self) -> tuple[Floats, Floats]:
        return self._law.location, self._law.scale**2

    def _answer(self, x: Floats, members: Ints) -> Answers:
        return super()._answer(x, members)._replace(error=np.full(x.size, np.nan))

    def _probability(self, x: ArrayLike, alternative: Alternative) -> ScalarOrArray:
        values, members, shape = self._flatten("x", _checks.real("x", x))
        pvalues = self._law.closed_form(values, members, alternative)
        return super()._probability(x, alternative) if pvalues is None else shaped(pvalues, shape)


class FixedShareLimit(Distribution):
    """The limit of an exact distribution as n and k grow in proportion.

    It is read from the table at a multiple of n and k so large that the difference is rounding.
    """

    _source = ASYMPTOTIC

    def __init__(
        self,
        family: Callable[[Ints, Ints], Distribution],
        n: ArrayLike,
        k: ArrayLike,
        ends: tuple[float, float],
    ) -> None:
        multiple = _checks.LARGEST_WHOLE // np.asarray(n)
        self._far = family(multiple * n, multiple * k)
        self._shape, self._ends = self._far._shape, ends

    def __repr__(self) -> str:
        return f"<limit for fixed k/n, mean {self.mean()!r}, std {self.std()!r}>"

    @property
    def _law(self) -> Law:
        return self._far._law

    def _mean_and_variance(self) -> tuple[Floats, Floats]:
        return self._far._mean_and_variance()

    def _support(self) -> tuple[Floats, Floats]:
        return np.full(self._size, self._ends[0]), np.full(self._size, self._ends[1])

    def _answer(self, x: Floats, members: Ints) -> Answers:
        unknown = Answers.blank(x.size, ASYMPTOTIC)
        return self._far._answer(x, members)._replace(error=unknown.error, method=unknown.method)

    def _log_density(self, x: Floats, members: Ints) -> Floats:
        with _within_the_table():
            return self._far._log_density(x, members)

    def _quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        with _within_the_table():
            return self._far._quantile(p, upper, members)


@contextmanager
def _within_the_table() -> Iterator[None]:
    """Reword a refusal, which would cite the huge n that stands for infinity."""
    try:
        yield
    except ValueError:
        raise ValueError("the limit for fixed k/n is not tabled this far into its tail") from None


def normal(mean: Floats, variance: Floats, shape: tuple[int, ...]) -> Approximation:
    """Return the normal approximation with the given flat means and variances."""
    return Approximation("normal", Normals(mean, np.sqrt(variance)), shape)
