"""Series observed at the same times, scaled as their covariance requires."""

import math
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from exacttables._types import Floats
from exacttables.analysis.joint.gram import narrowed
from exacttables.analysis.sample.sample import Sample

Covariance: TypeAlias = Literal["general", "diagonal", "spherical", "identity"]

# A series is a combination of others if they leave no more than this share of its length. Sums of
# float32 data leave 1e-7.
_DEPENDENT = 1e-6


class JointSample:
    """The rows that are tested.

    Attributes
    ----------
    dof : int
        n, less one if the means were subtracted.
    values : ndarray
        n by p, with a sum of squares of p dof. Under a diagonal or general covariance each series
        has an equal share of that sum, so their units play no part.
    scale : float
        Otherwise, the standard deviation that they shared before they were scaled.
    """

    def __init__(self, panel: Sample, covariance: Covariance, *, centered: bool) -> None:
        self.panel = panel
        self.covariance, self.centered = covariance, centered
        self.p, self.n = self.panel.values.shape
        self.dof = self.n - centered
        self.has_one_scale = covariance in ("identity", "spherical")
        self.scale = math.nan

        series = self.panel.deviations(centered=centered)
        series = series / np.sqrt(np.vecdot(series, series) / self.dof)[:, None]
        self._standardized: Floats = series.T
        if self.has_one_scale:
            # The ratio of the ranges gives each standard deviation with no square to overflow.
            stds = _half_range(self.panel.values) / _half_range(series)
            self.scale = float(stds.max() * np.sqrt(np.mean((stds / stds.max()) ** 2)))
            series = series * (stds / self.scale)[:, None]
        self.values: Floats = series.T

    @cached_property
    def rows(self) -> Floats:
        """At most n columns, with the same K as `values`."""
        return narrowed(self.values)

    @cached_property
    def kurtosis(self) -> float:
        """The pooled fourth moment over the square of the second: 3 for Gaussian data."""
        return float(np.mean(np.square(np.square(self.values))) * (self.n / self.dof) ** 2)

    @cached_property
    def whitened(self) -> Floats:
        """Orthonormal columns with the span of `values`, if there is no `singularity`."""
        return self._standardized @ np.linalg.inv(self._triangle)

    @property
    def singularity(self) -> str | None:
        """Why the sample covariance matrix is singular, or None if it is not."""
        if self.p > self.dof:
            return f"{self.p:,} series need {self.p + self.centered:,} rows, and x has {self.n:,}"
        dependent = np.abs(self._triangle.diagonal()) <= _DEPENDENT * math.sqrt(self.dof)
        if not dependent.any():
            return None
        return f"{self.panel.name(int(dependent.argmax()))} is a combination of those before it"

    @cached_property
    def _triangle(self) -> Floats:
        """R in the QR factorisation, which keeps the digits that inverting X'X would lose."""
        return np.asarray(np.linalg.qr(self._standardized, mode="r"))


def _half_range(series: Floats) -> Floats:
    halved: Floats = series.max(axis=1) / 2 - series.min(axis=1) / 2
    return halved
