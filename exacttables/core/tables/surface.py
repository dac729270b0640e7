"""The basis in which the law of a sum over lags is interpolated over n and the number of lags m.

With u = m/n and v = 1/sqrt(m), each function is one from `share_terms` times one from
`count_terms`. The edges of this domain are the limit laws: u = 0 is n = infinity at a fixed m, and
v = 0 is n = infinity at a fixed m/n. Only the first of the share terms is nonzero on the one edge,
and only the first of the count terms on the other, so a fit can hold both limits fixed.
"""

import math

import numpy as np

from exacttables._arrays import chebyshev_terms, tensor_basis
from exacttables._types import Floats, Points

SMOOTH_SHARE_TERMS, SMOOTH_COUNT_TERMS = 14, 11
# The upper tail changes fastest in v below about this value, so the coordinate is stretched there.
_KNEE = 0.25
_STRETCH = 1 + _KNEE * math.sqrt(2)
FAR_SIZE_TERMS, FAR_PLACE_TERMS = 9, 7
# The far tail turns from heavy to normal at about this n, which is the middle of its coordinate.
_FAR_KNEE = 1500


def basis(n: Points, m: Points) -> Floats:
    """Return a row for each point with 2 <= m < n. The count term varies fastest along it."""
    return tensor_basis(share_terms(n, m), count_terms(m))


def share_terms(n: Points, m: Points) -> list[Points]:
    """Return 1; u T_i(t), with t = 4 asin(sqrt(u)) / pi - 1; and five terms that are not smooth.

    Two alternate with m, because r_k and r_2k are dependent. Three follow d = n - m, because the
    last few autocorrelations rest on a few products each, and have heavy tails.
    """
    u, d = m / n, n - m
    t = np.arctan2(m**0.5, d**0.5) * (4 / np.pi) - 1
    sign, uv = 1 - 2 * (m % 2), u * m**-0.5
    rough = [uv * term for term in (sign / m, sign / n, np.log(d / n), d**-0.5, 1 / d)]
    return [n / n, *chebyshev_terms(t, SMOOTH_SHARE_TERMS, u), *rough]


def count_terms(m: Points) -> list[Points]:
    """Return 1 and w T_j(2w - 1), where w = (1 + sqrt(2)/4) / (1 + sqrt(m)/4) runs from 1 to 0."""
    w = _STRETCH / (1 + _KNEE * m**0.5)
    return [m / m, *chebyshev_terms(2 * w - 1, SMOOTH_COUNT_TERMS, w)]


def far_basis(n: Points, m: Points) -> Floats:
    """Return a row for each point, for the log of a curve's rise in the far upper tail.

    The count terms come first, and hold the chi-square limit. The rest vanish as n grows. Far out,
    one strong frequency makes the tail heavy up to n of some thousands, whatever m is. So they are
    products of functions of n itself and functions of the place of m between 2 and n.
    """
    u, w = m / n, 1 / (1 + (n / _FAR_KNEE) ** 0.5)
    s, sizes = u**0.25, [w, w * w, *chebyshev_terms(2 * w - 1, FAR_SIZE_TERMS - 2, w**3)]
    rough = [u**6, u / (n - m) ** 0.5, s / m, s * (1 - 2 * (m % 2)) / m]
    products = tensor_basis(sizes, [*chebyshev_terms(2 * s - 1, FAR_PLACE_TERMS, s), *rough]).T
    return np.concatenate([np.array(count_terms(m)).reshape(-1, products.shape[1]), products]).T


def far_curve(n: Points, m: Points, coefficients: Floats, ends: Floats) -> Floats:
    """Return the curves beyond their ``ends``, from a series in `far_basis`."""
    return ends + np.exp(far_basis(n, m) @ coefficients)
