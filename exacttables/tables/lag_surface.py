"""The basis in which the law of one lag's statistic is interpolated over n and the lag k <= n/2.

At a fixed k/n the law is normal in the limit, and its Cornish-Fisher expansion is in powers of
1/sqrt(n). Subtracting the mean shifts odd and even lags differently, from the first power on.
"""

import numpy as np

from exacttables._arrays import chebyshev_terms
from exacttables._types import Floats

SHARE_TERMS = 9
# The powers of 1/sqrt(n), and whether each is multiplied by (-1)^k.
POWERS = np.array([0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5])
ALTERNATES = np.array([0, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1])


def basis(n: Floats, k: Floats) -> Floats:
    """Return a row for each point: each power, times 1 and u T_i(2u - 1), where u = 2k/n."""
    u = 2 * k / n
    shares = np.ones((SHARE_TERMS, n.size))
    shares[1:] = u * chebyshev_terms(2 * u - 1, SHARE_TERMS - 1)
    sizes = n[:, None] ** (-0.5 * POWERS) * (1 - 2 * ALTERNATES * (k[:, None] % 2))
    products: Floats = sizes[:, :, None] * shares.T[:, None, :]
    return products.reshape(n.size, -1)
