"""Many series that are regressed on one design, and signs that this was done before they came."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _conversion
from exacttables._types import Bools, Floats, Ints, Method
from exacttables.analysis.fit import Fit
from exacttables.analysis.fits.refit import without
from exacttables.analysis.fits.residuals import SIMULATE
from exacttables.analysis.sample.sample import Sample
from exacttables.core.numerics.projection import COLLINEAR, orthonormal_basis
from exacttables.core.statistics.base import Statistic
from exacttables.core.statistics.rows import centered

# With one residual degree of freedom, every series has the same autocorrelations.
_FEWEST_DEGREES = 2
# Seasonal means were removed if noise would have them so close in any series this seldom.
_CHANCE = 1e-4
# The seasons that are looked at if the dates imply none. Twelve equal means make four equal ones.
_USUAL_PERIODS = 12, 7, 4


class SharedDesign(Fit):
    """A regression of every series on the same fixed regressors. Only a simulation allows for it.

    ``basis`` has orthonormal columns that span the design, with its constant.
    """

    methods: tuple[Method, ...] = "simulation", "asymptotic"

    def __init__(self, basis: Floats) -> None:
        self.basis = basis
        self.absorb = partial(without, basis=basis)

    def cautions(self, statistic: Statistic, n: Ints, lags: Ints) -> list[str]:
        return [f"this law does not allow for the regression on exog. {SIMULATE}"]


def shared_design(sample: Sample, exog: ArrayLike) -> SharedDesign:
    """Return the regression of every series on a constant and ``exog``, with a row for each time.

    Raises
    ------
    ValueError
        If the series are not all observed at the same times, or the design leaves nothing to test.
    """
    present = np.ones((1, sample.shortest), bool) if sample.present is None else sample.present
    if not sample.timeline.is_shared:
        raise ValueError("the series do not share their dates, so they cannot share exog")
    if (differs := present != present[0]).any():
        series, row = np.argwhere(differs)[0].tolist()
        raise ValueError(
            f"with exog, every series must be observed at the same times, but only one of "
            f"{sample.name(0)} and {sample.name(series)} has a value at position {row}. Drop the "
            "incomplete rows or series, or test each set of series by itself"
        )
    design = read_regressors(exog, present[0], "x")[present[0]]
    sample.require_length(1 + _FEWEST_DEGREES)
    return SharedDesign(design_basis(np.column_stack([np.ones(len(design)), design])))


def design_basis(regressors: Floats) -> Floats:
    """Return orthonormal columns that span some regressors, or raise if they leave too little."""
    basis = orthonormal_basis(regressors)
    n, rank = basis.shape
    if n - rank < _FEWEST_DEGREES:
        raise ValueError(
            f"the test needs at least {_FEWEST_DEGREES} residual degrees of freedom, and "
            f"regressors of rank {rank:,} for {n:,} rows, counting any constant, leave {n - rank}"
        )
    return basis


def regressed(sample: Sample, design: SharedDesign) -> Sample:
    """Return the residuals of each series, or raise if nothing is left of one."""
    sample.deviations()  # This refuses a constant series.
    residuals = without(centered(sample.values), design.basis)
    if (explained := np.ptp(residuals, axis=1) <= _rounding(sample)).any():
        raise ValueError(
            f"exog is a perfect fit to {sample.name(int(explained.argmax()))}: its residuals are "
            "only rounding error, so there is nothing to test"
        )
    return replace(sample, values=residuals, holds="residuals", fit=design)


def read_regressors(exog: ArrayLike, used: Bools, name: str) -> Floats:
    """Return a matrix that is finite where the argument ``name`` has a value, and elsewhere 0."""
    matrix = _conversion.real("exog", exog)
    if matrix.ndim not in (1, 2):
        raise ValueError(f"exog must have 1 or 2 dimensions; got {matrix.ndim}")
    if len(matrix) != used.size:
        raise ValueError(
            f"the lengths differ: exog must have a row for each of the {used.size:,} values of "
            f"{name}; got shape {matrix.shape}"
        )
    matrix = matrix if matrix.ndim == 2 else matrix[:, None]
    if not used.all():
        matrix = np.where(used[:, None], matrix, 0)
    if (faults := ~np.isfinite(matrix)).any():
        row, column = np.argwhere(faults)[0]
        raise ValueError(
            f"exog must be finite wherever {name} has a value; it holds {matrix[row, column]} in "
            f"row {row}, column {column}"
        )
    return matrix


def doubt_about_adjustment(sample: Sample, period: int) -> str | None:
    """Return a caution if a series' seasonal means are far closer together than chance leaves them.

    Subtracting them makes them equal but for rounding, as does ``seasonal_decompose``. STL brings
    them close. With a ``period`` of 1, the usual seasons are tried.
    """
    if not sample.fit.is_mean_only:
        return None
    for season in (period,) if period > 1 else _USUAL_PERIODS:
        shown = sample.n.size * _chance_of_seasonal_means(sample, season) < _CHANCE
        # The means of a few distinct values can be equal by chance.
        if shown.any() and (shown := shown & ~sample.shows(lambda f: f.has_few_values)).any():
            return (
                f"{sample.among(shown)}the {season} seasonal means are almost equal, as "
                "after a seasonal adjustment or decomposition. That itself correlates the values, "
                "so the test rejects too often. If the means were subtracted, pass seasonal "
                "dummies as exog. Otherwise check a seasonal model of the unadjusted series."
            )
    return None


def _chance_of_seasonal_means(sample: Sample, period: int) -> Floats:
    """Return how often noise would have seasonal means at most so far apart as each series has.

    The variance is taken from the steps between neighbours, so that a trend does not inflate it.
    """
    from scipy.special import chdtr

    count, width = sample.values.shape
    observed = np.broadcast_to(sample.observed, (count, width))
    rows = np.nonzero(observed if sample.present is None else sample.present)
    times = rows[1] if sample.timeline.positions is None else sample.timeline.positions[rows[1]]
    cells, deviations = rows[0] * period + times % period, sample.deviations()
    sums, sizes = (
        np.bincount(cells, weights, count * period).reshape(count, period)
        for weights in (deviations[observed], None)
    )
    between = np.sum(sums**2 / np.maximum(sizes, 1), axis=1)
    variance = np.sum(np.diff(deviations) ** 2, axis=1, where=observed[:, 1:]) / (2 * sample.n - 2)
    seasons = np.count_nonzero(sizes, axis=1)
    is_judged = (seasons > 1) & (sample.n >= 2 * period)
    return np.where(is_judged, chdtr(np.maximum(seasons - 1, 1), between / variance), 1)


def _rounding(sample: Sample) -> Floats:
    """Return the range of residuals that are only rounding error. Whole numbers have some too."""
    least: Floats = COLLINEAR * np.abs(sample.values).max(axis=1)
    return np.maximum(sample.rounding, least)
