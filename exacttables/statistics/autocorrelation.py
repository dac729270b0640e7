"""The sample autocorrelation of white noise.

r_k is z'Az / z'z for the lag matrix A of `exacttables.numerics.matrices.lag_matrix`,
restricted to the vectors that sum to zero if the mean was subtracted.

Sources: Kan and Wang (2010), sections 2 and 3; Ayadi and Mélard (2004), sections 3 and 4.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache

import numpy as np

from exacttables._arrays import group_by
from exacttables._types import Complexes, Floats, Ints
from exacttables.numerics.inversion.determinant import DeterminantRatio
from exacttables.numerics.inversion.ratio import Ratio
from exacttables.numerics.inversion.spectrum import Spectrum
from exacttables.numerics.laws.limit import LimitLaw, normal
from exacttables.numerics.matrices import lag_matrix
from exacttables.numerics.special import log1p
from exacttables.statistics.base import Evaluator, ExactStatistic, LawAt, LimitAt

# The closed-form determinant rounds c afresh at each node of the integral, and the spectrum only
# once. That matters in a few dimensions, where the integral runs far out, and next to an end of
# the range: within this share of (k/n)^2, which is about the gap between the last eigenvalues.
_FEW_DIMENSIONS = 16
_NEXT_TO_END = 1e-4
# Beyond this n/k the spectrum is slow, and the ends are so close to 1 that the closed form, which
# works with 1 - c, has the digits it needs.
_LONGEST_CHAIN = 10_000


@dataclass(frozen=True)
class AutocorrelationStatistic(ExactStatistic):
    """r_k: the sum of e_t e_(t+k) over the sum of e_t^2, for the deviations e."""

    table = "autocorrelation"
    takes_autocorrelations = True
    centered: bool = True

    @property
    def name(self) -> str:  # type: ignore[override]
        return "autocorrelation" if self.centered else "autocorrelation-uncentered"

    @property
    def group(self) -> str:  # type: ignore[override]
        return "centered" if self.centered else "uncentered"

    @property
    def definition(self) -> str:  # type: ignore[override]
        deviation = "x_t - mean(x)" if self.centered else "x_t"
        return f"r_k = sum of e_t e_(t+k) over sum of e_t^2, where e_t = {deviation}, t = 1..n"

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        return lambda rows: rows.autocorrelations(lags)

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

    def quick_law(self, n: Ints, k: Ints) -> "_LagRatio":
        law = self.law(n, k)
        law.is_quick = True
        return law

    def form(self, n: int, k: int) -> Floats:
        return (np.eye(n, k=k) + np.eye(n, k=-k)) / 2

    def spectrum(self, n: int, k: int) -> Spectrum:
        return lag_matrix.spectrum(n, k, centered=self.centered)

    def limit_law(self, n: Ints, k: Ints) -> LimitLaw:
        return normal(0, 1 / n)

    def lag_weights(self, n: int, k: int) -> Floats:
        return np.eye(1, k, k - 1).ravel()

    def approximations(self, exact: LawAt) -> Mapping[str, LimitAt]:
        return {
            "box-pierce": self.limit_law,
            "ljung-box": lambda n, k: normal(*UNCENTERED.mean_and_variance(n, k)),
            "dufour-roy": lambda n, k: normal(*self.mean_and_variance(n, k)),
            "ali": self._pearson_curve,
            "pearson": self._pearson_curve,
            "ayadi-melard": self._shifted_spectrum,
        }

    def _pearson_curve(self, n: Ints, k: Ints) -> LimitLaw:
        from exacttables.numerics.laws.pearson import PearsonCurves

        moments = np.array(list(map(self.law(n, k).moments, range(n.size))))
        return LimitLaw("Pearson curve", PearsonCurves(moments.reshape(-1, 4).T))

    def _shifted_spectrum(self, n: Ints, k: Ints) -> LimitLaw:
        if not self.centered:
            raise ValueError("'ayadi-melard' approximates the centered autocorrelation only")
        return LimitLaw("shifted spectrum", _ShiftedRatio(n, k))


def lag_covariance(n: int, j: Floats | int, k: Floats | Ints) -> Floats:
    """Return Cov(r_j, r_k), centered, for j < k: Kan and Wang's (118). Nothing cancels."""
    size = float(n)
    leading = (size - k) * (size + (size - 2) * j) / (size * (size - 1))
    covariance: Floats = -2 * (leading + np.maximum(size - j - k, 0)) / (size * (size * size - 1))
    return covariance


class _LagRatio(DeterminantRatio):
    """The live distribution, at a cost that does not depend on n."""

    def __init__(self, statistic: AutocorrelationStatistic, n: Ints, k: Ints) -> None:
        self.n, self.k, self._centered = n, k, statistic.centered
        self.dimension = n - float(self._centered)
        self.location, variance = statistic.mean_and_variance(n, k)
        self.scale = np.sqrt(variance)

    @cached_property
    def _range(self) -> tuple[Floats, Floats]:
        return lag_matrix.extreme_eigenvalues(self.n, self.k, centered=self._centered)

    @cached_property
    def lower(self) -> Floats:  # type: ignore[override]
        return self._range[0]

    @cached_property
    def upper(self) -> Floats:  # type: ignore[override]
        return self._range[1]

    def enclosure(self, member: int) -> tuple[float, float] | None:
        if (n := self.n.item(member)) <= _FEW_DIMENSIONS:
            return None
        radius = lag_matrix.spectral_radius(n, self.k.item(member))
        return -radius, radius

    def log_determinant(self, s: Complexes, c: Floats, members: Ints) -> Complexes:
        n, k = self.n[members], self.k[members]
        return lag_matrix.log_determinant(s, c, n, k, centered=self._centered)

    def traces(self, member: int, order: int) -> list[Decimal]:
        n, k = int(self.n[member]), int(self.k[member])
        return lag_matrix.traces(n, k, order, centered=self._centered)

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


_spectrum = lru_cache(maxsize=256)(lag_matrix.spectrum)


class _ShiftedRatio(_LagRatio):
    """Ayadi and Mélard's (30): the uncentered spectrum without one copy of its largest value."""

    def __init__(self, n: Ints, k: Ints) -> None:
        super().__init__(UNCENTERED, n, k)
        self._dropped = self.upper
        self.dimension = size = n - 1.0
        self.upper = lag_matrix.second_eigenvalue(n, k)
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


CENTERED, UNCENTERED = AutocorrelationStatistic(True), AutocorrelationStatistic(False)
STATISTICS = CENTERED, UNCENTERED
