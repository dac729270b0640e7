"""The one path from data to a result: read a sample, plan the test, and compare."""

import math
from dataclasses import replace

import numpy as np

from exacttables._types import Bools, Ints, NanPolicy
from exacttables.analysis.fits.reading import is_fit, read_fit
from exacttables.analysis.fits.residuals import residuals_of
from exacttables.analysis.noise.base import Noise
from exacttables.analysis.plan import Options, Plan, Procedure
from exacttables.analysis.results.findings import Findings
from exacttables.analysis.results.result import Result, result_of
from exacttables.analysis.sample.pairs import count_pairs
from exacttables.analysis.sample.sample import Sample, read_sample
from exacttables.core.statistics.base import Statistic

_UNPAIRED = "where a p-value is NaN, the gaps leave no two values that far apart."


def read_series_or_fit(x: object, axis: int | str, nan_policy: NanPolicy) -> Sample:
    """Return the series in ``x``, or if it is a fitted model its residuals."""
    if is_fit(x):
        return residuals_of(read_fit(x, "x", nan_policy))
    return read_sample(x, axis=axis, nan_policy=nan_policy)


def run(procedure: Procedure, sample: Sample, options: Options) -> Result:
    """Compute a statistic of each series at each lag, and compare it with its two laws."""
    plan, description = Plan(procedure, sample, options), procedure.description
    observed = plan.resampler.observed()
    if math.isnan(observed.item(observed.argmax())):
        name = sample.name(int(np.isnan(observed).any(axis=0).argmax()))
        raise ValueError(
            f"the {description.title} is undefined for {name}: what it takes is constant"
        )
    found, usual = plan.null.compare(plan.limit, observed, description.tail(procedure.alternative))
    if math.isnan(found.pvalue.item(found.pvalue.argmax())) and (
        sample.places is not None or not plan.noise.is_steady or procedure.simulates
    ):
        name = sample.name(int(np.isnan(found.pvalue).any(axis=0).argmax()))
        raise ValueError(
            f"{name} never moves twice within a {description.lag}, "
            f"so the robust variance is 0; use a longer {description.lag}, or method='simulation' "
            "with noise='heteroskedastic' in place of any robust=True"
        )
    if sample.places is not None:
        unpaired = _unpaired(procedure.statistic, plan.resampler.lags, sample)
        if unpaired.any():
            plan.cautions.on_law = [*plan.cautions.on_law, _UNPAIRED]
        found = replace(found, pvalue=np.where(unpaired, np.nan, found.pvalue))
        usual = np.where(unpaired, np.nan, usual)
    labels = sample.labels if procedure.joint is None else None
    tested = description, procedure.alternative, procedure.lags, labels, plan.resampler.n
    laws = plan.null, plan.limit, plan.resampler, plan.noise, plan.cautions
    return result_of(Findings(*tested, observed, found, usual, *laws))


def _unpaired(statistic: Statistic, lags: Ints, sample: Sample) -> Bools:
    """Return where gaps leave no pair to test, by lag and series. Raise if that is at every lag."""
    weights = [statistic.lag_weights(int(sample.n.max()), k) for k in lags.tolist()]
    pairs = count_pairs(sample, np.arange(1, max(map(len, weights)) + 1))
    unpaired = np.array([(each != 0) @ pairs[: each.size] == 0 for each in weights])
    if (untestable := unpaired.all(axis=0)).any():
        raise no_pairs(sample, int(untestable.argmax()))
    return unpaired


def no_pairs(sample: Sample, series: int) -> ValueError:
    """Return the error for a series whose gaps leave nothing to test."""
    return ValueError(
        f"{sample.name(series)} has no two values at the lags that are tested, since its gaps lie "
        "between them. If it has a coarser calendar of its own, pass nan_policy='omit'"
    )


def adequate(noise: Noise) -> str:
    """Return the null hypothesis for a fit, as `Description.null` has it."""
    return "the fitted model is adequate" + ", and its errors are {}" * (noise.name != "gaussian")
