"""The one path from a statistic and a sample to a result."""

from collections.abc import Iterable

import numpy as np

from exacttables._arrays import group_by
from exacttables._types import Alternative, Floats, Ints, Method
from exacttables.distributions.reference import references
from exacttables.inputs.panel import Panel
from exacttables.resampling.resampler import Resampler
from exacttables.resampling.sampling import DEFAULT_REPLICATES, Rng, read_sampling
from exacttables.results.findings import Description, Findings
from exacttables.results.result import Result, result_of
from exacttables.statistics.base import Statistic
from exacttables.statistics.rows import Rows, centered

_NO_LAGS = np.ones(1, dtype=np.int64)


def run(
    statistic: Statistic,
    description: Description,
    panel: Panel,
    lags: Ints | None = None,
    *,
    alternative: Alternative = "greater",
    method: Method = "auto",
    replicates: int = DEFAULT_REPLICATES,
    rng: Rng = None,
    deviations: Floats | None = None,
) -> Result:
    """Compute a statistic of each series at each lag, and compare it with its null and its limit.

    ``deviations`` takes the place of the panel's own, if more than a mean was removed from it.
    """
    sampling, k = read_sampling(replicates, rng), _NO_LAGS if lags is None else lags
    if deviations is None:
        deviations = panel.deviations(centered=statistic.centered)
    values = _scores(statistic, panel)
    resampler = Resampler(
        statistic, k, statistic.noise, panel.n, deviations if values is None else values
    )
    null, limit = references(resampler, panel.sizes, method, sampling)

    observed = np.empty((k.size, panel.n.size))
    for n, members in _by_length(panel):
        rows = deviations[members, ..., :n] if values is None else centered(values[members, :n])
        observed[:, members] = statistic.evaluator(n, k)(Rows(rows))

    tail = description.tail(alternative)
    found = null.lookup(observed, tail)
    findings = Findings(
        description,
        alternative,
        lags,
        panel.labels,
        panel.n,
        observed,
        found,
        found.pvalue if null.law is limit.law else limit.pvalue(observed, tail),
        null,
        limit,
        resampler,
        (*panel.cautions, *statistic.cautions(panel.n, k)),
    )
    return result_of(findings)


def _by_length(panel: Panel) -> Iterable[tuple[int, Ints | slice]]:
    return [(panel.shortest, slice(None))] if panel.sizes.size == 1 else group_by(panel.n)


def _scores(statistic: Statistic, panel: Panel) -> Floats | None:
    """Return the scores that a statistic takes in place of the values, if it takes any."""
    if statistic.scores is None:
        return None
    scores = np.zeros(panel.values.shape)
    for n, members in _by_length(panel):
        scores[members, :n] = statistic.scores(panel.values[members, :n])
    return scores
