"""The basis in which the adaptive statistic's law is interpolated over n and the number of lags m.

The weights 1/k make the law change with log m however large m is, so m enters through
w = 1 / (1 + log(m/2) / 4). Each function is one of w times one of n. The first of those is 1, which
holds the limit law. The others vanish as n grows.
"""

import numpy as np

from exacttables._arrays import chebyshev_terms, tensor_basis
from exacttables._types import Floats, Points

COUNT_TERMS, SIZE_TERMS = 13, 8
# The surface starts at about this n.
LEAST_N = 40


def basis(n: Points, m: Points) -> Floats:
    """Return a row for each point with 1 <= m <= n/2. The count term varies fastest along it.

    The count terms are one for m = 1, whose weights differ, and T_j(2w - 1) for any other m. The
    size terms are 1; v^2 T_i(2v - 1) for five i, with v = (40/n)^(1/3); and two in m/n, since a
    long lag has fewer pairs.
    """
    one, share, v = 1.0 * (m < 2), m / n, (LEAST_N / n) ** (1 / 3)
    w = 1 / (1 + np.log((m + one) / 2) / 4)
    count = [one, *chebyshev_terms(2 * w - 1, COUNT_TERMS - 1, 1 - one)]
    size = [
        n / n,
        *chebyshev_terms(2 * v - 1, SIZE_TERMS - 3, v * v),
        v * v * share,
        (2 * v * share) ** 2,
    ]
    return tensor_basis(size, count)


def far_curve(n: Points, m: Points, coefficients: Floats, ends: Floats) -> Floats:
    """Return the curves beyond their ``ends``, which are a series in the same basis."""
    return np.asarray(basis(n, m) @ coefficients)
