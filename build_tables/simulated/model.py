"""What the builder must be told of a simulated table, beyond the frame that the runtime reads."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.statistics.tabled import TabledBySimulation

from .samples import Sample

_Statistic = TypeVar("_Statistic", bound=TabledBySimulation)


class Prior(NamedTuple):
    """A surface before any sample: its limit law, and the departures that it may take from that."""

    limit: Floats
    """The coefficients of the limit's curve, by basis function and score."""
    terms: Floats
    """Each column is a departure, as a combination of the basis functions."""
    sizes: Floats
    """The standard deviation of each departure, by degree in z."""


class Model(ABC, Generic[_Statistic]):
    """The statistical model of one statistic's surface."""

    source: str
    """Where the table's values come from, as its file states it."""
    lag_limit: str
    """The greatest lag, as the table's coverage states it."""

    def __init__(self, statistic: _Statistic) -> None:
        self.statistic = statistic

    def rows(self, n: int, lags: Ints) -> Floats:
        """Return the surface's basis at one n."""
        return self.statistic.frame.basis(np.full(lags.size, float(n)), lags * 1.0)

    @abstractmethod
    def prior(self) -> Prior:
        """Return what is known of the surface beforehand."""

    @abstractmethod
    def z_terms(self, z: Floats) -> Floats:
        """Return the polynomials in which a departure is a series, by score and degree."""

    @abstractmethod
    def observed(self, sample: Sample) -> tuple[Floats, Floats]:
        """Return a sample's curves at `FITTED_SCORES`, flat, and the covariance of their errors."""

    @abstractmethod
    def corrections(self, n: int, lags: Ints, mean: Floats, std: Floats) -> Floats:
        """Return the first two columns of `MOMENTS`, given a sample's mean and spread."""

    @abstractmethod
    def fit_moments(self, samples: Sequence[Sample]) -> Floats:
        """Return the coefficients of the surfaces of `MOMENTS`."""

    @abstractmethod
    def probe_lags(self, n: int) -> Ints:
        """Return lags at which the worst error at this n is to be found."""

    def moment_error(self, moments: Floats, n: int, lags: Ints, curves: Floats) -> Floats:
        """Return how far the error of the interpolated mean and variance moves the curves."""
        return np.zeros(curves.shape)
