"""The surface of the partial autocorrelation: a Cornish-Fisher expansion about the normal law.

The term of order n^(-j/2) in a quantile is a polynomial in z of degree j + 1, which is odd or even
as that degree is. So the centre of the samples, which is known best, settles the tails at large n.
"""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.hermite_e import hermevander

from exacttables._types import Floats, Ints
from exacttables.core.numerics.special import normal_log_density, normal_sf
from exacttables.core.statistics.partial_autocorrelation import PartialAutocorrelationStatistic
from exacttables.core.tables.lag_surface import POWERS, SHARE_TERMS
from exacttables.core.tables.simulated_curves import SCORES

from ..fitting import ridge
from ..model import Model, Prior
from ..samples import FITTED_SCORES, Sample

_DEGREES = np.arange(POWERS.max() + 2)
# The prior standard deviation of the first term, its growth with each power of 1/sqrt(n), and the
# rate at which it falls with the degree in k/n. These are somewhat looser than those that make the
# release's samples likeliest.
_SIZE, _GROWTH, _SHARE_DECAY = 1.0, 1.3, 0.33
# The variances of the four columns of `MOMENTS`, for one draw from a normal law.
_MOMENT_VARIANCES = (1, 0.5, 6, 24)


class PartialAutocorrelationModel(Model[PartialAutocorrelationStatistic]):
    """Its curves are of sqrt(n) times the statistic, and its moments are all simulated."""

    source = "simulated from seeded Gaussian noise"
    lag_limit = "<= n/2"

    def prior(self) -> Prior:
        power = POWERS.repeat(SHARE_TERMS)[:, None]
        expected = (power + 1 >= _DEGREES) & ((_DEGREES + power) % 2 == 1)
        limit = np.outer(np.arange(power.size) == 0, SCORES)
        return Prior(limit, np.eye(power.size), _sizes()[:, None] * expected)

    def z_terms(self, z: Floats) -> Floats:
        terms: Floats = hermevander(z, _DEGREES.size - 1) / np.sqrt(_DEGREES.clip(1).cumprod())
        return terms

    def observed(self, sample: Sample) -> tuple[Floats, Floats]:
        """Lags count as independent. That overstates the variance of their sum by a tenth."""
        z, below = FITTED_SCORES, normal_sf(-FITTED_SCORES)
        density = np.exp(normal_log_density(z))
        bridge = np.minimum.outer(below, below) - np.outer(below, below)
        slopes = sample.slopes() / density
        covariance = np.einsum("ab,yz,ay,bz->aybz", np.eye(len(slopes)), bridge, slopes, slopes)
        return sample.curves(z).ravel(), covariance.reshape(slopes.size, -1) / sample.draws

    def corrections(self, n: int, lags: Ints, mean: Floats, std: Floats) -> Floats:
        return np.column_stack([mean * n**0.5, np.log(std * n**0.5)])

    def fit_moments(self, samples: Sequence[Sample]) -> Floats:
        rows = np.vstack([self.rows(sample.n, sample.lags) for sample in samples])
        observed = np.vstack([sample.moments for sample in samples])
        draws = np.concatenate([np.full(sample.lags.size, sample.draws) for sample in samples])
        columns = []
        for column, variance in enumerate(_MOMENT_VARIANCES):
            # The odd moments have odd powers of 1/sqrt(n), and the kurtosis vanishes in the limit.
            has = (column % 2 != POWERS % 2) & (column - 1 <= POWERS)
            sizes = (2 * variance) ** 0.5 * _sizes() * has.repeat(SHARE_TERMS)
            weight = np.sqrt(draws / variance)[:, None]
            fitted = ridge(weight * rows * sizes, weight * observed[:, [column]], 1)
            columns.append(sizes[:, None] * fitted)
        return np.hstack(columns)

    def probe_lags(self, n: int) -> Ints:
        spread = np.linspace(2, n // 2 - 1, 30).astype(np.int64)
        return np.unique(np.r_[spread, spread + 1])


def _sizes() -> Floats:
    """Return the size of each basis function. The first, the limit at a fixed lag, is known."""
    sizes: Floats = _SIZE * np.kron(_GROWTH**POWERS, _SHARE_DECAY ** np.arange(SHARE_TERMS))
    sizes[0] = 0
    return sizes
