"""The basis in which the law of a sum over lags is interpolated over n and the number of lags m.

With u = m/n and v = 1/sqrt(m), each function is one from `share_terms` times one from
`count_terms`. The edges of this domain are the limit laws: u = 0 is n = infinity at a fixed m, and
v = 0 is n = infinity at a fixed m/n. Only the first of the share terms is nonzero on the one edge,
and only the first of the count terms on the other, so a fit can hold both limits fixed.
"""

import math

import numpy as np

from exacttables._arrays import chebyshev_terms, tensor_basis
from exacttables._types import Floats

SMOOTH_SHARE_TERMS, SMOOTH_COUNT_TERMS = 14, 11
# The upper tail changes fastest in v below about this value, so the coordinate is stretched there.
_KNEE = 0.25
_STRETCH = 1 + _KNEE * math.sqrt(2)
FAR_SIZE_TERMS, FAR_PLACE_TERMS = 9, 7
# The far tail turns from heavy to normal at about this n, which is the middle of its coordinate.
_FAR_KNEE = 1500


def basis(n: Floats, m: Floats) -> Floats:
    """Return a row for each point with 2 <= m < n. The count term varies fastest along it."""
    return tensor_basis(share_terms(n, m), count_terms(m))


def share_terms(n: Floats, m: Floats) -> Floats:
    """Return 1; u T_i(t), with t = 4 asin(sqrt(u)) / pi - 1; and five terms that are not smooth.

    Two alternate with m, because r_k and r_2k are dependent. Three follow d = n - m, because the
    last few autocorrelations rest on a few products each, and have heavy tails.
    """
    u, d = m / n, n - m
    t = np.arctan2(m**0.5, d**0.5) * (4 / np.pi) - 1
    sign, v = 1 - 2 * (m % 2), m**-0.5
    terms = np.zeros((SMOOTH_SHARE_TERMS + 6, *n.shape))
    terms[1:-5] = chebyshev_terms(t, SMOOTH_SHARE_TERMS)
    terms[-5:] = [term * v for term in (sign / m, sign / n, np.log(d / n), d**-0.5, 1 / d)]
    terms *= u
    terms[0] = 1
    return terms


def count_terms(m: Floats) -> Floats:
    """Return 1 and w T_j(2w - 1), where w = (1 + sqrt(2)/4) / (1 + sqrt(m)/4) runs from 1 to 0."""
    w = np.minimum(_STRETCH / (1 + _KNEE * m**0.5), 1)
    terms = np.empty((SMOOTH_COUNT_TERMS + 1, *m.shape))
    terms[0], terms[1:] = 1, w * chebyshev_terms(2 * w - 1, SMOOTH_COUNT_TERMS)
    return terms


def far_basis(n: Floats, m: Floats) -> Floats:
    """Return a row for each point, for the log of a curve's rise in the far upper tail.

    The count terms come first, and hold the chi-square limit. The rest vanish as n grows. Far out,
    one strong frequency makes the tail heavy up to n of some thousands, whatever m is. So they are
    products of functions of n itself and functions of the place of m between 2 and n.
    """
    u, w = m / n, 1 / (1 + np.sqrt(n / _FAR_KNEE))
    s, sizes = u**0.25, np.array([w, w * w, *w**3 * chebyshev_terms(2 * w - 1, FAR_SIZE_TERMS - 2)])
    rough = [u**6, u / np.sqrt(n - m), s / m, s * (1 - 2 * (m % 2)) / m]
    places = np.concatenate([s * chebyshev_terms(2 * s - 1, FAR_PLACE_TERMS), rough])
    basis = tensor_basis(sizes, places).T
    return np.concatenate([count_terms(m).reshape(-1, basis.shape[1]), basis]).T
