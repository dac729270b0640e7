"""Independent noise with one distribution: Gaussian, or any at all."""

from collections.abc import Iterator

import numpy as np

from exacttables._types import Floats
from exacttables.analysis.noise.base import Draws, Noise
from exacttables.core.simulation.experiment import GaussianDraws, Permutations, Treatment
from exacttables.core.statistics.base import Statistic


class Gaussian(Noise):
    """The null of the tables. Its replicates do not depend on the data."""

    name, hypothesis, drawn_by = "gaussian", "independent Gaussian noise", "Gaussian draws"
    assumes = frozenset({"steady variance", "normality"})
    experiment = GaussianDraws

    def draws(self, statistic: Statistic, values: Floats, treatment: Treatment) -> Iterator[Draws]:
        return super().draws(statistic, np.broadcast_to(0.0, values.shape), treatment)


class Independent(Noise):
    """Any order of the values is as likely as any other, so permutations are exact."""

    name, drawn_by = "iid", "permutations"
    hypothesis = "independent and identically distributed"
    assumes = frozenset({"steady variance"})
    experiment = Permutations

    def draws(self, statistic: Statistic, values: Floats, treatment: Treatment) -> Iterator[Draws]:
        if statistic.scores and not treatment.absorb:
            # Scores do not depend on the order. Once sorted, all untied ranks share one law.
            values = np.sort(statistic.scores(values))
            treatment = treatment._replace(is_scored=True)
        return super().draws(statistic, values, treatment)
