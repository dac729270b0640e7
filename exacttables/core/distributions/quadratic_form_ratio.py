"""The engine's public face: the distribution of any ratio of quadratic forms."""

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _conversion
from exacttables._types import Floats, ScalarOrArray
from exacttables.core.distributions.base import Distribution
from exacttables.core.live.general_ratio import ratio_of
from exacttables.core.live.inversion.spectrum import Spectrum

# One eigenproblem of this size takes a minute or two, and a few copies of its matrix take 4 GB.
_LARGEST_SIZE = 10_000


class QuadraticFormRatio(Distribution):
    """The exact distribution of ``x'Ax / x'Bx`` for a spherical random vector ``x``.

    Independent standard normal variables are the usual case. Every value is computed live, with
    a relative error of at most 1e-9 in the smaller tail. Next to an end of the range, or very far
    out in an unbounded one, the rounding of the eigenvalues may allow less. `lookup` then reports a
    larger error.

    Parameters
    ----------
    a : array_like
        A square matrix of size at most 10,000, or a vector that holds a diagonal. Only its
        symmetric part enters the quadratic form.
    b : array_like, optional
        A positive semidefinite matrix of the same size, or its diagonal. The default is the
        identity. If ``b`` is singular where ``a`` is not, the range is unbounded and the higher
        moments are infinite or NaN.

    See Also
    --------
    Autocorrelation, VarianceRatio, LongHorizon, Knoke : The ratios that have tables.

    Notes
    -----
    If ``b`` is the identity or a projection, one eigenproblem serves every later call. Otherwise
    each probability solves one of its own.

    A computed ``b``, such as ``I - X @ inv(X.T @ X) @ X.T``, may miss being semidefinite or a
    projection by its rounding, up to 1e-8 of its size. It is taken for the matrix that was meant,
    and the error that `lookup` reports allows for the difference.

    Examples
    --------
    The share of two squares in a sum of six has the Beta(1, 2) law, with the tail (1 - x)^2:

    >>> import numpy as np
    >>> import exacttables as et
    >>> share = et.QuadraticFormRatio(np.diag([1, 1, 0, 0, 0, 0]))
    >>> round(share.sf(0.9), 12)
    0.01
    >>> share.support()
    (0.0, 1.0)
    """

    def __init__(self, a: ArrayLike, b: ArrayLike | None = None) -> None:
        numerator = _quadratic_form("a", a)
        denominator = None if b is None else _quadratic_form("b", b)
        if denominator is not None and len(denominator) != len(numerator):
            raise ValueError(
                f"a and b must be of one size; got {len(numerator)} and {len(denominator)}"
            )
        asymmetry = 0.0
        if b is not None and denominator is not None and denominator.ndim == 2:
            asymmetry = float(np.hypot.reduce(_conversion.real("b", b) - denominator, axis=None))
        super().__init__(ratio_of(numerator, denominator, asymmetry), ())
        self._dimension = len(numerator)

    def __repr__(self) -> str:
        return f"<QuadraticFormRatio in {self._dimension} dimensions>"

    def std(self) -> ScalarOrArray:
        # A spectrum knows its scale directly, also where the variance would overflow.
        return self._law.scale.item() if isinstance(self._law, Spectrum) else super().std()


def _quadratic_form(name: str, value: ArrayLike) -> Floats:
    """Return the symmetric part of a matrix, or the diagonal if that is all there is."""
    shape = _conversion.as_array(name, value).shape
    if len(shape) not in (1, 2) or shape[0] != shape[-1] or shape[0] < 2:
        raise ValueError(
            f"{name} must be a square matrix of size 2 or more, or its diagonal; got shape {shape}"
        )
    if shape[0] > _LARGEST_SIZE:
        raise ValueError(f"{name} must be of size at most {_LARGEST_SIZE:,}; got {shape[0]:,}")
    matrix = _conversion.real(name, value)
    if not np.isfinite(matrix).all():
        raise ValueError(f"{name} must be finite; it holds {matrix[~np.isfinite(matrix)][0]}")
    if matrix.ndim == 1:
        return matrix.copy()
    if np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()):
        return matrix.diagonal().copy()
    return matrix / 2 + matrix.T / 2
