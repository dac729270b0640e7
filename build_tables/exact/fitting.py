"""Fits quantile curves to live values, and measures their error against other live values."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from exacttables._types import Floats
from exacttables.core.numerics.special import normal_log_density
from exacttables.core.tables.curves import Curves, Panels, StoredCurves, pack
from exacttables.core.tables.regions import Region

from .live import Z_END, LiveCurves, hazard

TERMS = 13
_FIRST_BREAKS = Z_END * np.linspace(-1, 1, 5)
# A region's error grows into the tails. With more panels there, the runtime gives up less of it.
_REGION_BREAKS = np.array([-6.2, -5.3, -4.5, -2, 2, 4.5, 5.3, 6.2])

# A panel is halved until its error is within these: a hundredth of the contract, in one tail.
_ABSOLUTE_TARGET = 5e-9
_RELATIVE_TARGET = 1e-5
# One error is stored for a whole panel, so none may exceed this many times its strictest target.
_LOOSEST = 15
# Halving stops here. Only a panel that holds a kink of the density gets so narrow.
_NARROWEST = 0.01
# It also stops where the live values are this uncertain in z, which is outside the contract.
_HOPELESS = 1e-3
# Coefficients are rounded to about this error in z. The zeros that it leaves halve the file.
_ROUNDING = 2.0**-35
# The stored error is the worst one seen times this, for the points between those measured, plus
# the error of the live values themselves.
_SAFETY = 3.0
_LIVE_ERROR = 1e-9
# The ridge penalty on a region's constant term, and its growth to the top degree of either axis.
# It reaches 1 only for the mixed terms, which are negligible in any region that meets the contract.
_RIDGE, _RIDGE_GROWTH = 1e-8, 1e5

_NODES = -np.cos(np.pi * np.arange(TERMS) / (TERMS - 1))
_BETWEEN = -np.cos(np.pi * (np.arange(TERMS - 1) + 0.5) / (TERMS - 1))
# The error across a region is smooth in z, so a few points in each panel find it.
_MEASURED = np.array([-1, -0.3, 0.4, 1])
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, TERMS - 1)).T
_AT_HALVES = [chebyshev.chebvander((_NODES + side) / 2, TERMS - 1).T for side in (-1, 1)]
# How far a point may be from its node, as a share of the panel: a third of the least gap.
_LEEWAY = (_NODES[1] - _NODES[0]) / 6
_AT_BETWEEN = chebyshev.chebvander(_BETWEEN, TERMS - 1).T


def fit_panels(live: LiveCurves, *, narrowest: float = _NARROWEST, slack: float = 1) -> Panels:
    """Return panels that follow every curve, halved where they need it.

    The coefficients are indexed by point, panel and term.
    """
    pending, done = np.array(list(pairwise(_FIRST_BREAKS))), []
    guess = live.sketch(_scores(pending[:, 0], pending[:, 1], _NODES))
    while len(pending):
        z_lower, z_upper = pending.T
        nodes, between = (_scores(z_lower, z_upper, t) for t in (_NODES, _BETWEEN))
        # Any points near the Chebyshev nodes serve as well, so most need no search for a root.
        z, x = live.near(nodes, guess, _LEEWAY * (z_upper - z_lower)[:, None])
        t = (2 * z - (z_lower + z_upper)[:, None]) / (z_upper - z_lower)[:, None]
        coefficients = np.linalg.solve(chebyshev.chebvander(t, TERMS - 1), x[..., None])[..., 0]
        coefficients = _round(coefficients, _least_slope(x, nodes))
        error, noise = live.z_errors(between, coefficients @ _AT_BETWEEN)

        density = np.exp(normal_log_density(between))
        target = np.minimum(_ABSOLUTE_TARGET / density, _RELATIVE_TARGET / hazard(between))
        target = np.minimum(slack * target, _LOOSEST * target.min(axis=1, keepdims=True))
        # Next to an end of the range, the rounding of x can leave no accuracy to gain.
        halve = ((error > target + noise) & (noise < _HOPELESS)).any(axis=(0, 2))
        halve &= z_upper - z_lower > 2 * narrowest
        stated = _stated_error(error, noise)
        done += [
            (z_lower[i], z_upper[i], stated[i], coefficients[:, i]) for i in np.flatnonzero(~halve)
        ]
        middle = pending[halve].mean(axis=1)
        pending = np.concatenate([np.c_[z_lower[halve], middle], np.c_[middle, z_upper[halve]]])
        guess = np.concatenate([coefficients[:, halve] @ half for half in _AT_HALVES], axis=1)

    done.sort(key=lambda panel: panel[0])
    z_lower, z_upper, z_error, coefficients = map(np.array, zip(*done, strict=True))
    return Panels(z_lower, z_upper, z_error, coefficients.swapaxes(0, 1))


def subdivide(panels: Panels, cuts: Sequence[float] = ()) -> Panels:
    """Return the same curves on the finer panels of a region, cut at these scores as well."""
    breaks = np.union1d(_REGION_BREAKS, [*panels.z_lower, *cuts, Z_END])
    parent = panels.z_lower.searchsorted(breaks[:-1], "right") - 1
    start, end = panels.z_lower[parent, None], panels.z_upper[parent, None]
    t = 2 * (_scores(breaks[:-1], breaks[1:], _NODES) - start) / (end - start) - 1
    x = np.einsum(
        "pnj,ipj->ipn", chebyshev.chebvander(t, TERMS - 1), panels.coefficients[:, parent]
    )
    return Panels(breaks[:-1], breaks[1:], panels.z_error[parent], x @ _TO_COEFFICIENTS)


def fit_across(panels: Panels, region: Region, values: Floats) -> Panels:
    """Return panels with coefficients for each basis function, fitted to those at some points.

    Whole numbers are sparse where n and k are small, and may leave some coefficients free. A ridge
    penalty that grows with the degree sets those to 0, and leaves the others as they are.
    """
    points, count, terms = panels.coefficients.shape
    first, second = (np.arange(axis.degree + 1) / max(axis.degree, 1) for axis in region.axes)
    penalty = _RIDGE * _RIDGE_GROWTH ** np.add.outer(first, second).ravel()
    design = np.vstack([region.basis(values), np.diag(penalty)])
    wanted = np.pad(panels.coefficients.reshape(points, -1), ((0, penalty.size), (0, 0)))
    fitted = np.linalg.lstsq(design, wanted, rcond=0)[0]
    nodes = _scores(panels.z_lower, panels.z_upper, _NODES)
    slope = _least_slope(panels.coefficients @ np.linalg.inv(_TO_COEFFICIENTS), nodes)
    return panels._replace(coefficients=_round(fitted.reshape(-1, count, terms), slope))


def measure(live: LiveCurves, panels: Panels, basis: Floats) -> Floats:
    """Return the error to state for each panel of a region, from the points of ``live``."""
    z = _scores(panels.z_lower, panels.z_upper, _MEASURED)
    x = np.tensordot(basis, panels.coefficients, 1) @ chebyshev.chebvander(_MEASURED, TERMS - 1).T
    return np.maximum(panels.z_error, _stated_error(*live.z_errors(z, x)))


def disagreement(panels: Panels, basis: Floats, rival: Panels, rival_basis: Floats) -> Floats:
    """Return the error to state for each panel, from how far two fits part at some positions."""
    x, other = (
        np.tensordot(weights, fit.coefficients, 1) @ _AT_BETWEEN
        for fit, weights in ((panels, basis), (rival, rival_basis))
    )
    slope = np.gradient(x, _BETWEEN, axis=2) * 2 / (panels.z_upper - panels.z_lower)[:, None]
    return _stated_error(np.abs((other - x) / slope), np.zeros(x.shape))


def _round(coefficients: Floats, slope: Floats) -> Floats:
    """Round each panel's coefficients to a power of 2 that is negligible beside its dx/dz."""
    unit = _ROUNDING * 2.0 ** np.floor(np.log2(slope))[:, None]
    return np.round(coefficients / unit) * unit + 0.0  # adding 0.0 turns -0.0 into 0.0


def _least_slope(x: Floats, z: Floats) -> Floats:
    slope: Floats = (np.diff(x) / np.diff(z)).min(axis=(0, 2)).clip(1e-30)
    return slope


def _scores(z_lower: Floats, z_upper: Floats, t: Floats) -> Floats:
    return (z_lower[:, None] * (1 - t) + z_upper[:, None] * (1 + t)) / 2


def _stated_error(error: Floats, noise: Floats) -> Floats:
    stated: Floats = (_SAFETY * error + noise).max(axis=(0, 2)) + _LIVE_ERROR
    # Two digits, rounded up, are all that an error has.
    finite = np.where(np.isfinite(stated), stated, 1)
    unit = 2.0 ** (np.floor(np.log2(finite)) - 6)
    rounded: Floats = np.ceil(finite / unit) * unit
    return rounded


def as_curves(panels: Panels) -> Curves:
    """Return the curves of panels whose coefficients are indexed by point, panel and term."""
    points, count, _ = panels.coefficients.shape
    rows = pack(panels).reshape(points * count, -1)
    return StoredCurves(rows, count * np.arange(points), np.full(points, count))
