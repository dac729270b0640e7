"""A feasible form of the statistic G of Li's section 5, for any covariance."""

import math

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.analysis.joint.base import JointStatistic, require_circle
from exacttables.analysis.joint.gram import hollow_product, hollow_sums, sign_flip_inflation
from exacttables.analysis.joint.sample import JointSample
from exacttables.core.numerics.limit import LimitLaw
from exacttables.core.statistics.rows import Rows

# The variance is a difference from 2 (tr A^2)^2. Below this share of it, only rounding is left.
_LEAST_VARIANCE_SHARE = 1e-6


class Frobenius(JointStatistic):
    """The squared norms of the circular autocovariances, summed over q lags and standardised.

    Li's (5.1) is n^2 G = sum_k sum_st K_st K_{s-k,t-k}. Its terms with s = t are the centre that
    the paper could not estimate. Putting the hollow matrix A for K drops them, and for centered
    data leaves a mean of exactly zero over all orderings of the rows.

    The other moments over orderings come from counting the graphs that the pairs (s, t) can form.
    With h the sum of the squared diagonal of A^2, and m the degrees of freedom,

        variance at one lag          v = (2 (tr A^2)^2 - 4h) / ((m - 1)(m - 2))
        covariance of two lags       w = 4 (tr A^4 - 2h) / ((n - 1)(n - 2)(n - 3))
        third cumulant at one lag    u = 8 (tr A^3)^2 / (n (n - 1)(n - 2))

    each to leading order. The variance of the sum is q v f, with f = 1 + (q - 1) w / v, and

        skewness = f u / sqrt(q v^3) + sqrt(2 / q^3) z / (n - 3),

    where z counts the triples of lags, taken with either sign, that add up to a multiple of n. The
    factor f in the skewness is no theorem: it was chosen to fit simulations with many lags.

    The law is the shifted chi-square with this skewness. That is chi-square(q) if one factor
    dominates the series, and tends to the normal law if none does. Each lag costs
    O(n min(n, p)^2).
    """

    def __init__(self, sample: JointSample, lags: Ints) -> None:
        from exacttables.core.numerics.pearson import PearsonCurves

        super().__init__("frobenius", sample)
        n, q = sample.n, lags.size
        require_circle("frobenius", n, lags)
        self.rows, self._lags = sample.rows, lags.tolist()

        sums = hollow_sums(self.rows, centered=sample.centered)
        if sums.square**2 - 2 * sums.paths <= _LEAST_VARIANCE_SHARE * sums.square**2:
            raise ValueError(
                "only two rows of x have a product other than zero, so there is no serial "
                "correlation to test"
            )
        variance = (2 * sums.square**2 - 4 * sums.paths) / math.perm(sample.dof - 1, 2)
        covariance = 4 * max(sums.fourth - 2 * sums.paths, 0) / math.perm(n - 1, 3)
        cumulant = 8 * sums.cube**2 / math.perm(n, 3)
        inflation = 1 + (q - 1) * covariance / variance
        skewness = inflation * cumulant / math.sqrt(q * variance**3)
        skewness += math.sqrt(2 / q**3) * _closed_triples(lags, n) / (n - 3)

        self._std = math.sqrt(q * variance * inflation)
        moments = np.array([[0], [1], [skewness], [1.5 * skewness**2]])
        self.limit = LimitLaw("shifted chi-square", PearsonCurves(moments))

    def robust_limit(self, n: int, lags: Ints, squares: Rows) -> Floats:
        return np.array([0, sign_flip_inflation(self.rows, self._lags)]).reshape(2, 1, 1)

    def __call__(self, rows: Floats) -> Floats:
        products = [
            hollow_product(rows, np.roll(rows, lag, axis=-2), centered=self.centered)
            for lag in self._lags
        ]
        total: Floats = np.sum(products, axis=0)
        return total / self._std


def _closed_triples(lags: Ints, n: int) -> int:
    """Return how many ordered triples of lags, of either sign, add up to a multiple of n."""
    chosen = np.zeros(n, dtype=bool)
    chosen[lags] = chosen[-lags] = True
    signed = np.r_[lags, -lags]
    return sum(int(chosen[(lag + signed) % n].sum()) for lag in signed)
