"""The one decision among a table, a live law, a simulation and a limit law.

A statistic's own laws hold for Gaussian noise with a mean and no gaps. There "auto" takes the best
of them. For other noise, for gaps and for most fits it simulates, unless the series is so long that
the limit law under the same conditions is as good. A named method is used, or refused.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from exacttables import _checks
from exacttables._types import Alternative, Assumption, Floats, Ints, Method
from exacttables.analysis.noise import NOISES
from exacttables.analysis.noise.base import Noise
from exacttables.analysis.reference import Reference
from exacttables.analysis.resampler import Resampler
from exacttables.analysis.rules import Cautions
from exacttables.analysis.sample.features import Features
from exacttables.analysis.sample.sample import Sample
from exacttables.core.distributions.null import METHODS, check_method, null_law
from exacttables.core.numerics.combined import Joined
from exacttables.core.numerics.law import Law
from exacttables.core.numerics.limit import LimitLaw
from exacttables.core.sampling import DEFAULT_REPLICATES, Rng, Sampling, read_sampling
from exacttables.core.statistics.base import DistributedStatistic, Statistic
from exacttables.core.statistics.rows import Rows, autocorrelation_variances
from exacttables.core.tables.files import table_folder

# Laws for one n are kept for the next series if they have at most 100 lags, and at most a million
# values once simulated.
_KEPT_LAGS, _KEPT_VALUES, _KEPT_LAWS = 100, 1_000_000, 16
# Replicates of one series with this many values in all take a few seconds.
_SLOW = 250_000_000
# A limit law is as good as a simulation with this many observations for each lag that a statistic
# spans. Its skewness then moves a one-sided 5% test by well under a point.
_OBSERVATIONS_PER_LAG = 400
# At a lag of this share of n, the variance of a limit law is off by as much.
_LONGEST_SHARE = 0.02
# A skewness moves the size of a one-sided 5% test by 2.9 points for each unit (Edgeworth).
MOST_SKEWNESS, _POINTS_PER_SKEWNESS = 0.2, 2.9
# Above that skewness, a sample of up to so many values is simulated, in about ten seconds.
_MOST_FOR_SKEWNESS = 100_000
# A variance is 0 but for rounding, or for the error of an FFT, below this over n.
_NO_VARIANCE = 1e-9
# Leverage upsets sign flips from about this horizon.
_LONG_HORIZON = 16
_NO_LAGS = np.ones(1, dtype=np.int64)


class Options(NamedTuple):
    """What the user asked of any test."""

    noise: Noise
    method: Method
    sampling: Sampling


def read_options(
    noise: str = "gaussian",
    method: Method = "auto",
    replicates: int = DEFAULT_REPLICATES,
    rng: Rng = None,
) -> Options:
    """Return the arguments that every test takes, or say what is wrong with them."""
    chosen = NOISES[_checks.choice("noise", noise, NOISES)]
    return Options(
        chosen, _checks.choice("method", method, METHODS), read_sampling(replicates, rng, method)
    )


class Description(NamedTuple):
    """What a test calls itself and its parts."""

    title: str
    statistic: str
    lag: str = "lag"
    null: str = "the series is {}"
    """The null hypothesis, with braces where the kind of noise goes."""
    alternative: str | None = None
    """Needed only if the alternative is not the sign of a serial correlation."""
    falling: bool = False
    """Whether positive serial correlation makes the statistic small."""

    def tail(self, alternative: Alternative) -> Alternative:
        """Return the tail of the statistic in which an alternative is found."""
        if not self.falling or alternative == "two-sided":
            return alternative
        return "less" if alternative == "greater" else "greater"


class Procedure(NamedTuple):
    """What a test computes, and what it knows of its own laws."""

    statistic: Statistic
    description: Description
    lags: Ints | None = None
    alternative: Alternative = "greater"
    simulates: bool = False
    """Whether "auto" simulates even for Gaussian noise, since no other law is good enough."""
    law: Law | None = None
    """One for this sample that is better than the limit, with a member for each lag."""
    cautions: Sequence[str] = ()
    """Sentences on where its laws are off, unless they are simulated."""
    joint: Floats | None = None
    """The series as one of many parts, for a joint statistic. Its own law is for "iid" noise."""


class Plan:
    """Where the p-values of one test come from.

    Attributes
    ----------
    noise : Noise
        The null, as the result states it.
    resampler : Resampler
    null, limit : Reference
        The law that gives the p-values, and the limit law under the same conditions.
    cautions : Cautions
    """

    def __init__(self, procedure: Procedure, sample: Sample, options: Options) -> None:
        statistic, asked = procedure.statistic, options.noise
        _require_suitable(procedure, sample, asked)
        self._procedure, self._sample, self._sampling = procedure, sample, options.sampling
        self._methods = tuple(each for each in statistic.methods if each in sample.fit.methods)
        is_default = asked.name == ("gaussian" if procedure.joint is None else "iid")
        is_covered = statistic.is_pivotal and not asked.is_steady and options.method != "simulation"
        self._has_own_laws = (
            (is_default or is_covered) and sample.places is None and not procedure.simulates
        )
        # A test that is exact for any independent noise is so for Gaussian noise.
        drawn = (
            NOISES["iid"] if statistic.is_distribution_free and asked.name == "gaussian" else asked
        )
        self.noise = drawn if is_default else asked
        self.resampler = _resampler(procedure, sample, drawn)

        self._on_law: list[str] = []
        self.null, self.limit = self._laws(self._choose(options.method))
        if (served := self.null.law.method) != "simulation":
            self._on_law += procedure.cautions
            self._on_law += sample.fit.cautions(statistic, sample.n, self.resampler.lags)
        assumed = _assumed(procedure, self.noise, served)
        self.cautions = Cautions(sample, statistic, assumed, self._methods, self._on_law)

    def _choose(self, method: Method) -> Method:
        """Return the method to use. "auto" stays only where the statistic's own laws hold."""
        if method == "auto" and not self._has_own_laws:
            simulates = "simulation" in self._methods and not self._limit_stands_in()
            return "simulation" if simulates else "asymptotic"
        if method != "auto" and method not in self._sample.fit.methods:
            raise ValueError(refusal_after_fit(method, self._methods))
        if method != "auto" and method not in self._methods:
            raise ValueError(self._procedure.statistic.refusal(method))
        if method in ("table", "live") and not self._has_own_laws:
            raise ValueError(
                f"method={method!r} needs Gaussian noise with no gaps; use 'auto', 'simulation' or "
                "'asymptotic'"
            )
        return method

    def _laws(self, method: Method) -> tuple[Reference, Reference]:
        statistic, lags, _, n, *_ = self.resampler
        sample, sampling = self._sample, self._sampling
        is_plain = (
            self._has_own_laws and sample.fit.is_mean_only and not statistic.is_distribution_free
        )
        if is_plain and isinstance(statistic, DistributedStatistic):
            is_small = lags.size <= min(_KEPT_LAGS, _KEPT_VALUES // sampling.replicates)
            laws = _kept_laws if is_small and sample.sizes.size == 1 else _own_laws
            sizes = tuple(sample.sizes.tolist())
            return laws(statistic, sizes, tuple(lags.tolist()), method, sampling, table_folder())

        statistic.check(*(pairs := grid(n, lags)))
        if self._robust_moments is None:
            limit = sample.fit.limit_law(statistic, *pairs)
        else:
            limit = statistic.limit_with(*self._robust_moments)
        law: Law = limit
        if method == "simulation":
            law = self.resampler.law(sampling)
        elif method != "asymptotic":
            law = self._procedure.law or statistic.law(*pairs) or limit
        return Reference(law, lags.size, n.size), Reference(limit, lags.size, n.size)

    @cached_property
    def _robust_moments(self) -> tuple[Floats, Floats] | None:
        """The mean and the variance of the limit law, unless the usual one holds."""
        statistic, lags, noise, n, _, groups = self.resampler
        if statistic.is_pivotal or (noise.is_steady and self._sample.places is None):
            return None
        moments = np.empty((2, lags.size, n.size))
        for group in groups:
            variances = group.treatment.rows(noise.variances(self.resampler.deviations(group)))
            found = self._sample.fit.robust_limit(statistic, group.n, lags, variances)
            moments[..., group.members] = found
        mean, variance = moments
        variance[variance * n < _NO_VARIANCE] = np.nan
        return mean.ravel(), variance.ravel()

    def _limit_stands_in(self) -> bool:
        """Return whether a simulation would be slow, and the limit law is as good or nearly so."""
        statistic, lags, noise, n, _, groups = self.resampler
        shortest, skewness = int(n.min()), 0.0
        is_slow = shortest * min(self._sampling.replicates, DEFAULT_REPLICATES) >= _SLOW
        if not (
            is_slow
            and self._sample.fit.is_mean_only
            and isinstance(statistic, DistributedStatistic)
        ):
            return False
        weights = statistic.lag_weights(shortest, int(lags.max()))
        if np.average(np.arange(weights.size), weights=weights**2) > _LONGEST_SHARE * shortest:
            return False
        span = np.abs(weights).sum() ** 2 / (weights @ weights)
        for group in groups:
            deviations = self.resampler.deviations(group)
            # Clustering makes a series worth fewer observations, by the inflation of Var r_1.
            inflation = group.n * autocorrelation_variances(Rows(deviations**2), _NO_LAGS)[0]
            is_short = group.n < _OBSERVATIONS_PER_LAG * span * np.maximum(inflation, 1)
            if (is_short | Features(deviations).few_dominate).any():
                return False
            if statistic.is_signed and not noise.is_steady:
                skewness = max(skewness, flipped_skewness(weights, deviations**2).max())
        if self._robust_moments is not None and np.isnan(self._robust_moments).any():
            return False
        if skewness > MOST_SKEWNESS and n.sum() > _MOST_FOR_SKEWNESS:
            self._on_law.append(
                "a simulation would be slow, so the p-value is from the limit law. With such "
                "strong volatility clustering, that may move a one-sided 5% test by "
                f"{_POINTS_PER_SKEWNESS * skewness:.1f} points. To wait, pass method='simulation' "
                "(--method simulation in a command). Or test the output of standardize."
            )
            return True
        return skewness <= MOST_SKEWNESS


def refusal_after_fit(method: Method, methods: Sequence[Method]) -> str:
    """Return why a method that is not among these cannot serve residuals."""
    advice = (
        "'auto', 'simulation' or 'asymptotic'"
        if "simulation" in methods
        else "'auto' or 'asymptotic', or pass the fit itself"
    )
    return (
        f"method={method!r} cannot serve the residuals of a fitted model, whose distribution "
        f"depends on its coefficients; use {advice}"
    )


def _assumed(procedure: Procedure, noise: Noise, method: str) -> frozenset[Assumption]:
    """Return what the p-values rest on, and the data may speak against."""
    statistic, assumed = procedure.statistic, {*noise.assumes}
    if statistic.is_pivotal and method != "simulation":
        return frozenset({"tabled shape"})
    if method == "asymptotic":
        assumed.add("limit law")
    if statistic.allows_clustering:
        assumed.discard("steady variance")
    horizons = procedure.lags if statistic.k_name == "horizon" else None
    is_long = horizons is not None and horizons.max() >= _LONG_HORIZON
    if is_long and "symmetry" in assumed:
        assumed.add("no leverage")
    return frozenset(assumed)


def _require_suitable(procedure: Procedure, sample: Sample, noise: Noise) -> None:
    title = procedure.description.title
    if not procedure.statistic.needs <= noise.assumes:
        raise ValueError(f"the {title} has no meaning under noise={noise.name!r}")
    if sample.places is not None and not procedure.statistic.allows_gaps:
        raise ValueError(
            f"the {title} cannot keep a gap in place. Only the tests built on "
            "autocorrelations can, so fill the gaps, or pass nan_policy='omit' to close them up"
        )


def _resampler(procedure: Procedure, sample: Sample, noise: Noise) -> Resampler:
    statistic, lags = procedure.statistic, _NO_LAGS if procedure.lags is None else procedure.lags
    groups = sample.fit.groups(sample.sizes, sample.places)
    if procedure.joint is not None:
        return Resampler(statistic, lags, noise, sample.sizes, procedure.joint, groups)
    # This also refuses a constant series.
    deviations = sample.deviations(centered=statistic.centered and not groups[0].treatment.absorb)
    values = sample.values if statistic.scores else deviations
    return Resampler(statistic, lags, noise, sample.n, values, groups)


def _own_laws(
    statistic: DistributedStatistic,
    sizes: tuple[int, ...],
    lags: tuple[int, ...],
    method: Method,
    sampling: Sampling,
    folder: Path,
) -> tuple[Reference, Reference]:
    """Return laws that the series of one length share. ``folder`` is only a key for the cache."""
    distinct, which = np.unique(sizes, return_inverse=True)
    n, k = grid(distinct, np.array(lags))
    check_method(statistic, n, k, method)
    law = null_law(statistic, n, k, method, sampling)
    limit = statistic.limit_law(*grid(np.array(sizes), np.array(lags)))
    if isinstance(law, LimitLaw):
        law = limit
    elif len(sizes) > 1:
        places = (distinct.size * np.arange(len(lags))[:, None] + which).ravel()
        law = Joined([law], np.zeros_like(places), places)
    return Reference(law, len(lags), len(sizes)), Reference(limit, len(lags), len(sizes))


_kept_laws = lru_cache(maxsize=_KEPT_LAWS)(_own_laws)


def grid(sizes: Ints, lags: Ints) -> tuple[Ints, Ints]:
    """Return flat n and k, by lag and then by series."""
    return np.tile(sizes, lags.size), lags.repeat(sizes.size)


def flipped_skewness(weights: Floats, squares: Floats) -> Floats:
    """Return about the skewness of sum w_k r_k under sign flips, for each row of squared values.

    The third moment comes from triples of values, at lags i, j and i + j. Neighbours stand for all
    of them, which errs high if the clustering fades within the span of the weights.
    """
    transform = np.fft.rfft(np.r_[0, weights], 2 * weights.size + 2)
    triangles = np.fft.irfft(transform**2)[1 : weights.size + 1] @ weights
    squares = squares / squares.mean(axis=1, keepdims=True)
    pairs = squares[:, 1:] * squares[:, :-1]
    third = 6 * triangles * np.vecdot(pairs[:, 1:], squares[:, :-2])
    # With no two neighbours that move, there is no triple either.
    variance = np.maximum(weights @ weights * pairs.sum(axis=1), _NO_VARIANCE)
    skewness: Floats = third / variance**1.5
    return skewness
