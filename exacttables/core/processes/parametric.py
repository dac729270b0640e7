"""The alternatives to white noise: Gaussian series with a given covariance and a constant mean.

Source: Kan (2011), section 3.3.
"""

import decimal
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks, _conversion
from exacttables._arrays import shaped
from exacttables._types import Floats, Ints, ScalarOrArray
from exacttables.core.live.inversion.moments import EXTENDED
from exacttables.core.live.toeplitz.eigenvalues import toeplitz_view

# The recursion for the autocorrelations takes a second or two to get this far.
_LONGEST_LAG = 10**6
# An ARMA process of the highest order has shown its memory within so many lags.
_SEARCHED_LAGS = 5000
# The set-up for an ARMA process is quadratic in its order, and takes a few seconds at this one.
_HIGHEST_ORDER = 1_000
# A partial autocorrelation this close to 1 is a unit root but for rounding, as in ar=(0.7, 0.3).
_UNIT_ROOT = Decimal("1e-13")


class Process(ABC):
    """A process. Only its correlations and its relative variances matter to the tests."""

    def autocorrelation(self, k: ArrayLike) -> ScalarOrArray:
        """Return the population autocorrelation at each lag ``k``, from 0 up."""
        lags = _checks.whole("the lag k", k, 0, self._longest_lag)
        return shaped(self._autocorrelation(lags.ravel()), lags.shape)

    def variance_ratio(self, k: ArrayLike) -> ScalarOrArray:
        """Return the variance of a sum of ``k`` values, over k times the variance of one."""
        horizons = _checks.whole("the horizon k", k, 1, self._longest_lag + 1)
        return shaped(self._variance_ratio(horizons.ravel()), horizons.shape)

    @property
    def _longest_lag(self) -> int:
        return _LONGEST_LAG

    @abstractmethod
    def _autocorrelation(self, lags: Ints) -> Floats: ...

    def _variance_ratio(self, horizons: Ints) -> Floats:
        """Kan's (56): 1 + 2 sum of (1 - j/k) rho_j, which is a mean of partial sums."""
        partial_sums = 2 * self._autocorrelation(np.arange(horizons.max(initial=1))).cumsum() - 1
        ratios: Floats = partial_sums.cumsum()[horizons - 1] / horizons
        return ratios

    def _matrix(self, n: int) -> Floats:
        return toeplitz_view(self._autocorrelation(np.arange(n)))


def memory(process: Process, threshold: float) -> int:
    """Return the last lag at which a stationary process has an autocorrelation above this size."""
    lags = np.arange(max(_SEARCHED_LAGS, np.size(getattr(process, "values", 0))))
    return int(lags[np.abs(process._autocorrelation(lags)) > threshold][-1])  # noqa: SLF001


def covariance_matrix(process: Process, n: int) -> Floats:
    """Return the covariance of n values, up to a factor. It may be a read-only view."""
    return process._matrix(n)  # noqa: SLF001


@dataclass(frozen=True, init=False)
class ARMA(Process):
    """The stationary process ``x[t] = ar[0] x[t-1] + ... + e[t] + ma[0] e[t-1] + ...``.

    The signs are those of the parameters that statsmodels and R report. ``ARMA()`` is white noise.

    Parameters
    ----------
    ar, ma : float or sequence of float
        Up to 1,000 coefficients each, from lag 1. Leave out the 1 that leads a lag polynomial.
        The moving average need not be invertible.

    Raises
    ------
    ValueError
        If the process is not stationary. Test the differences of such a series.

    See Also
    --------
    MeanRevertingPrice : A process for prices with a transitory part.
    Autocorrelation.power : The power against it.

    Examples
    --------
    >>> import exacttables as et
    >>> process = et.ARMA(ar=[0.5], ma=[0.4])
    >>> process.autocorrelation([1, 2, 3]).round(4)
    array([0.6923, 0.3462, 0.1731])
    >>> round(process.variance_ratio(4), 4)
    2.4712
    """

    ar: tuple[float, ...]
    ma: tuple[float, ...]
    _start: Floats = field(init=False, repr=False, compare=False)

    def __init__(self, ar: ArrayLike = (), ma: ArrayLike = ()) -> None:
        object.__setattr__(self, "ar", _coefficients("ar", ar))
        object.__setattr__(self, "ma", _coefficients("ma", ma))
        object.__setattr__(self, "_start", _first_autocorrelations(self.ar, self.ma))

    def _autocorrelation(self, lags: Ints) -> Floats:
        start = self._start
        values = np.r_[start, np.zeros(max(lags.max(initial=0) + 1 - start.size, 0))]
        backward = np.array(self.ar[::-1])
        for lag in range(start.size, values.size if self.ar else 0):
            values[lag] = backward @ values[lag - backward.size : lag]
        return np.asarray(values[lags])


@dataclass(frozen=True)
class MeanRevertingPrice(Process):
    """The returns of a log price that is an AR(1) process, plus an independent random walk.

    Their autocorrelation at lag k is ``-(1 - phi) * phi**(k - 1) / (2 + (1 + phi) * kappa)``.

    Parameters
    ----------
    phi : float
        The autoregressive coefficient of the price, strictly between -1 and 1.
    kappa : float
        The variance of the random walk's steps over that of the AR(1) part's innovations.

    Raises
    ------
    ValueError
        If the AR(1) part is not stationary. The returns of a pure random walk are ``ARMA()``.

    See Also
    --------
    ARMA : Any other stationary process.
    optimal_horizon : The horizon that finds it most often.

    Examples
    --------
    >>> import exacttables as et
    >>> et.MeanRevertingPrice(0.975, kappa=0.5).variance_ratio([2, 60, 600]).round(3)
    array([0.992, 0.679, 0.375])
    """

    phi: float
    kappa: float = 0.0

    def __post_init__(self) -> None:
        for name in ("phi", "kappa"):
            value = finite(name, getattr(self, name))
            if value.ndim:
                raise TypeError(f"{name} must be a single number; got {value.size} values")
            object.__setattr__(self, name, float(value))
        if abs(self.phi) >= 1:
            raise ValueError(
                f"the AR(1) part of the price is not stationary: phi must lie strictly between -1 "
                f"and 1; got {self.phi}. The returns of a random walk are ARMA()"
            )
        if self.kappa < 0:
            raise ValueError(f"kappa is a ratio of variances, so at least 0; got {self.kappa}")

    @property
    def _longest_lag(self) -> int:
        return _checks.LARGEST_WHOLE - 1

    def _autocorrelation(self, lags: Ints) -> Floats:
        """Kan's (64)."""
        first = -(1 - self.phi) / (2 + (1 + self.phi) * self.kappa)
        return np.where(lags == 0, 1.0, first * self.phi ** np.maximum(lags - 1, 0))

    def _variance_ratio(self, horizons: Ints) -> Floats:
        """Kan's (66), as a weighted mean of his (60) and 1, so that nothing cancels."""
        phi, walk = self.phi, (1 + self.phi) / 2 * self.kappa
        decay = -np.expm1(horizons * math.log(phi)) if phi > 0 else 1 - phi**horizons
        ratios: Floats = (decay / (horizons * (1 - phi)) + walk) / (1 + walk)
        return ratios


def finite(name: str, value: object) -> Floats:
    """Return real numbers as a float array, if none is missing or infinite."""
    array = _conversion.real(name, value)
    if (wrong := ~np.isfinite(array)).any():
        raise ValueError(f"{name} must be finite; got {array[wrong][0]}")
    return array


def _coefficients(name: str, value: ArrayLike) -> tuple[float, ...]:
    array = np.atleast_1d(finite(name, value))
    if array.ndim > 1 or array.size > _HIGHEST_ORDER:
        raise ValueError(
            f"{name} must be a flat list of at most {_HIGHEST_ORDER:,} coefficients; got shape "
            f"{array.shape}"
        )
    return tuple(array.tolist())


def _first_autocorrelations(ar: tuple[float, ...], ma: tuple[float, ...]) -> Floats:
    """Return the autocorrelations to lag max(p, q), after which the AR recursion holds.

    Levinson's recursion, run backward, gives the autoregression of each lower order. The process
    is stationary if the last coefficient of each lies inside (-1, 1), and the last Yule-Walker
    equation of each gives one more autocorrelation of the AR part. The MA part then filters them.
    Extended precision keeps the digits when roots nearly cancel. It costs O((p + q)^2).
    """
    with decimal.localcontext(EXTENDED):
        fits = [np.array([Decimal(value) for value in ar], dtype=object)]
        while (fit := fits[-1]).size:
            if abs(fit[-1]) >= 1 - _UNIT_ROOT:
                raise ValueError(
                    f"the process is not stationary: with ar={list(ar)!s:.60}, the polynomial "
                    "1 - ar[0] z - ar[1] z^2 - ... has a root on or inside the unit circle"
                )
            fits.append((fit[:-1] + fit[-1] * fit[:-1][::-1]) / (1 - fit[-1] ** 2))

        last = max(len(ar), len(ma))
        plain = np.full(last + len(ma) + 1, Decimal(1))
        for lag in range(1, plain.size):
            fit = fits[max(len(ar) - lag, 0)]
            plain[lag] = fit[::-1] @ plain[lag - fit.size : lag]
        weights = np.array([Decimal(value) for value in (1, *ma)])
        two_sided = np.r_[plain[len(ma) : 0 : -1], plain]
        covariances = np.convolve(two_sided, np.convolve(weights, weights[::-1]), "valid")
        return np.array(covariances / covariances[0], dtype=float)
