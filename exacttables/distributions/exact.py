"""What the distributions of the exact statistics share: their laws under other processes."""

import math

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._arrays import shaped
from exacttables._types import Alternative, Floats, Ints, Method, ScalarOrArray
from exacttables.distributions.base import Distribution, critical_values
from exacttables.distributions.of_statistic import NullDistribution
from exacttables.numerics.law import Law
from exacttables.processes.arrays import ProcessLike, read_process
from exacttables.processes.law import RatiosUnderProcess
from exacttables.processes.parametric import Process
from exacttables.statistics.base import ExactStatistic

# So many take a few seconds, and a gigabyte while they are found.
_MOST_EIGENVALUES = 10_000_000


class UnderProcess(Distribution):
    """The distribution of a statistic under a process."""

    def __init__(self, law: Law, shape: tuple[int, ...], process: Process, null: str) -> None:
        super().__init__(law, shape)
        self._process, self._null = process, null

    @property
    def process(self) -> Process:
        """The process, which has `autocorrelation` and `variance_ratio` even if it was an array."""
        return self._process

    def __repr__(self) -> str:
        return f"{self._null}.under({self._process!r})"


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

    def under(self, process: ProcessLike) -> UnderProcess:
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
        checked = read_process(process, self._n, math.inf)
        law = RatiosUnderProcess(self._statistic, self._n, self._k, checked)
        return UnderProcess(law, self._shape, law.process, repr(self))

    def power(
        self, process: ProcessLike, level: ArrayLike = 0.05, alternative: Alternative = "two-sided"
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
