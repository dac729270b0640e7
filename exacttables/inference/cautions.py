"""Looks for signs that the data do not suit the exact null, in O(n) for each series."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exacttables._types import Bools, Floats
from exacttables.inputs.files.wording import listing
from exacttables.inputs.panel import Panel
from exacttables.inputs.returns import Kind, looks_like_levels, looks_like_noise
from exacttables.statistics.rows import Rows
from exacttables.statistics.variance_ratio import ESTIMATORS

# At its worst n, near 20, Gaussian noise has a higher sample kurtosis once in a thousand times.
_HEAVY_KURTOSIS = 7
# A shorter series cannot show clustering clearly.
_SHORTEST_CLUSTERED = 30
# The filter spans a year of months, and the longer horizon a month of trading days.
_FILTER_LAGS, _LONG_HORIZON = 12, 20
# Squares are capped at this multiple of their mean, so that one outlier neither hides clustering
# nor passes for it.
_CAP = 4
# A normal score that noise exceeds once in 2,000 times, at each of two horizons.
_CLEAR_SCORE = 3.3
# About how often noise shows each sign. Among many series, a sign counts only if noise would show
# it in so many with at most the second probability.
_FALSE_ALARMS, _CHANCE = 0.002, 0.01


class _Sign(NamedTuple):
    """What was seen, with the advice for a series tested alone and for the joint test."""

    finding: str
    advice: str
    joint_advice: str | None = None


_LEVELS = _Sign(
    "the values look like price levels, which are correlated even if their changes are random",
    "To test the changes, pass --kind prices or --kind log-prices.",
)
_NOISE = _Sign(
    "the values look like returns, whose changes are correlated even if they are random",
    "If they are returns, pass --kind returns.",
)
_CLUSTERING = _Sign(
    "the squared series is autocorrelated (volatility clustering)",
    "The exact null is doubtful, and the tests may reject too often. At short horizons use the "
    "robust variance ratio ({robust}); at long ones the exact variance ratio still serves.",
    "The null of independent rows is doubtful, and the test may reject too often. Test each "
    "column by the robust variance ratio ({robust}, without --joint).",
)
_HEAVY_TAILS = _Sign(
    "the tails are very heavy",
    "The exact null is doubtful. The rank test holds for any independent, identically distributed "
    "data (--statistic dufour-roy-rank --method simulation).",
    "The asymptotic law is doubtful. The permutation test holds for any independent, identically "
    "distributed rows (--method simulation).",
)


def cautions(given: Panel, tested: Panel, kind: Kind | None) -> Iterator[str]:
    """Yield what looks wrong, and what to do. The series of a panel must have one length.

    ``tested`` is ``given``, or its returns if that holds prices.
    """
    deviations = tested.deviations()
    if kind in (None, "returns"):
        mistaken, sign = looks_like_levels(given), _LEVELS
    else:
        mistaken, sign = looks_like_noise(given), _NOISE
    # The other signs mean nothing in data of the wrong kind.
    signs = {
        sign: mistaken,
        _CLUSTERING: has_clustering(deviations) & ~mistaken,
        _HEAVY_TAILS: has_heavy_tails(deviations) & ~mistaken,
    }
    for sign, shown in signs.items():
        if not _beyond_chance(shown):
            continue
        finding, advice = sign.finding, sign.advice
        if given.labels is not None:
            names = listing(str(given.labels[i]) for i in np.flatnonzero(shown))
            finding, advice = f"in {names}, {finding}", sign.joint_advice or advice
        robust = "--robust" if kind else "--kind returns --robust"
        yield f"{finding}. {advice.format(robust=robust)}"


def has_heavy_tails(deviations: Floats) -> Bools:
    """Return whether each row of `Panel.deviations` has a very high kurtosis."""
    squares = deviations**2
    heavy: Bools = np.vecdot(squares, squares) / squares.shape[1] > (
        _HEAVY_KURTOSIS * squares.mean(axis=1) ** 2
    )
    return heavy


def has_clustering(deviations: Floats) -> Bools:
    """Return whether the squares of each row of `Panel.deviations` are clearly autocorrelated.

    A correlated series has correlated squares even at a constant volatility, so an autoregression
    is removed first. The squares are then judged by their variance ratio at a short and a long
    horizon, whose cube root is close to normal (Wilson and Hilferty's approximation).
    """
    if deviations.shape[1] < _SHORTEST_CLUSTERED:
        return np.zeros(len(deviations), dtype=bool)
    squares = _innovations(deviations) ** 2
    np.minimum(squares, _CAP * squares.mean(axis=1, keepdims=True), out=squares)
    squares -= squares.mean(axis=1, keepdims=True)

    n, statistic = squares.shape[1], ESTIMATORS["lo-mackinlay"]
    horizons = np.array([2, min(_LONG_HORIZON, n // 4)])
    with np.errstate(invalid="ignore"):  # Constant squares give NaN, which is no sign.
        ratios = statistic.evaluator(n, horizons)(Rows(squares))
    spread = np.sqrt(statistic.mean_and_variance(np.full(2, n), horizons)[1])[:, None] / 3
    scores = (np.cbrt(ratios) - 1 + spread**2) / spread
    return np.asarray((scores > _CLEAR_SCORE).any(axis=0))


def _innovations(deviations: Floats) -> Floats:
    """Return the residuals of each row's Yule-Walker autoregression."""
    n = deviations.shape[1]
    lags = np.arange(1, min(_FILTER_LAGS, n // 10) + 1)
    r = np.insert(Rows(deviations).autocorrelations(lags).T, 0, 1, axis=1)
    coefficients = np.linalg.solve(r[:, np.abs(lags[:, None] - lags)], r[:, 1:, None])
    residuals = deviations[:, lags.size :].copy()
    for lag in lags:
        residuals -= coefficients[:, lag - 1] * deviations[:, lags.size - lag : n - lag]
    return residuals


def _beyond_chance(shown: Bools) -> bool:
    """Return whether more series show a sign than noise would account for."""
    from scipy.special import bdtrc

    return bool(bdtrc(np.count_nonzero(shown) - 1, shown.size, _FALSE_ALARMS) <= _CHANCE)
