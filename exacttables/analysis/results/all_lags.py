"""Whether the smallest p-value over many lags is surprising, by simulating it under the null.

This is the single-step min-p method. The statistics of one series are dependent, most of all the
variance ratios at neighbouring horizons, so Bonferroni's bound can be far too cautious.

Simulated p-values have a floor, which noise itself reaches at some lag quite often. So a p-value at
the floor is divided by 1 - log(q), for the p-value q of the limit law. Data and replicates are
ranked alike, so the size holds however poor that law is.
"""

from functools import partial

import numpy as np

from exacttables import _checks
from exacttables._types import Floats, Ints, Method
from exacttables.analysis.plan import refusal_after_fit
from exacttables.analysis.results.findings import Findings
from exacttables.core.distributions.base import Distribution
from exacttables.core.distributions.exact import ExactDistribution
from exacttables.core.numerics.special import normal_pvalue, normal_sf
from exacttables.core.numerics.tails import Lookup
from exacttables.core.sampling import Sampling
from exacttables.core.statistics.base import ExactStatistic

# An exact statistic's p-values are interpolated between quantiles at normal scores this far apart,
# so that one with no table costs no more than a few dozen quantiles.
_STEP = 0.25
# A replicate all but never falls beyond the first of these. The others serve where no method
# reaches so far, and the last is still a tail of 3e-5.
_REACHES = 6.5, 5.5, 5.0, 4.5, 4.0
# A cubic spline fills in scores this far apart, between which straight lines are good to 1e-5.
_FINE_STEP = 0.01
# Far less than the step between two simulated p-values, and far more than rounding.
_BELOW = 1e-9
# Every limit law has a quantile for this tail.
_TINY = 1e-100
# Drawing this many values, and taking their statistics, needs about ten minutes.
_MOST_VALUES = 10**10


def pvalue(findings: Findings, sampling: Sampling) -> Lookup:
    """Return the chance of a smallest p-value as small as each series has."""
    law, pvalues = _law_of_smallest(findings, sampling), findings.found.pvalue
    if findings.null.law.method == "simulation":
        pvalues = _below_the_floor(findings, pvalues, findings.asymptotic_pvalue)
    found = law.lookup(pvalues.min(axis=0), "less")
    # A p-value that is only a bound might be smaller still, and then beat more replicates.
    is_bound = findings.found.is_bound.any(axis=0) & (found.pvalue > 1 / (sampling.replicates + 1))
    return Lookup(found.pvalue, found.method, found.error, is_bound)


def limits(findings: Findings, level: float, sampling: Sampling) -> Floats:
    """Return limits with one tail probability at every lag, and a joint size of ``level``."""
    level = _checks.one_level(level, "joint_critical_values")
    each_level = _law_of_smallest(findings, sampling).ppf(level)
    if np.isneginf(each_level).any():
        raise ValueError(
            f"a level of {level:g} needs at least {np.ceil(1 / level) - 1:,.0f} replicates; "
            f"got {sampling.replicates:,}"
        )
    if findings.null.law.method != "simulation":
        return findings.limits(findings.null, each_level.clip(_BELOW, 1 - _BELOW))
    # A tie with that p-value is no rejection.
    each_level, least = (each_level * (1 - _BELOW)).clip(_BELOW, 1 - _BELOW), findings.least
    found = findings.limits(findings.null, each_level.clip(min=least))
    if (is_below := each_level < least).any():
        usual = np.exp(1 - least / each_level).clip(_TINY, 1 - _BELOW)
        lower, upper = findings.limits(findings.asymptotic, usual)
        # Where the limit law is undefined, no p-value is below the floor.
        lower = np.where(np.isnan(lower), -np.inf, lower)
        upper = np.where(np.isnan(upper), np.inf, upper)
        outer = np.minimum(found[0], lower), np.maximum(found[1], upper)
        found = np.where(is_below, outer, found)
    return found


def _below_the_floor(findings: Findings, pvalues: Floats, usual: Floats) -> Floats:
    """Return simulated p-values, with those at the floor put in the order of the limit law's."""
    factor = 1 - np.log(np.nan_to_num(usual, nan=1).clip(_TINY, 1))
    return np.where(findings.at_floor(pvalues), pvalues / factor, pvalues)


def _simulated_pvalues(findings: Findings, values: Floats, series: Ints) -> Floats:
    """Return the p-values of replicates under a simulated law, by lag, series and replicate."""
    pvalues = findings.null.pvalues(values, series, findings.tail)
    at_floor = np.where(findings.at_floor(pvalues), values, np.nan)
    usual = findings.asymptotic.pvalues(at_floor, series, findings.tail)
    return _below_the_floor(findings, pvalues, usual)


def _law_of_smallest(findings: Findings, sampling: Sampling) -> Distribution:
    """Return the null distribution of each series' smallest p-value."""
    resampler, law = findings.resampler, findings.null.law
    if findings.lags is None:
        raise ValueError("this test has one p-value for each series, so it needs no joint test")
    if "simulation" not in (methods := findings.cautions.methods):
        raise ValueError(f"a joint test is simulated. {refusal_after_fit('simulation', methods)}")
    if (values := sampling.replicates * int(np.unique(findings.n).sum())) > _MOST_VALUES:
        raise ValueError(
            f"replicates times the sum of the distinct lengths must be at most {_MOST_VALUES:.0e}; "
            f"got {values:.1e}. Use fewer replicates"
        )
    pvalues = partial(findings.null.pvalues, alternative=findings.tail)
    if law.method == "simulation":
        # Ranked among replicates that it is not one of, a replicate is judged as the data are.
        sampling = sampling._replace(seed=sampling.seed + 1)
        pvalues = partial(_simulated_pvalues, findings)
    elif law.method != "asymptotic" and isinstance(resampler.statistic, ExactStatistic):
        pvalues = partial(_exact_pvalues, findings)
    return Distribution(resampler.law_of_smallest(pvalues, sampling), findings.n.shape)


def _exact_pvalues(findings: Findings, values: Floats, series: Ints) -> Floats:
    """Return the p-values of replicates of an exact statistic, by lag, series and replicate."""
    statistic = findings.resampler.statistic
    assert isinstance(statistic, ExactStatistic)
    # Far quantiles that a table lacks all but never matter, so they are no reason to refuse.
    method: Method = "live" if findings.null.law.method == "live" else "auto"
    null = ExactDistribution(
        statistic, findings.n[series[0]], findings.resampler.lags[:, None], method
    )
    scores, quantiles = _quantile_curves(null)
    z = np.array([np.interp(x, own, scores) for x, own in zip(values, quantiles, strict=True)])
    return normal_pvalue(z.ravel(), findings.tail).reshape(z.shape)


def _quantile_curves(null: Distribution) -> tuple[Floats, Floats]:
    """Return fine normal scores, and the quantiles there with a row for each lag."""
    from scipy.interpolate import CubicSpline

    for reach in _REACHES:
        scores, fine = (
            np.linspace(-reach, reach, round(2 * reach / h) + 1) for h in (_STEP, _FINE_STEP)
        )
        tails, lower = normal_sf(np.abs(scores)), scores < 0
        try:
            exact = np.hstack([null.ppf(tails[lower]), null.isf(tails[~lower])])
            break
        except ValueError:
            if reach == _REACHES[-1]:
                raise
    return fine, np.maximum.accumulate(CubicSpline(scores, exact, axis=1)(fine), axis=1)
