"""The multi-lag statistics of Li's section 3, which test the covariance of stacked rows."""

import math

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.analysis.joint.base import JointStatistic, require_rows, simes
from exacttables.analysis.joint.gram import hollow_product, hollow_sums, inner, product
from exacttables.analysis.joint.sample import JointSample
from exacttables.core.numerics.limit import normal

# Centered blocks have a variance with the factor 1 / (N - 3), and four of them few orderings.
_LEAST_BLOCKS = 5
# A sum over the blocks that is below this share of its usual size is zero but for rounding.
_NEGLIGIBLE = 1e-12
# Wilson and Hilferty's score cancels as the skewness goes to zero. So little changes no p-value.
_LEAST_SKEWNESS = 1e-4


class John(JointStatistic):
    """Simes' combination, as a normal score, over the q + 1 ways to cut time into blocks.

    Each of the N blocks stacks q + 1 consecutive rows into a vector of length P = p (q + 1).
    Series with one scale get John's score for the blocks, and others Srivastava's form of it.
    The cost is O(q n r min(N, q r)), with r = min(n, p).
    """

    def __init__(self, sample: JointSample, lags: Ints) -> None:
        super().__init__("john", sample)
        if lags.size != lags[-1]:
            raise ValueError(
                f"statistic 'john' tests every lag from 1 up, and cannot skip any; pass "
                f"lags={lags[-1]}, or use statistic='frobenius'"
            )
        self._length = lags.size + 1
        require_rows("john", sample.n, lags, _LEAST_BLOCKS * self._length + lags.size)
        self.rows, self._p, self._has_one_scale = sample.rows, sample.p, sample.has_one_scale
        self.limit = normal(0, np.ones(1))
        if sample.has_one_scale:
            self._kurtosis = sample.kurtosis
        else:
            sums = hollow_sums(self.rows, centered=sample.centered)
            square, cube = sums.square / math.perm(sample.n, 2), sums.cube / math.perm(sample.n, 3)
            self._dominance = cube**2 / square**3

    def __call__(self, rows: Floats) -> Floats:
        orderings, n, _ = rows.shape
        score = self._spherical if self._has_one_scale else self._srivastava
        scores = []
        for start in range(self._length):
            count = (n - start) // self._length
            blocks = rows[:, start : start + count * self._length].reshape(orderings, count, -1)
            if self.centered:
                blocks = blocks - blocks.mean(axis=1, keepdims=True)
            scores.append(score(blocks))
        return simes(np.array(scores))

    def _spherical(self, blocks: Floats) -> Floats:
        """Return Li's (3.1): (N U - P - kurtosis + 2) / 2, with U = P tr S^2 / (tr S)^2 - 1.

        S is the covariance matrix of the blocks. If they are centered, N - 1 stands for N.
        """
        count, size = blocks.shape[1], self._p * self._length
        trace = np.maximum(inner(blocks, blocks), _NEGLIGIBLE * count * size)
        u = size * product(blocks, blocks) / trace**2 - 1
        score: Floats = ((count - self.centered) * u - size - self._kurtosis + 2) / 2
        return score

    def _srivastava(self, blocks: Floats) -> Floats:
        """Return a normal score for each N by P matrix in a stack, after Li's (3.2).

        It rests on the estimate of tr S^2 for the blocks, less its value under the null. The paper
        estimates that value from the same data but keeps the variance for a known one, and its
        estimates assume Gaussian noise. Here both terms are sums of squares of hollow matrices,
        which are unbiased for any noise. With A_i that of the i-th rows of the blocks, the
        difference is the sum of <A_i, A_j> over the pairs i != j. These are uncorrelated, and over
        orderings each has mean 0 and variance 2 tr A_i^2 tr A_j^2 / (N (N - 3)), with N - 1 if
        uncentered.

        A common factor skews the sum. With t_k the estimate of tr Sigma^k, the skewness is about

            sqrt(8 / pairs) (t_3^2 / t_2^3 + (q - 1) / (N - 1)),    pairs = q (q + 1) / 2,

        and Wilson and Hilferty's cube root removes it.
        """
        count, q = blocks.shape[1], self._length - 1
        parts = np.split(blocks, self._length, axis=-1)
        squares = np.array([hollow_product(x, x, centered=self.centered) for x in parts])
        excess = hollow_product(blocks, blocks, centered=self.centered) - squares.sum(axis=0)
        variance = 8 * np.sum(squares[1:] * squares.cumsum(axis=0)[:-1], axis=0)
        variance /= count * (count - (3 if self.centered else 1))
        z = excess / np.sqrt(np.maximum(variance, (_NEGLIGIBLE * (count * self._p) ** 2) ** 2))

        skewness = 4 * (self._dominance + (q - 1) / (count - 1)) / math.sqrt(q * (q + 1))
        skewness = max(skewness, _LEAST_SKEWNESS)
        score: Floats = 6 / skewness * (np.cbrt(1 + skewness * z / 2) - 1) + skewness / 6
        return score
