"""A short stand-in for a long spectrum, which gives the same sum for every smooth function."""

import numpy as np
from numpy.polynomial import chebyshev

from exacttables._types import Floats
from exacttables.core.live.inversion.spectrum import Spectrum

# With this many nodes, log(1 - v x) is exact to rounding error while 1/v is a tenth of the width
# or more from the range. In a long series that holds for every tail of a table.
SHORT_NODES = 64


def chebyshev_sums(values: Floats, multiplicities: Floats, ends: tuple[float, float]) -> Floats:
    """Return the sum of each Chebyshev polynomial over the values, with ``ends`` mapped to ±1."""
    mapped = (2 * values - ends[0] - ends[1]) / (ends[1] - ends[0])
    sums: Floats = multiplicities @ chebyshev.chebvander(mapped, SHORT_NODES - 1)
    return sums


class ShortSpectrum(Spectrum):
    """Chebyshev nodes between ``ends``, with multiplicities of either sign that match ``sums``."""

    def __init__(self, sums: Floats, ends: tuple[float, float]) -> None:
        nodes = chebyshev.chebpts2(SHORT_NODES)
        multiplicities = np.linalg.solve(chebyshev.chebvander(nodes, SHORT_NODES - 1).T, sums)
        super().__init__(ends[0] + (ends[1] - ends[0]) * (nodes + 1) / 2, multiplicities)
