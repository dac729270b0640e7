"""Whether the smallest p-value over many lags is surprising, by simulating it under the null.

This is the single-step min-p method. The statistics of one series are dependent, most of all the
variance ratios at neighbouring horizons, so Bonferroni's bound can be far too cautious.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Alternative, Floats, Ints, Method, ScalarOrArray
from exacttables.distributions.answers import Lookup
from exacttables.distributions.autocorrelation import Autocorrelation
from exacttables.distributions.base import critical_values, shaped
from exacttables.distributions.simulated import Simulated
from exacttables.distributions.variance_ratio import VarianceRatio
from exacttables.inference.correlations import autocorrelations
from exacttables.inference.horizons import variance_ratios
from exacttables.numerics.simulation import (
    Rng,
    Simulation,
    Simulations,
    check_replicates,
    seed_from,
)
from exacttables.numerics.special import normal_sf

if TYPE_CHECKING:
    from exacttables.inference.result import Result

_Family: TypeAlias = Autocorrelation | VarianceRatio

# A replicate's p-values are interpolated between exact quantiles at these normal scores, so that
# a statistic with no table costs no more than this many quantiles. A replicate all but never
# falls beyond them.
_SCORES = np.linspace(-6.5, 6.5, 53)
# A cubic spline fills in these, between which straight lines are good to about 1e-5.
_FINE_SCORES = np.linspace(-6.5, 6.5, 1301)
# Drawing this many values, and taking their statistics, needs about ten minutes.
_MOST_VALUES = 10**10


def joint_pvalue(result: Result, replicates: int, rng: Rng) -> Lookup:
    """Return the chance of a smallest p-value as small as each series has."""
    smallest, count = _null_of_smallest(result, replicates, rng), len(result.pvalue)
    observed = result.pvalue.reshape(count, -1).min(axis=0)
    found = smallest.lookup(observed, "less")
    # A p-value that is only a bound might be smaller still, and then beat more replicates.
    is_bound = result.is_bound.reshape(count, -1).any(axis=0)
    is_bound &= found.pvalue > smallest.cdf(-np.inf)
    columns = found.pvalue, found.method, found.error, is_bound
    return Lookup(*(shaped(column, np.shape(result.n)) for column in columns))


def joint_critical_values(
    result: Result, level: float, replicates: int, rng: Rng
) -> tuple[ScalarOrArray, ScalarOrArray]:
    """Return limits with one tail probability at every lag, and a joint size of ``level``."""
    if _checks.level(level).ndim:
        raise TypeError("level must be a single number; call joint_critical_values once for each")
    each_level = _null_of_smallest(result, replicates, rng).ppf(level)
    if np.isneginf(each_level).any():
        raise ValueError(
            f"a level of {level:g} needs at least {np.ceil(1 / level) - 1:,.0f} replicates; "
            f"got {replicates:,}"
        )
    lengths, first, which = np.unique(np.ravel(result.n), return_index=True, return_inverse=True)
    null = _member(_family(result), lengths, np.asarray(result.lags))
    limits = critical_values(null, each_level[first], result.alternative)
    lower, upper = (shaped(limit[:, which], result.statistic.shape) for limit in limits)
    return lower, upper


def _family(result: Result) -> _Family:
    """Return the exact null distribution of a result, if it offers a joint test."""
    if not isinstance(result._null, _Family):
        raise ValueError(
            "only acf_test and variance_ratio_test offer a joint test, and not with robust=True or "
            "method='asymptotic'; for the p-value of each lag, read pvalue"
        )
    return result._null


def _member(family: _Family, n: ArrayLike, lags: Ints) -> _Family:
    """Return a distribution with the same options, and a row for each lag."""
    # Far quantiles that a table lacks all but never matter, so they are no reason to refuse.
    method: Method = "live" if family.method == "live" else "auto"
    if isinstance(family, Autocorrelation):
        return Autocorrelation(n, lags[:, None], centered=family.centered, method=method)
    return VarianceRatio(n, lags[:, None], estimator=family.estimator, method=method)


def _null_of_smallest(result: Result, replicates: int, rng: Rng) -> Simulated:
    """Return the null distribution of each series' smallest p-value. Equal lengths share one."""
    family, replicates = _family(result), check_replicates(replicates)
    lengths = np.ravel(result.n)
    if (values := replicates * int(np.unique(lengths).sum())) > _MOST_VALUES:
        raise ValueError(
            f"replicates times the sum of the distinct lengths must be at most {_MOST_VALUES:.0e}; "
            f"got {values:.1e}. Use fewer replicates"
        )
    draws = _Draws(
        family, np.unique(np.asarray(result.lags)), result.alternative, replicates, seed_from(rng)
    )
    simulations = Simulations(draws.simulation, lengths, np.zeros_like(lengths), replicates)
    return Simulated(simulations, lengths.shape)


@dataclass(frozen=True)
class _Draws:
    """Draws the smallest p-value of white noise of length n."""

    family: _Family
    """A distribution with the options that the test used."""
    lags: Ints
    alternative: Alternative
    replicates: int
    seed: int
    n: int = 0

    def simulation(self, n: int) -> Simulation:
        """Return the simulation for one length. It does not depend on the other series."""
        draw = replace(self, n=n)
        return Simulation(draw, size=1, width=n, replicates=self.replicates, seed=self.seed)

    def __call__(self, generator: np.random.Generator, count: int) -> Floats:
        statistics = self._statistics(generator.standard_normal((count, self.n)))
        pairs = zip(statistics, self._quantiles, strict=True)
        z = np.array([np.interp(values, quantiles, _FINE_SCORES) for values, quantiles in pairs])
        if self.alternative == "two-sided":
            return 2 * normal_sf(np.abs(z).max(axis=0))[None]
        return normal_sf(z.max(axis=0) if self.alternative == "greater" else -z.min(axis=0))[None]

    def _statistics(self, noise: Floats) -> Floats:
        if self.family._statistic.centered:
            noise -= noise.mean(axis=1, keepdims=True)
        if isinstance(self.family, Autocorrelation):
            return autocorrelations(noise, self.lags)
        return variance_ratios(noise, np.full(len(noise), self.n), self.lags, self.family.estimator)

    @cached_property
    def _quantiles(self) -> Floats:
        """The quantiles at the fine scores, with a row for each lag."""
        from scipy.interpolate import CubicSpline

        null = _member(self.family, self.n, self.lags)
        tails, lower = normal_sf(np.abs(_SCORES)), _SCORES < 0
        exact = np.hstack([null.ppf(tails[lower]), null.isf(tails[~lower])])
        return np.maximum.accumulate(CubicSpline(_SCORES, exact, axis=1)(_FINE_SCORES), axis=1)
