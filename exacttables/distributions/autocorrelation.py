"""The sample autocorrelation of white noise.

r_k is z'Az / z'z for the lag matrix A of `exacttables.numerics.chains`, restricted to the vectors
that sum to zero if the mean was subtracted.

Sources: Kan and Wang (2010), sections 2 and 3; Ayadi and Mélard (2004), sections 3 and 4.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._arrays import group_by
from exacttables._types import Complexes, Floats, Ints, Method, ScalarOrArray
from exacttables.distributions.approximation import Approximation, normal
from exacttables.distributions.base import shaped
from exacttables.distributions.statistic import Statistic
from exacttables.distributions.tabled import TabledDistribution
from exacttables.numerics import chains
from exacttables.numerics.determinant import DeterminantRatio
from exacttables.numerics.law import Tails
from exacttables.numerics.ratio import Ratio
from exacttables.numerics.special import log1p
from exacttables.numerics.spectrum import Spectrum

# The closed-form determinant rounds c afresh at each node of the integral, and the spectrum only
# once. That matters in a few dimensions, where the integral runs far out, and next to an end of
# the range: within this share of (k/n)^2, which is about the gap between the last eigenvalues.
_FEW_DIMENSIONS = 16
_NEXT_TO_END = 1e-4
# Beyond this n/k the spectrum is slow, and the ends are so close to 1 that the closed form, which
# works with 1 - c, has the digits it needs.
_LONGEST_CHAIN = 10_000


@dataclass(frozen=True)
class AutocorrelationStatistic(Statistic):
    """The mathematics of r_k."""

    table = "autocorrelation"
    centered: bool

    @property
    def group(self) -> str:
        return "centered" if self.centered else "uncentered"

    @property
    def definition(self) -> str:
        deviation = "x_t - mean(x)" if self.centered else "x_t"
        return f"r_k = sum of e_t e_(t+k) over sum of e_t^2, where e_t = {deviation}, t = 1..n"

    def mean_and_variance(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        """Kan and Wang's (38) and (117), and Ayadi and Mélard's (24). Nothing cancels."""
        size, pairs = n.astype(float), n - k
        if not self.centered:
            return np.zeros(n.shape), pairs / (size * (size + 2))
        mean = -pairs / (size * (size - 1))
        leading = (size - 2) * pairs * (size * (size + 1) - 2 * k) / (size * (size - 1))
        return mean, (leading - 2 * np.maximum(pairs - k, 0)) / (size * (size * size - 1))

    def law(self, n: Ints, k: Ints) -> "_LagRatio":
        return _LagRatio(self, n, k)

    def form(self, n: int, k: int) -> Floats:
        return (np.eye(n, k=k) + np.eye(n, k=-k)) / 2


class _LagRatio(DeterminantRatio):
    """The live distribution, at a cost that does not depend on n."""

    def __init__(self, statistic: AutocorrelationStatistic, n: Ints, k: Ints) -> None:
        self.n, self.k, self._centered = n, k, statistic.centered
        self.dimension = n - float(self._centered)
        self.location, variance = statistic.mean_and_variance(n, k)
        self.scale = np.sqrt(variance)

    @cached_property
    def _range(self) -> tuple[Floats, Floats]:
        return chains.extreme_eigenvalues(self.n, self.k, centered=self._centered)

    @cached_property
    def lower(self) -> Floats:  # type: ignore[override]
        return self._range[0]

    @cached_property
    def upper(self) -> Floats:  # type: ignore[override]
        return self._range[1]

    def tails(self, x: Floats, members: Ints) -> Tails:
        if x.size == 1 and (n := self.n.item(members.item())) > _FEW_DIMENSIONS:
            radius = chains.spectral_radius(n, self.k.item(members.item()))
            if found := self._lone_tail(x, members, -radius, radius):
                return found
        return super().tails(x, members)

    def log_determinant(self, s: Complexes, c: Floats, members: Ints) -> Complexes:
        n, k = self.n[members], self.k[members]
        return chains.log_determinant(s, c, n, k, centered=self._centered)

    def traces(self, member: int, order: int) -> list[Decimal]:
        n, k = int(self.n[member]), int(self.k[member])
        return chains.traces(n, k, order, centered=self._centered)

    def spectrum(self, member: int) -> Spectrum:
        """Return the same ratio by its eigenvalues."""
        return _spectrum(int(self.n[member]), int(self.k[member]), centered=self._centered)

    def route(self, x: Floats, members: Ints) -> Iterator[tuple[Ints, Ratio, Ints]]:
        chain = self.n[members] / self.k[members]
        margin = np.minimum(x - self.lower[members], self.upper[members] - x)
        next_to_end = (margin < _NEXT_TO_END / chain**2) & (chain < _LONGEST_CHAIN)
        delicate = (margin > 0) & (next_to_end | (self.n[members] <= _FEW_DIMENSIONS))
        yield np.flatnonzero(~delicate), self, members[~delicate]
        if delicate.any():
            for member, rows in group_by(members[delicate]):
                yield np.flatnonzero(delicate)[rows], self.spectrum(member), np.zeros_like(rows)


_spectrum = lru_cache(maxsize=256)(chains.spectrum)


class _ShiftedRatio(_LagRatio):
    """Ayadi and Mélard's (30): the uncentered spectrum without one copy of its largest value."""

    def __init__(self, n: Ints, k: Ints) -> None:
        super().__init__(AutocorrelationStatistic(centered=False), n, k)
        self._dropped = self.upper
        self.dimension = size = n - 1.0
        self.upper = chains.second_eigenvalue(n, k)
        self.location = -self._dropped / size
        spread = (n - k) / 2 - self._dropped**2 - size * self.location**2
        self.scale = np.sqrt(2 * spread / (size * (size + 2)))

    def log_determinant(self, s: Complexes, c: Floats, members: Ints) -> Complexes:
        dropped = log1p(-2 * s * (self._dropped[members] - c))
        return super().log_determinant(s, c, members) - dropped

    def traces(self, member: int, order: int) -> list[Decimal]:
        dropped = Decimal(self._dropped[member])
        return [trace - dropped**j for j, trace in enumerate(super().traces(member, order))]

    def spectrum(self, member: int) -> Spectrum:
        whole = super().spectrum(member)
        is_dropped = np.arange(whole.values.size) == whole.values.argmax()
        return Spectrum(whole.values, whole.multiplicities - is_dropped)


class Autocorrelation(TabledDistribution):
    """The exact distribution of the lag-k sample autocorrelation of white noise.

    The statistic is ``sum((x[t] - m) * (x[t + k] - m)) / sum((x[t] - m) ** 2)``, where ``m`` is
    the sample mean, or 0 if ``centered`` is false. The methods are those of a frozen scipy.stats
    distribution, and ``n``, ``k`` and their argument broadcast together.

    Parameters
    ----------
    n : int or array_like
        The number of observations, at least 4.
    k : int or array_like
        The lag, from 1 to ``n - 1``.
    centered : bool
        Whether the sample mean is subtracted. False suits a series whose mean is known to be 0.
    method : {"auto", "table", "live"}
        ``"table"`` is accurate to 1e-6, and to 0.1% of the smaller tail down to 1e-12. It raises
        ValueError where it cannot be. ``"live"`` is accurate to 1e-9 of the smaller tail and needs
        no table. ``"auto"`` takes the table where it serves, and otherwise goes live.

    Notes
    -----
    The distribution is exact for independent Gaussian data, and for spherical data in general.
    It is close for other independent data with light tails. It does not hold under volatility
    clustering, or for the residuals of a fitted ARMA model.

    `approximation` and `actual_size` know these names:

    ``"box-pierce"``
        Normal with variance 1/n: the usual bands of a correlogram.
    ``"ljung-box"``
        Normal with variance (n - k) / (n (n + 2)).
    ``"dufour-roy"``
        Normal with the exact mean and variance.
    ``"ali"``, or ``"pearson"``
        The Pearson curve with the exact first four moments.
    ``"ayadi-melard"``
        The exact law for the uncentered eigenvalues less the largest; ``centered`` only.

    References
    ----------
    Kan, R. and Wang, X. (2010). On the distribution of the sample autocorrelation coefficients.
    Journal of Econometrics 154, 101-121.

    Examples
    --------
    >>> import exacttables as et
    >>> r = et.Autocorrelation(n=18, k=1)
    >>> round(r.pvalue(0.409), 4)
    0.0295
    >>> r.ppf([0.025, 0.975]).round(3)
    array([-0.469,  0.367])
    >>> round(r.actual_size("box-pierce", level=0.05), 4)
    0.0341
    """

    def __init__(
        self, n: ArrayLike, k: ArrayLike, *, centered: bool = True, method: Method = "auto"
    ) -> None:
        self._centered = _checks.flag("centered", centered)
        super().__init__(AutocorrelationStatistic(self._centered), n, k, method)

    @property
    def k(self) -> ScalarOrArray:
        """The lag."""
        return shaped(self._k, self._shape)

    @property
    def centered(self) -> bool:
        """Whether the sample mean is subtracted."""
        return self._centered

    def __repr__(self) -> str:
        options = f"centered={self.centered}, method={self.method!r}"
        return f"Autocorrelation(n={self.n!r}, k={self.k!r}, {options})"

    def _box_pierce(self) -> Approximation:
        return normal(np.zeros(self._size), 1 / self._n, self._shape)

    def _ljung_box(self) -> Approximation:
        uncentered = AutocorrelationStatistic(centered=False)
        return normal(*uncentered.mean_and_variance(self._n, self._k), self._shape)

    def _dufour_roy(self) -> Approximation:
        return normal(self._mean, self._variance, self._shape)

    def _ali(self) -> Approximation:
        from exacttables.numerics.pearson import PearsonCurves

        return Approximation("Pearson curve", PearsonCurves(self._moments), self._shape)

    def _ayadi_melard(self) -> Approximation:
        if not self._centered:
            raise ValueError("'ayadi-melard' approximates the centered autocorrelation only")
        return Approximation("shifted spectrum", _ShiftedRatio(self._n, self._k), self._shape)

    _approximations: ClassVar = {
        "box-pierce": _box_pierce,
        "ljung-box": _ljung_box,
        "dufour-roy": _dufour_roy,
        "ali": _ali,
        "pearson": _ali,
        "ayadi-melard": _ayadi_melard,
    }
