"""The surface of a portmanteau statistic.

A curve is that of the chi-square limit, plus a departure that vanishes both as m/n goes to 0 and
as m goes to infinity, where the limit is normal. The mean and the variance are exact.
"""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from exacttables._types import Floats, Ints
from exacttables.core.numerics.limit import ChiSquares
from exacttables.core.numerics.special import normal_sf
from exacttables.core.statistics.portmanteau.classical import WeightedSquares
from exacttables.core.tables.simulated_curves import SCORES, Z_END
from exacttables.core.tables.surface import (
    SMOOTH_COUNT_TERMS,
    SMOOTH_SHARE_TERMS,
    basis,
    count_terms,
    share_terms,
)

from ..fitting import probe_sizes, ridge
from ..model import Model, Prior
from ..samples import Sample
from .cells import spread_lags
from .noise import controlled_curves

_Z_TERMS = 12
# The prior standard deviation of the first term, and the rates at which it falls with the degree
# in m/n, in m and in z. These are near those that make the release's samples likeliest.
_SIZE, _SHARE_POWER, _COUNT_DECAY, _Z_DECAY = 5.0, 1.7, 0.65, 0.66
# The size of the terms that are not smooth in m, as a share of that.
_ROUGH_SIZE = 0.15
# Damps combinations of terms that nearly vanish wherever the surface is used.
_RIDGE = 1e-5
_LIMIT_LAGS = np.unique(np.geomspace(2, 1e6, 200).round())


class PortmanteauModel(Model[WeightedSquares]):
    """Its curves are of log(Q / mean) mean / std."""

    source = "simulated from seeded Gaussian noise; means and variances are exact"
    lag_limit = "< n"

    def prior(self) -> Prior:
        """Return the departure's terms, and their sizes by degree in z.

        By the Cornish-Fisher expansion, the part of order 1/sqrt(m) is even and quadratic in z. So
        the smooth terms are that part, and others of order 1/m. It lets the centre of the samples,
        which is known best, settle the tails at large n.
        """
        counts = np.transpose(count_terms(_LIMIT_LAGS))
        w = counts[:, 1:2]
        second_order = np.linalg.lstsq(counts, np.hstack([w, w * counts[:, 1:-1]]))[0]
        first_order = np.eye(SMOOTH_COUNT_TERMS + 1)[:, 1:]
        shares = np.eye(len(share_terms(3.0, 2.0)))
        smooth, rough = np.split(shares[:, 1:], [SMOOTH_SHARE_TERMS], axis=1)
        terms = np.hstack([np.kron(smooth, second_order), np.kron(rough, first_order)])

        degree = np.arange(SMOOTH_COUNT_TERMS)[:, None]
        z_sizes = _Z_DECAY ** np.arange(_Z_TERMS)
        first = _COUNT_DECAY**degree * z_sizes
        second = np.vstack([np.isin(np.arange(_Z_TERMS), (0, 2)), first[:-1]])
        by_share = np.arange(1.0, SMOOTH_SHARE_TERMS + 1) ** -_SHARE_POWER
        rough_sizes = _ROUGH_SIZE * np.tile(first, (rough.shape[1], 1))
        sizes = _SIZE * np.vstack([np.kron(by_share[:, None], second), rough_sizes])
        return Prior(_of_count(_chi_square_curves(SCORES), SCORES), terms, sizes)

    def z_terms(self, z: Floats) -> Floats:
        return chebvander(z / Z_END, _Z_TERMS - 1)

    def observed(self, sample: Sample) -> tuple[Floats, Floats]:
        return controlled_curves(self.statistic, sample)

    def corrections(self, n: int, lags: Ints, mean: Floats, std: Floats) -> Floats:
        return self._exact(n, lags)

    def fit_moments(self, samples: Sequence[Sample]) -> Floats:
        rows, values = [], []
        for n in probe_sizes(min(sample.n for sample in samples), 30):
            m = spread_lags(n)
            m = np.unique(np.r_[m, (m[1:] + m[:-1]) // 2])
            rows.append(self.rows(n, m))
            values.append(self._exact(n, m))
        exact = ridge(np.vstack(rows), np.vstack(values), _RIDGE)
        return np.hstack([exact, self._fit_shape(samples)])

    def probe_lags(self, n: int) -> Ints:
        m = spread_lags(n)
        return np.unique(np.r_[m, (2 * m[1:] + m[:-1]) // 3])

    def moment_error(self, moments: Floats, n: int, lags: Ints, curves: Floats) -> Floats:
        exact = self._exact(n, lags)
        shift, stretch = (self.rows(n, lags) @ moments[:, :2] - exact).T
        moved: Floats = (shift / np.exp(exact[:, 1]))[:, None] + stretch[:, None] * curves
        return moved

    def _exact(self, n: int, m: Ints) -> Floats:
        """Return the two columns that a table holds for the exact mean and variance."""
        mean, variance = self.statistic.mean_and_variance(np.full(m.size, n), m)
        rough_mean = self.statistic.rough_mean(np.array(n, float), m * 1.0)
        rough_spread = (2 / rough_mean) ** 0.5
        spread = np.sqrt(variance) / mean
        return np.column_stack(
            [np.log(mean / rough_mean) / rough_spread, np.log(spread / rough_spread)]
        )

    def _fit_shape(self, samples: Sequence[Sample]) -> Floats:
        """Return the skewness and the kurtosis, by weighted ridge regression."""
        (_, terms, sizes), m = self.prior(), _LIMIT_LAGS[:, None]
        limit = _of_count(np.hstack([np.sqrt(8 / m), 12 / m]), np.zeros(2))
        rows = np.vstack([self.rows(sample.n, sample.lags) for sample in samples])
        observed = np.vstack([sample.moments[:, 2:] for sample in samples])
        draws = np.concatenate([np.full(sample.lags.size, sample.draws) for sample in samples])
        # The standard error of a sample skewness grows with the kurtosis, about like this.
        weight = (np.sqrt(draws / 6) / (1 + np.abs(observed[:, 1])) / 10)[:, None]
        fitted = ridge(weight * (rows @ terms) * sizes[:, 0], weight * (observed - rows @ limit), 1)
        return limit + terms @ (sizes[:, :1] * fitted)


def limit_log_rise(z: Floats) -> Floats:
    """Return the log of the limit's rise from the first z to each other, in the count terms."""
    curves = _chi_square_curves(z)
    coefficients = _of_count(np.log(curves[:, 1:] - curves[:, :1]), np.log(z[1:] - z[0]))
    return coefficients[: SMOOTH_COUNT_TERMS + 1]


def _chi_square_curves(z: Floats) -> Floats:
    """Return the limit's curves, by `_LIMIT_LAGS` and normal score."""
    m = _LIMIT_LAGS[:, None]
    members = np.arange(m.size).repeat(z.size)
    tails, upper = np.tile(normal_sf(np.abs(z)), m.size), np.tile(z > 0, m.size)
    quantiles = ChiSquares(_LIMIT_LAGS).quantile(tails, upper, members).reshape(m.size, -1)
    curves: Floats = np.log(quantiles / m) * np.sqrt(m / 2)
    return curves


def _of_count(values: Floats, normal: Floats) -> Floats:
    """Return coefficients for functions of m alone, from values at `_LIMIT_LAGS` and infinity."""
    coefficients = np.zeros((basis(np.array([3.0]), np.array([2.0])).size, normal.size))
    coefficients[0] = normal
    departure = np.linalg.lstsq(np.transpose(count_terms(_LIMIT_LAGS))[:, 1:], values - normal)[0]
    coefficients[1 : SMOOTH_COUNT_TERMS + 1] = departure
    return coefficients
