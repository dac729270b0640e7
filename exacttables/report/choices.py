"""What `check` decides before it tests: the lags, the noise and the size of a simulation.

No choice sees a correlation of the series. Changing volatility is judged from the distances to the
median, which sign flips leave as they are, and the shape from the sorted values, which permutations
leave as they are.
"""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from exacttables._types import Ints, Noise
from exacttables.inputs.signs import by_length
from exacttables.report.subject import Subject
from exacttables.statistics.portmanteau.base import DEFAULT_LAGS

# A shorter series is tested at lag 1 alone. Each further lag would cost it much of its power.
SHORTEST_PORTMANTEAU = 20
# A longer season is tested apart from the first lags, which so many others would drown.
LONGEST_SEASON = 60
# One less than a round number gives a test at a usual level exactly its size.
# Each count serves while the replicates of one series, and those of all the series, have at most so
# many values. 2e7 take about 0.2 seconds, and only a very large panel gets under 999.
_REPLICATES = {
    9_999: (2e7, 2e8),
    4_999: (2e7, 2e8),
    1_999: (2e7, 2e8),
    999: (math.inf, 1e9),
    499: (math.inf, 2e9),
}
_FEWEST_REPLICATES = 199


class _Reason(NamedTuple):
    noise: Noise
    words: str


class Reason(_Reason, Enum):
    """Why a series gets its noise. The first that holds is taken."""

    CLUSTERED = "heteroskedastic", "large values tend to come together"
    DISCRETE = "iid", "the values are discrete"
    SHAPE = "heteroskedastic", "the values are skewed, heavy-tailed or sparse"
    NOTHING = "gaussian", "nothing in the data speaks against it"


def choose_noise(subject: Subject) -> list[Reason]:
    """Return the reason for each series' noise."""
    panel, reasons = subject.panel, list(Reason)
    places = np.empty(panel.n.size, dtype=np.int64)
    for members, signs in by_length(panel):
        discrete = signs.has_few_values & (subject.kind is None)
        shown = signs.may_cluster, discrete, signs.is_unlike_gaussian | signs.is_discrete
        places[members] = np.argmax([*shown, np.ones(members.size, dtype=bool)], axis=0)
    return [reasons[place] for place in places.tolist()]


def choose_last_lag(subject: Subject, period: int) -> Ints:
    """Return the last lag to test in each series: 10 or n/5, or more to take in the season.

    A model has absorbed its first season, so a fit gets two, and twice its number of coefficients.
    No lag is beyond n/2.
    """
    n = subject.panel.n
    lags = np.where(n < SHORTEST_PORTMANTEAU, 1, np.minimum(DEFAULT_LAGS, n // 5))
    wanted = [period] if subject.fit is None else [period, 2 * period]
    for lag in wanted if period > 1 else ():
        lags = np.where(2 * lag <= n, np.maximum(lags, lag), lags)
    return np.maximum(lags, np.minimum(2 * subject.model_df, n // 2))


def choose_replicates(n: Ints) -> int:
    """Return how many replicates to draw at first, for series of these lengths."""
    longest, total = int(n.max(initial=1)), int(n.sum())
    for replicates, (of_one, of_all) in _REPLICATES.items():
        if replicates * longest <= of_one and replicates * total <= of_all:
            return replicates
    return _FEWEST_REPLICATES
