"""The multivariate portmanteau statistics of Hosking and of Li and McLeod, for few series."""

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.analysis.joint.base import JointStatistic
from exacttables.analysis.joint.gram import product, sign_flip_inflation
from exacttables.analysis.joint.sample import JointSample
from exacttables.core.numerics.limit import chi_square
from exacttables.core.statistics.rows import Rows

# The true variance is about (1 - p/n)^2 times the chi-square's. At this p/n a nominal size of 5%
# has fallen to 3.5% (Li's Table 1).
_LARGEST_RATIO = 0.1


class Classical(JointStatistic):
    """A weighted sum of T_k = tr(C_k' C_0^-1 C_k C_0^-1), where C_k is an autocovariance matrix.

    Hosking's is the sum of n^2 T_k / (n - k), and Li and McLeod's the sum of n T_k + p^2 k / n.
    For q lags the limit is chi-square with p^2 (q - model_df) degrees of freedom. Whitening the
    series once makes C_0 the identity, and then each lag costs O(n p^2).
    """

    def __init__(self, name: str, sample: JointSample, lags: Ints, model_df: int) -> None:
        super().__init__(name, sample)
        n, p = sample.n, sample.p
        if model_df and not model_df < lags.size == lags[-1]:
            raise ValueError(
                f"a fit of order {model_df} needs every lag from 1 to at least {model_df + 1}; "
                f"got {lags.size} lag(s), up to {lags[-1]}"
            )
        remedy = "use statistic='frobenius'" + (" with model_df=0" if model_df else "")
        if (singularity := sample.singularity) is not None:
            raise ValueError(
                f"statistic {name!r} inverts the sample covariance matrix, which is singular: "
                f"{singularity}; {remedy}"
            )
        if p > _LARGEST_RATIO * n:
            self.caution = (
                f"statistic {name!r} rejects far too rarely when p/n is above {_LARGEST_RATIO}, "
                f"and here it is {p:,}/{n:,}; {remedy}"
            )
        self.rows, self._lags = sample.whitened, lags.tolist()
        if name == "hosking":
            self._weights, self._offset = n * (n / (n - lags)), 0.0
        else:
            self._weights, self._offset = np.full(lags.size, float(n)), p**2 * sum(self._lags) / n
        self.limit = chi_square(np.array([p**2 * (lags.size - model_df)]))

    def robust_limit(self, n: int, lags: Ints, squares: Rows) -> Floats:
        sizes = np.vecdot(self.rows, self.rows)
        mean = self._weights @ [sizes[lag:] @ sizes[:-lag] for lag in self._lags] + self._offset
        variance = 2 * self.limit.law.location[0] * sign_flip_inflation(self.rows, self._lags)
        return np.array([mean, variance]).reshape(2, 1, 1)

    def __call__(self, rows: Floats) -> Floats:
        traces = np.array([product(rows[:, lag:], rows[:, :-lag]) for lag in self._lags])
        total: Floats = self._weights @ traces + self._offset
        return total
