"""Quantiles, moments and range on a grid of n and k, as labelled data."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Bools, Floats, Ints, Method
from exacttables.core.distributions.by_name import distribution_of, statistic_named
from exacttables.core.statistics.base import DistributedStatistic, ExactStatistic
from exacttables.core.statistics.registry import registered
from exacttables.core.statistics.toeplitz import ToeplitzStatistic

if TYPE_CHECKING:
    import xarray as xr

PLAIN = "plain"
"""The subgroup of a table file that holds such a grid."""
LEVELS = np.array([0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.9, 0.95, 0.975, 0.99, 0.995, 0.999])
SUMMARIES = {
    "mean": "mean",
    "variance": "variance",
    "skewness": "skewness",
    "kurtosis": "excess kurtosis",
    "lower": "least possible value, or an outer bound if the law is not exact",
    "upper": "greatest possible value, or an outer bound if the law is not exact",
}
MOST_QUANTILES = 10**7
# Above this n a Toeplitz matrix's spectrum costs more than its two ends do by themselves.
_SPECTRUM_UP_TO = 1000


def tabulate(
    name: str,
    n: ArrayLike,
    k: ArrayLike | None = None,
    p: ArrayLike | None = None,
    *,
    method: Method = "auto",
) -> xr.Dataset:
    """Return a statistic's critical values, moments and range at every n by every k.

    Parameters
    ----------
    name : str
        A statistic that ``exacttables table`` takes, such as ``"autocorrelation"``,
        ``"partial-autocorrelation"``, ``"variance-ratio"`` or ``"ljung-box"``.
    n : int or sequence of int
        The numbers of observations.
    k : int or sequence of int, optional
        The lags, the horizons, or a portmanteau statistic's numbers of lags. ``"knoke"`` takes
        none, and is labelled with k = 1.
    p : float or sequence of float, optional
        Probabilities in the **lower** tail. The default is 0.1%, 0.5%, 1%, 2.5%, 5% and 10%, and
        their mirrors.
    method : {"auto", "table", "live", "simulation", "asymptotic"}
        Where the quantiles come from, as for the statistic's distribution. For a portmanteau
        statistic with no table ``"auto"`` means ``"asymptotic"``, and the dataset's ``method`` says
        so.

    Returns
    -------
    xarray.Dataset
        ``quantile`` by n, k and p, and ``mean``, ``variance``, ``skewness``, ``kurtosis``,
        ``lower`` and ``upper`` by n and k. The labels are sorted. A value is NaN where the
        statistic is not defined, as for k >= n, and so is a moment that is not known.

    See Also
    --------
    open_table : The same for the usual sizes, ready made.

    Examples
    --------
    >>> import exacttables as et
    >>> table = et.tabulate("variance-ratio", n=[240, 333], k=[2, 20], p=[0.025, 0.975])
    >>> table["quantile"].sel(n=333, k=20).round(2).values
    array([0.54, 1.64])
    """
    import xarray as xr

    statistic = statistic_named(name)
    if bool(statistic.symbol) == (k is None):
        raise ValueError(f"{name} {'needs' if statistic.symbol else 'takes no'} k")
    sizes = np.unique(_checks.whole("n", n, statistic.least_n))
    lags = np.unique(_checks.whole("k", 1 if k is None else k, 1))
    levels = np.unique(_checks.probability("p", LEVELS if p is None else p))
    if not 0 < sizes.size * lags.size * levels.size <= MOST_QUANTILES:
        raise ValueError(f"n, k and p must make from 1 to {MOST_QUANTILES:,} quantiles")

    valid = valid_cells(statistic, sizes, lags)
    rows, columns = np.nonzero(valid)
    law = distribution_of(statistic, sizes[rows], lags[columns], method=method)
    quantiles = np.full((*valid.shape, levels.size), np.nan)
    quantiles[valid] = np.transpose(law.ppf(levels[:, None]))
    summaries = np.full((len(SUMMARIES), *valid.shape), np.nan)
    summaries[:, valid] = _summaries(statistic, sizes[rows], lags[columns])

    if method == "auto" and not (statistic.table or isinstance(statistic, ExactStatistic)):
        method = "asymptotic"
    meaning = "value of the statistic whose lower tail is p"
    meaning += ", by its asymptotic law" if method == "asymptotic" else ""

    def labelled(dimensions: str, values: Floats | Ints, text: str) -> xr.Variable:
        return xr.Variable(tuple(dimensions), values, {"long_name": text})

    return xr.Dataset(
        {"quantile": labelled("nkp", quantiles, meaning)}
        | {
            key: labelled("nk", values, text)
            for (key, text), values in zip(SUMMARIES.items(), summaries, strict=True)
        },
        {
            "n": labelled("n", sizes, "number of observations"),
            "k": labelled("k", lags, statistic.k_name),
            "p": labelled("p", levels, "probability in the lower tail"),
        },
        {"statistic": statistic.name, "method": method},
    )


def valid_cells(statistic: DistributedStatistic, n: Ints, k: Ints) -> Bools:
    """Return where it is defined, by n and k. If nowhere, return all, for its law to refuse."""
    valid = (k >= statistic.least_k) & (k <= statistic.greatest_k(n)[:, None])
    cells: Bools = valid | ~valid.any()
    return cells


def tabulated(table: str) -> dict[str, DistributedStatistic]:
    """Return the statistics that a table file may hold, by the names of their groups."""
    return {
        each.group if isinstance(each, ExactStatistic) else each.name: each
        for each in registered(DistributedStatistic).values()
        if each.table == table
    }


def _summaries(statistic: DistributedStatistic, n: Ints, k: Ints) -> Floats:
    """Return a row for each of `SUMMARIES`."""
    law, rows = distribution_of(statistic, n, k), np.full((len(SUMMARIES), n.size), np.nan)
    for row, moment in enumerate((law.mean, law.var, law.skewness, law.kurtosis)):
        with contextlib.suppress(ValueError):  # The statistic says that it is not known.
            rows[row] = moment()
    quick = np.ones(n.size, dtype=bool)
    if isinstance(statistic, ToeplitzStatistic):
        quick = n <= _SPECTRUM_UP_TO
        for i in np.flatnonzero(~quick):
            rows[4:, i] = statistic.matrix(n.item(i), k.item(i)).large_range()
    if quick.any():
        rows[4:, quick] = distribution_of(statistic, n[quick], k[quick]).support()
    return rows
