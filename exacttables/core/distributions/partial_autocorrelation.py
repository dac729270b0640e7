"""The public distribution of the partial autocorrelation."""

from functools import cached_property

from numpy.typing import ArrayLike

from exacttables._types import Floats, Method
from exacttables.core.distributions.null import LaggedDistribution
from exacttables.core.numerics.law import Law
from exacttables.core.sampling import DEFAULT_REPLICATES, Rng, read_sampling
from exacttables.core.statistics.partial_autocorrelation import PartialAutocorrelationStatistic


class PartialAutocorrelation(LaggedDistribution):
    """The distribution of the lag-k sample partial autocorrelation of white noise.

    It is exact for lag 1. For the others it comes from a **simulated** table, which covers every n
    and k. The methods are those of a frozen scipy.stats distribution, and ``n``, ``k`` and their
    argument broadcast together.

    Parameters
    ----------
    n : int or array_like
        The number of observations, at least 5.
    k : int or array_like
        The lag, from 1 to ``n / 2``.
    method : {"auto", "table", "live", "simulation", "asymptotic"}
        In each tail, ``"table"`` gives a true size within 0.05 points of 5% and 0.025 points of 1%,
        and a tail within 15% down to 1e-4. ``"live"`` is exact, and serves ``k = 1`` only.
    replicates, rng
        As for `Portmanteau`.

    See Also
    --------
    pacf_test : The test on data, under any noise.

    Notes
    -----
    The table ends at tails of 1e-5, and beyond that gives a bound, which `lookup` flags. Beyond lag
    1 the four moments are estimates from the table, and `support` gives the outer bounds -1 and 1.

    `approximation` and `actual_size` know ``"normal"``: the law with variance 1/n, behind the usual
    bands of a partial correlogram.

    Examples
    --------
    >>> import exacttables as et
    >>> round(et.PartialAutocorrelation(n=40, k=2).cdf(-1.96 / 40**0.5), 2)
    0.04
    """

    _shown = "n", "k", "method"

    def __init__(
        self,
        n: ArrayLike,
        k: ArrayLike,
        *,
        method: Method = "auto",
        replicates: int = DEFAULT_REPLICATES,
        rng: Rng = None,
    ) -> None:
        sampling = read_sampling(replicates, rng, method)
        super().__init__(PartialAutocorrelationStatistic(), n, k, method, sampling)

    @cached_property
    def _law_of_moments(self) -> Law:
        return self._by("auto", self._n, self._k)

    @cached_property
    def _mean_and_variance(self) -> tuple[Floats, Floats]:
        return self._law_of_moments.mean_and_variance(self._members)
