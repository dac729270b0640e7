"""Published approximations, presented as distributions whose error is unknown."""

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.distributions.base import ASYMPTOTIC, Answers, Distribution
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


def normal(mean: Floats, variance: Floats, shape: tuple[int, ...]) -> Approximation:
    """Return the normal approximation with the given flat means and variances."""
    return Approximation("normal", Normals(mean, np.sqrt(variance)), shape)
