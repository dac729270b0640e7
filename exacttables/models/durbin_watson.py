"""The Durbin-Watson statistic of a regression with independent Gaussian errors.

At lag k it is e'Ae / e'e, where e'Ae sums (e_t - e_(t-k))^2, and the residuals e are spherical in
the space that the regressors leave. Taking every k-th index splits A into chains. A chain of length
L has the eigenvalues 4 sin^2(j pi / 2L) for j = 0 to L - 1, and its eigenvectors are the cosines of
the type II discrete cosine transform. In that basis the statistic is a ratio of
`exacttables.numerics.matrices.restriction`.
"""

from collections.abc import Sequence

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.models.residuals import SIMULATE
from exacttables.numerics.law import Law
from exacttables.numerics.laws.joined import Joined
from exacttables.numerics.laws.limit import LimitLaw, normal
from exacttables.numerics.matrices.restriction import RestrictedRatio, Restriction
from exacttables.statistics.base import Evaluator, Statistic
from exacttables.statistics.rows import Rows

# Up to this n the eigenvalues cost a few hundredths of a second. They keep more digits than the
# determinant next to an end of the range, and beyond this n the tail there has underflowed.
_SHORT = 500
# The eigenvalues are also the cheaper way from about this many regressors to each observation.
_CROWDED = 0.1
# They take about ten seconds at this n, and so do the determinants for this many regressors.
_LONGEST_DENSE = 3_000
_MOST_REGRESSORS = 300
# A p-value takes about a minute at either of these limits, on n and on n times regressors squared.
_LONGEST = 10_000_000
_MOST_WORK = 10**10
# The eigenvalues lie in [0, 4]. If they span less than this, they are equal but for rounding.
_NARROWEST = 1e-9


class DurbinWatson(Statistic):
    """The statistic at one lag, for the residuals of some regressions.

    Parameters
    ----------
    bases
        For each regression, orthonormal columns that span its regressors.
    which
        The regression that each series belongs to.
    lag
        Less than the length of every regression.
    is_dynamic
        Whether a lag of the response is among the regressors, which the law takes to be fixed.
    """

    name, symbol = "durbin-watson", ""
    centered = is_universal = allows_gaps = False
    methods = "live", "simulation", "asymptotic"

    def __init__(
        self, bases: Sequence[Floats], which: Ints, lag: int, *, is_dynamic: bool = False
    ) -> None:
        self._is_dynamic = is_dynamic
        ratios = [_ratio(basis, lag) for basis in bases]
        self._lag, self._law = lag, Joined(ratios, which, np.zeros_like(which))
        self._mean, self._std = np.array([(r.location, r.scale) for r in ratios])[which, :, 0].T

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        def ratio(rows: Rows) -> Floats:
            steps = rows.deviations[:, self._lag :] - rows.deviations[:, : -self._lag]
            return rows.relative([np.vecdot(steps, steps)])

        return ratio

    def law(self, n: Ints, k: Ints) -> Law:
        return self._law

    def limit_law(self, n: Ints, k: Ints) -> LimitLaw:
        """Return the normal law with the exact mean and variance."""
        return normal(self._mean, self._std**2)

    def lag_weights(self, n: int, k: int) -> Floats:
        return -2 * np.eye(1, self._lag, self._lag - 1).ravel()

    def limit_with(self, mean: Floats, variance: Floats) -> LimitLaw:
        return normal(self._mean, variance)

    def cautions(self, n: Ints, lags: Ints) -> list[str]:
        return [
            "a regressor is a lag of the response, which pulls the statistic towards 2, so the "
            f"p-value is not exact and is usually too large. {SIMULATE}"
        ] * self._is_dynamic


def require_affordable(n: int, regressors: int) -> None:
    """Raise if a regression is too large for its exact distribution to be computed."""
    if n > _LONGEST:
        raise ValueError(
            f"the Durbin-Watson test takes at most {_LONGEST:,} observations; got {n:,}. At that "
            "length, acf_test on the residuals gives nearly the same answer"
        )
    most = min(_MOST_REGRESSORS, int((_MOST_WORK / n) ** 0.5))
    if n > _LONGEST_DENSE and regressors > most:
        raise ValueError(
            f"with {n:,} observations the Durbin-Watson test takes at most {most} regressors; got "
            f"{regressors:,}. Use fewer, or at most {_LONGEST_DENSE:,} observations"
        )


def _ratio(basis: Floats, lag: int) -> Law:
    n, rank = basis.shape
    restriction = _in_cosines(basis, lag)
    dense = n <= _SHORT or (n <= _LONGEST_DENSE and rank > _CROWDED * n)
    with np.errstate(invalid="ignore"):  # equal eigenvalues have no spread to scale by
        ratio = restriction.spectrum() if dense else RestrictedRatio(restriction)
    if ratio.upper[0] - ratio.lower[0] < _NARROWEST:
        raise ValueError(
            f"with these regressors the statistic at lag {lag} is {abs(ratio.location[0]):.4f} "
            "whatever the data, so there is nothing to test; use a shorter lag or fewer regressors"
        )
    return ratio


def _in_cosines(basis: Floats, lag: int) -> Restriction:
    """Return the eigenvalues of A, and the basis in its eigenvectors. O(n log n) a column."""
    from scipy.fft import dct

    n, rank = basis.shape
    m, longer = divmod(n, lag)
    values, transformed = np.empty(n), np.empty((n, rank))
    for length, chains in ((m + 1, np.arange(longer)), (m, np.arange(longer, lag))):
        j = np.arange(length)[:, None]
        rows = lag * j + chains
        values[rows] = (2 * np.sin(np.pi * j / (2 * length))) ** 2
        transformed[rows] = dct(basis[rows], norm="ortho", axis=0, overwrite_x=True)
    return Restriction(values, transformed)
