"""The laws that the statistics of a sample are compared with, by lag and by series."""

from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Alternative, Floats, Ints, Method, ScalarOrArray
from exacttables.distributions.base import Distribution
from exacttables.distributions.null import METHODS, Null
from exacttables.distributions.sample_null import SampleNull, grid
from exacttables.numerics.law import Law
from exacttables.numerics.laws.joined import Joined
from exacttables.numerics.tails import Lookup, shaped_lookup
from exacttables.resampling.engine import tie_width
from exacttables.resampling.resampler import Resampler
from exacttables.resampling.sampling import Sampling
from exacttables.statistics.base import Statistic
from exacttables.tables.files import table_folder

# Laws for one n are kept if they have at most so many lags, and so many values once simulated.
_KEPT_LAGS, _KEPT_VALUES = 100, 1_000_000
_KEPT_LAWS = 16


class Reference(Distribution):
    """A law with a row for each lag, and a column for each series or one that they all share."""

    def __init__(self, law: Law, lags: int, columns: int, cautions: tuple[str, ...] = ()) -> None:
        super().__init__(law, (lags, columns))
        self.law, self.cautions = law, cautions

    def compare(
        self, limit: "Reference", values: Floats, alternative: Alternative
    ) -> tuple[Lookup, Floats]:
        """Return `lookup` of values by lag and series with no NaN, and their ``limit`` p-values."""
        x, members, shape = self._flatten("x", values)
        found = self._lookup(x, members, _checks.alternative(alternative))
        usual = found if limit.law is self.law else limit.law.lookup(x, members, alternative)
        return shaped_lookup(found, shape), usual.pvalue.reshape(shape)

    def pvalues(self, values: Floats, series: Ints, alternative: Alternative) -> Floats:
        """Return the p-values of replicates by lag, series and replicate, for some of the series.

        An undefined replicate gets 0, which counts against rejection.
        """
        members = self._members.reshape(self._shape)[:, series % self._shape[1], None]
        defined, pvalues = ~np.isnan(values), np.zeros(values.shape)
        members = np.broadcast_to(members, values.shape)[defined]
        if members.size:
            pvalues[defined] = self.law.lookup(values[defined], members, alternative).pvalue
        return pvalues

    def _inverse(self, q: ArrayLike, *, upper: bool) -> ScalarOrArray:
        """Keep a simulation's critical values in step with its p-values, even if it has ties."""
        if self.law.method != "simulation":
            return super()._inverse(q, upper=upper)

        def inverse(q: Floats, members: Ints) -> Floats:
            x = self.law.quantile(q, np.full(q.size, upper), members)
            return x + tie_width(x) if upper else x - tie_width(x)

        return self._each("q", _checks.probability("q", q), inverse)


def references(
    resampler: Resampler, sizes: Ints, method: Method, sampling: Sampling, *, is_usual: bool
) -> tuple[Reference, Reference]:
    """Return the law that ``method`` asks for, and the limit law.

    ``sizes`` is the length of each series, or the one that they all have. ``is_usual`` says that
    the statistic's own laws hold, since the noise is the test's default and there are no gaps.
    """
    statistic, lags = resampler.statistic, resampler.lags
    if not (is_usual and statistic.is_universal and resampler.noise == "gaussian"):
        return _both(SampleNull(resampler, method, sampling, is_usual=is_usual), lags.size)
    if sizes.size > 1:
        return _by_length(statistic, sizes, lags, method, sampling)
    if lags.size > _KEPT_LAGS or lags.size * sampling.replicates > _KEPT_VALUES:
        return _both(Null(statistic, *grid(sizes, lags), method, sampling), lags.size)
    _checks.choice("method", method, METHODS)
    return _kept(statistic, sizes.item(), tuple(lags.tolist()), method, sampling, table_folder())


@lru_cache(maxsize=_KEPT_LAWS)
def _kept(
    statistic: Statistic,
    n: int,
    lags: tuple[int, ...],
    method: Method,
    sampling: Sampling,
    folder: Path,
) -> tuple[Reference, Reference]:
    """Keep laws for the next series. The folder of tables is only part of the key."""
    return _both(Null(statistic, *grid(np.array([n]), np.array(lags)), method, sampling), len(lags))


def _by_length(
    statistic: Statistic, sizes: Ints, lags: Ints, method: Method, sampling: Sampling
) -> tuple[Reference, Reference]:
    """Let the series of one length share their law."""
    distinct, which = np.unique(sizes, return_inverse=True)
    null = Null(statistic, *grid(distinct, lags), method, sampling)
    limit = statistic.limit_law(*grid(sizes, lags))
    places = (distinct.size * np.arange(lags.size)[:, None] + which).ravel()
    law = limit if null.law is null.limit else Joined([null.law], np.zeros_like(places), places)
    return Reference(law, lags.size, sizes.size), Reference(limit, lags.size, sizes.size)


def _both(null: Null, lags: int) -> tuple[Reference, Reference]:
    columns = null.n.size // lags
    return Reference(null.law, lags, columns, null.cautions), Reference(null.limit, lags, columns)
