"""The null distribution of a portmanteau statistic, and the choice of where it comes from.

Sources: Kan and Wang (2010), sections 3.3, 4.2 and 4.3; Kwan (1994), chapters 2, 4 and 5.
"""

from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Alternative, Floats, Ints, Method, ScalarOrArray
from exacttables.distributions.answers import METHODS, Lookup
from exacttables.distributions.approximation import Approximation
from exacttables.distributions.base import Distribution, shaped
from exacttables.distributions.portmanteau_simulation import Sampling
from exacttables.distributions.portmanteau_statistics import (
    LEAST_N,
    TABLED,
    PortmanteauStatistic,
)
from exacttables.distributions.portmanteau_tabled import TabledPortmanteau
from exacttables.distributions.portmanteau_variants import STATISTICS
from exacttables.numerics.chi_square import ChiSquares
from exacttables.numerics.law import Law
from exacttables.numerics.simulation import DEFAULT_REPLICATES, Rng, check_replicates, seed_from

_METHODS = ("auto", *METHODS)
# A moment for one lag is n^order times one of r_1, and beyond this the two leave floating point.
_MAX_ORDER = 16


def choose(statistic: str, method: Method) -> tuple[type[PortmanteauStatistic], Method]:
    """Return a statistic and its method. For one with no table, "auto" means "asymptotic"."""
    kind = STATISTICS[_checks.choice("statistic", statistic, STATISTICS)]
    _checks.choice("method", method, _METHODS)
    if statistic in TABLED or method in ("simulation", "asymptotic"):
        return kind, method
    if method != "auto":
        raise ValueError(
            f"method={method!r} cannot serve {statistic!r}; use 'simulation' for a finite-sample "
            "p-value, or 'asymptotic' for the published one"
        )
    return kind, "asymptotic"


def chi_square(df: Floats, shape: tuple[int, ...]) -> Approximation:
    """Return the reference law with the given flat degrees of freedom."""
    return Approximation("chi-square", ChiSquares(df), shape)


class Portmanteau(Distribution):
    """The null distribution of the Ljung-Box statistic, or of another portmanteau statistic.

    Ljung-Box and Box-Pierce are exact for one lag. For more they come from a **simulated** table,
    which covers every n and m. The methods are those of a frozen scipy.stats distribution, and
    ``n``, ``m`` and their argument broadcast together. The test rejects in the upper tail alone.

    Parameters
    ----------
    n : int or array_like
        The number of observations, at least 5.
    m : int or array_like
        The number of lags, from 1 to ``n - 1``. It must be at most ``n - 4`` for ``"kwan-sim"``,
        and ``n - 2`` for Hotelling's two and ``"dufour-roy-full"``, which also stops at 5,000.
    statistic : str
        One of those that `portmanteau_test` lists. The rank statistic is taken to have no ties.
    method : {"auto", "table", "live", "simulation", "asymptotic"}
        ``"table"`` gives a true size within 0.05 points of 5% and 0.025 points of 1%, and a tail
        within 15% down to 1e-4. ``"live"`` is exact, and serves ``m = 1`` only. ``"asymptotic"``
        is the published chi-square law, and is what ``"auto"`` means for a statistic other than
        Ljung-Box or Box-Pierce. ``"simulation"`` serves every statistic, for n up to 10,000,000.
    replicates : int
        The size of a simulation, at most 50,000,000.
    rng : int or numpy.random.Generator, optional
        The source of a simulation's seed. The default is a fixed seed, so results repeat.

    Notes
    -----
    The table ends at tails of 1e-5. Beyond, `sf`, `cdf` and `actual_size` give 1e-5 as an upper
    bound, which `lookup` flags, `pdf` gives NaN, and `isf` and `ppf` raise ValueError.

    `mean` and `var` are exact, and raise ValueError for a statistic where they are not known. For
    more than one lag, `pdf`, `skewness` and `kurtosis` are estimates from the simulated table, and
    `support` gives rigorous outer bounds on the range, not the range itself.

    The distribution holds for independent Gaussian data, and for spherical data in general. It is
    close for other independent data with light tails; ``"dufour-roy-rank"`` suits heavy tails. It
    does not hold under volatility clustering, or for the residuals of a fitted ARMA model, for
    which see ``model_df`` in `portmanteau_test`.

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

    def __init__(
        self,
        n: ArrayLike,
        m: ArrayLike,
        *,
        statistic: str = "ljung-box",
        method: Method = "auto",
        replicates: int = DEFAULT_REPLICATES,
        rng: Rng = None,
    ) -> None:
        self._method = method
        self._kind, method = choose(statistic, method)
        sizes, lags = _checks.whole("n", n, LEAST_N), _checks.whole("the number of lags m", m, 1)
        sizes, lags = _checks.broadcast_pair(sizes, lags, "m")
        self._shape = sizes.shape
        self._n, self._m = sizes.ravel(), lags.ravel()
        self._kind.check_lags(self._n, self._m)
        self._sampling = Sampling(check_replicates(replicates), seed_from(rng))
        self._null = self._by(method)

    @property
    def n(self) -> ScalarOrArray:
        """The number of observations."""
        return shaped(self._n, self._shape)

    @property
    def m(self) -> ScalarOrArray:
        """The number of lags."""
        return shaped(self._m, self._shape)

    @property
    def statistic(self) -> str:
        """The name of the statistic."""
        return self._kind.name

    @property
    def method(self) -> Method:
        """The method that was asked for. `lookup` tells which one served a query."""
        return self._method

    def __repr__(self) -> str:
        options = f"statistic={self.statistic!r}, method={self.method!r}"
        return f"Portmanteau(n={self.n!r}, m={self.m!r}, {options})"

    def pvalue(self, x: ArrayLike, alternative: Alternative = "greater") -> ScalarOrArray:
        """Return the p-value of an observed statistic, which is its upper tail."""
        return self._null._probability(x, _upper(alternative))

    def lookup(self, x: ArrayLike, alternative: Alternative = "greater") -> Lookup:
        return self._null.lookup(x, _upper(alternative))

    def actual_size(
        self,
        name: str = "chi-square",
        level: ArrayLike = 0.05,
        alternative: Alternative = "greater",
    ) -> ScalarOrArray:
        """Return how often the chi-square test at ``level`` rejects a true null hypothesis.

        For a statistic with no table this is simulated, with ``replicates`` and ``rng``.
        """
        limit = self.approximation(name).isf(_checks.level(level))
        return self._finite_sample.pvalue(limit, _upper(alternative))

    def pdf(self, x: ArrayLike) -> ScalarOrArray:
        return self._null.pdf(x)

    def mean(self) -> ScalarOrArray:
        return shaped(self._kind.at_each(self._n, self._m, self._kind.mean), self._shape)

    def moment(self, order: int) -> ScalarOrArray:
        """Return the exact raw moment E Q^order: up to order 2, or to 16 for one lag."""
        order = _checks.one_whole("order", order, 0, _MAX_ORDER)
        if order <= 2:
            return self.mean() ** order + (self.var() if order == 2 else 0)
        if (self._m > 1).any():
            raise ValueError(f"beyond one lag, moments are exact up to order 2 only; got {order}")
        return self._tabled().moment(order)

    @property
    def _law(self) -> Law:
        return self._null._law

    @property
    def _moments(self) -> Floats:
        return self._tabled()._moments

    def _mean_and_variance(self) -> tuple[Floats, Floats]:
        return np.ravel(self.mean()), self._kind.at_each(self._n, self._m, self._kind.variance)

    def _support(self) -> tuple[Floats, Floats]:
        if self.statistic in TABLED:
            return self._tabled()._support()
        lower = self._kind.at_each(self._n, self._m, lambda statistic: statistic.bounds()[0])
        return lower, self._kind.at_each(self._n, self._m, lambda statistic: statistic.bounds()[1])

    def _probability(self, x: ArrayLike, alternative: Alternative) -> ScalarOrArray:
        return self._null._probability(x, alternative)

    def _log_tail(self, x: ArrayLike, *, upper: bool) -> ScalarOrArray:
        return self._null._log_tail(x, upper=upper)

    def _inverse(self, q: ArrayLike, *, upper: bool) -> ScalarOrArray:
        return self._null._inverse(q, upper=upper)

    def _by(self, method: Method) -> Distribution:
        return by_method(self._kind, self._n, self._m, self._shape, method, self._sampling)

    @cached_property
    def _finite_sample(self) -> Distribution:
        if not isinstance(self._null, Approximation):
            return self._null
        return self._by("auto" if self.statistic in TABLED else "simulation")

    def _tabled(self) -> Distribution:
        if self.statistic not in TABLED:
            raise ValueError(f"the higher moments of {self.statistic!r} are not known")
        return self._null if isinstance(self._null, TabledPortmanteau) else self._by("auto")

    def _chi_square(self) -> Distribution:
        return self._by("asymptotic")

    _approximations: ClassVar = {"chi-square": _chi_square}


def by_method(
    kind: type[PortmanteauStatistic],
    n: Ints,
    m: Ints,
    shape: tuple[int, ...],
    method: Method,
    sampling: Sampling,
) -> Distribution:
    """Return the distribution at flat arrays of n and m, for what `choose` returned."""
    if method == "asymptotic":
        return chi_square(kind.degrees_of_freedom(n, m), shape)
    if method == "simulation":
        return sampling.at_pairs(kind, n, m, shape)
    return TabledPortmanteau(TABLED[kind.name], n, m, shape, method, sampling)


def _upper(alternative: Alternative) -> Alternative:
    if alternative != "greater":
        raise ValueError(
            "a portmanteau test rejects in the upper tail alone, so alternative must be 'greater'; "
            f"got {alternative!r}. cdf gives the lower tail"
        )
    return alternative
