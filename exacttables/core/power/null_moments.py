"""Closed forms for the joint moments of statistics of white noise.

Sources: Kan (2011), Lemmas 3 and 4; Kan and Wang (2010), Lemma 4 and its proof.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.core.statistics.autocorrelation import AutocorrelationStatistic, lag_covariance
from exacttables.core.statistics.base import ExactStatistic
from exacttables.core.statistics.toeplitz import ToeplitzStatistic
from exacttables.core.statistics.variance_ratio import LoMacKinlayStatistic

# The weights held at once for pairs with no closed form. Four arrays of them take 1 GB.
_MOST_WEIGHTS = 30_000_000


class Term(NamedTuple):
    """One statistic of a series."""

    statistic: ExactStatistic
    k: int


def null_mean_and_covariance(n: int, terms: Sequence[Term]) -> tuple[Floats, Floats]:
    """Return the means and the covariance matrix of distinct terms, all centered or none.

    A pair of autocorrelations, or of Lo and MacKinlay's ratios, costs O(1). Any other pair costs
    O(number of lags that they span), whatever n is.
    """
    k = np.array([term.k for term in terms])
    is_lag, is_ratio = (
        np.array([isinstance(term.statistic, kind) for term in terms])
        for kind in (AutocorrelationStatistic, LoMacKinlayStatistic)
    )
    matrix: Floats = np.zeros((k.size, k.size))
    if k.size > 1 and not (is_lag.all() or is_ratio.all()):
        matrix = _from_weights(n, terms)
    if terms[0].statistic.centered:
        matrix[np.ix_(is_lag, is_lag)] = lag_covariance(n, *ordered_pairs(k[is_lag].astype(float)))
        matrix[np.ix_(is_ratio, is_ratio)] = _of_ratios(n, *ordered_pairs(k[is_ratio].astype("O")))

    moments = [term.statistic.mean_and_variance(*np.array([[n], [term.k]])) for term in terms]
    means, variances = np.array(moments)[..., 0].T
    np.fill_diagonal(matrix, variances)
    return means, matrix


def ordered_pairs(k: Any) -> tuple[Any, Any]:
    """Return the lesser and the greater of each pair, as square arrays."""
    return np.minimum.outer(k, k), np.maximum.outer(k, k)


def _of_ratios(n: int, j: Any, k: Any) -> Any:
    """Kan's (35), for j <= k, over a common denominator in Python's exact integers."""
    j_sums, k_sums = n - j + 1, n - k + 1
    rest = np.maximum(n - j - k, 0)
    cubic = (n - k) * k_sums * (k_sums + 1) - rest * (rest + 1) * (rest + 2)
    numerator = 3 * j * k_sums * (n - k) * (2 * j * j_sums * (n - k) - n * n * (k_sums + 1))
    numerator += n * cubic * (n * (k_sums - j) + 4 * j * k)
    denominator = 6 * j * j_sums * (n - j) * k * k_sums * (n - k)
    return 2 * ((n - 1) * numerator - denominator) / ((n + 1) * denominator)


def _from_weights(n: int, terms: Sequence[Term]) -> Floats:
    """Return the covariances of centered terms, but for pairs of Lo and MacKinlay's ratios.

    In N = n - 1 dimensions the covariance is 2 (tr AMBM - tr AM tr BM / N) / (N (N + 2)). If B is
    Toeplitz, that needs only the sums of A along its rows and along its diagonals. The rows are
    symmetric about the middle, and all alike farther than the band from either end.
    """
    band = max(_band(n, term) for term in terms)
    if band * len(terms) > _MOST_WEIGHTS:
        raise ValueError(
            f"the number of statistics times the lags that they span must be at most "
            f"{_MOST_WEIGHTS:,}; got {len(terms):,} times {band:,}"
        )
    lags, rows = np.arange(band), np.arange(min(band, (n + 1) // 2))
    counts = np.append(np.full(rows.size - 1, 2.0), n - 2 * rows[-1])
    weights, row_sums = map(np.array, zip(*(_sums(n, t, lags, rows) for t in terms), strict=True))

    # A multiple of the identity changes no covariance, so the main diagonals are left out.
    totals = row_sums @ counts / n - weights[:, 0]
    weights, row_sums = weights[:, 1:], row_sums - (row_sums @ counts / n)[:, None]
    traces = 2 * (weights * (n - lags[1:])) @ weights.T - 2 / n * (row_sums * counts) @ row_sums.T
    traces -= np.outer(totals, totals) * (n / (n - 1))
    covariance: Floats = (traces + traces.T) / ((n - 1.0) * (n + 1.0))
    return covariance


def _band(n: int, term: Term) -> int:
    """Return the first lag from which a term has no weight."""
    statistic, k = term
    return statistic.matrix(n, k).band if isinstance(statistic, ToeplitzStatistic) else k + 1


def _sums(n: int, term: Term, lags: Ints, rows: Ints) -> tuple[Floats, Floats]:
    """Return the mean of a term's matrix along each diagonal, and its sum along each row."""
    statistic, k = term
    if isinstance(statistic, ToeplitzStatistic):
        matrix = statistic.matrix(n, k)
        weights = float(matrix.scale) * matrix.weights(lags.astype(float))
        if isinstance(statistic, LoMacKinlayStatistic):
            windows = np.minimum(rows + 1, min(k, matrix.size))
            return weights * matrix.size / (n - lags), float(matrix.scale * k) * windows
    else:
        weights = (lags == k) / 2
    partial_sums = weights.cumsum()
    return weights, partial_sums[rows] + partial_sums.take(n - 1 - rows, mode="clip") - weights[0]


def two_lag_moment(n: int, lags: Sequence[int], powers: Sequence[int]) -> float:
    """Return E r_j^a r_k^b for centered autocorrelations with j < k, and a and b at most 2.

    It follows from the traces of products of their matrices, which are Kan and Wang's (111) to
    (114), and from their (45). The arithmetic is exact, and O(1).
    """
    j, k = lags
    t = Fraction(n)

    def plus(lag: int) -> int:
        return max(n - lag, 0)

    if tuple(powers) == (2, 2):
        far = max(2 * j, k)
        quartic = 105 * j * j * k - (75 * j * j + 60 * j * k) * n
        quartic += (36 * j - 3 * j * j + 15 * k - 3 * j * k) * n**2
        quartic += (5 * j + 3 * k - 5) * n**3 + (j - 6) * n**4 - n**5
        cubic = (15 * j * j + (9 - j + n) * n * n) * plus(2 * k)
        cubic += (15 * k * k - 24 * k * n + (9 - k + n) * n * n) * plus(2 * j)
        cubic += (60 * j * k - 24 * j * n - 4 * n**3) * plus(j + k)
        square = 6 * (n - 3 * k) * plus(2 * j + k) + 4 * (2 * n - 3 * k) * plus(far)
        square += (n - 3 * j) * (6 * plus(j + 2 * k) + 2 * plus(2 * k - j))
        square -= 2 * n * (6 * plus(2 * j + 2 * k) + plus(2 * far - 2 * j))
        square -= 2 * n * (n - k) ** 2 * (2 * j == k)
        total = -(n - k) * quartic / t**4 - 2 * cubic / t**3 + 2 * square / t**2
        return float(total / ((n * n - 1) * (n + 3) * (n + 5)))

    def pair(a: int, b: int) -> Fraction:
        return (n - b) * (Fraction(a == b, 2) - a / t**2) - plus(a + b) / t

    if tuple(powers) == (1, 1):
        return float(((n - j) * (n - k) / t**2 + 2 * pair(j, k)) / (n * n - 1))
    if tuple(powers) == (2, 1):
        twice, once = j, k
        triple = (n - k) * (plus(2 * j) / (2 * t**2) - (n * n - 2 * j * n + 4 * j * j) / (4 * t**3))
        triple -= j * plus(j + k) / t**2 + (3 * plus(2 * j + k) + 2 * plus(max(2 * j, k))) / (4 * t)
        triple += Fraction((n - k) * (2 * j == k), 4)
    else:
        twice, once = k, j
        triple = j * ((n - k) * (n - 2 * k) / t - plus(2 * k)) / (2 * t**2)
        triple -= k * plus(j + k) / t**2 + (3 * plus(j + 2 * k) + plus(2 * k - j)) / (4 * t)
    a, b = twice / t - 1, once / t - 1
    total = a * a * b + 2 * b * pair(twice, twice) + 4 * a * pair(j, k) + 8 * triple
    return float(total / ((n * n - 1) * (n + 3)))


def _fixed_k(n: float, j: Floats, k: Floats) -> Floats:
    """Kan's (36), over n."""
    covariance: Floats = 2 * (j - 1) * (3 * k - j - 1) / (3 * k * n)
    return covariance


def _zero_delta(n: float, j: Floats, k: Floats) -> Floats:
    """Kan's (37), times sqrt(jk) / n."""
    covariance: Floats = 2 * j * (3 * k - j) / (3 * k * n)
    return covariance


def _fixed_delta(n: float, j: Floats, k: Floats) -> Floats:
    """Kan's (38), with a = j/n and b = k/n. He prints 3b^2 - 1, which contradicts his (30)."""
    a, b, rest_a, rest_b = j / n, k / n, (n - j) / n, (n - k) / n
    short = 6 * b * rest_b**2 + (4 * b - 1) * a**2 - 2 * a * rest_b * (3 * b**2 + 1)
    long = 6 * a**2 * rest_a + (1 - 4 * a) * rest_b
    covariance: Floats = np.where(j + k <= n, a * short / rest_b**2, rest_b * long / a)
    covariance /= 3 * b * rest_a**2
    return covariance


LIMITS: dict[str, Callable[[float, Floats, Floats], Floats]] = {
    "fixed-k": _fixed_k,
    "fixed-delta": _fixed_delta,
    "zero-delta": _zero_delta,
}
"""The covariance of variance ratios at horizons j <= k, by each large-sample theory."""
