"""The basis in which the law of one lag's statistic is interpolated over n and the lag k <= n/2.

At a fixed k/n the law is normal in the limit, and its Cornish-Fisher expansion is in powers of
1/sqrt(n). Subtracting the mean shifts odd and even lags differently, from the first power on.
"""

import numpy as np

from exacttables._arrays import chebyshev_terms, tensor_basis
from exacttables._types import Floats, Points

SHARE_TERMS = 9
# The power of 1/sqrt(n) in each term. Every one above 0 comes again, multiplied by (-1)^k.
POWERS = np.array([0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5])


def basis(n: Points, k: Points) -> Floats:
    """Return a row for each point: each power, times 1 and u T_i(2u - 1), where u = 2k/n."""
    one, u, root, sign = n / n, 2 * k / n, n**-0.5, 1 - 2 * (k % 2)
    sizes, power = [one], root
    while len(sizes) < POWERS.size:
        sizes += [power, sign * power]
        power = power * root
    return tensor_basis(sizes, [one, *chebyshev_terms(2 * u - 1, SHARE_TERMS - 1, u)])
