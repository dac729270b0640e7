"""What the tests need to know of a fitted ARMA model, wherever it was fitted."""

from dataclasses import dataclass, replace

import numpy as np

from exacttables._types import Floats, NanPolicy
from exacttables.inputs.panel import Panel, read_panel
from exacttables.numerics.lag_polynomials import Factor, product, roots_beyond
from exacttables.numerics.projection import COLLINEAR, orthonormal_basis, remainder, rescaled

# Maximum likelihood often puts a moving-average root on the unit circle, so a root this little
# inside is taken to be on it. With less margin, rounding would put a double root inside.
_ON_CIRCLE = 1e-5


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
    """The columns that were fitted beside the ARMA coefficients, with a constant among them."""
    ar: tuple[Factor, ...]
    """The ordinary factor, and then the seasonal one if the model can have one."""
    ma: tuple[Factor, ...]
    signal: Floats | None = None
    """The information on the coefficients from regressors that drive an autoregression."""
    cautions: tuple[str, ...] = ()
    """Sentences on why the fit may not be what its user takes it for."""

    @property
    def model_df(self) -> int:
        """The number of ARMA coefficients that were estimated."""
        return sum(factor.estimated.size for factor in self.ar + self.ma)

    @property
    def orders(self) -> tuple[int, int]:
        """The degrees of the whole autoregressive and moving-average polynomials."""
        return product(self.ar).size - 1, product(self.ma).size - 1

    @property
    def panel(self) -> Panel:
        """The residuals, as a series to be tested."""
        return replace(read_panel(self.residuals, nan_policy="omit"), cautions=self.cautions)


def assemble(
    observed: Floats,
    residuals: Floats,
    ar: tuple[Factor, ...],
    ma: tuple[Factor, ...],
    *,
    series: Floats | None = None,
    trends: Floats | None = None,
    nan_policy: NanPolicy = "raise",
) -> Fitted:
    """Check the parts of a fit, and take the mean and any ``trends`` out of its ``series``.

    All have a row for each time, and may have missing values. ``series`` defaults to ``observed``.
    """
    present, tested = ~np.isnan(observed), ~np.isnan(residuals)
    model_df = sum(factor.estimated.size for factor in ar + ma)
    if tested.sum() < model_df + 2:
        raise ValueError(
            f"the fit has no residual degrees of freedom: {tested.sum()} residuals, for a mean and "
            f"{model_df} ARMA coefficients. Fit a smaller model or a longer series"
        )
    if nan_policy == "raise":
        _require_no_gap("residuals", residuals)
        _require_no_gap("series", observed)
    scatter = np.nanmax(residuals) / 2 - np.nanmin(residuals) / 2
    if scatter <= COLLINEAR * np.nanmax(np.abs(observed)):
        raise ValueError(
            f"the model is a perfect fit: its residuals vary by only {2 * scatter:.3g}, which is "
            "rounding error, so there is nothing to test"
        )
    if not all(roots_beyond(factor.polynomial, 1 - _ON_CIRCLE) for factor in ma):
        raise ValueError(
            "the moving average is not invertible: its polynomial has a root inside the unit "
            "circle, so the residuals do not estimate the noise. Fit an invertible one"
        )

    regressors = np.ones((observed.size, 1))
    if trends is not None:
        regressors = np.column_stack([regressors, trends])
    values = read_panel((observed if series is None else series)[present]).deviations()[0]
    deviations = np.full(observed.size, np.nan)
    deviations[present] = remainder(values, orthonormal_basis(regressors[present]))
    scaled = np.where(tested, rescaled(np.where(tested, residuals, 0)), np.nan)

    first, last = np.flatnonzero(present | tested)[[0, -1]]
    span = slice(first, last + 1)
    return Fitted(observed[span], deviations[span], scaled[span], regressors[span], ar, ma)


def require_stationary(ar: tuple[Factor, ...]) -> None:
    """Raise unless every autoregressive root lies outside the unit circle."""
    if not all(roots_beyond(factor.polynomial, 1) for factor in ar):
        raise ValueError(
            "the autoregression is not stationary: its polynomial has a root on or inside the unit "
            "circle, where the test's distribution does not hold. Difference the series"
        )


def _require_no_gap(name: str, values: Floats) -> None:
    times = np.flatnonzero(~np.isnan(values))
    if (jumps := np.flatnonzero(np.diff(times) > 1)).size:
        raise ValueError(
            f"the fit has a gap in its {name}: a missing value at position {times[jumps[0]] + 1}. "
            "Fill it and fit again. Only portmanteau_test can close up a gap in residuals, with "
            "nan_policy='omit'"
        )
