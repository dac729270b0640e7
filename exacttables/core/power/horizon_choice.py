"""The horizon at which the variance-ratio test has the most power against a process.

Source: Kan (2011), section 3.5.

The power need not have one peak: a seasonal process gives it a peak for each season. But the
exact power takes an eigenproblem at each horizon, which is too slow for all of a long series. So a
cheap approximation that has the same peaks is taken at every horizon, and exact values correct it.
"""

from dataclasses import dataclass

import numpy as np

from exacttables import _checks
from exacttables._types import Alternative, Floats, Ints
from exacttables.core.live.toeplitz.eigenvalues import spectrum
from exacttables.core.numerics.special import EPSILON, log_complement
from exacttables.core.processes.arrays import ProcessLike, read_process
from exacttables.core.processes.correlated import CorrelatedRatio
from exacttables.core.processes.law import decompose
from exacttables.core.processes.parametric import covariance_matrix
from exacttables.core.statistics.variance_ratio import ESTIMATORS, Estimator

# The search takes a minute or two at this length.
_LARGEST_N = 2_500
# Up to this length the exact power at every horizon takes a second or two.
_EXHAUSTIVE = 100
# The first exact values lie at horizons that grow by this factor, from both ends.
_GROWTH = 2
# Between two exact values, the correction may exceed its straight line by this many times the
# error of such lines nearby. Those span twice the distance, so a smooth curve needs only 1/4.
_CAUTION = 2.0
# Normal scores of the power that differ by less than this are equal within their error.
_TIE = 1e-9


@dataclass(frozen=True)
class OptimalHorizon:
    """The best horizon, and the exact power of the test there."""

    horizon: int
    power: float


def optimal_horizon(
    n: int,
    process: ProcessLike,
    level: float = 0.05,
    alternative: Alternative = "two-sided",
    *,
    estimator: Estimator = "lo-mackinlay",
) -> OptimalHorizon:
    """Return the horizon at which the exact variance-ratio test has the most power.

    Parameters
    ----------
    n : int
        The number of returns, from 4 to 2,500.
    process : ARMA, MeanRevertingPrice or array_like
        The process of the returns, as for `VarianceRatio.under`.
    level : float
        The size of the test. A two-sided test puts half of it in each tail.
    alternative : {"two-sided", "less", "greater"}
        ``"less"`` is the test for mean reversion.
    estimator : {"lo-mackinlay", "autocorrelation"}
        As for `VarianceRatio`.

    Returns
    -------
    OptimalHorizon
        With the ``horizon`` and its ``power``.

    See Also
    --------
    VarianceRatio.power : The power at any horizon.

    Notes
    -----
    Up to n = 100, the exact power is computed at every horizon. For a longer series, every horizon
    gets a normal approximation from exact moments. The exact power on a grid shows the error of
    that approximation, which is interpolated, with an allowance for how irregular it is nearby.
    The exact power is then computed at the most promising horizon, again and again, until no other
    could be better even with its allowance. This does not assume a single peak, but neither is it
    a proof; ``VarianceRatio(n, range(2, n)).power(process)`` gives the whole curve.

    A tie goes to the shortest horizon tried. Where the power rounds to 1, the best horizon is the
    one least likely to miss. Choose the horizon before seeing the data: a process fitted to the
    same series invalidates the test.

    Examples
    --------
    >>> import exacttables as et
    >>> best = et.optimal_horizon(240, et.MeanRevertingPrice(0.975), alternative="less")
    >>> best.horizon, round(best.power, 4)
    (57, 0.1122)
    """
    statistic = ESTIMATORS[_checks.choice("estimator", estimator, ESTIMATORS)]
    n = _checks.one_whole("n", n, statistic.least_n, _LARGEST_N)
    level = _checks.one_level(level, "optimal_horizon")
    curve = _PowerCurve(n, process, level, _checks.alternative(alternative), estimator)

    size = curve.horizons.size
    scores, pending = np.full(size, np.nan), np.arange(size)
    rough: Floats = np.zeros(size)
    if n > _EXHAUSTIVE:
        steps = _GROWTH ** np.arange(size.bit_length()) - 1
        steps = steps[steps < size / 2]
        pending, rough = np.unique(np.r_[steps, size // 2, size - 1 - steps]), curve.rough_scores()
    while pending.size:
        scores[pending] = [curve.score(int(k)) for k in curve.horizons[pending]]
        pending = _most_promising(scores, rough)

    from scipy.special import ndtr

    best = int(np.argmax(scores >= np.nanmax(scores) - _TIE))
    return OptimalHorizon(int(curve.horizons[best]), float(ndtr(scores[best])))


def _most_promising(scores: Floats, rough: Floats) -> Ints:
    """Return the index of the unknown score that could most exceed the best, if one could."""
    known, unknown = np.flatnonzero(~np.isnan(scores)), np.flatnonzero(np.isnan(scores))
    if not unknown.size:
        return unknown
    correction, gaps = (scores - rough)[known], np.diff(known)
    # How far each known correction lies from the straight line between its neighbours.
    misses = np.abs(np.diff(np.diff(correction) / gaps)) / (1 / gaps[:-1] + 1 / gaps[1:])
    misses = np.pad(misses, 1, mode="edge")
    after = np.searchsorted(known, unknown)
    share = (unknown - known[after - 1]) / gaps[after - 1]
    allowance = _CAUTION * np.maximum(misses[after - 1], misses[after])
    # The allowance is widest midway, so the search tends to halve a gap and not to creep along it.
    allowance *= np.sqrt(4 * share * (1 - share))
    hopes = rough[unknown] + np.interp(unknown, known, correction) + allowance
    return unknown[[hopes.argmax()] if hopes.max() > np.nanmax(scores) + _TIE else []]


class _PowerCurve:
    """The power by horizon, as a normal score, which keeps its digits next to 0 and to 1."""

    def __init__(
        self,
        n: int,
        process: ProcessLike,
        level: float,
        alternative: Alternative,
        estimator: Estimator,
    ) -> None:
        self._n, self._alternative = n, alternative
        # The size of the test in the lower tail and in the upper one.
        shares = {"two-sided": (0.5, 0.5), "less": (1, 0), "greater": (0, 1)}[alternative]
        self._sizes = level * np.array(shares)
        self._estimator, self._statistic = estimator, ESTIMATORS[estimator]
        self._process = read_process(process, np.array([n]))
        self._covariance = decompose(self._process, n, centered=True)
        self.horizons = np.arange(2, int(self._statistic.greatest_k(np.array(n))) + 1)

    def score(self, k: int) -> float:
        """Return the exact score at one horizon."""
        null, members = spectrum(self._statistic.matrix(self._n, k)), np.zeros(2, dtype=np.int64)
        limits, sizes, sides = np.array([-np.inf, np.inf]), self._sizes, np.array([False, True])
        used = sizes > 0
        limits[used] = null.quantile(
            np.minimum(sizes, 1 - sizes)[used], (sides != (sizes > 0.5))[used], members[used]
        )
        form = self._statistic.form(self._n, k)
        ratio = CorrelatedRatio(form, self._covariance, (null.lower, null.upper))
        upper, log_tail, _ = ratio.tails(limits, members)
        other = log_complement(log_tail)
        log_cdf, log_sf = np.where(upper, other, log_tail), np.where(upper, log_tail, other)
        return float(_score(log_cdf, log_sf))

    def rough_scores(self) -> Floats:
        """Return approximate scores at every horizon, in O(n^3) for them all.

        The ratio exceeds c when e'(A - cI)e > 0. The process moves the mean of that form, counted
        in its standard deviations, and the score of each tail is moved from the null by as much.
        Any smooth approximation to the critical value will do for c; this one is lognormal.
        """
        from scipy.special import log_ndtr, ndtri

        n, z = self._n, ndtri(self._sizes.max()) * np.array([[1.0], [-1.0]])
        mean, variance = self._statistic.mean_and_variance(*np.broadcast_arrays(n, self.horizons))
        spread = np.sqrt(np.log1p(variance / mean**2))
        c = mean * np.exp(z * spread - spread**2 / 2)
        excess = (n - 1) * (mean - c)
        null = excess / np.sqrt((n * n - 1) * variance + 2 * excess * (mean - c))

        matrix = covariance_matrix(self._process, n)
        matrix = matrix - matrix.mean(axis=0)
        matrix -= matrix.mean(axis=1, keepdims=True)
        traces = _overlapping_traces if self._estimator == "lo-mackinlay" else _triangle_traces
        first, mixed, second = traces(matrix, matrix @ matrix.T, self.horizons)
        square = second - 2 * c * mixed + c**2 * np.vdot(matrix, matrix)
        z = z - (first - c * matrix.trace()) / np.sqrt(2 * square) + null
        if self._alternative != "two-sided":
            return np.asarray(z[0] if self._alternative == "less" else -z[1])
        return _score(log_ndtr(z), log_ndtr(-z))


def _overlapping_traces(s: Floats, square: Floats, horizons: Ints) -> Floats:
    """Return tr AS, tr AS^2 and tr (AS)^2 for Lo and MacKinlay's A = H'H, from HSH'."""
    n, traces = len(s), np.empty((3, horizons.size))
    totals = [np.pad(matrix.cumsum(axis=0).cumsum(axis=1), (1, 0)) for matrix in (s, square)]
    for index, k in enumerate(horizons.tolist()):
        scale = n * (n - 1) / (k * (n - k + 1) * (n - k))
        rows = totals[0][k:] - totals[0][:-k]
        sums, ends = rows[:, k:] - rows[:, :-k], totals[1].diagonal()
        mixed = (ends[k:] + ends[:-k] - 2 * totals[1].diagonal(k)).sum()
        traces[:, index] = scale * sums.trace(), scale * mixed, scale**2 * np.vdot(sums, sums)
    return traces


def _triangle_traces(s: Floats, square: Floats, horizons: Ints) -> Floats:
    """Return the same for the Toeplitz A with the weights (1 - |j|/k)^+.

    The last weighs the products of S with itself shifted by j rows and l columns, which one FFT
    gives. Two running sums turn equal weights into triangular ones.
    """
    n, lags = len(s), np.arange(len(s))
    copies = np.where(lags > 0, 2, 1)  # of each lag, with its negative
    sums = copies * np.array([[matrix.trace(lag) for lag in lags] for matrix in (s, square)])
    shifted = np.fft.irfft2(np.abs(np.fft.rfft2(s, (2 * n, 2 * n))) ** 2)
    shifted = (shifted[:n, :n] + shifted[:n, -lags]) / 2 * copies * copies[:, None]
    for axis in (0, 0, 1, 1):
        shifted = shifted.cumsum(axis=axis)
    linear = sums.cumsum(axis=1).cumsum(axis=1)[:, horizons - 1] / horizons
    return np.vstack([linear, shifted.diagonal()[horizons - 1] / horizons**2])


def _score(log_cdf: Floats, log_sf: Floats) -> Floats:
    """Return the normal score of the power, from both tails at the lower and the upper limit."""
    from scipy.special import ndtri_exp

    log_power = np.minimum(np.logaddexp(log_cdf[0], log_sf[1]), 0)
    # The chance of a miss is a difference of two tails, taken on the side where they are smaller.
    wider, narrower = np.where(log_cdf[1] < log_sf[0], log_cdf[::-1], log_sf)
    log_miss = wider + log_complement(np.minimum(narrower - wider, -EPSILON))
    score: Floats = np.where(log_power < log_miss, ndtri_exp(log_power), -ndtri_exp(log_miss))
    return score
