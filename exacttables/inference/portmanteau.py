"""Portmanteau tests: one statistic for all the autocorrelations up to a lag."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._arrays import group_by
from exacttables._types import Floats, Ints, Method, NanPolicy
from exacttables.distributions.base import Distribution
from exacttables.distributions.portmanteau import by_method, chi_square, choose
from exacttables.distributions.portmanteau_simulation import Maker, Sampling
from exacttables.distributions.portmanteau_statistics import (
    LEAST_N,
    PortmanteauStatistic,
)
from exacttables.distributions.portmanteau_variants import DufourRoyRank
from exacttables.inference.correlations import autocorrelations, choose_lags
from exacttables.inference.fits import is_fit
from exacttables.inference.nulls import KEPT_LAGS, kept
from exacttables.inference.residual_portmanteau import (
    FIT_STATISTICS,
    checked_fit,
    residual_portmanteau,
    uses_coefficients,
)
from exacttables.inference.result import Description, Result, compare
from exacttables.inputs.panel import Panel, read_panel
from exacttables.numerics.simulation import DEFAULT_REPLICATES, Rng, check_replicates, seed_from


def portmanteau_test(
    x: object,
    lags: ArrayLike | None = None,
    *,
    statistic: str = "ljung-box",
    model_df: int = 0,
    method: Method = "auto",
    replicates: int = DEFAULT_REPLICATES,
    rng: Rng = None,
    nan_policy: NanPolicy = "raise",
    axis: int | str = 0,
) -> Result:
    """Test the first m autocorrelations of a series together, with finite-sample p-values.

    Parameters
    ----------
    x : array_like or a fitted model
        A list, an array, a pandas Series or DataFrame, or an xarray DataArray, with at least 5
        observations. Two dimensions mean many series. An `ArmaFit`, or a fitted statsmodels ARIMA,
        SARIMAX or AutoReg model, has its residuals tested: see the notes.
    lags : int or sequence of int, optional
        The values of m. A number means each from 1 to that number, and a sequence means those
        listed. The default is 10, but at most n/5; or twice ``model_df`` if that is more.
    statistic : str
        ``"ljung-box"`` and ``"box-pierce"`` have a finite-sample p-value by default: exact for
        one lag, and from a simulated table for more. The others have their published chi-square
        p-value, unless ``method="simulation"``:

        ``"adjusted-ljung-box"``, ``"adjusted-box-pierce"``
            Shifted and scaled to mean m and variance 2m exactly (Kan and Wang).
        ``"modified-box-pierce"``
            Box-Pierce, with its approximate mean as the degrees of freedom.
        ``"dufour-roy"``, ``"dufour-roy-full"``
            Standardised by the exact means, and the exact variances or covariance matrix.
        ``"dufour-roy-rank"``
            The same for ranks, with ties allowed. Its simulation permutes the ranks, and so is
            exact for any independent, identically distributed data.
        ``"kwan-sim"``, ``"hotelling-1"``, ``"hotelling-2"``
            After Fisher's transformation of each autocorrelation, or Hotelling's corrections.
        ``"modified-ljung-box"``, ``"bera-newbold"``
            For a fitted model only: the two-moment approximation to Ljung's law, and a test of a
            pure AR or MA model by the partial or plain autocorrelations of the series.
    model_df : int
        The number of ARMA coefficients fitted, if ``x`` holds residuals. Above 0, the p-value is
        asymptotic, with that many fewer degrees of freedom. Lags that leave none are left out if
        ``lags`` is a number, and raise ValueError if they are listed.
    method : {"auto", "table", "live", "simulation", "asymptotic"}
        As for `Portmanteau`.
    replicates : int
        The size of a simulation, at most 50,000,000.
    rng : int or numpy.random.Generator, optional
        The source of a simulation's seed. The default is a fixed seed, so results repeat.
    nan_policy : {"raise", "omit"}
        Missing values at either end of a series are dropped. A gap inside it raises ValueError,
        unless ``"omit"`` closes it up.
    axis : int or str
        The time axis. A DataArray's may be given by name.

    Returns
    -------
    Result
        With arrays indexed by m, and then by series if there are many. A p-value beyond the
        table is given as 1e-5, with ``is_bound`` true.

    Notes
    -----
    The finite-sample p-values hold for independent Gaussian data, and for spherical data in
    general. They are close for other independent data with light tails; for heavy tails, simulate
    ``"dufour-roy-rank"``. They do not hold under volatility clustering. For the residuals of a
    fitted ARMA model, pass the fit, or failing that set ``model_df``.

    For a fit, every p-value is asymptotic. ``"ljung-box"`` is referred to Ljung's (1986) law, a
    weighted sum of chi-squares that holds for any m from 1 up. The other statistics, and
    ``method="asymptotic"``, lose a degree of freedom for each estimated ARMA coefficient. The
    default lags begin above that number: at or below it, Ljung's law rejects too often if the last
    coefficient is not significant.

    Examples
    --------
    >>> import exacttables as et
    >>> income = [-82.29, -31.14, 136.58, 85.42, 42.96, -122.72, 0.59, 55.77, 117.62,
    ...           18.88, -48.21, -63.70, -10.95, -211.38, -304.02, 30.72, 238.19, 140.98]
    >>> result = et.portmanteau_test(income, lags=[1, 4, 8])
    >>> result.pvalue.round(3)
    array([0.065, 0.06 , 0.225])
    >>> result.asymptotic_pvalue.round(3)
    array([0.06 , 0.053, 0.201])
    """
    if is_fit(x) or statistic in FIT_STATISTICS:
        fitted = checked_fit(x, statistic, model_df, method, nan_policy)
        if uses_coefficients(statistic, method):
            return residual_portmanteau(fitted, lags, statistic)
        return portmanteau_of_panel(fitted.panel, lags, statistic, fitted.model_df, "asymptotic")
    panel = read_panel(x, axis=axis, nan_policy=nan_policy)
    return portmanteau_of_panel(panel, lags, statistic, model_df, method, replicates, rng)


def portmanteau_of_panel(
    panel: Panel,
    lags: ArrayLike | None = None,
    statistic: str = "ljung-box",
    model_df: int = 0,
    method: Method = "auto",
    replicates: int = DEFAULT_REPLICATES,
    rng: Rng = None,
) -> Result:
    """Return `portmanteau_test` of series that have already been read."""
    model_df = _checks.one_whole("model_df", model_df, 0)
    if model_df and method in ("table", "live", "simulation"):
        raise ValueError(
            f"method={method!r} cannot serve the residuals of a fitted model, whose distribution "
            f"depends on its coefficients; with model_df={model_df}, use 'auto' or 'asymptotic'"
        )
    kind, method = choose(statistic, "asymptotic" if model_df and method == "auto" else method)
    sampling = Sampling(check_replicates(replicates), seed_from(rng))
    panel.require_length(LEAST_N)
    shortest = panel.shortest
    default = min(max(min(10, shortest // 5), 2 * model_df), shortest - kind.spare)
    plan = kept(_plan, panel, choose_lags(lags, panel, default), kind, model_df, method, sampling)
    if plan.dropped.size and (not plan.lags.size or _checks.as_array("lags", lags).ndim):
        raise ValueError(
            f"lag {plan.dropped.max()} leaves no degrees of freedom with model_df={model_df}; ask "
            "for longer lags"
        )

    series = panel.deviations()
    if kind is DufourRoyRank:
        series = _rank_scores(panel)
    longest = plan.distinct.item(-1)
    r = autocorrelations(series, np.arange(1, longest + 1)).T
    null = plan.tabled or plan.asymptotic
    if plan.statistic and method != "simulation":
        values = plan.statistic(r)[plan.row]
    else:
        values = np.empty((plan.lags.size, panel.n.size))
        makers: list[Maker] = []
        part = np.empty(panel.n.size, dtype=np.int64)
        for make, members in _alike(kind, series, panel.n, plan.distinct):
            values[:, members], part[members] = make()(r[members])[plan.row], len(makers)
            makers.append(make)
        if method == "simulation":
            null = sampling.of(makers, part if len(makers) > 1 else part[:1], plan.row[:, None])
    description = _describe(kind, model_df, method in ("auto", "table") and longest > 1)
    return compare(description, panel, plan.lags, values, null, plan.asymptotic, "greater")


class _Plan(NamedTuple):
    """The parts of a test that do not depend on the data. Distributions are by m and then n."""

    lags: Ints
    dropped: Ints
    """The lags that leave no degrees of freedom."""
    distinct: Ints
    row: Ints
    """``lags`` is ``distinct[row]``."""
    asymptotic: Distribution
    tabled: Distribution | None
    statistic: PortmanteauStatistic | None
    """The statistic, if it is the same function for every series, and small."""


def _plan(
    sizes: Ints,
    lags: Ints,
    kind: type[PortmanteauStatistic],
    model_df: int,
    method: Method,
    sampling: Sampling,
) -> _Plan:
    n, m = np.meshgrid(sizes, lags)
    kind.check_lags(n.ravel(), m.ravel())
    df = kind.degrees_of_freedom(n.ravel(), m.ravel()).reshape(n.shape) - model_df
    usable = (df > 0).all(axis=1) & (lags > model_df)
    tabled = None
    if method not in ("simulation", "asymptotic"):
        tabled = by_method(kind, n.ravel(), m.ravel(), n.shape, method, sampling)
    distinct, row = np.unique(lags[usable], return_inverse=True)
    asymptotic = chi_square(df[usable].ravel(), df[usable].shape)
    # A plan may be kept, and the statistic for a long lag may hold a large matrix.
    shared = sizes.size == 1 and kind is not DufourRoyRank and lags.max() <= KEPT_LAGS
    statistic = kind(sizes.item(), distinct) if shared else None
    return _Plan(lags[usable], lags[~usable], distinct, row, asymptotic, tabled, statistic)


def _rank_scores(panel: Panel) -> Floats:
    """Return each series' midranks less their mean, and then zeros."""
    from scipy.stats import rankdata

    ranks = rankdata(np.where(panel.observed, panel.values, np.inf), axis=1)
    return np.where(panel.observed, ranks - (panel.n[:, None] + 1) / 2, 0)


def _alike(
    kind: type[PortmanteauStatistic], series: Floats, n: Ints, m: Ints
) -> Iterator[tuple[Maker, Ints]]:
    """Yield the series that share a statistic: those of one length, and for ranks the same ties."""
    for size, members in group_by(n):
        if kind is not DufourRoyRank:
            yield partial(kind, size, m), members
            continue
        patterns: dict[bytes, list[int]] = {}
        for member in members.tolist():
            patterns.setdefault(np.sort(series[member, :size]).tobytes(), []).append(member)
        for scores, tied_alike in patterns.items():
            yield partial(DufourRoyRank, size, m, np.frombuffer(scores)), np.array(tied_alike)


def _describe(kind: type[PortmanteauStatistic], model_df: int, tabled: bool) -> Description:
    null = "the series is independent Gaussian noise"
    if model_df:
        null = f"the errors of a model with {model_df} fitted ARMA coefficients are independent"
    elif kind is DufourRoyRank:
        null = "the values are independent and identically distributed"
    return Description(
        f"{kind.title} test" + (" (simulated table)" if tabled else ""),
        statistic=kind.name,
        null=null,
        alternative="serial correlation at some lag up to the one shown",
    )
