"""The public distribution of the portmanteau statistics.

Sources: Kan and Wang (2010), sections 3.3, 4.2 and 4.3; Kwan (1994), chapters 2, 4 and 5.
"""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._arrays import shaped
from exacttables._types import Alternative, Bools, Floats, Ints, Method, ScalarOrArray
from exacttables.core.distributions.base import Distribution, UnderProcess
from exacttables.core.distributions.null import NullDistribution
from exacttables.core.numerics.law import Law
from exacttables.core.numerics.limit import LimitLaw
from exacttables.core.numerics.tails import Lookup
from exacttables.core.sampling import DEFAULT_REPLICATES, Rng, read_sampling
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic
from exacttables.core.statistics.portmanteau.classical import LjungBox
from exacttables.core.statistics.registry import find

if TYPE_CHECKING:
    from exacttables.core.processes.arrays import ProcessLike

# A moment for one lag is n^order times one of r_1, and beyond this the two leave floating point.
_MAX_ORDER = 16


class _UpperTailed(Distribution):
    """The distribution of a statistic that rejects in the upper tail alone, and has a range."""

    def pvalue(self, x: ArrayLike, alternative: Alternative = "greater") -> ScalarOrArray:
        """Return the p-value of an observed statistic, which is its upper tail."""
        return super().pvalue(x, _upper(alternative))

    def lookup(self, x: ArrayLike, alternative: Alternative = "greater") -> Lookup:
        return super().lookup(x, _upper(alternative))

    def _lookup(self, x: Floats, members: Ints, alternative: Alternative) -> Lookup:
        found = super()._lookup(x, members, alternative)
        if self._law.method == "simulation":  # Counting the observation itself would give 1e-4.
            lower, upper = self._support
            outside = x < lower[members] if alternative == "less" else x > upper[members]
            found.pvalue[outside] = found.error[outside] = 0
        return found

    def _log_tail(self, x: ArrayLike, *, upper: bool) -> ScalarOrArray:
        if self._law.method != "simulation":
            return super()._log_tail(x, upper=upper)
        with np.errstate(divide="ignore"):
            logs = np.log(self.sf(x) if upper else self.cdf(x))
        return logs if logs.ndim else float(logs)

    def _quantile(self, p: Floats, upper: Bools, members: Ints) -> Floats:
        """Keep within the range, which a chi-square law or too few replicates can leave."""
        lower, highest = self._support
        return super()._quantile(p, upper, members).clip(lower[members], highest[members])


class _UnderProcess(_UpperTailed, UnderProcess):
    """A portmanteau statistic under a process."""


class Portmanteau(_UpperTailed, NullDistribution):
    """The null distribution of the Ljung-Box statistic, or of another portmanteau statistic.

    Ljung-Box and Box-Pierce are exact for one lag. For more they come from a **simulated** table,
    which covers every n and m. The adaptive statistic has a simulated table of its own, for every
    m up to n/2. The methods are those of a frozen scipy.stats distribution, and
    ``n``, ``m`` and their argument broadcast together. The test rejects in the upper tail alone.

    Parameters
    ----------
    n : int or array_like
        The number of observations, at least 5, or 10 for ``"adaptive"``.
    m : int or array_like
        The number of lags, from 1 to ``n - 1``. It must be at most ``n - 4`` for ``"kwan-sim"``,
        and ``n - 2`` for Hotelling's two and ``"dufour-roy-full"``, which also stops at 5,000.
    statistic : str
        One of those that `portmanteau_test` lists. The rank statistic is taken to have no ties.
    method : {"auto", "table", "live", "simulation", "asymptotic"}
        ``"table"`` gives a true size within 0.05 points of 5% and 0.025 points of 1%, and a tail
        within 15% down to 1e-4 and within a factor of 2 down to 1e-10. It also serves the two
        adjusted statistics. ``"live"`` is exact, and serves ``m = 1`` only. ``"asymptotic"``
        is the published chi-square law, and is what ``"auto"`` means for a statistic with no table.
        For ``"adaptive"``, the table is within 0.1 points of 5% and 0.04 of 1%. ``"simulation"``
        serves every statistic, for n up to 10,000,000.
    replicates : int
        The size of a simulation, at most 50,000,000.
    rng : int or numpy.random.Generator, optional
        The source of a simulation's seed. The default is a fixed seed, so results repeat.

    See Also
    --------
    portmanteau_test : The test on data, under any noise or after a fit.

    Notes
    -----
    The table ends at an upper tail of 1e-10 and a lower tail of 1e-5. Beyond, `sf`, `cdf` and
    `actual_size` give that as an upper bound and warn, `lookup` flags it, `pdf` gives NaN, and
    `isf` and `ppf` raise ValueError.

    `mean` and `var` are exact, and raise ValueError for a statistic where they are not known. Those
    of the adaptive statistic are simulated. For more than one lag, `pdf`, `skewness` and `kurtosis`
    are estimates from the simulated table, and `support` gives rigorous outer bounds on the range,
    not the range itself.

    The distribution holds for independent Gaussian data, and for spherical data in general. It is
    close for other independent data with light tails. For any other noise, and for the residuals of
    a fit, use `portmanteau_test`.

    `approximation` and `actual_size` know the statistic's published law as ``"chi-square"``.

    References
    ----------
    Kan, R. and Wang, X. (2010). On the distribution of the sample autocorrelation coefficients.
    Journal of Econometrics 154, 101-121.

    Examples
    --------
    >>> import exacttables as et
    >>> q = et.Portmanteau(n=100, m=25)
    >>> round(q.isf(0.05), 1), round(q.approximation("chi-square").isf(0.05), 1)
    (40.8, 37.7)
    >>> round(q.actual_size("chi-square", level=0.05), 3)
    0.08
    """

    _shown = "n", "m", "statistic", "method"
    _statistic: PortmanteauStatistic

    def __init__(
        self,
        n: ArrayLike,
        m: ArrayLike,
        *,
        statistic: str = LjungBox.name,
        method: Method = "auto",
        replicates: int = DEFAULT_REPLICATES,
        rng: Rng = None,
    ) -> None:
        chosen = find(PortmanteauStatistic, statistic)
        super().__init__(chosen, n, m, method, read_sampling(replicates, rng, method))

    @property
    def m(self) -> ScalarOrArray:
        """The number of lags."""
        return self._shaped(self._k)

    @property
    def statistic(self) -> str:
        """The name of the statistic."""
        return self._statistic.name

    def actual_size(
        self,
        name: str = "chi-square",
        level: ArrayLike = 0.05,
        alternative: Alternative = "greater",
    ) -> ScalarOrArray:
        """Return how often the chi-square test at ``level`` rejects a true null hypothesis.

        For a statistic with no table this is simulated, with ``replicates`` and ``rng``.
        """
        _upper(alternative)
        return self._finite_sample.sf(self.approximation(name).isf(_checks.level(level)))

    def under(self, process: "ProcessLike") -> UnderProcess:
        """Return the distribution when the series follows a Gaussian ``process``, by simulation.

        ``process`` is as for `Autocorrelation.under`, and ``n`` is at most 5,000. The distribution
        has probabilities and quantiles, from ``replicates`` and ``rng``.
        """
        from exacttables.core.processes.arrays import read_process
        from exacttables.core.processes.law import covariance_root
        from exacttables.core.simulation.experiment import simulated_law

        checked, longest = read_process(process, self._n), int(self._n.max(initial=1))
        root = covariance_root(checked, longest)
        # A simulated critical value and the power at it then err independently.
        sampling = self._sampling._replace(seed=self._sampling.seed + 1)
        law = simulated_law(self._statistic, self._n, self._k, sampling, root)
        return _UnderProcess(law, self, checked)

    def power(
        self, process: "ProcessLike", level: ArrayLike = 0.05, alternative: Alternative = "greater"
    ) -> ScalarOrArray:
        """Return how often the test by ``method`` rejects when the series follows ``process``.

        It is the share of the replicates that reject, with a standard error of at most 0.005 by
        default. A simulated test needs enough ``replicates`` to reach its ``level``.

        Examples
        --------
        >>> import exacttables as et
        >>> round(et.Portmanteau(n=100, m=10).power(et.ARMA(ar=0.3)), 1)
        0.5
        """
        levels, replicates = _checks.level(level), self._sampling.replicates
        if self._law.method == "simulation" and (levels < self._law.reach).any():
            raise ValueError(
                f"a test with {replicates:,} replicates never rejects at level {levels.min():g}; "
                "pass more replicates"
            )
        # A simulated p-value counts the observation itself among the hits.
        pvalue = self.under(process).pvalue(self.isf(levels), _upper(alternative))
        hits = np.maximum(np.round(pvalue * (replicates + 1)) - 1, 0)
        return shaped(np.ravel(hits / replicates), hits.shape)

    def mean(self) -> ScalarOrArray:
        return self._shaped(self._statistic.mean(self._n, self._k))

    def moment(self, order: int) -> ScalarOrArray:
        """Return the exact raw moment E Q^order: up to order 2, or to 16 for one lag."""
        order = _checks.one_whole("order", order, 0, _MAX_ORDER)
        if order <= 2:
            return self.mean() ** order + (self.var() if order == 2 else 0)
        if (self._k > 1).any() or self._statistic.is_pivotal:
            raise ValueError(f"beyond one lag, moments are exact up to order 2 only; got {order}")
        return super().moment(order)

    @cached_property
    def _support(self) -> tuple[Floats, Floats]:
        lower, upper = self._statistic.bounds(self._n, self._k)
        if (
            self._statistic.table
            and (first := np.flatnonzero(self._statistic.is_exact(self._k))).size
        ):
            exact = self._by("live", self._n[first], self._k[first])
            lower[first], upper[first] = exact.support(np.arange(first.size))
        return lower, upper

    @cached_property
    def _finite_sample(self) -> Distribution:
        if not isinstance(self._law, LimitLaw):
            return self
        method: Method = "auto" if self._statistic.table else "simulation"
        return Distribution(self._by(method, self._n, self._k), self._shape)

    @cached_property
    def _law_of_moments(self) -> Law:
        if not self._statistic.table:
            raise ValueError(f"the higher moments of {self.statistic!r} are not known")
        return self._by("auto", self._n, self._k)


def _upper(alternative: Alternative) -> Alternative:
    if alternative != "greater":
        raise ValueError(
            "a portmanteau test rejects in the upper tail alone, so alternative must be 'greater'; "
            f"got {alternative!r}. cdf gives the lower tail"
        )
    return alternative
