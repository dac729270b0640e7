"""The fitted models that users pass to tests."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Floats, NanPolicy
from exacttables.models.arma import Fitted, assemble
from exacttables.models.statsmodels import is_statsmodels, read_arma
from exacttables.numerics.lag_polynomials import Factor


@dataclass(frozen=True, eq=False, init=False, repr=False)
class ArmaFit:
    """An ARMA model that was fitted elsewhere, for the tests that check a fit.

    With ``w`` the series less its mean and ``a`` the noise, the model is::

        w[t] = ar[0] w[t-1] + ar[1] w[t-2] + ... + a[t] + ma[0] a[t-1] + ma[1] a[t-2] + ...

    These are the signs of statsmodels and R. Box and Jenkins give ``ma`` the opposite sign.

    Parameters
    ----------
    series : array_like
        The series to which the model was fitted, after any differencing. It need not be centered.
    residuals : array_like
        One for each value of ``series``. Put NaN for any that the start of the fit used up.
    ar, ma : array_like
        The coefficients, estimated from this series by least squares or maximum likelihood. A
        zero before the last marks a lag that was left out, and is not counted as estimated.

    Notes
    -----
    The tests also take fitted statsmodels ARIMA, SARIMAX and AutoReg models as they are. Pass a
    multiplicative seasonal model in that way, since its product has more terms than were estimated.

    Examples
    --------
    >>> import numpy as np
    >>> import exacttables as et
    >>> y = np.random.RandomState(0).normal(size=100)
    >>> slope, intercept = np.polyfit(y[:-1], y[1:], 1)
    >>> residuals = np.r_[np.nan, y[1:] - intercept - slope * y[:-1]]
    >>> et.ArmaFit(y, residuals, ar=[slope])
    <ArmaFit: ARMA(1, 0) with 99 residuals>
    """

    series: Floats
    residuals: Floats
    ar: Floats
    ma: Floats
    _fitted: Fitted

    def __init__(
        self, series: ArrayLike, residuals: ArrayLike, ar: ArrayLike = (), ma: ArrayLike = ()
    ) -> None:
        for name, values in {"series": series, "residuals": residuals, "ar": ar, "ma": ma}.items():
            object.__setattr__(self, name, _vector(name, values, missing=name not in ("ar", "ma")))
        if self.series.size != self.residuals.size:
            raise ValueError(
                f"the lengths differ: series has {self.series.size:,} values, and residuals has "
                f"{self.residuals.size:,}. Put NaN for any residuals that the start of the fit "
                "used up"
            )
        if (orphans := np.isnan(self.series) & ~np.isnan(self.residuals)).any():
            raise ValueError(
                f"series has a missing value at position {orphans.argmax()}, yet there is a "
                "residual for it; pass the series to which the model was fitted"
            )
        factors = (_factor(-self.ar),), (_factor(self.ma),)
        object.__setattr__(self, "_fitted", assemble(self.series, self.residuals, *factors))

    def __repr__(self) -> str:
        count = np.count_nonzero(~np.isnan(self.residuals))
        return f"<ArmaFit: ARMA({self.ar.size}, {self.ma.size}) with {count:,} residuals>"


def is_fit(value: object) -> bool:
    """Return whether this is meant as a fitted model, of a known type or not, and not as data."""
    return isinstance(value, ArmaFit) or is_statsmodels(value)


def read_fit(fit: object, name: str = "fit", nan_policy: NanPolicy = "raise") -> Fitted:
    """Return what the tests need of a fit. ``name`` is the argument that held it."""
    return fit._fitted if isinstance(fit, ArmaFit) else read_arma(fit, name, nan_policy)  # noqa: SLF001


def _vector(name: str, values: ArrayLike, *, missing: bool) -> Floats:
    """Return a read-only copy of a flat array that is finite, or NaN if values may be missing."""
    array = _checks.real(name, values)
    if array.shape[1:] not in ((), (1,)):
        raise ValueError(f"{name} must have one dimension; got shape {array.shape}")
    vector = array.flatten()
    if (faults := np.isinf(vector) if missing else ~np.isfinite(vector)).any():
        raise ValueError(
            f"{name} must be finite; it holds {vector[faults][0]} at position {faults.argmax()}"
        )
    vector.flags.writeable = False
    return vector


def _factor(coefficients: Floats) -> Factor:
    lags = np.arange(1, coefficients.size + 1)
    return Factor(np.r_[1, coefficients], lags[(coefficients != 0) | (lags == lags.size)])
