"""What the tests need to know of a fitted model, wherever it was fitted."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from exacttables._types import Bools, Floats, Ints, NanPolicy
from exacttables.analysis.fits.refit import ON_CIRCLE, Refit, Slopes, mixing_across, places_in
from exacttables.analysis.sample.calendar import Dates
from exacttables.analysis.sample.sample import Sample, read_sample
from exacttables.analysis.sample.timeline import Timeline
from exacttables.core.numerics.lag_polynomials import (
    Factor,
    filtered,
    lagged,
    product,
    roots_beyond,
)
from exacttables.core.numerics.projection import COLLINEAR, orthonormal_basis, remainder, rescaled

# A missing shock is followed for this many steps beyond the span of the model.
_LONGEST_GAP = 10
# A value tells nothing new of the starting values if earlier ones leave this share of its weights.
_KNOWN = 1e-8


@dataclass(frozen=True)
class Fitted:
    """A fitted model. Its arrays have a row for each time from the first observation to the last.

    The units of each array are arbitrary.
    """

    observed: Floats
    """The series as it was modelled: after differencing, and before any regression."""
    series: Floats
    """The part of it that is meant to follow the ARMA model about a mean of 0."""
    residuals: Floats
    """NaN where there is none, as during the start-up."""
    regressors: Floats
    """The columns that were fitted beside the ARMA coefficients, with a constant among them. If
    it `is_regression`, they are in `refit`, and this is the constant alone."""
    ar: tuple[Factor, ...]
    """The ordinary factor, and then the seasonal one if the model can have one."""
    ma: tuple[Factor, ...]
    refit: Refit
    """What the same fit would leave of other noise."""
    signal: Floats | None = None
    """The information on the coefficients from regressors that drive an autoregression."""
    cautions: tuple[str, ...] = ()
    """Sentences on why the fit may not be what its user takes it for."""
    period: int | None = None
    """That of the model's seasonal terms, if it has any."""
    is_regression: bool = False
    """Whether it is tested as a regression on the columns of `refit`, and not by the laws of an
    ARMA model. Any autoregression is then lags among its regressors."""
    keeps_gaps: bool = False
    """Whether each residual is tested at its own time, and not with any gaps closed up."""
    timeline: Timeline = field(default_factory=Timeline)
    """That of the rows which the model was given."""
    models_volatility: bool = False
    """Whether the residuals are standardised by a fitted volatility."""
    unscaled: Floats | None = None
    """The residuals in their own units, for every row that the model was given, if `residuals`
    are not."""

    @property
    def model_df(self) -> int:
        """The number of ARMA coefficients that were estimated."""
        return sum(factor.estimated.size for factor in self.ar + self.ma)

    @property
    def orders(self) -> tuple[int, int]:
        """The degrees of the whole autoregressive and moving-average polynomials."""
        return product(self.ar).size - 1, product(self.ma).size - 1

    @cached_property
    def sample(self) -> Sample:
        """The residuals, as a series to be tested."""
        policy: NanPolicy = "keep" if self.keeps_gaps else "omit"
        sample = read_sample(self.residuals, nan_policy=policy, inspect=False)
        return replace(sample, notes=self.cautions, holds="residuals")

    def residuals_in_time(self) -> tuple[Dates | None, Floats]:
        """Return the date of each row, if it is known, and its residual or NaN.

        The residuals are those that are tested, in their own units: relative errors for
        multiplicative smoothing, and standardised residuals for a model of volatility.
        """
        values = self.residuals if self.unscaled is None else self.unscaled
        dates = self.timeline.dates
        if dates is None or dates.size == values.size:
            return dates, values
        kept = values[~np.isnan(values)]  # A regression has no dates for the rows that it dropped.
        return (dates, kept) if dates.size == kept.size else (None, values)


def assemble(
    observed: Floats,
    residuals: Floats,
    ar: tuple[Factor, ...],
    ma: tuple[Factor, ...],
    *,
    series: Floats | None = None,
    trends: Floats | None = None,
    design: Floats | None = None,
    period: int | None = None,
    steps: Sequence[int] = (),
    nan_policy: NanPolicy = "raise",
) -> Fitted:
    """Check the parts of a fit, and take the mean and any ``trends`` out of its ``series``.

    All have a row for each time, and may have missing values. ``series`` defaults to ``observed``.
    ``design`` has the regressors whose errors follow the ARMA model, with a constant if one was
    estimated. The default is that constant alone. ``steps`` are the lags at which the series
    was differenced to give ``observed``, if the residuals are forecast errors of its levels.
    """
    present, tested = ~np.isnan(observed), ~np.isnan(residuals)
    model_df = sum(factor.estimated.size for factor in ar + ma)
    scatter = residuals[tested] / 2 - residuals[tested][:1] / 2
    require_scatter(scatter, observed[present], model_df + 1)  # The mean is estimated too.
    if nan_policy == "raise":
        require_no_gap("residuals", residuals)
        require_no_gap("series", observed)
    if not all(roots_beyond(factor.polynomial, ON_CIRCLE) for factor in ma):
        raise ValueError(
            "the moving average is not invertible: its polynomial has a root inside the unit "
            "circle, so the residuals do not estimate the noise. Fit an invertible one"
        )

    regressors = np.ones((observed.size, 1))
    if trends is not None:
        regressors = np.column_stack([regressors, trends])
    values = read_sample((observed if series is None else series)[present], inspect=False)
    deviations = np.full(observed.size, np.nan)
    deviations[present] = remainder(values.deviations()[0], orthonormal_basis(regressors[present]))
    scaled = np.where(tested, rescaled(np.where(tested, residuals, 0)), np.nan)

    design = np.nan_to_num((regressors[:, :1] if design is None else design)[present.argmax() :])
    if design.size:
        design = filtered(rescaled(design).T, product(ar), product(ma)).T
    mixing = None if places_in(tested) is None else mixing_across(tested, _response(ar, ma, steps))
    slopes = Slopes(ar + ma, mixing=mixing)
    refit = Refit(design[tested[tested.size - len(design) :]], slopes)

    first, last = np.flatnonzero(present | tested)[[0, -1]]
    span = slice(first, last + 1)
    arrays = observed[span], deviations[span], scaled[span], regressors[span]
    period = period if period and period > 1 else None
    return Fitted(*arrays, ar, ma, refit, period=period, unscaled=residuals)


def _response(ar: tuple[Factor, ...], ma: tuple[Factor, ...], steps: Sequence[int]) -> Floats:
    """Return how the levels respond to a shock at each lag from 1, over the span of the model."""
    whole = np.convolve(product(ar), _differencing(steps))
    shock = np.eye(1, max(whole.size, product(ma).size) + _LONGEST_GAP)[0]
    return filtered(shock, product(ma), whole)[1:]


def _differencing(steps: Sequence[int]) -> Floats:
    return product(factor_at(np.array([step]), -np.ones(1)) for step in steps)


def start_up(present: Bools, steps: Sequence[int]) -> Bools:
    """Return which values cannot be forecast, in a series that is differenced at some lags.

    Each value is a weighted sum of ``sum(steps)`` unknown starting values, plus noise. It cannot be
    forecast if its weights are no combination of those of the values before it. With no gap those
    are the first ``sum(steps)``. A season that is missing among them is learned when it next comes.
    """
    times, count = np.flatnonzero(present), sum(steps)
    unknown = np.zeros(present.size, dtype=bool)
    if not count or np.ptp(times[:count]) < count:
        unknown[times[:count]] = True
        return unknown
    response = filtered(np.eye(1, present.size - times[0])[0], np.ones(1), _differencing(steps))
    weights, known = lagged(response, np.arange(count)), np.empty((count, 0))
    for time in times.tolist():
        own = weights[time - times[0]]
        new = remainder(remainder(own, known), known)  # The second pass removes rounding error.
        if (size := np.linalg.norm(new)) > _KNOWN * np.linalg.norm(own):
            unknown[time], known = True, np.column_stack([known, new / size])
            if known.shape[1] == count:
                break
    return unknown


def factor_at(lags: Ints, coefficients: Floats, estimated: Ints | None = None) -> Factor:
    """Return 1 plus terms at some lags, all of which were estimated unless others are given."""
    if not np.isfinite(coefficients).all():
        raise ValueError(f"the fit has failed: its coefficients include {coefficients.tolist()}")
    polynomial = np.eye(1, lags.max(initial=0) + 1)[0]
    np.add.at(polynomial, lags, coefficients)
    return Factor(polynomial, np.unique(lags) if estimated is None else estimated)


def differenced(values: Floats, lags: Iterable[int]) -> Floats:
    """Return the differences of the rows at each lag in turn, with NaN where there is none."""
    values = np.array(values, dtype=float)
    for lag in lags:
        values[lag:], values[:lag] = values[lag:] - values[:-lag], np.nan
    return values


def require_stationary(ar: tuple[Factor, ...]) -> None:
    """Raise unless every autoregressive root lies outside the unit circle."""
    if not all(roots_beyond(factor.polynomial, 1) for factor in ar):
        raise ValueError(
            "the autoregression is not stationary: its polynomial has a root on or inside the unit "
            "circle, where the test's distribution does not hold. Difference the series"
        )


def require_scatter(residuals: Floats, endog: Floats, estimates: int = 0) -> None:
    """Raise if so many estimates use up the residuals, or any column is only rounding error."""
    if len(residuals) <= estimates:
        raise ValueError(
            f"the fit has no residual degrees of freedom: {len(residuals):,} residuals, for "
            f"{estimates:,} estimates. Fit a smaller model or a longer series"
        )
    if (np.abs(residuals).max(axis=0) <= COLLINEAR * np.abs(endog).max(axis=0)).any():
        raise ValueError(
            "the model is a perfect fit: its residuals are only rounding error, so there is "
            "nothing to test"
        )


def require_no_gap(name: str, values: Floats) -> None:
    """Raise if a value is missing between two that are not."""
    times = np.flatnonzero(~np.isnan(values))
    if (jumps := np.flatnonzero(np.diff(times) > 1)).size:
        raise ValueError(
            f"the fit has a gap in its {name}: a missing value at position {times[jumps[0]] + 1}. "
            "Fill it and fit again, or close it up with nan_policy='omit', or leave it with "
            "'keep'. ArmaFit, lm_test and separate_model_test take neither"
        )
