"""Ratios x'Ax / x'Bx for any symmetric A and positive semidefinite B."""

import decimal
import math
from decimal import Decimal

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.live.inversion.moments import EXTENDED, standardize
from exacttables.core.live.inversion.ratio import Ratio
from exacttables.core.live.inversion.spectrum import ChiSquareSums, Spectrum
from exacttables.core.live.ratio_moments import integrate_moments
from exacttables.core.numerics.law import Moments
from exacttables.core.numerics.special import EPSILON

# The error of a dense symmetric eigenvalue, as a share of the largest.
DENSE_ERROR = 8 * EPSILON
# A departure of B from symmetric or semidefinite beyond this share of its size is not rounding.
_MOST_ROUNDING = 1e-8
# Rounding moves an eigenvalue by at most this multiple of the departure that gives it away. For
# the projectors of polynomial trends, made with an explicit inverse, the multiple reaches 16.
_ROUNDING_REACH = 64


def ratio_of(a: Floats, b: Floats | None, asymmetry: float = 0.0) -> Ratio:
    """Return the cheapest ratio equal to x'Ax / x'Bx. A vector stands for a diagonal matrix.

    ``asymmetry`` is the norm of the skew part that was taken from B, which shows its rounding.

    Raises
    ------
    ValueError
        If B is not positive semidefinite, or the ratio is constant.
    """
    if b is None:
        b = np.ones(len(a))
    noise = 0.0
    if b.ndim == 2:
        b, vectors = np.linalg.eigh(b)
        b, noise = _restore_eigenvalues(b, asymmetry)
        a = _drop_rounding(vectors.T @ (np.diag(a) if a.ndim == 1 else a) @ vectors)
    if b.min() < 0 or b.max() == 0:
        raise ValueError(
            "b must be positive semidefinite and not zero, but its eigenvalues run from "
            f"{b.min():.3g} to {b.max():.3g}"
        )
    a, b = _drop_shared_null_space(a, b, noise)

    excess = a - _trace(a) / b.sum() * (b if a.ndim == 1 else np.diag(b))
    if np.abs(excess).max() <= (len(b) * DENSE_ERROR + 4 * noise) * np.abs(a).max():
        raise ValueError("a is a multiple of b, so the ratio is a constant and has no distribution")
    if np.ptp(b) > len(b) * EPSILON * b.max():
        return GeneralRatio(a, b, noise)
    if noise:
        values = (a if a.ndim == 1 else np.linalg.eigvalsh(a)) / b.mean()
        return Spectrum(values, 1.0, (DENSE_ERROR + 2 * noise) * np.abs(values).max())
    if a.ndim == 1:
        values, counts = np.unique(a / b.mean(), return_counts=True)
        return Spectrum(values, counts.astype(float))
    return dense_spectrum(np.linalg.eigvalsh(a) / b.mean())


def dense_spectrum(values: Floats, zeros: int = 0) -> Spectrum:
    """Return the ratio with eigenvalues from a dense solver, and with more that are exactly 0."""
    values = np.append(_drop_rounding(values, DENSE_ERROR), 0)
    uncertainty = np.where(values == 0, 0, DENSE_ERROR * np.abs(values).max())
    return Spectrum(values, np.append(np.ones(values.size - 1), zeros), uncertainty)


def signed_squares(
    weights: Floats, uncertainty: Floats, sensitivity: Floats | float = 1.0
) -> ChiSquareSums:
    """Return the forms with these rows of eigenvalues of A - cB, for c inside the range.

    Both signs occur there. If rounding hides one next to an end, it is restored in ``weights``.
    """
    uncertainty = np.broadcast_to(uncertainty, weights.shape)
    for sign in (1, -1):
        for row in np.flatnonzero((sign * weights).max(axis=1) <= 0).tolist():
            nearest = np.argmax(sign * weights[row])
            weights[row, nearest] = sign * uncertainty[row, nearest]
    return ChiSquareSums(weights, np.ones(weights.shape[1]), uncertainty, sensitivity)


def _drop_rounding(values: Floats, share: float | None = None) -> Floats:
    """Set to zero what is only the rounding error of a dense product or decomposition."""
    share = len(values) * EPSILON if share is None else share
    return np.where(np.abs(values) <= share * np.abs(values).max(), 0, values)


def _restore_eigenvalues(values: Floats, asymmetry: float) -> tuple[Floats, float]:
    """Return B's eigenvalues without the rounding that B came with, and that rounding's share.

    Rounding shows as a slight asymmetry, or as a slightly negative eigenvalue of what is otherwise
    a projector. Without such a sign, a small eigenvalue is taken to be meant.
    """
    size, solved = np.abs(values).max(), _drop_rounding(values)
    most = _MOST_ROUNDING * size
    sign = asymmetry if asymmetry <= most else 0.0
    if (np.minimum(np.abs(values), size - values) <= most).all():
        sign = max(sign, -solved.min())
    reach = min(_ROUNDING_REACH * sign, most)
    restored = np.where(np.abs(solved) <= reach, 0, solved)
    kept = restored != 0
    if kept.any() and len(values) * EPSILON * size < np.ptp(restored[kept]) <= reach:
        restored[kept] = np.median(restored[kept])
    change = np.abs(restored - solved).max()
    if change == 0 and sign <= len(values) * EPSILON * size:
        return solved, 0.0
    return restored, float(max(change, sign) / size)


def _drop_shared_null_space(a: Floats, b: Floats, noise: float) -> tuple[Floats, Floats]:
    """Remove the directions that enter neither form, and make A a vector if it is diagonal."""
    null = b == 0
    if a.ndim == 2 and null.any():
        rotation = np.eye(len(b))
        rotation[np.ix_(null, null)], sizes, _ = np.linalg.svd(a[null], full_matrices=False)
        a = _drop_rounding(rotation.T @ a @ rotation)
        if noise:
            # B's null space is known only to within its rounding, so A leaks into it.
            leaks = np.flatnonzero(null)[sizes <= 4 * noise * np.linalg.norm(a)]
            a[leaks] = a[:, leaks] = 0
    if a.ndim == 2 and np.count_nonzero(a) == np.count_nonzero(a.diagonal()):
        a = a.diagonal()
    used = ~null | a.reshape(len(a), -1).any(axis=1)
    return a[used] if a.ndim == 1 else a[np.ix_(used, used)], b[used]


def _trace(a: Floats) -> float:
    return float(a.sum() if a.ndim == 1 else a.trace())


class GeneralRatio(Ratio):
    """One ratio x'Ax / x'Bx with a diagonal B. Each probability solves an eigenproblem.

    Parameters
    ----------
    a
        A symmetric matrix, or its diagonal.
    b
        The diagonal of B. Where it is 0, A's row must not be.
    noise
        The rounding that the matrices came with, as a share of their size.
    """

    def __init__(self, a: Floats, b: Floats, noise: float = 0.0) -> None:
        self._a, self._b, self._noise = a, b, noise
        center = _trace(a) / b.sum()
        spread = math.hypot(*self._less(center).ravel())
        self.location, self.scale = np.array([center]), np.array([math.sqrt(2) * spread / b.sum()])
        self.lower, self.upper = np.array(self._range())[:, None]

    def form_at(self, c: Floats, members: Ints) -> ChiSquareSums:
        if self._a.ndim == 1:
            shift = c[:, None] * self._b
            weights, sensitivity = self._a - shift, np.broadcast_to(self._b, shift.shape)
            uncertainty = 2 * EPSILON * np.abs(shift)
        else:
            weights, sensitivity = np.empty((2, c.size, self._b.size))
            for row, value in enumerate(c):
                weights[row], vectors = np.linalg.eigh(self._less(value))
                sensitivity[row] = self._b @ vectors**2
            uncertainty = DENSE_ERROR * np.abs(weights).max(axis=1, keepdims=True)
        if self._noise:
            size = np.abs(weights).max(axis=1, keepdims=True) + np.abs(c[:, None]) * self._b.max()
            uncertainty = uncertainty + 2 * self._noise * size
        return signed_squares(weights, uncertainty, sensitivity)

    def moments(self, member: int) -> Moments:
        finite = min(4, self._last_finite_order())
        if finite == 0:
            return Moments(self._divergent(1), math.nan, math.nan, math.nan)
        mean = self.raw_moment(member, 1)
        with decimal.localcontext(EXTENDED):
            about_mean = integrate_moments([self._less(mean)], [self._b], finite)
            missing = [Decimal("NaN")] * (4 - finite)
            result = standardize(*about_mean, *missing)._replace(mean=mean)
        return result._replace(variance=math.inf) if finite == 1 else result

    def raw_moment(self, member: int, order: int) -> float:
        if order > self._last_finite_order():
            return self._divergent(order)
        return float(integrate_moments([self._a], [self._b], order)[-1]) if order else 1.0

    def _less(self, c: float) -> Floats:
        """Return A - cB."""
        return self._a - c * (self._b if self._a.ndim == 1 else np.diag(self._b))

    def _range(self) -> tuple[float, float]:
        """Return the range. Where B is singular, the numerator is first optimised out."""
        a, b, null = self._a, self._b, self._b == 0
        if a.ndim == 1:
            free, values = a[null], a[~null] / b[~null]
        else:
            free, vectors = np.linalg.eigh(a[np.ix_(null, null)])
            if (np.abs(free) <= len(b) * EPSILON * np.abs(a).max()).any():
                return -math.inf, math.inf
            coupling = a[np.ix_(~null, null)] @ vectors
            complement = a[np.ix_(~null, ~null)] - (coupling / free) @ coupling.T
            root = np.sqrt(b[~null])
            values = np.linalg.eigvalsh(complement / root / root[:, None])
            values = _drop_rounding(values, DENSE_ERROR)
        lower = -math.inf if (free < 0).any() else values.min()
        upper = math.inf if (free > 0).any() else values.max()
        return lower, upper

    def _last_finite_order(self) -> int:
        """Return the highest order with a finite moment (Magnus 1986)."""
        null, rank = self._b == 0, int(np.count_nonzero(self._b))
        if not null.any():
            return np.iinfo(np.int64).max
        quadratic = self._a.ndim == 1 or self._a[np.ix_(null, null)].any()
        return (rank - 1) // 2 if quadratic else rank - 1

    def _divergent(self, order: int) -> float:
        """Return a moment that does not converge: infinite, or NaN if both tails pull on it."""
        return math.inf if order % 2 == 0 else float(self.lower[0]) + float(self.upper[0])
