"""What the statistics share: an interface, and Simes' combination."""

from abc import abstractmethod

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.analysis.joint.gram import inner
from exacttables.analysis.joint.sample import JointSample
from exacttables.analysis.noise.base import Noise
from exacttables.analysis.sample.features import Features
from exacttables.core.numerics.combined import Affine
from exacttables.core.numerics.limit import LimitLaw
from exacttables.core.statistics.base import Evaluator, Statistic
from exacttables.core.statistics.rows import Rows, centered

# Up to this many series for each row, their medians serve as the centre.
_FEW_SERIES = 0.1


class JointStatistic(Statistic):
    """A statistic prepared for one sample. It rejects for large values.

    A constructor computes all that does not depend on the order of the rows, and `__call__` the
    rest. So the data and their replicates pass through the same code.
    """

    symbol, is_distribution_free = "", True
    is_signed = allows_gaps = False
    rows: Floats
    """The data in the form that `__call__` takes, with time first."""
    limit: LimitLaw
    caution: str | None = None
    """Why `limit` does not suit this sample."""

    def __init__(self, name: str, sample: JointSample) -> None:
        self.name, self.centered, self._values = name, sample.centered, sample.values

    @abstractmethod
    def __call__(self, rows: Floats) -> Floats:
        """Return the statistic for each replicate of `rows` in a stack of them."""

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        def value(rows: Rows) -> Floats:
            series = centered(rows.deviations) if self.centered else rows.deviations
            return self(series.mT)[None]

        return value

    def series(self, noise: Noise) -> Floats:
        """Return `rows` as one joint series, about the centre at which their signs would flip."""
        series, (n, p) = self.rows.T, self.rows.shape
        if "symmetry" not in noise.assumes or not self.centered:
            return series[None]
        if p <= _FEW_SERIES * n:
            # Each column of `rows` may mix the series, and a mixture hides their ties.
            mixing = np.linalg.lstsq(self._values, self.rows)[0]
            return (series - mixing.T @ Features(self._values.T).centre)[None]
        # The error of the mean lowers the product of any two rows by the same amount, which flips
        # would turn into noise. A constant series restores it, and vanishes when it is centered.
        error = np.sqrt(inner(series, series) / (n * (n - 1)))
        return np.vstack([series, np.full(n, error)])[None]

    def robust_limit(self, n: int, lags: Ints, squares: Rows) -> Floats:
        return np.full((2, 1, 1), np.nan)

    def limit_with(self, mean: Floats, variance: Floats) -> LimitLaw:
        usual_mean, usual_variance = self.limit.mean_and_variance(np.zeros(1, dtype=np.int64))
        stretch = np.sqrt(variance / usual_variance)
        return LimitLaw(
            self.limit.name, Affine(self.limit.law, mean - stretch * usual_mean, stretch)
        )

    def limit_law(self, n: Ints, k: Ints) -> LimitLaw:
        return self.limit


def require_rows(name: str, n: int, lags: Ints, least: int) -> None:
    """Raise if there are fewer than ``least`` rows."""
    if n < least:
        raise ValueError(
            f"statistic {name!r} needs at least {least:,} rows for lag {lags[-1]:,}, and x has "
            f"{n:,}; test fewer lags"
        )


def require_circle(name: str, n: int, lags: Ints) -> None:
    """Raise unless every lag is below n/2. On a circle, lag k and lag n - k are the same."""
    require_rows(name, n, lags, 2 * int(lags[-1]) + 1)


def simes(scores: Floats) -> Floats:
    """Return the normal score of Simes' p-value, from normal scores along the first axis.

    With m p-values in increasing order, Simes' is the least of m p_j / j. It is formed in logs,
    and the term j = m is left as a score, so the result is finite far into both tails.
    """
    from scipy.special import log_ndtr, ndtri_exp

    ordered = np.sort(scores, axis=0)
    ranks = np.arange(len(scores) - 1, 0, -1)[:, None]
    log_p = log_ndtr(-ordered[1:]) + np.log(len(scores) / ranks)
    combined: Floats = np.maximum(ordered[0], -ndtri_exp(log_p.min(axis=0, initial=0)))
    return combined
