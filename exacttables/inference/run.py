"""The one path from a statistic and a sample to a result."""

import math
from collections.abc import Sequence
from typing import get_args

import numpy as np

from exacttables import _checks
from exacttables._arrays import group_by
from exacttables._types import Alternative, Floats, Ints, Method, Noise
from exacttables.distributions.reference import references
from exacttables.inference.cautions import Cautions, Tested
from exacttables.inputs.panel import Panel
from exacttables.resampling.experiment import Treatment
from exacttables.resampling.resampler import Group, Resampler
from exacttables.resampling.sampling import DEFAULT_REPLICATES, Rng, read_sampling
from exacttables.results.findings import ADEQUATE, Description, Findings
from exacttables.results.result import Result, result_of
from exacttables.statistics.base import Statistic

_NOISES = get_args(Noise)
_NO_LAGS = np.ones(1, dtype=np.int64)


def run(
    statistic: Statistic,
    description: Description,
    panel: Panel,
    lags: Ints | None = None,
    *,
    alternative: Alternative = "greater",
    noise: Noise = "gaussian",
    method: Method = "auto",
    replicates: int = DEFAULT_REPLICATES,
    rng: Rng = None,
    subject: Tested = "series",
    values: Floats | None = None,
    groups: Sequence[Group] | None = None,
    parts: Panel | None = None,
) -> Result:
    """Compute a statistic of each series at each lag, and compare it with its null and its limit.

    Parameters
    ----------
    subject
        What the panel holds, for the cautions.
    values
        What takes the place of the panel's deviations, as in `Resampler.values`.
    groups
        The series that share a treatment, if a model was fitted to them.
    parts
        The series that a joint statistic takes together. ``panel`` then has the one length.
    """
    sampling, k = read_sampling(replicates, rng, method), _NO_LAGS if lags is None else lags
    default: Noise = "iid" if parts else "gaussian"
    is_default = _checks.choice("noise", noise, _NOISES) == default
    if noise not in statistic.noises:
        raise ValueError(f"the {description.title} has no meaning under noise={noise!r}")
    # A statistic that is exact for any independent noise is so for Gaussian noise.
    drawn = statistic.noise if noise == "gaussian" else noise
    noise = drawn if is_default else noise
    if panel.places is not None and not statistic.allows_gaps:
        raise ValueError(
            f"the {description.title} cannot keep a gap in place. Only the tests built on "
            "autocorrelations can, so fill the gaps, or pass nan_policy='omit' to close them up"
        )
    if values is None:
        deviations = panel.deviations(centered=statistic.centered)
        values = panel.values if statistic.scores else deviations
    resampler = Resampler(statistic, k, drawn, panel.n, values, groups or _groups(panel))
    is_usual = is_default and panel.places is None and not statistic.needs_simulation
    null, limit = references(resampler, panel.sizes, method, sampling, is_usual=is_usual)

    observed, tail = resampler.observed(), description.tail(alternative)
    if math.isnan(observed.item(observed.argmax())):
        name = panel.name(int(np.isnan(observed).any(axis=0).argmax()))
        raise ValueError(
            f"the {description.title} is undefined for {name}: what it takes is constant"
        )
    found, usual = null.compare(limit, observed, tail)
    if not is_usual and (undefined := np.isnan(found.pvalue).any(axis=0)).any():
        raise ValueError(
            f"{panel.name(int(undefined.argmax()))} never moves twice within a {description.lag}, "
            f"so the robust variance is 0; use a longer {description.lag}, or method='simulation' "
            "with noise='heteroskedastic' in place of any robust=True"
        )
    known = [] if null.law.method == "simulation" else statistic.cautions(panel.n, k)
    is_limit = null.law.method == "asymptotic"
    cautions = Cautions(
        parts or panel, subject, noise, statistic, is_limit, [*known, *null.cautions]
    )
    sample = description, alternative, lags, panel.labels, panel.n
    return result_of(
        Findings(*sample, observed, found, usual, null, limit, resampler, noise, cautions)
    )


def adequate(noise: Noise) -> str:
    """Return the null hypothesis for a fit, as `Description.null` has it."""
    return ADEQUATE if noise == "gaussian" else ADEQUATE + ", and its errors are {}"


def _groups(panel: Panel) -> list[Group]:
    """Group the series by their length, and by their gaps if any are kept."""
    if panel.places is None:
        if panel.sizes.size == 1:
            return [Group(panel.shortest, slice(None))]
        return [Group(n, members) for n, members in group_by(panel.n)]
    patterns, which = np.unique(panel.places, axis=0, return_inverse=True)
    sizes = ((index, panel.n.item(own[0]), own) for index, own in group_by(which.ravel()))
    return [Group(n, own, Treatment(places=patterns[index, :n])) for index, n, own in sizes]
