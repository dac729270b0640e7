"""Portmanteau tests: one statistic for all the autocorrelations up to a lag."""

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Ints, Method, NanPolicy, Noise
from exacttables.inference.cautions import Tested
from exacttables.inference.lags import by_default, choose_lags
from exacttables.inference.run import adequate, run
from exacttables.inputs.panel import Panel, read_panel
from exacttables.models.portmanteau import FIT_STATISTICS, BeraNewbold, OfFit, Reduced, of_fit
from exacttables.models.reading import is_fit, read_fit
from exacttables.resampling.sampling import DEFAULT_REPLICATES, Rng
from exacttables.results.findings import Description
from exacttables.results.result import Result
from exacttables.statistics.portmanteau.base import PortmanteauStatistic
from exacttables.statistics.registry import registered


def portmanteau_test(
    x: object,
    lags: ArrayLike | None = None,
    *,
    statistic: str = "ljung-box",
    period: int = 1,
    model_df: int = 0,
    noise: Noise = "gaussian",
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
    ``noise="heteroskedastic"``, and for heavy tails or counts ``noise="iid"``. For the residuals of
    a fitted ARMA model, pass the fit, or failing that set ``model_df``.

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
    known = registered(PortmanteauStatistic)
    _checks.choice("statistic", statistic, (*known, *FIT_STATISTICS))
    model_df = _checks.one_whole("model_df", model_df, 0)
    period = _checks.one_whole("period", period, 1)
    subject: Tested = "bare residuals" if model_df else "series"
    groups = None
    if is_fit(x):
        subject = "residuals"
        if model_df:
            raise ValueError(f"a fit counts its own coefficients; leave out model_df={model_df}")
        fitted = read_fit(x, "x", nan_policy)
        chosen, panel = of_fit(fitted, statistic, period, noise, method)
        groups = fitted.groups if isinstance(chosen, OfFit) else None
        # A statistic that only a fit has is published with its own limit law.
        method = "auto" if statistic in FIT_STATISTICS and method == "asymptotic" else method
        panel.require_length(chosen.least_n, "residuals")
    elif statistic in FIT_STATISTICS:
        raise ValueError(
            f"statistic={statistic!r} needs a fitted model in place of the series: an ArmaFit, or "
            "an ARMA fit of statsmodels, pmdarima or statsforecast"
        )
    else:
        chosen = known[statistic].seasonal(period)
        chosen = Reduced(chosen, model_df) if model_df else chosen
        panel = read_panel(x, axis=axis, nan_policy=nan_policy)
        panel.require_length(chosen.least_n)

    panel, m = (
        by_default(panel, chosen.default_lags)
        if lags is None
        else (panel, choose_lags(lags, panel))
    )
    if subject != "series":  # Only a fit uses up degrees of freedom.
        m = _testable(chosen, panel, m, lags)
    is_usual = noise == "gaussian" and panel.places is None and method in ("auto", "table")
    description = _describe(
        chosen,
        noise,
        is_usual and (method == "table" or bool(chosen.table)) and m.item(m.argmax()) > 1,
    )
    return run(
        chosen,
        description,
        panel,
        m,
        noise=noise,
        method=method,
        replicates=replicates,
        rng=rng,
        subject=subject,
        groups=groups,
    )


def _testable(
    statistic: PortmanteauStatistic, panel: Panel, m: Ints, lags: ArrayLike | None
) -> Ints:
    """Return the values of m that leave anything to test. Only a range may lose some."""
    if np.count_nonzero(free := statistic.is_testable(panel.sizes, m)) == m.size:
        return m
    if np.ndim(0 if lags is None else lags) or not free.any():
        raise ValueError(
            f"lag {m[~free].max()} leaves no degrees of freedom after the fit; ask for longer lags"
        )
    return m[free]


def _describe(statistic: PortmanteauStatistic, noise: Noise, is_tabled: bool) -> Description:
    title, null = f"{statistic.title} test", "the series is {}"
    alternative = "serial correlation at some lag up to the one shown"
    if isinstance(statistic, OfFit | BeraNewbold):
        title, null = title + statistic.detail, adequate(noise)
        alternative = "serial correlation is left at some lag up to the one shown"
    elif isinstance(statistic, Reduced) and (count := statistic.model_df):
        null = f"the errors of a model with {count} fitted ARMA coefficients are independent"
    elif statistic.noise == "iid":
        null = "the values are {}"
    if statistic.period > 1:
        alternative = f"serial correlation at one of so many multiples of lag {statistic.period}"
    alternative = alternative.replace("serial correlation", statistic.finds)
    title += " (simulated table)" if is_tabled else ""
    return Description(title, statistic.name, null=null, alternative=alternative)
