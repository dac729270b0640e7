"""Portmanteau tests: one statistic for all the autocorrelations up to a lag."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Floats, Ints, Method, NanPolicy
from exacttables.analysis.fits.arma import require_no_gap
from exacttables.analysis.fits.residuals import CountedFit, ModelFit, too_little_left
from exacttables.analysis.inference.arma_portmanteau import (
    FIT_STATISTICS,
    BeraNewbold,
    ModifiedLjungBox,
    ljungs_law,
    two_seasons,
)
from exacttables.analysis.inference.lags import lags_or_default
from exacttables.analysis.inference.run import adequate, read_series_or_fit, run
from exacttables.analysis.inference.standardize import oldest_first
from exacttables.analysis.plan import Description, Options, Procedure, grid, read_options
from exacttables.analysis.results.result import Result
from exacttables.analysis.sample.sample import Sample, read_sample
from exacttables.core.numerics.limit import LimitLaw, scaled_chi_square
from exacttables.core.numerics.special import EPSILON
from exacttables.core.sampling import DEFAULT_REPLICATES, Rng
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic
from exacttables.core.statistics.registry import find

PIVOTAL = (
    "The table is exact for Gaussian noise, and measured to be close if the volatility changes"
)


def portmanteau_test(
    x: object,
    lags: ArrayLike | None = None,
    *,
    statistic: str = "ljung-box",
    period: int = 1,
    model_df: int = 0,
    noise: str = "gaussian",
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
        One series or many, with at least 5 observations, or a fit: as for `acf_test`.
    lags : int or sequence of int, optional
        The values of m. A number means each from 1 to that number, and a sequence means those
        listed. The default is 10, but at most n/5; or twice ``model_df`` if that is more. For a fit
        under Ljung's law or a simulation it rises to twice the model's longest lag, within n/5.
    statistic : str
        ``"ljung-box"`` and ``"box-pierce"`` have a finite-sample p-value by default: exact for
        one lag, and from a simulated table for more.

        ``"adaptive"`` divides the series by its recent volatility, and weighs the evidence at each
        lag and for slow decays. It is far more powerful on returns. It needs n >= 10 and m <= n/2.
        Its table serves for Gaussian noise, where it is exact, and for ``"heteroskedastic"``, where
        it is measured to be close. Gaps, fits and ``"iid"`` are simulated.

        The others have their published chi-square p-value, unless ``method="simulation"``:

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
        ``"monti"``, ``"mahdi-mcleod"``
            From the partial autocorrelations, which show a missing moving average sooner.
        ``"weighted-ljung-box"``
            With more weight on the short lags (Fisher and Gallagher).
        ``"automatic"``
            Escanciano and Lobato's, for which m is the most lags that it may choose.
        ``"mcleod-li"``
            Ljung-Box of the squared deviations: a test for volatility clustering.
        ``"modified-ljung-box"``, ``"bera-newbold"``
            For a fitted model only: the two-moment approximation to Ljung's law, and a test of a
            pure AR or MA model by the partial or plain autocorrelations of the series.
    period : int
        Test only the lags ``period``, 2 ``period``, ..., m ``period``, by default for m = 1 and 2.
        Ljung-Box and Box-Pierce are then simulated.
    model_df : int
        The number of ARMA coefficients fitted, if ``x`` holds residuals. Above 0, the p-value is
        from the statistic's published law for residuals, which for most has that many fewer
        degrees of freedom. Lags that leave none are left out if ``lags`` is a number, and raise
        ValueError if they are listed.
    noise, method, replicates, rng, nan_policy, axis
        As for `acf_test`. For Gaussian noise, ``method`` is as for `Portmanteau`.

    Returns
    -------
    Result
        With arrays indexed by m, and then by series if there are many. A p-value beyond the
        table is given as 1e-10, with ``is_bound`` true.

    See Also
    --------
    check : Chooses the lags and the noise.
    acf_test : Each lag by itself.
    Portmanteau : The null distribution.

    Notes
    -----
    The default p-values hold for independent Gaussian data. For market returns pass
    ``statistic="adaptive"`` or ``noise="heteroskedastic"``, and for heavy tails or counts
    ``noise="iid"``. For the residuals of a fitted ARMA model, pass the fit, or failing that set
    ``model_df``.

    For an ARMA fit the default p-value is asymptotic. ``"ljung-box"`` is referred to Ljung's (1986)
    law, a weighted sum of chi-squares that holds for any m from 1 up. The other statistics, and
    ``method="asymptotic"``, take the law that ``model_df`` would give. The default lags begin above
    the number of ARMA coefficients: at or below it, Ljung's law rejects too often if the last
    coefficient is not significant. ``method="simulation"`` gives a finite-sample p-value at every
    lag. It is the default for a regression, and under another ``noise``.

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
    needs_fit = isinstance(statistic, str) and statistic in FIT_STATISTICS
    plain = None if needs_fit else _named(statistic)
    model_df = _checks.one_whole("model_df", model_df, 0)
    period = _checks.one_whole("period", period, 1)
    options = read_options(noise, method, replicates, rng)
    sample = read_series_or_fit(x, axis, nan_policy)
    if isinstance(sample.fit, ModelFit):
        if model_df:
            raise ValueError(f"a fit counts its own coefficients; leave out model_df={model_df}")
        return _test_fit(sample, sample.fit, statistic, period, lags, options)
    if plain is None:
        raise ValueError(
            f"statistic={statistic!r} needs a fitted model in place of the series: an ArmaFit, or "
            "an ARMA fit of statsmodels, pmdarima or statsforecast"
        )
    chosen, null = plain.seasonal(period), "the series is {}"
    sample = oldest_first(sample) if chosen.is_pivotal else sample
    default = partial(chosen.default_lags, model_df=model_df)
    sample, m = lags_or_default(chosen, sample, lags, default)
    if model_df:
        sample = replace(sample, fit=CountedFit(model_df), holds="bare residuals")
        null = f"the errors of a model with {model_df} fitted ARMA coefficients are independent"
        m = _testable(m, _limit_means(chosen, sample, m), lags)
    elif chosen.is_distribution_free:
        null = "the values are {}"
    is_covered = chosen.is_pivotal and not options.noise.is_steady
    is_own = (noise == "gaussian" or is_covered) and sample.places is None and not model_df
    is_tabled = is_own and (method == "table" or (method == "auto" and chosen.table))
    detail = " (simulated table)" if is_tabled and not chosen.is_exact(m).all() else ""
    if is_tabled and chosen.is_pivotal:
        null += f". {PIVOTAL}"
    simulates = period > 1 and bool(plain.table)  # No table holds the seasonal lags.
    procedure = Procedure(chosen, _describe(chosen, detail, null), m, simulates=simulates)
    return run(procedure, sample, options)


def _test_fit(
    sample: Sample, fit: ModelFit, name: str, period: int, lags: ArrayLike | None, options: Options
) -> Result:
    """Test a fit, by a published law if it is an ARMA model with Gaussian noise and no gaps."""
    model, (noise, method, _), null = fit.model, options, adequate(options.noise)
    is_arma = noise.name == "gaussian" and not model.is_regression and sample.places is None
    is_limit = is_arma and method != "simulation"
    if name in FIT_STATISTICS and (period > 1 or not is_limit):
        raise ValueError(
            f"statistic={name!r} has only its published law, for an ARMA model and Gaussian noise, "
            "so it takes no period, no kept gap and no simulation; use statistic='ljung-box'"
        )
    is_modified, used = name == ModifiedLjungBox.name, fit.coefficients(period)
    chosen: PortmanteauStatistic
    if name == BeraNewbold.name:
        # Closing a gap leaves residuals independent, but changes the correlations of the series.
        require_no_gap("series", model.observed)
        series = read_sample(model.series, inspect=False)
        sample = replace(series, notes=model.cautions, holds="residuals", fit=CountedFit(0))
        chosen = BeraNewbold(model)
        used = chosen.used
    else:
        chosen = ModifiedLjungBox() if is_modified else _named(name)
    lacks_limit = chosen.is_pivotal or (period > 1 and bool(chosen.table))
    simulates = method != "asymptotic" and (not is_limit or lacks_limit)
    is_weighted = is_limit and (name, method, period) == ("ljung-box", "auto", 1)
    chosen = chosen.seasonal(period)
    default = partial(chosen.default_lags, model_df=used)
    if is_weighted or name in FIT_STATISTICS or (simulates and period == 1):
        default = partial(two_seasons, model, used, spare=chosen.spare)
    sample, m = lags_or_default(chosen, sample, lags, default)
    if is_weighted or is_modified:
        m = _testable(m, ljungs_law(model, m).location, lags)
        weighted = ljungs_law(model, m)
        law = LimitLaw("weighted chi-square", weighted)
        if is_modified:
            law = scaled_chi_square(weighted.location, weighted.scale**2)
        description = _describe(chosen, f" of a fitted model ({law.name} law)", null, " is left")
        cautions = too_little_left(sample.n, m, weighted.location)
        options = options._replace(method="auto" if method == "asymptotic" else method)
        return run(Procedure(chosen, description, m, law=law, cautions=cautions), sample, options)
    if not simulates:
        m = _testable(m, _limit_means(chosen, sample, m), lags)
    detail = "" if name == BeraNewbold.name else " of a fitted model"
    description = _describe(chosen, detail, null, " is left")
    return run(Procedure(chosen, description, m, simulates=simulates), sample, options)


def _named(name: str) -> PortmanteauStatistic:
    return find(PortmanteauStatistic, name, others=FIT_STATISTICS)


def _limit_means(statistic: PortmanteauStatistic, sample: Sample, m: Ints) -> Floats:
    """Return the least mean of the limit law at each m. It is NaN if the fit leaves nothing."""
    statistic.check(*(pairs := grid(np.unique(sample.sizes), m)))
    means, _ = sample.fit.limit_law(statistic, *pairs).mean_and_variance(np.arange(pairs[0].size))
    return np.asarray(means.reshape(m.size, -1).min(axis=1))


def _testable(m: Ints, means: Floats, lags: ArrayLike | None) -> Ints:
    """Return each m at which a fit leaves something to test. Only a range may lose some."""
    free = means > EPSILON
    if not (free.all() or (free.any() and not np.ndim(0 if lags is None else lags))):
        raise ValueError(
            f"lag {m[~free].max()} leaves no degrees of freedom after the fit; ask for longer lags"
        )
    return m[free]


def _describe(
    statistic: PortmanteauStatistic, detail: str, null: str, left: str = ""
) -> Description:
    alternative = f"{statistic.finds}{left} at some lag up to the one shown"
    if statistic.period > 1:
        alternative = f"{statistic.finds} at one of so many multiples of lag {statistic.period}"
    title = f"{statistic.title} test{detail}"
    return Description(title, statistic.name, null=null, alternative=alternative)
