"""The basis in which a simulated table is interpolated over n and the number of lags m.

With u = m/n and v = 1/sqrt(m), each function is one from `share_terms` times one from
`count_terms`. The edges of this domain are the limit laws: u = 0 is n = infinity at a fixed m, and
v = 0 is n = infinity at a fixed m/n. Only the first of the share terms is nonzero on the one edge,
and only the first of the count terms on the other, so a fit can hold both limits fixed.
"""

import math

import numpy as np

from exacttables._types import Floats

SMOOTH_SHARE_TERMS, SMOOTH_COUNT_TERMS = 14, 11
# The upper tail changes fastest in v below about this value, so the coordinate is stretched there.
_KNEE = 0.25
_STRETCH = 1 + _KNEE * math.sqrt(2)
_SHARE_DEGREES, _COUNT_DEGREES = np.arange(SMOOTH_SHARE_TERMS), np.arange(SMOOTH_COUNT_TERMS)


def basis(n: Floats, m: Floats) -> Floats:
    """Return a row for each point with 2 <= m < n. The count term varies fastest along it."""
    products = share_terms(n, m)[:, :, None] * count_terms(m)[:, None, :]
    return products.reshape(n.size, -1)


def share_terms(n: Floats, m: Floats) -> Floats:
    """Return 1; u T_i(t), with t = 4 asin(sqrt(u)) / pi - 1; and five terms that are not smooth.

    Two alternate with m, because r_k and r_2k are dependent. Three follow d = n - m, because the
    last few autocorrelations rest on a few products each, and have heavy tails.
    """
    u, d = m / n, n - m
    angle = np.arccos(np.arctan2(np.sqrt(m), np.sqrt(d)) * (4 / np.pi) - 1)
    sign, v = 1 - 2 * (m % 2), m**-0.5
    terms = np.zeros((n.size, SMOOTH_SHARE_TERMS + 6))
    terms[:, 1:-5] = np.cos(angle[:, None] * _SHARE_DEGREES)
    terms[:, -5:] = (np.array([sign / m, sign / n, np.log(d / n), d**-0.5, 1 / d]) * v).T
    terms *= u[:, None]
    terms[:, 0] = 1
    return terms


def count_terms(m: Floats) -> Floats:
    """Return 1 and w T_j(2w - 1), where w = (1 + sqrt(2)/4) / (1 + sqrt(m)/4) runs from 1 to 0."""
    w = np.minimum(_STRETCH / (1 + _KNEE * np.sqrt(m)), 1)[:, None]
    terms = np.ones((m.size, SMOOTH_COUNT_TERMS + 1))
    terms[:, 1:] = w * np.cos(np.arccos(2 * w - 1) * _COUNT_DEGREES)
    return terms
