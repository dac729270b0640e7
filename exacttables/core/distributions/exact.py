"""The public distributions of the statistics that have an exact law."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._arrays import shaped
from exacttables._types import Alternative, Floats, Ints, Method, ScalarOrArray
from exacttables.core.distributions.base import Distribution, UnderProcess, critical_values
from exacttables.core.distributions.null import LaggedDistribution, NullDistribution
from exacttables.core.statistics.autocorrelation import AutocorrelationStatistic
from exacttables.core.statistics.base import ExactStatistic
from exacttables.core.statistics.knoke import KnokeStatistic
from exacttables.core.statistics.long_horizon import LongHorizonStatistic
from exacttables.core.statistics.variance_ratio import ESTIMATORS, Estimator

if TYPE_CHECKING:
    from exacttables.core.processes.arrays import ProcessLike

# So many take a few seconds, and a gigabyte while they are found.
_MOST_EIGENVALUES = 10_000_000


class ExactDistribution(NullDistribution):
    """An exact distribution that is read from its table wherever that meets the contract."""

    _statistic: ExactStatistic

    def __init__(
        self, statistic: ExactStatistic, n: ArrayLike, k: ArrayLike, method: Method = "auto"
    ) -> None:
        if method in ("simulation", "asymptotic"):
            raise ValueError(
                f"method={method!r} cannot serve this exact distribution; use 'auto', 'table' or "
                "'live', or call approximation() for a published large-sample law"
            )
        super().__init__(statistic, n, k, method)

    def eigenvalues(self) -> Floats:
        """Return the eigenvalues that decide the distribution, rising and with their repeats.

        The statistic is ``sum(eigenvalues * z**2) / sum(z**2)`` for independent standard normal
        ``z``. There are n - 1, or n if the mean is not subtracted. The distribution must have a
        single n, of at most 10,000,000 for an autocorrelation, and about 10,000 for the others.

        Examples
        --------
        >>> import exacttables as et
        >>> et.Autocorrelation(n=5, k=1).eigenvalues().round(4)
        array([-0.8583, -0.5   ,  0.0583,  0.5   ])
        """
        if self._n.size != 1:
            raise ValueError(f"eigenvalues needs a single n and k; got {self._n.size:,} pairs")
        n = _checks.one_whole("for eigenvalues, n", self._n.item(), 1, _MOST_EIGENVALUES)
        found = self._statistic.spectrum(n, self._k.item())
        return np.sort(found.values.repeat(found.multiplicities.astype(np.int64)))

    def under(self, process: "ProcessLike") -> UnderProcess:
        """Return the exact distribution when the series follows a Gaussian ``process``.

        It is computed live, whatever the ``method``, and for ``n`` up to 5,000 each probability
        costs O(n^3). A longer series needs a stationary process with a short memory and ``k`` up to
        about 100. It has only probabilities and quantiles, whose error `lookup` gives. None of this
        holds if the process was fitted to the same series.

        Parameters
        ----------
        process : ARMA, MeanRevertingPrice or array_like
            A vector holds autocovariances from lag 0, with zeros beyond its end. A matrix is the
            covariance of the ``n`` values; a diagonal one gives known changes of variance.

        Examples
        --------
        >>> import exacttables as et
        >>> round(et.Autocorrelation(n=50, k=1).under(et.ARMA(ar=0.5)).mean(), 4)
        0.4395
        """
        from exacttables.core.processes.arrays import read_process
        from exacttables.core.processes.law import RatiosUnderProcess

        checked = read_process(process, self._n, math.inf)
        law = RatiosUnderProcess(self._statistic, self._n, self._k, checked)
        return UnderProcess(law, self, checked)

    def power(
        self,
        process: "ProcessLike",
        level: ArrayLike = 0.05,
        alternative: Alternative = "two-sided",
    ) -> ScalarOrArray:
        """Return how often the exact test rejects when the series follows ``process``.

        ``process`` is as for `under`, and the rest as for `actual_size`. The critical values are
        computed live too, since the power would magnify the table's error.

        Examples
        --------
        >>> import exacttables as et
        >>> round(et.VarianceRatio(n=240, k=2).power(et.ARMA(ar=0.1), alternative="greater"), 4)
        0.4561
        """
        under = self.under(process)
        _checks.broadcast_shape(level=_checks.level(level).shape, parameters=self._shape)
        null = Distribution(self._by("live", self._n, self._k), self._shape)
        lower, upper = critical_values(null, level, alternative)
        if alternative != "two-sided":
            return under.pvalue(lower if alternative == "less" else upper, alternative)
        power = np.minimum(under.cdf(lower) + under.sf(upper), 1)
        return shaped(np.ravel(power), power.shape)


def statistic_of(distribution: ExactDistribution) -> tuple[ExactStatistic, Ints, Ints]:
    """Return a distribution's statistic, and its flat n and k."""
    return distribution._statistic, distribution._n, distribution._k  # noqa: SLF001


class Autocorrelation(ExactDistribution, LaggedDistribution):
    """The exact distribution of the lag-k sample autocorrelation of white noise.

    The statistic is ``sum((x[t] - m) * (x[t + k] - m)) / sum((x[t] - m) ** 2)``, where ``m`` is
    the sample mean, or 0 if ``centered`` is false. The methods are those of a frozen scipy.stats
    distribution, and ``n``, ``k`` and their argument broadcast together.

    Parameters
    ----------
    n : int or array_like
        The number of observations, at least 4.
    k : int or array_like
        The lag, from 1 to ``n - 1``.
    centered : bool
        Whether the sample mean is subtracted. False suits a series whose mean is known to be 0.
    method : {"auto", "table", "live"}
        ``"table"`` is accurate to 1e-6, and to 0.1% of the smaller tail down to 1e-12. It raises
        ValueError where it cannot be. ``"live"`` is accurate to 1e-9 of the smaller tail and needs
        no table. ``"auto"`` takes the table where it serves, and otherwise goes live.

    See Also
    --------
    acf_test : The test on data, under any noise.

    Notes
    -----
    The distribution is exact for independent Gaussian data, and for spherical data in general.
    It is close for other independent data with light tails. It does not hold under volatility
    clustering, or for the residuals of a fitted ARMA model.

    `approximation` and `actual_size` know these names:

    ``"box-pierce"``
        Normal with variance 1/n: the usual bands of a correlogram.
    ``"ljung-box"``
        Normal with variance (n - k) / (n (n + 2)).
    ``"dufour-roy"``
        Normal with the exact mean and variance.
    ``"ali"``, or ``"pearson"``
        The Pearson curve with the exact first four moments.
    ``"ayadi-melard"``
        The exact law for the uncentered eigenvalues less the largest; ``centered`` only.

    References
    ----------
    Kan, R. and Wang, X. (2010). On the distribution of the sample autocorrelation coefficients.
    Journal of Econometrics 154, 101-121.

    Examples
    --------
    >>> import exacttables as et
    >>> r = et.Autocorrelation(n=18, k=1)
    >>> round(r.pvalue(0.409), 4)
    0.0295
    >>> r.ppf([0.025, 0.975]).round(3)
    array([-0.469,  0.367])
    >>> round(r.actual_size("box-pierce", level=0.05), 4)
    0.0341
    """

    _shown = "n", "k", "centered", "method"

    def __init__(
        self, n: ArrayLike, k: ArrayLike, *, centered: bool = True, method: Method = "auto"
    ) -> None:
        super().__init__(AutocorrelationStatistic(_checks.flag("centered", centered)), n, k, method)

    @property
    def centered(self) -> bool:
        """Whether the sample mean is subtracted."""
        return self._statistic.centered


class VarianceRatio(ExactDistribution, LaggedDistribution):
    """The exact distribution of the variance ratio of uncorrelated returns.

    The ratio is the variance of the overlapping k-period returns, over k times the variance of
    the one-period returns. The methods are those of a frozen scipy.stats distribution, and ``n``,
    ``k`` and their argument broadcast together.

    Parameters
    ----------
    n : int or array_like
        The number of one-period returns, at least 4.
    k : int or array_like
        The horizon, from 2 to ``n - 1``.
    estimator : {"lo-mackinlay", "autocorrelation"}
        ``"lo-mackinlay"`` is the unbiased estimator, the default of ``arch``.
        ``"autocorrelation"`` is 1 + 2 sum((1 - j/k) r_j); it allows ``k = n``, and has no table.
    method : {"auto", "table", "live"}
        As for `Autocorrelation`. Live computation reaches any horizon up to n = 10,000, and beyond
        that horizons up to about n/32 and 16,384. ``"auto"`` reaches any horizon and any tail down
        to 1e-100, with fewer digits where nine would be slow.

    See Also
    --------
    variance_ratio_test : The test on data, under any noise.

    Notes
    -----
    The distribution is exact for independent Gaussian returns, and for spherical ones in general.
    On market returns it rejects far too often, at long horizons too: there, use
    ``variance_ratio_test(..., noise="heteroskedastic")``.

    `approximation` and `actual_size` know Kan's three large-sample theories:

    ``"fixed-k"``
        Normal with variance 2 (2k - 1)(k - 1) / (3kn): the usual test.
    ``"fixed-delta"``
        The limit as n grows with k/n fixed, which is not normal; ``"lo-mackinlay"`` only.
    ``"zero-delta"``
        Normal with variance 4k / (3n), the limit as k grows and k/n falls to 0.

    References
    ----------
    Kan, R. (2011). Exact variance ratio test with overlapping data. University of Toronto.

    Examples
    --------
    >>> import exacttables as et
    >>> ratio = et.VarianceRatio(n=240, k=60)
    >>> ratio.ppf([0.025, 0.975]).round(3)
    array([0.249, 2.654])
    >>> print(f"{ratio.actual_size('fixed-k', 0.05, alternative='less'):.0e}")
    1e-07
    """

    _shown = "n", "k", "estimator", "method"

    def __init__(
        self,
        n: ArrayLike,
        k: ArrayLike,
        *,
        estimator: Estimator = "lo-mackinlay",
        method: Method = "auto",
    ) -> None:
        self._estimator = _checks.choice("estimator", estimator, ESTIMATORS)
        super().__init__(ESTIMATORS[estimator], n, k, method)

    @property
    def estimator(self) -> Estimator:
        """The form of the statistic."""
        return self._estimator


class LongHorizon(ExactDistribution, LaggedDistribution):
    """The exact distribution of the long-horizon regression statistic of uncorrelated returns.

    The statistic is ``sum(min(j, 2k - j) * r_j) / k`` over the sample autocorrelations ``r_j``.
    It estimates the slope of each k-period return on the one before it. The methods are those of
    a frozen scipy.stats distribution, and ``n``, ``k`` and their argument broadcast together.

    Parameters
    ----------
    n : int or array_like
        The number of one-period returns, at least 4.
    k : int or array_like
        The horizon, from 1 to ``n / 2``.
    method : {"auto", "table", "live"}
        As for `VarianceRatio`, at twice the horizon.

    See Also
    --------
    long_horizon_test : The test on data, under any noise.

    Notes
    -----
    The distribution is exact for independent Gaussian returns, and for spherical ones in general.
    For market returns, use ``long_horizon_test(..., noise="heteroskedastic")``.

    `approximation` and `actual_size` know these names:

    ``"fixed-k"``
        Normal with variance (2k^2 + 1) / (3kn): the usual test, of Richardson and Smith.
    ``"fixed-delta"``
        The limit as n grows with k/n fixed, which is not normal.
    ``"zero-delta"``
        Normal with variance 2k / (3n), the limit as k grows and k/n falls to 0.

    Examples
    --------
    >>> import exacttables as et
    >>> slope = et.LongHorizon(n=240, k=60)
    >>> round(slope.mean(), 3), round(slope.cdf(0.0), 3)
    (-0.188, 0.874)
    """

    _shown = "n", "k", "method"

    def __init__(self, n: ArrayLike, k: ArrayLike, *, method: Method = "auto") -> None:
        super().__init__(LongHorizonStatistic(), n, k, method)


class Knoke(ExactDistribution):
    """The exact distribution of Knoke's statistic for white noise.

    The statistic is ``sum(r_j / j)`` over all the sample autocorrelations ``r_j``. It has power
    against correlation that dies away slowly. The methods are those of a frozen scipy.stats
    distribution, and ``n`` and their argument broadcast together.

    Parameters
    ----------
    n : int or array_like
        The number of observations, at least 4.
    method : {"auto", "table", "live"}
        As for `Autocorrelation`. Live computation reaches n = 10,000. ``"auto"`` reaches any
        n and any tail down to 1e-100, with fewer digits where nine would be slow.

    See Also
    --------
    knoke_test : The test on data, under any noise.

    Notes
    -----
    The distribution is exact for independent Gaussian data, and for spherical data in general. It
    does not hold under volatility clustering: use ``knoke_test(..., noise="heteroskedastic")``.

    `approximation` and `actual_size` know ``"normal"``: Knoke's own test, a normal law with the
    exact mean and variance.

    Examples
    --------
    >>> import exacttables as et
    >>> round(et.Knoke(n=50).isf(0.05), 3)
    0.185
    """

    def __init__(self, n: ArrayLike, *, method: Method = "auto") -> None:
        super().__init__(KnokeStatistic(), n, 1, method)
