"""The single-lag statistic of Li's section 2, for series that are uncorrelated with each other."""

import math

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.analysis.joint.base import JointStatistic, require_circle, simes
from exacttables.analysis.joint.gram import inner
from exacttables.analysis.joint.sample import JointSample
from exacttables.core.numerics.limit import normal

_MEAN = 0.5
# A standard deviation that is off by this factor is no accident: 20 Gaussian values of variance 1
# stray so far three times in 10,000.
_SUSPECT_SCALE = 2.0
# The log of the p-value grows as the eighth power of the scale, and must stay finite.
_LARGEST_SCALE = 1e25


class Phi(JointStatistic):
    """Li's (2.6): (n/p) |M|^2 - p/2, where M is the symmetric part of a circular autocovariance.

    With c = p/n, the limit is normal with mean 1/2. Three things differ from the paper:

    - Subtracting the means lowers the mean of phi by c, which is added back.
    - With estimated scales the variance is 1 + c.
    - A known scale adds the variance of the mean square, (kurtosis - 1) c. The printed variance
      agrees with this only at a kurtosis of 3.

    For several lags, the value is the one that has Simes' p-value. Each costs O(n min(n, p)^2).
    """

    def __init__(self, sample: JointSample, lags: Ints) -> None:
        super().__init__("phi", sample)
        if sample.covariance == "general":
            raise ValueError(
                "statistic 'phi' is not valid for covariance='general': it needs series that are "
                "uncorrelated with each other. Use statistic='frobenius', or if they are, pass "
                "covariance='diagonal', 'spherical' or 'identity'"
            )
        require_circle("phi", sample.n, lags)
        ratio = sample.p / sample.n
        scale, variance = 1.0, 1 + ratio
        if sample.covariance == "identity":
            scale, variance = sample.scale, 1 + sample.kurtosis * ratio
            self.caution = _doubt_unit_scale(scale)
        self.rows, self._lags = sample.rows, lags.tolist()
        self._factor = scale**4 / (4 * sample.n * sample.p)
        self._offset = sample.centered * ratio - sample.p / 2
        self._std = math.sqrt(variance)
        self.limit = normal(_MEAN, np.array([variance]))

    def __call__(self, rows: Floats) -> Floats:
        phi = self._factor * np.array([_squared_norm(rows, lag) for lag in self._lags])
        return _MEAN + self._std * simes((phi + self._offset - _MEAN) / self._std)


def _squared_norm(rows: Floats, lag: int) -> Floats:
    """Return |2n M|^2."""
    cross = rows.mT @ np.roll(rows, lag, axis=-2)
    return 2 * (inner(cross, cross) + inner(cross, cross.mT))


def _doubt_unit_scale(scale: float) -> str | None:
    if 1 / _SUSPECT_SCALE <= scale <= _SUSPECT_SCALE:
        return None
    doubt = (
        "covariance='identity' says that each series has standard deviation 1, but theirs is "
        f"{scale:.3g}; pass covariance='spherical' to estimate it"
    )
    if not 1 / _LARGEST_SCALE <= scale <= _LARGEST_SCALE:
        raise ValueError(doubt)
    return doubt
