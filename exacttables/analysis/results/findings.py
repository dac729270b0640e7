"""All that a test found, in the one form that tables, plots and reports read."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exacttables._types import Alternative, Bools, Floats, Ints
from exacttables.analysis.noise.base import Noise
from exacttables.analysis.plan import Description
from exacttables.analysis.reference import Reference
from exacttables.analysis.resampler import Resampler
from exacttables.analysis.rules import Cautions
from exacttables.core.distributions.base import critical_values
from exacttables.core.numerics.tails import Lookup


class Drivers(NamedTuple):
    """How much each series adds to a joint test at each lag, as a normal score."""

    scores: Floats
    series: tuple[Hashable, ...]
    lags: Ints


class Findings(NamedTuple):
    """Every array is indexed by lag and then by series, even if there is only one of either."""

    description: Description
    alternative: Alternative
    lags: Ints | None
    series: tuple[Hashable, ...] | None
    n: Ints
    statistic: Floats
    found: Lookup
    asymptotic_pvalue: Floats
    null: Reference
    asymptotic: Reference
    resampler: Resampler
    noise: Noise
    cautions: Cautions
    drivers: Callable[[], Drivers] | None = None
    """For a joint test."""

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the arrays without the axes that the test lacks."""
        return self.statistic.shape[self.lags is None : 1 + (self.series is not None)]

    @property
    def tail(self) -> Alternative:
        """The tail of the statistic in which the alternative is found."""
        return self.description.tail(self.alternative)

    @property
    def least(self) -> float:
        """The least p-value that a simulation can give. The next is twice as large."""
        return (2 if self.tail == "two-sided" else 1) * self.null.law.reach

    @property
    def is_least(self) -> Bools:
        """Where a p-value is the least that its simulation can give, as no replicate came near."""
        return np.asarray((self.found.method == "simulation") & self.at_floor(self.found.pvalue))

    def at_floor(self, pvalues: Floats) -> Bools:
        """Return which of some simulated p-values are `least`, but for rounding."""
        return pvalues < 1.5 * self.least

    def axes(self) -> dict[str, Any]:
        """Return the labels along each axis that the test has."""
        axes = {self.description.lag: self.lags, "series": self.series}
        return {name: labels for name, labels in axes.items() if labels is not None}

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return flat columns, with a row for each lag and series."""
        columns = {
            "n": np.broadcast_to(self.n, self.statistic.shape),
            "statistic": self.statistic,
            "pvalue": self.found.pvalue,
            "asymptotic_pvalue": self.asymptotic_pvalue,
            "method": self.found.method,
            "error": self.found.error,
            "is_bound": self.found.is_bound,
        }
        return {name: values.flatten() for name, values in columns.items()}

    def limits(self, law: Reference, level: Floats | float) -> Floats:
        """Return the lower and the upper critical values by one of the two laws."""
        return np.broadcast_to(critical_values(law, level, self.tail), (2, *self.statistic.shape))
