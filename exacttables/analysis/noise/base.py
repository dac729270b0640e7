"""What a null hypothesis knows: how to draw replicates, its limit variance, and its words."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exacttables._types import Assumption, Bools, Floats
from exacttables.core.simulation.experiment import Experiment, Treatment
from exacttables.core.statistics.base import Statistic


class Draws(NamedTuple):
    """How to draw the replicates of some series of one length."""

    experiments: tuple[type[Experiment], ...]
    """With more than one, a p-value is the largest that they give."""
    members: Bools | slice
    values: Floats
    """Those of the members, from which the experiments draw. Equal rows share one law."""
    treatment: Treatment


class Noise:
    """A null hypothesis. A subclass sets the attributes, and may refine the methods."""

    name: str
    """As users write it."""
    hypothesis: str
    """What completes "the series is"."""
    drawn_by: str
    """What its replicates are called, in the plural."""
    assumes: frozenset[Assumption]
    """A caution is given if the data speak against one of these."""
    experiment: type[Experiment]

    def draws(self, statistic: Statistic, values: Floats, treatment: Treatment) -> Iterator[Draws]:
        """Yield how to draw replicates of some series of one length, each of them once."""
        yield Draws((self.experiment,), slice(None), values, treatment)

    def variances(self, deviations: Floats) -> Floats:
        """Return the variance of each value for a limit law, up to a factor for each series."""
        return np.ones(deviations.shape) if self.is_steady else deviations**2

    @property
    def is_steady(self) -> bool:
        """Whether every value has the same variance, so that the usual limit laws hold."""
        return "steady variance" in self.assumes
