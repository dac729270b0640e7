"""A portmanteau statistic whose law hardly depends on the noise, so that one table serves.

Ljung-Box is weak on returns, since the few wildest days carry its sum, and nine lags of noise
dilute the first. This statistic mends both. docs/methods.md defines it in full, with its sources.

1. Divide the series by its recent volatility: see `volatility`.
2. Clip the result at 4 mean distances from its median, and subtract the mean, to get d.
3. Studentise each autocovariance of d, to get t_k, which is close to standard normal.
4. T = log sum of w_j exp(0.4 u_j^2). The u_j are each t_k, and three sums of the t_k that decay
   geometrically with the lag. The largest term says what was found.

The cost is O(n m), or O(n log n) for many lags.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from exacttables import _checks
from exacttables._types import Bools, Floats, Ints, Method
from exacttables.core.numerics.limit import LimitLaw, TabledLimit
from exacttables.core.statistics.base import Evaluator, LawAt, LimitAt
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic
from exacttables.core.statistics.rows import Rows, in_time
from exacttables.core.statistics.tabled import TabledBySimulation
from exacttables.core.statistics.volatility import medians, standardized
from exacttables.core.tables.adaptive_surface import basis, far_curve
from exacttables.core.tables.simulated import Contract, Frame, SimulatedTableLaw

TABLE_NAME = "adaptive"
EVIDENCE = 0.4
"""The factor of u^2. It is the log likelihood ratio for a shift of u with a variance of 4."""
DECAYS, DECAY_WEIGHT = np.array([0.5, 0.8, 0.95]), 0.1
"""The rates at which the three sums fall with the lag, and the weight of each."""
LAGS_WEIGHT, LAST_LAG = 0.7, 0.5
"""The single lags share the first in proportion to 1/k. The last is often the season, so for m > 1
it counts as the second."""
# Values are clipped at this many mean distances from their median: 3.2 Gaussian deviations.
_CLIP = 4
# The variance of a sum of products is at least this share of what a steady variance would give.
# Without it, rare events that never meet would be rejected up to 80% of the time.
_LEAST_VARIANCE = 0.75
# At the slowest decay, the weight of a later lag is negligible.
_LONGEST_SUM, _NEGLIGIBLE = 800, 1e-17
# Values that are worked on together, which then stay in the processor's cache.
_BLOCK = 1 << 15
# The true size may be off by 2% of itself at 5% and by 4% at 1%. Any upper tail is within a factor
# of 2.
_CONTRACT = Contract(0.02, 0.04, 1.0, both_tails=False, lowest=0.0)


class Finding(NamedTuple):
    """The largest term of the statistic, for each series."""

    lag: Ints
    """Its lag, or 0 if it is a sum over the lags."""
    score: Floats
    """Its u, which is positive for a positive correlation."""


class Adaptive(PortmanteauStatistic, TabledBySimulation):
    """T, the log of the average evidence for a correlation at one lag or one that dies slowly."""

    name = TABLE_NAME
    table: str | None = TABLE_NAME
    title = "Adaptive portmanteau"
    definition = (
        "T = log of the sum of w_j exp(0.4 u_j^2), where the u_j are studentised autocovariances "
        "at lags 1..m of the series over its recent volatility, and three geometric sums of them"
    )
    least_n = 10
    methods: tuple[Method, ...] = ("table", "simulation", "asymptotic")
    takes_autocorrelations = allows_for_fit = False
    allows_clustering = is_pivotal = True
    instead_of_period = "It gives its last lag more weight, so pass lags=[period]"

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        longest = lags.item(lags.argmax())
        return lambda rows: average_evidence(scores(rows, longest), lags)

    def greatest_k(self, n: Ints) -> Ints:
        return n // 2

    @property
    def k_limit(self) -> str:  # type: ignore[override]
        return f"n/2 for {self.name!r}"

    def is_exact(self, k: Ints) -> Bools:
        return np.zeros(k.shape, dtype=bool)

    @property
    def frame(self) -> Frame:
        return Frame("log", basis, _unit_moments, self.bounds, far_curve, _CONTRACT, first_k=1)

    def mean(self, n: Ints, m: Ints) -> Floats:
        return self.mean_and_variance(n, m)[0]

    def mean_and_variance(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        """Return the table's, which are simulated."""
        return self._tabled(n, k).mean_and_variance(np.arange(n.size))

    def bounds(self, n: Ints, k: Ints) -> tuple[Floats, Floats]:
        """No |t_k| exceeds sqrt(n) + 1, and no sum exceeds that times sqrt(m)."""
        return np.zeros(n.size), EVIDENCE * k * (np.sqrt(n) + 1) ** 2

    def limit_after_fit(self, n: Ints, m: Ints, model_df: int) -> LimitLaw:
        """Return the law for independent normal t_k, which a fit makes conservative."""
        huge = np.full(m.size, _checks.LARGEST_WHOLE)
        return TabledLimit("Gaussian limit", self._tabled(huge, m))

    def approximations(self, exact: LawAt) -> Mapping[str, LimitAt]:
        return {"limit": self.limit_law}

    def _tabled(self, n: Ints, m: Ints) -> SimulatedTableLaw:
        return SimulatedTableLaw(self.load_table, self.frame, n, m)


def clipped(rows: Floats) -> Floats:
    """Return d for each row: the series over its volatility, clipped and less its mean."""
    distances = np.abs(rows - medians(rows))
    z = standardized(rows, distances)
    centre, moves = medians(z), distances > 0
    # Times at which the series stands still would shrink the limits until they cut every move.
    reach = (
        _CLIP * np.vecdot(np.abs(z - centre, out=distances), moves) / moves.sum(1, dtype=z.dtype)
    )
    z.clip(centre - reach[:, None], centre + reach[:, None], out=z)
    z -= z.mean(axis=1, keepdims=True)
    return z


def scores(rows: Rows, longest: int) -> Floats:
    """Return t_1 to t_longest, by lag and series. With gaps, the pairs that exist are counted."""
    lags, places = np.arange(1, longest + 1), rows.places
    values = rows.deviations if places is None else rows.deviations[:, places]
    n = values.shape[1]
    pairs = (n - lags)[:, None]
    if places is not None:
        pairs = (n * Rows(in_time(np.ones((1, n)), places)).autocorrelations(lags)).round()
    pairs = pairs.astype(values.dtype)
    found, step = np.empty((longest, len(values)), values.dtype), max(_BLOCK // n, 1)
    for start in range(0, len(values), step):
        d = Rows(in_time(clipped(values[start : start + step]), places))
        squares, variance = Rows(d.deviations**2), d.sum_of_squares / n
        # Centering gives each product a mean of -variance / (n - 1), which is added back.
        total = d.autocorrelations(lags) * d.sum_of_squares + variance * pairs / (n - 1)
        spread = squares.autocorrelations(lags) * squares.sum_of_squares
        floor = _LEAST_VARIANCE * variance**2 * np.maximum(pairs, 1)
        found[:, start : start + step] = total / np.sqrt(np.maximum(spread, floor))
    return found


def average_evidence(t: Floats, m: Ints) -> Floats:
    """Return T at each m and for each series, from t by lag and series. It cannot overflow."""
    k = np.arange(1, len(t) + 1)[:, None]
    evidence = EVIDENCE * t * t
    # The lags before the last, in proportion to 1/k. There are none if m is 1.
    earlier = np.logaddexp.accumulate(evidence - np.log(k, dtype=t.dtype))[m - 2]
    earlier[m == 1] = -np.inf
    share = np.log(_lag_share(m), dtype=t.dtype)[:, None]
    sums = EVIDENCE * _decaying_sums(t, m) ** 2 + math.log(DECAY_WEIGHT)
    terms = np.array([earlier + share, evidence[m - 1] + (share + math.log(LAST_LAG)), *sums])
    largest = terms.max(axis=0)
    total: Floats = largest + np.log(np.exp(terms - largest).sum(axis=0))
    return total.clip(0)


def largest_term(t: Floats) -> Finding:
    """Return what each series shows most, from t at lags 1 to m."""
    m, series = np.array([len(t)]), np.arange(t.shape[1])
    weights = np.r_[1 / np.arange(1.0, len(t)), LAST_LAG] * _lag_share(m)
    u = np.vstack([t, _decaying_sums(t, m)[:, 0]])
    log_weights = np.log(np.r_[weights, np.full(DECAYS.size, DECAY_WEIGHT)])
    place = (EVIDENCE * u**2 + log_weights[:, None]).argmax(axis=0)
    return Finding(np.where(place < len(t), place + 1, 0), u[place, series])


def _lag_share(m: Ints) -> Floats:
    """Return the weight of lag k < m times k, at each m."""
    harmonic = np.r_[0, (1 / np.arange(1.0, m.max())).cumsum()]
    return np.asarray(LAGS_WEIGHT / (harmonic[m - 1] + LAST_LAG))


def _decaying_sums(t: Floats, m: Ints) -> Floats:
    """Return the sums of phi^k t_k up to each m, with a variance of 1: by phi, m and series."""
    t, m = t[:_LONGEST_SUM], np.minimum(m, _LONGEST_SUM)
    weights = (
        (DECAYS[:, None] ** np.arange(1, len(t) + 1)).clip(_NEGLIGIBLE).astype(t.dtype)[..., None]
    )
    sums: Floats = (weights * t).cumsum(1)[:, m - 1] / np.sqrt((weights**2).cumsum(1)[:, m - 1])
    return sums


def _unit_moments(n: Floats, m: Floats) -> tuple[Floats, Floats]:
    """Return a rough mean and spread. At every n and m, 1 is well inside the tabled range."""
    return n / n, n / n


STATISTICS = (Adaptive(),)
