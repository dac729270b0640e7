"""One test for many short series: whether their autocorrelations lean one way on average."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._text import listing
from exacttables._types import Alternative, Floats, Ints
from exacttables.analysis.fits.reading import is_fit
from exacttables.analysis.inference.lags import choose_lags
from exacttables.analysis.inference.run import run
from exacttables.analysis.plan import Description, Procedure, read_options
from exacttables.analysis.results.result import Result, findings_of, result_of
from exacttables.analysis.sample.pairs import count_pairs, spread_out
from exacttables.analysis.sample.sample import Sample, left_align, read_sample
from exacttables.core.numerics.limit import LimitLaw, normal
from exacttables.core.numerics.special import EPSILON
from exacttables.core.statistics.base import Evaluator, Statistic
from exacttables.core.statistics.rows import Rows

# With fewer values, an autocorrelation is the same whatever they are.
_LEAST_N = 3
# The normal law serves for more than so many series. Fewer have the signs of their terms flipped.
_MOST_FLIPPED = 50
# What removing the time means leaves of a series is rounding below this share of its spread.
_ROUNDING = 1e-7
# Five series or fewer have too few patterns of sign for a two-sided p-value below 0.05.
_FEWEST_DECISIVE = 6
# Time effects that rest on few series bias the statistic by up to a third of `_thinness`. At this
# limit, which every balanced panel is within, that moves a 5% test by under a point.
_MOST_THINNESS = 0.75
# The time effects are fitted again until no series' scale changes by a tenth, but at most 20 times.
_SETTLED, _MOST_ROUNDS = 0.1, 20
# A series weighs 1 over this power of its scale. With 1 the small series still move together, and
# with 2 the smallest takes all the weight.
_WEIGHT_POWER = 1.5
# A scale counts as at least this share of the median one.
_LEAST_SCALE = 1e-3
_LONG_FRAME = (
    "Each series needs a column. For a long frame, pass x.pivot(index=time, columns=id, "
    "values=value)"
)
LESS_TIME_MEANS = ", less the time means"


def pooled_test(
    x: object,
    lags: ArrayLike = 1,
    *,
    alternative: Alternative = "two-sided",
    time_effects: bool = True,
    axis: int | str = 0,
) -> Result:
    """Test many short series together, for a serial correlation that they share.

    Each series gives u = r_k - E r_k, with the exact mean for its own length and gaps. The
    statistic is ``sum(u) / sqrt(sum(u ** 2))``, times ``sqrt(1 - 1 / N)`` if the time means of N
    series were removed. Each series may have its own mean and scale.

    Parameters
    ----------
    x : array_like
        At least 2 series, as for `acf_test`. They may differ in length, and a gap stays in place. A
        series that is constant, or has fewer than 3 values, is left out with a caution.
    lags : int or sequence of int
        A number means the lags from 1 to that number, and a sequence means those lags.
    alternative : {"two-sided", "less", "greater"}
        ``"greater"`` means positive serial correlation.
    time_effects : bool
        Whether to remove each time's mean across the series first, giving the large series less
        weight. Without that, a shock that the series share makes the test reject far too
        often. If few series share each time, as in a staggered panel, the means stay, with a
        caution.
    axis : int or str
        The time axis.

    Returns
    -------
    Result
        With arrays indexed by lag. Its ``n`` counts the series. The p-value is from the normal law
        for more than 50 series, and otherwise from flipping the signs of the u.

    See Also
    --------
    check : A test of each series, with this one beside them.
    white_noise_test : Correlation of either sign, within and across series.

    Notes
    -----
    The series must be independent of one another, but for the time effects. A variance that trends
    over a few periods makes the test reject too often.

    Examples
    --------
    >>> import numpy as np
    >>> import exacttables as et
    >>> shocks = np.random.RandomState(0).normal(size=(6, 200))
    >>> result = et.pooled_test(shocks[1:] + 0.4 * shocks[:-1])
    >>> result.n, bool(result.pvalue[0] < 0.001)
    (200, True)
    """
    if is_fit(x):
        raise TypeError(
            "x must be series, and not a fit. For a panel of linearmodels, pass "
            "fit.resids.unstack(0)"
        )
    try:
        sample = read_sample(x, axis=axis, nan_policy="keep")
    except TypeError as error:
        raise TypeError(f"{error}. {_LONG_FRAME}") from None
    spread = np.where(sample.observed, sample.values / 2 - sample.values[:, :1] / 2, 0)
    usable = (sample.n >= _LEAST_N) & (np.ptp(spread, axis=1) > sample.rounding / 2)
    if (count := int(usable.sum())) < 2:
        raise ValueError(
            f"a pooled test needs at least 2 series that vary and have {_LEAST_N} values or more; "
            f"x has {count}. For one series, use acf_test"
        )
    notes = sample.notes
    if not usable.all():
        names = listing(str((sample.labels or ())[i]) for i in np.flatnonzero(~usable))
        notes += (f"left out {names}: constant, or with fewer than {_LEAST_N} values.",)
    sample = replace(sample, values=spread / np.abs(spread).max()).take(np.flatnonzero(usable))
    longest = int(sample.n.argmax())
    k = choose_lags(lags, sample.take(np.array([longest])))
    removes = _checks.flag("time_effects", time_effects)
    if removes and (not sample.timeline.is_shared or _thinness(sample) > _MOST_THINNESS):
        removes = False
        notes += (
            "too few series share each time for the time means to be removed. A shock that they "
            "share would make the test reject too often.",
        )
    if count < _FEWEST_DECISIVE:
        notes += (f"with {count} series, a two-sided p-value is at least {2 / 2**count:g}.",)
    terms = _terms(sample, k, time_effects=removes)

    description = Description(
        "Pooled autocorrelation test" + LESS_TIME_MEANS * removes,
        "pooled",
        null="the n series are independent noise, each with its own mean and scale",
    )
    options = read_options(
        "heteroskedastic", "simulation" if count <= _MOST_FLIPPED else "asymptotic"
    )
    pooled = Sample(terms[:1], np.array([count]), None, np.zeros(1), notes=notes, holds="residuals")
    procedure = Procedure(_Pooled(), description, k, alternative, joint=terms[None])
    findings = findings_of(run(procedure, pooled, options))
    if removes:  # That correlates the u, and multiplies the variance of their sum by N / (N - 1).
        z = findings.statistic * (1 - 1 / count) ** 0.5
        found, usual = findings.null.compare(findings.asymptotic, z, alternative)
        findings = findings._replace(statistic=z, found=found, asymptotic_pvalue=usual)
    # The features of the terms say nothing of the data.
    return result_of(findings._replace(cautions=replace(findings.cautions, assumed=frozenset())))


class _Pooled(Statistic):
    """The sum of the terms over the root of their sum of squares. Each lag has a row of them."""

    name, centered = "pooled", False

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        return lambda rows: (rows.deviations.sum(axis=-1) / np.sqrt(rows.sum_of_squares)).T

    def limit_law(self, n: Ints, k: Ints) -> LimitLaw:
        return normal(0, np.ones(n.size))

    def robust_limit(self, n: int, lags: Ints, squares: Rows) -> Floats:
        return np.array([0.0, 1.0])[:, None, None]

    def check(self, n: Ints, k: Ints) -> None:
        """Allow any lag, since n counts series and not times."""


def _terms(sample: Sample, lags: Ints, *, time_effects: bool) -> Floats:
    """Return r_k - E r_k by lag and series. It is 0 where a series has nothing to say."""
    n = sample.n[:, None]
    deviations = (sample.values - sample.values.sum(axis=1, keepdims=True) / n) * sample.observed
    spread = np.vecdot(deviations, deviations)
    if time_effects:
        rows = replace(sample, values=deviations).by_time()
        deviations = left_align(_less_time_means(rows), ~np.isnan(rows))
    series = Rows(spread_out(sample, deviations))
    # Over all orders of the values, each pair adds -1 / (n (n - 1)) to the mean of r_k.
    pairs = count_pairs(sample, lags)
    with np.errstate(invalid="ignore"):
        terms = series.autocorrelations(lags) + pairs / (sample.n * (sample.n - 1))
    terms = np.where((pairs > 0) & (series.sum_of_squares > _ROUNDING**2 * spread), terms, 0)
    if (empty := ~terms.any(axis=1)).any():
        raise ValueError(
            f"no series has anything to test at lag {lags[empty][0]}: none has two values that far "
            "apart, or the series are the same but for their means"
        )
    return terms


def _thinness(sample: Sample) -> float:
    """Return the sum of each series' mean share of its times, over the root of their number."""
    present = ~np.isnan(sample.by_time())
    shares = present @ (1 / present.sum(axis=0).clip(1)) / sample.n
    return float(shares.sum() / np.sqrt(shares.size))


def _less_time_means(rows: Floats) -> Floats:
    """Return the residuals of centered series on a mean for each time and each series.

    With equal weights, one large series would enter all the small ones, and they would count as
    many witnesses of its pattern. So the larger its residuals, the less a series weighs in the next
    round. No round depends on the order of the times, so E r_k stays exact in a balanced panel.
    """
    present = 1.0 * ~np.isnan(rows)
    residuals, n, scales = np.nan_to_num(rows), present.sum(axis=1), np.ones(len(rows))
    for _ in range(_MOST_ROUNDS):
        effects = _time_effects(residuals, present, (scales.min() / scales) ** _WEIGHT_POWER)
        residuals -= (effects - (present @ effects / n)[:, None]) * present
        before, scales = scales, np.sqrt(np.vecdot(residuals, residuals) / n)
        scales += _LEAST_SCALE * np.median(scales)
        if not scales.all() or np.ptp(np.log(scales / before)) < _SETTLED:
            break
    return residuals


def _time_effects(rows: Floats, present: Floats, weights: Floats) -> Floats:
    """Return those of a weighted two-way regression, by conjugate gradients.

    In a balanced panel they are the weighted means at each time.
    """
    from scipy.sparse.linalg import LinearOperator, cg

    totals, shares, times = weights @ present, weights / present.sum(axis=1), rows.shape[1]

    def normal_equations(effects: Floats) -> Floats:
        return np.asarray(totals * effects - (shares * (present @ effects)) @ present)

    operator = LinearOperator((times, times), normal_equations, dtype=np.float64)
    noise = EPSILON * (weights @ np.abs(rows)).sum()
    return np.asarray(cg(operator, weights @ rows, rtol=1e-10, atol=noise)[0])
