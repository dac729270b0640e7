"""What the statistics share: an interface, the permutation of time, and Simes' combination."""

from abc import ABC, abstractmethod

import numpy as np

from exacttables._types import Floats, Ints
from exacttables.distributions.approximation import Approximation


class Statistic(ABC):
    """A statistic prepared for one sample. It rejects for large values.

    A constructor computes all that does not depend on the order of the rows, and `__call__` the
    rest. So the data and their permutations pass through the same code.
    """

    rows: Floats
    """The data in the form that `__call__` takes, with time first."""
    law: Approximation
    caution: str | None = None
    """Why `law` does not suit this sample."""

    @abstractmethod
    def __call__(self, rows: Floats) -> Floats:
        """Return the statistic for each ordering of `rows` in a stack of them."""

    def permuted(self, generator: "np.random.Generator", count: int) -> Floats:
        """Return the statistic for ``count`` random orderings, as one row."""
        orders = generator.permuted(np.tile(np.arange(len(self.rows)), (count, 1)), axis=1)
        return self(self.rows[orders])[None]


def require_rows(name: str, n: int, lags: Ints, least: int) -> None:
    """Raise if there are fewer than ``least`` rows."""
    if n < least:
        raise ValueError(
            f"statistic {name!r} needs at least {least:,} rows for lag {lags[-1]:,}, and x has "
            f"{n:,}; test fewer lags"
        )


def require_circle(name: str, n: int, lags: Ints) -> None:
    """Raise unless every lag is below n/2. On a circle, lag k and lag n - k are the same."""
    require_rows(name, n, lags, 2 * int(lags[-1]) + 1)


def simes(scores: Floats) -> Floats:
    """Return the normal score of Simes' p-value, from normal scores along the first axis.

    With m p-values in increasing order, Simes' is the least of m p_j / j. It is formed in logs,
    and the term j = m is left as a score, so the result is finite far into both tails.
    """
    from scipy.special import log_ndtr, ndtri_exp

    ordered = np.sort(scores, axis=0)
    ranks = np.arange(len(scores) - 1, 0, -1)[:, None]
    log_p = log_ndtr(-ordered[1:]) + np.log(len(scores) / ranks)
    combined: Floats = np.maximum(ordered[0], -ndtri_exp(log_p.min(axis=0, initial=0)))
    return combined
