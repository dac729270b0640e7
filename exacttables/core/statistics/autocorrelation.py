"""The sample autocorrelation of white noise.

r_k is z'Az / z'z for the lag matrix A of `exacttables.core.live.lag_matrix`,
restricted to the vectors that sum to zero if the mean was subtracted.

Sources: Kan and Wang (2010), sections 2 and 3; Ayadi and Mélard (2004), sections 3 and 4.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.numerics.law import Law
from exacttables.core.numerics.limit import LimitLaw, normal
from exacttables.core.statistics.base import Evaluator, ExactStatistic, LawAt, LimitAt

if TYPE_CHECKING:
    from exacttables.core.live.inversion.spectrum import Spectrum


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

    def law(self, n: Ints, k: Ints, *, quick: bool = False) -> Law:
        from exacttables.core.live.lag_ratio import LagRatio

        return LagRatio(n, k, *self.mean_and_variance(n, k), centered=self.centered, is_quick=quick)

    def form(self, n: int, k: int) -> Floats:
        return (np.eye(n, k=k) + np.eye(n, k=-k)) / 2

    def spectrum(self, n: int, k: int) -> "Spectrum":
        from exacttables.core.live import lag_matrix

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
        from exacttables.core.numerics.pearson import PearsonCurves

        moments = np.array(list(map(self.law(n, k).moments, range(n.size))))
        return LimitLaw("Pearson curve", PearsonCurves(moments.reshape(-1, 4).T))

    def _shifted_spectrum(self, n: Ints, k: Ints) -> LimitLaw:
        if not self.centered:
            raise ValueError("'ayadi-melard' approximates the centered autocorrelation only")
        from exacttables.core.live.lag_ratio import ShiftedRatio

        return LimitLaw("shifted spectrum", ShiftedRatio(n, k))


def lag_covariance(n: int, j: Floats | int, k: Floats | Ints) -> Floats:
    """Return Cov(r_j, r_k), centered, for j < k: Kan and Wang's (118). Nothing cancels."""
    size = float(n)
    leading = (size - k) * (size + (size - 2) * j) / (size * (size - 1))
    covariance: Floats = -2 * (leading + np.maximum(size - j - k, 0)) / (size * (size * size - 1))
    return covariance


CENTERED, UNCENTERED = AutocorrelationStatistic(True), AutocorrelationStatistic(False)
STATISTICS = CENTERED, UNCENTERED
