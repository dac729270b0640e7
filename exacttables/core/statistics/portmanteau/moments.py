"""The exact mean and variance of a weighted sum of squared autocorrelations.

The sum is Q = w_1 r_1^2 + ... + w_m r_m^2, with w_k = 1 or w_k = 1 / (n - k). Kan and Wang (2010)
give E r_k^2 in (39), E r_k^4 in (41) and E r_j^2 r_k^2 in (45). With A_k = n - k they have the form

    E r_k^2       = (A_k + a_k) / (n^2 - 1)
    E r_j^2 r_k^2 = (A_j A_k + R_jk) / ((n^2 - 1)(n + 3)(n + 5)).

The products A_j A_k all but cancel in the variance, so they are taken out by hand and nothing is
lost at large n. R_jk is piecewise quadratic in j, which makes its sum over j a closed form.
`partial_sums` does the sum over k, so the cost is O(min(m, log n)).
"""

from dataclasses import dataclass

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.numerics.summation import partial_sums, reciprocal_sum


def lag_breaks(n: int) -> list[int]:
    """Return the lags at which moments have kinks, and some that close in on the pole at n."""
    return [n // 4, n // 3, n // 2, *(n - (n >> power) for power in range(2, n.bit_length()))]


@dataclass(frozen=True)
class SumOfSquares:
    """Q for a series of n values. Each method takes increasing, distinct values of m."""

    n: int
    reciprocal: bool
    """Whether the weights are 1 / (n - k)."""

    def mean(self, m: Ints) -> Floats:
        """Return E Q."""
        leading, rest = self._mean_parts(m)
        return (leading + rest) / (self.n**2 - 1.0)

    def variance(self, m: Ints) -> Floats:
        """Return Var Q."""
        n = float(self.n)
        leading, rest = self._mean_parts(m)
        remainder = partial_sums(self._row, m, lag_breaks(self.n))
        total = remainder - rest * (2 * leading + rest)
        total -= (leading + rest) ** 2 * (8 * n + 16) / (n * n - 1)
        return total / ((n * n - 1) * (n + 3) * (n + 5))

    def _mean_parts(self, m: Ints) -> tuple[Floats, Floats]:
        """Return the sums of w_k A_k and of w_k a_k."""
        n = float(self.n)
        total, first, second = self._power_sums(m.astype(float))
        half_total, half_first, _ = self._power_sums(np.minimum(m, self.n // 2).astype(float))
        rest = total - 4 * first / n + 3 * second / n**2 - 2 * half_total + 4 * half_first / n
        return m * (1.0 if self.reciprocal else n - (m + 1) / 2), rest

    def _weight(self, k: Floats) -> Floats:
        return 1 / (self.n - k) if self.reciprocal else np.ones(k.shape)

    def _power_sums(self, last: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the sums of w_j, w_j j and w_j j^2 over j from 1 to ``last``."""
        triangle = last * (last + 1) / 2
        if not self.reciprocal:
            return last, triangle, triangle * (2 * last + 1) / 3
        n = float(self.n)
        total = reciprocal_sum(n - last, last)
        first = n * total - last
        return total, first, n * first - triangle

    def _row(self, k: Floats) -> Floats:
        """Return what lag k adds to the double sum of w_j w_k R_jk."""
        weight = self._weight(k)
        return weight * (weight * self._diagonal(k) + 2 * self._off_diagonal(k))

    def _diagonal(self, k: Floats) -> Floats:
        """Return R_kk, from (41)."""
        n = float(self.n)
        two, three, four = (np.maximum(n - times * k, 0) for times in (2, 3, 4))
        # The bracket of (41), less n^4 (n - k).
        bracket = n**3 * (4 * n + 3) - n * n * (8 * n + 21) * k + (6 * n + 45) * n * k * k
        bracket -= 35 * k**3
        remainder: Floats = (
            (n - k) * (2 * (n - k) + 3 * bracket / n**4)
            - 12 * (2 * n * n - n * (n + 6) * k + 15 * k * k) * two / n**3
            + 24 * (three**2 - n * four) / n**2
        )
        return remainder

    def _off_diagonal(self, k: Floats) -> Floats:
        """Return the sum of w_j R_jk over j < k, from (45)."""
        n, half = float(self.n), np.floor(k / 2)

        def through(last: Floats | float) -> Floats:
            return np.array(self._power_sums(np.clip(np.floor(last), 0, k - 1)))

        def ramp(sums: Floats, a: Floats | float, b: int) -> tuple[Floats, Floats]:
            """Return the sums of w_j (a + bj) and w_j (a + bj) j, from the power sums."""
            return a * sums[0] + b * sums[1], a * sums[1] + b * sums[2]

        whole, low, middle = through(k), through(half), through(n / 2)
        polynomial = -(n - k) * (
            n * n * (15 * k + (3 * k - 5) * n - 6 * n * n) * whole[0]
            + n * (-60 * k + (36 - 3 * k) * n + 5 * n * n) * whole[1]
            + (105 * k - 75 * n - 3 * n * n) * whole[2]
        )
        pair = ramp(through(n - k), n - k, -1)
        cubic = (
            (15 * whole[2] - n * n * whole[1] + n * n * (n + 9) * whole[0])
            * np.maximum(n - 2 * k, 0)
            + (n - k) * (n * n + 9 * n - 15 * k) * ramp(middle, n, -2)[0]
            + (60 * k - 24 * n) * pair[1]
            - 4 * n**3 * pair[0]
        )
        falling = ramp(through(n - 2 * k), n - 2 * k, -1)
        rising = ramp(whole - through(2 * k - n), n - 2 * k, 1)
        square = (
            6 * (n - 3 * k) * ramp(through((n - k) / 2), n - k, -2)[0]
            + 6 * (n * falling[0] - 3 * falling[1])
            + 2 * (n * rising[0] - 3 * rising[1])
            - 12 * n * ramp(through(n / 2 - k), n - 2 * k, -2)[0]
            + 4 * (2 * n - 3 * k) * (n - k) * low[0]
            - 2 * n * ramp(low - through(k - n / 2), n - 2 * k, 2)[0]
            + 6 * (n - 2 * k) * ramp(middle - low, n, -2)[0]
            - 2 * n * (n - k) ** 2 * self._weight(half) * (k == 2 * half)
        )
        total: Floats = polynomial / n**4 - 2 * cubic / n**3 + 2 * square / n**2
        return total
