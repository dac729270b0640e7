"""The one path from data to a result: read a sample, plan the test, and compare."""

import math

import numpy as np

from exacttables._types import NanPolicy
from exacttables.analysis.fits.reading import is_fit, read_fit
from exacttables.analysis.fits.residuals import residuals_of
from exacttables.analysis.noise.base import Noise
from exacttables.analysis.plan import Options, Plan, Procedure
from exacttables.analysis.results.findings import Findings
from exacttables.analysis.results.result import Result, result_of
from exacttables.analysis.sample.sample import Sample, read_sample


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
    labels = sample.labels if procedure.joint is None else None
    tested = description, procedure.alternative, procedure.lags, labels, plan.resampler.n
    laws = plan.null, plan.limit, plan.resampler, plan.noise, plan.cautions
    return result_of(Findings(*tested, observed, found, usual, *laws))


def adequate(noise: Noise) -> str:
    """Return the null hypothesis for a fit, as `Description.null` has it."""
    return "the fitted model is adequate" + ", and its errors are {}" * (noise.name != "gaussian")
