"""What the tests, the resampler and the builder need to know of a statistic."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from exacttables._types import Assumption, Bools, Floats, Ints, Method
from exacttables.core.numerics.law import Law
from exacttables.core.numerics.limit import LimitLaw, normal, scaled_chi_square
from exacttables.core.statistics.rows import Rows, autocorrelation_variances

if TYPE_CHECKING:
    from exacttables.core.live.inversion.spectrum import Spectrum

Evaluator: TypeAlias = Callable[[Rows], Floats]
"""Gives a statistic's values by lag and series."""
LawAt: TypeAlias = Callable[[Ints, Ints], Law]
LimitAt: TypeAlias = Callable[[Ints, Ints], LimitLaw]


class Statistic(ABC):
    """A statistic of n values, at a lag, horizon or number of lags k.

    Data, replicates and the table's builder all pass through it, so they cannot drift apart. Its
    laws are for Gaussian noise, and take flat arrays of n and k.
    """

    name: str
    symbol = "k"
    """What users write for k, or nothing if the statistic has none. It is then held at 1."""
    k_name = "lag"
    least_n = 4
    least_k = 1
    k_limit = "n - 1"
    """`greatest_k` in words."""
    centered = True
    """Whether the sample mean is subtracted."""
    is_signed = True
    """Whether each tail means one sign of correlation. If not, only the upper one rejects."""
    finds = "serial correlation"
    needs: frozenset[Assumption] = frozenset()
    """What a null hypothesis must assume, or the statistic has no law under it."""
    is_distribution_free = False
    """Whether its laws hold for any independent noise, and not for Gaussian noise alone."""
    is_pivotal = False
    """Whether its law changes so little with the noise that its table serves for any volatility."""
    allows_clustering = False
    """Whether volatility clustering leaves its default p-value right, or is what it looks for."""
    table: str | None = None
    """The name of its table file, without the suffix."""
    methods: tuple[Method, ...] = ("simulation", "asymptotic")
    """Those that can serve it, besides "auto"."""
    scores: Callable[[Floats], Floats] | None = None
    """Turns rows of values into what the statistic takes in their place, such as their ranks."""
    takes_autocorrelations = False
    """Whether it needs nothing of a series but its autocorrelations, up to the greatest k."""
    allows_gaps = True
    """Whether it means anything if each value stays at its time, with 0 in the gaps."""

    @abstractmethod
    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        """Return the function that computes it, having done all that needs no data."""

    @abstractmethod
    def limit_law(self, n: Ints, k: Ints) -> LimitLaw:
        """Return the large-sample law that the usual test takes."""

    def law(self, n: Ints, k: Ints) -> Law | None:
        """Return a law that is better than the limit, and needs no table and no simulation."""
        return None

    def approximations(self, exact: LawAt) -> Mapping[str, LimitAt]:
        """Return the published approximations by name. One may be built on the ``exact`` law."""
        return {}

    def lag_weights(self, n: int, k: int) -> Floats:
        """Return the large-sample weights of r_1, r_2 and so on; if unsigned, of their squares."""
        raise ValueError(f"{self.name!r} has no limit law under changing volatility or with gaps")

    def robust_limit(self, n: int, lags: Ints, squares: Rows) -> Floats:
        """Return the mean and the variance of the limit law, each by lag and series.

        ``squares`` holds each value's variance, up to a factor. The autocorrelations are then
        uncorrelated and normal.
        """
        weights = [self.lag_weights(n, k) for k in lags.tolist()]
        every = np.arange(1, max(map(len, weights)) + 1)
        variances = autocorrelation_variances(squares, every)
        if not self.is_signed:
            sums = [(w @ variances[: w.size], 2 * w**2 @ variances[: w.size] ** 2) for w in weights]
            return np.array(sums).transpose(1, 0, 2)
        usual = self.limit_law(np.full(lags.size, n), lags).mean_and_variance(np.arange(lags.size))
        variance = np.array([w**2 @ variances[: w.size] for w in weights])
        return np.array(np.broadcast_arrays(usual[0][:, None], variance))

    def limit_with(self, mean: Floats, variance: Floats) -> LimitLaw:
        """Return the limit law that has flat values from `robust_limit`."""
        return normal(mean, variance) if self.is_signed else scaled_chi_square(mean, variance)

    def greatest_k(self, n: Ints) -> Ints:
        """Return the greatest valid k for each n."""
        return n - 1 if self.symbol else np.ones_like(n)

    def check(self, n: Ints, k: Ints) -> None:
        """Raise if a k is too large for its n."""
        if np.count_nonzero(beyond := k > self.greatest_k(n)):
            n, k = n[beyond], k[beyond]
            raise ValueError(
                f"the {self.k_name} {self.symbol} must be at most {self.k_limit}, which is "
                f"{self.greatest_k(n)[0]} for n = {n[0]}; got {k[n == n[0]].max()}"
            )

    def refusal(self, method: Method) -> str:
        """Return why a method that is not among `methods` cannot serve, and what can."""
        lacking = {"table": "table", "live": "exact distribution"}.get(method, method)
        others = ", ".join(map(repr, ("auto", *self.methods)))
        return (
            f"method={method!r} cannot serve {self}, which has no {lacking}; the method must be "
            f"one of {others}"
        )

    def __str__(self) -> str:
        return repr(self.name)


class DistributedStatistic(Statistic):
    """A statistic whose law depends on n and k alone, so that users can have it with no data."""

    def is_exact(self, k: Ints) -> Bools:
        """Return whether its table or its live law is exact at each k, and not simulated."""
        return np.zeros(k.shape, dtype=bool)

    def via_table(self, law_of: Callable[["DistributedStatistic"], Law], n: Ints, k: Ints) -> Law:
        """Return its law from that of another statistic, if that has a table and it has none."""
        raise ValueError(self.refusal("table"))

    @abstractmethod
    def mean_and_variance(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        """Return the exact mean and variance, or raise ValueError if they are not known."""

    @abstractmethod
    def bounds(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        """Return cheap limits that enclose the range."""


class ExactStatistic(DistributedStatistic):
    """A ratio of quadratic forms, which has an exact law, and moments in O(1)."""

    group: str
    """The group of the table file that holds this variant."""
    definition: str
    """The formula, as stored in the table."""
    methods: tuple[Method, ...] = ("table", "live", "simulation", "asymptotic")

    @abstractmethod
    def law(self, n: Ints, k: Ints, *, quick: bool = False) -> Law:
        """Return the exact law, live. If ``quick``, it gives fewer digits where nine are slow."""

    def is_exact(self, k: Ints) -> Bools:
        return np.ones(k.shape, dtype=bool)

    def form_scale(self, n: int, k: int) -> float | None:
        """Return the factor by which `form` depends on n, or None if it has no band."""
        return 1.0

    @abstractmethod
    def form(self, n: int, k: int) -> Floats:
        """Return the n by n matrix A that makes the statistic e'Ae / e'e of the deviations e."""

    @abstractmethod
    def spectrum(self, n: int, k: int) -> "Spectrum":
        """Return the eigenvalues of that matrix, on the vectors that the deviations can be."""

    def bounds(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        law = self.law(n, k)
        return law.lower, law.upper
