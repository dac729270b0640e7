"""Covariances and joint moments of several statistics of one series.

Sources: Kan (2011), sections 2.2 and 3.1; Kan and Wang (2010), section 3.3.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Floats
from exacttables.core.distributions.base import MAX_MOMENT_ORDER, Distribution, UnderProcess
from exacttables.core.distributions.exact import ExactDistribution, statistic_of
from exacttables.core.live import ratio_moments
from exacttables.core.power import null_moments
from exacttables.core.power.null_moments import Term
from exacttables.core.processes.arrays import LARGEST_N, ProcessLike, read_process
from exacttables.core.processes.correlated import MAX_ORDER, CorrelatedRatio
from exacttables.core.processes.covariance import DecomposedCovariance
from exacttables.core.processes.law import decompose
from exacttables.core.processes.parametric import ARMA
from exacttables.core.statistics.autocorrelation import AutocorrelationStatistic
from exacttables.core.statistics.variance_ratio import ESTIMATORS

Distributions: TypeAlias = Distribution | Iterable[Distribution]

# The exact covariances of this many variance ratios take about ten seconds.
_MOST_STATISTICS = 2_000
# The matrices of the statistics, and as many again, then take up to 2.4 GB.
_MOST_ENTRIES = 150_000_000
# The lower moments that one joint moment rests on. Twelve statistics at power 1 have this many.
_MOST_TERMS = 4_096


def covariance(
    distributions: Distributions,
    *,
    under: "ProcessLike | None" = None,
    asymptotics: Literal["fixed-k", "fixed-delta", "zero-delta"] | None = None,
) -> Floats:
    """Return the exact covariance matrix of several statistics of one series.

    Parameters
    ----------
    distributions : distribution or sequence of distributions
        Any of `Autocorrelation`, `VarianceRatio`, `LongHorizon` and `Knoke`, with one ``n``. One
        that has an array of ``k`` stands for each of its statistics, in order. There may be 2,000.
        An uncentered autocorrelation goes only with others like it.
    under : ARMA, MeanRevertingPrice or array_like, optional
        The process of the series, as for `Autocorrelation.under`. The default is white noise.
    asymptotics : {"fixed-k", "fixed-delta", "zero-delta"}, optional
        For variance ratios of white noise, a large-sample covariance at this ``n`` in place of the
        exact one. The names are those of `VarianceRatio.approximation`.

    Returns
    -------
    ndarray
        With a row and a column for each statistic.

    See Also
    --------
    joint_moment : The mean of a product of powers.

    Notes
    -----
    The series must be Gaussian, or elliptical more generally. Under volatility clustering the
    covariances differ; if the variances are known, pass them as a diagonal matrix in ``under``.

    For white noise the cost does not grow with ``n``, except with `Knoke`, which spans every lag.

    Examples
    --------
    >>> import exacttables as et
    >>> ratios = et.VarianceRatio(n=240, k=[12, 60])
    >>> et.covariance(ratios).round(4)
    array([[0.0619, 0.0898],
           [0.0898, 0.407 ]])
    >>> et.covariance(ratios, asymptotics="fixed-k").round(4)
    array([[0.0586, 0.085 ],
           [0.085 , 0.325 ]])
    """
    n, terms = _read(distributions)
    if asymptotics is not None:
        if under is not None:
            raise ValueError("the asymptotic covariances hold for white noise; leave out under")
        return _limit(n, terms, _checks.choice("asymptotics", asymptotics, null_moments.LIMITS))

    distinct = {term: place for place, term in enumerate(dict.fromkeys(terms))}
    if under is None:
        _, matrix = null_moments.null_mean_and_covariance(n, list(distinct))
    else:
        decomposed = _decompose(n, list(distinct), under)
        forms = _rotated(n, distinct, decomposed)
        _, matrix = ratio_moments.mean_and_covariance(forms, decomposed.variances)
    places = [distinct[term] for term in terms]
    return matrix[np.ix_(places, places)]


def joint_moment(
    distributions: Distributions, powers: ArrayLike, under: "ProcessLike | None" = None
) -> float:
    """Return the exact expectation of a product of powers of statistics of one series.

    Parameters
    ----------
    distributions, under
        As for `covariance`, and valid for the same series.
    powers : sequence of int
        The power of each statistic, from 0 up. The moment is a raw one.

    See Also
    --------
    covariance : The whole matrix of second moments.

    Notes
    -----
    For white noise, ``n`` is unlimited for a pair of statistics at power 1, a pair of centered
    autocorrelations at powers up to 2, and whatever ``moment`` gives for a single statistic.

    Any other moment needs ``n`` of at most 5,000, powers that add up to at most 100, and a product
    of (power + 1) over the statistics of at most 4,096. It takes about that many products of
    matrices for each statistic, and 60 times as many under a process. A moment that would take
    over 1e13 multiplications at n^3 a product, which is minutes, raises ValueError at once.

    Examples
    --------
    >>> import exacttables as et
    >>> lags = et.Autocorrelation(n=50, k=[1, 2])
    >>> round(et.joint_moment(lags, [2, 2]), 6)
    0.00036
    >>> round(et.joint_moment(lags, [2, 2], under=et.ARMA(ar=0.5)), 6)
    0.015902
    """
    n, listed = _read(distributions)
    given = _checks.whole("powers", powers, 0, MAX_MOMENT_ORDER).ravel().tolist()
    if len(given) != len(listed):
        raise ValueError(
            f"powers must hold one number for each of the {len(listed)} statistics; "
            f"got {len(given)}"
        )
    merged: Counter[Term] = Counter()
    for term, power in zip(listed, given, strict=True):
        merged[term] += power
    terms = sorted(+merged, key=lambda term: term.k)
    orders = [merged[term] for term in terms]

    if under is None and (moment := _closed_form(n, terms, orders)) is not None:
        return moment
    _require_within_limits(n, orders, under_process=under is not None)
    decomposed = _decompose(n, terms or listed[:1], ARMA() if under is None else under)
    if not terms:
        return 1.0
    if len(terms) == 1:
        (statistic, k), ends = terms[0], (np.array([-np.inf]), np.array([np.inf]))
        return CorrelatedRatio(statistic.form(n, k), decomposed, ends).raw_moment(0, orders[0])

    if under is None:
        forms = [decomposed.reduce(statistic.form(n, k)) for statistic, k in terms]
        # The matrices keep the direction of the mean, which e'e does not count.
        dimension = n - decomposed.centered
        return ratio_moments.sphere_product(forms, orders, dimension)
    forms = _rotated(n, terms, decomposed)
    return ratio_moments.integrate_product(forms, decomposed.variances, orders)


def _read(distributions: Distributions) -> tuple[int, list[Term]]:
    """Return the length of the series, and its statistics."""
    listed = list(distributions) if isinstance(distributions, Iterable) else [distributions]
    lengths: set[int] = set()
    terms: list[Term] = []
    for distribution in listed:
        if not isinstance(distribution, ExactDistribution):
            hint = "; give the process as under=" if isinstance(distribution, UnderProcess) else ""
            raise TypeError(
                "distributions must be Autocorrelation, VarianceRatio, LongHorizon or Knoke; "
                f"got {type(distribution).__name__}{hint}"
            )
        statistic, n, k = statistic_of(distribution)
        if (count := len(terms) + k.size) > _MOST_STATISTICS:
            raise ValueError(f"there may be at most {_MOST_STATISTICS:,} statistics; got {count:,}")
        lengths.update(n.tolist())
        terms += [Term(statistic, lag) for lag in k.tolist()]
    if not terms:
        raise ValueError("distributions is empty; give at least one")
    if len(lengths) > 1:
        raise ValueError(
            f"statistics of one series have the same n; got {min(lengths):,} and {max(lengths):,}"
        )
    if len({term.statistic.centered for term in terms}) > 1:
        raise ValueError(
            "an autocorrelation with centered=False has another denominator than the centered "
            "statistics; give them all centered, or none"
        )
    return lengths.pop(), terms


def _limit(n: int, terms: Sequence[Term], name: str) -> Floats:
    """Return one of the limiting covariances of Kan's Lemma 4."""
    statistics = {term.statistic for term in terms}
    if not statistics <= set(ESTIMATORS.values()):
        raise ValueError(f"asymptotics={name!r} is for variance ratios only")
    if name == "fixed-delta" and statistics != {ESTIMATORS["lo-mackinlay"]}:
        raise ValueError("'fixed-delta' is the limit of the 'lo-mackinlay' estimator only")
    horizons = np.array([term.k for term in terms], dtype=float)
    return null_moments.LIMITS[name](float(n), *null_moments.ordered_pairs(horizons))


def _closed_form(n: int, terms: Sequence[Term], orders: list[int]) -> float | None:
    """Return a moment of white noise that needs no matrix of size n, if this is one."""
    if not terms:
        return 1.0
    if len(terms) == 1:
        order = _checks.one_whole("the total power", orders[0], 0, MAX_MOMENT_ORDER)
        return terms[0].statistic.law(*np.array([[n], [terms[0].k]])).raw_moment(0, order)
    statistics = [term.statistic for term in terms]
    if statistics == [AutocorrelationStatistic(centered=True)] * 2 and max(orders) <= 2:
        return null_moments.two_lag_moment(n, [term.k for term in terms], orders)
    if orders == [1, 1]:
        means, matrix = null_moments.null_mean_and_covariance(n, terms)
        return float(matrix[0, 1] + means.prod())
    return None


def _require_within_limits(n: int, orders: Sequence[int], *, under_process: bool) -> None:
    for name, value, limit in (
        ("n", n, LARGEST_N),
        ("the sum of the powers", sum(orders), MAX_ORDER),
        ("the product of (power + 1)", math.prod(order + 1 for order in orders), _MOST_TERMS),
    ):
        if value > limit:
            raise ValueError(
                f"this moment has no closed form, so {name} must be at most {limit:,}; "
                f"got {value:,}"
            )
    if len(orders) > 1:
        nodes = ratio_moments.node_count(n, sum(orders)) if under_process else 1
        ratio_moments.require_affordable(nodes * ratio_moments.product_count(orders), n)


def _decompose(n: int, terms: Sequence[Term], process: ProcessLike) -> DecomposedCovariance:
    checked = read_process(process, np.array([n]))
    if len(terms) * n * n > _MOST_ENTRIES:
        raise ValueError(
            f"the number of statistics times n^2 must be at most {_MOST_ENTRIES:,}, which allows "
            f"{_MOST_ENTRIES // n**2:,} at n = {n:,}; got {len(terms):,}"
        )
    return decompose(checked, n, centered=terms[0].statistic.centered)


def _rotated(n: int, terms: Iterable[Term], decomposed: DecomposedCovariance) -> list[list[Floats]]:
    return [decomposed.rotate(decomposed.reduce(statistic.form(n, k))) for statistic, k in terms]
