"""What was estimated before a test, and what that does to the laws of a statistic.

`Fit` itself is the usual case, in which only a mean was estimated. `fits.residuals` has the others.
"""

from typing import NamedTuple

import numpy as np

from exacttables._arrays import distinct_rows, group_by
from exacttables._types import Floats, Ints, Method
from exacttables.core.distributions.null import METHODS
from exacttables.core.numerics.limit import LimitLaw
from exacttables.core.simulation.experiment import Absorb, Treatment
from exacttables.core.statistics.base import Statistic
from exacttables.core.statistics.rows import Rows


class Group(NamedTuple):
    """Series that have the same length and the same treatment."""

    n: int
    members: Ints | slice
    treatment: Treatment


class Fit:
    """A mean alone, which every statistic's own laws allow for."""

    methods: tuple[Method, ...] = METHODS
    """Those that can allow for the fit."""
    model_df = 0
    """The number of ARMA coefficients that were estimated."""
    absorb: Absorb | None = None
    """Turns rows of noise into the residuals that the fit would leave of them."""

    @property
    def is_mean_only(self) -> bool:
        """Whether nothing else was estimated."""
        return type(self) is Fit

    def groups(self, sizes: Ints, places: Ints | None) -> list[Group]:
        """Return the series that are treated alike, given `Sample.sizes` and any gaps."""
        if places is None:
            if sizes.size == 1:
                return [Group(sizes.item(), slice(None), Treatment(self.absorb))]
            return [Group(n, members, Treatment(self.absorb)) for n, members in group_by(sizes)]
        n = np.broadcast_to(sizes, len(places))
        alike = ((n.item(own[0]), own) for _, own in group_by(distinct_rows(places)[1]))
        return [Group(n, own, Treatment(self.absorb, places[own[0], :n])) for n, own in alike]

    def limit_law(self, statistic: Statistic, n: Ints, k: Ints) -> LimitLaw:
        """Return a statistic's large-sample law, for a steady variance and no gaps."""
        return statistic.limit_law(n, k)

    def robust_limit(self, statistic: Statistic, n: int, lags: Ints, variances: Rows) -> Floats:
        """Return what `Statistic.robust_limit` does, allowing for the fit."""
        return statistic.robust_limit(n, lags, variances)

    def cautions(self, statistic: Statistic, n: Ints, lags: Ints) -> list[str]:
        """Return sentences on where the fit upsets any law that is not simulated."""
        return []


MEAN = Fit()
