"""Lagrange multiplier tests of a fitted model against one with more lags."""

from collections.abc import Set

import numpy as np
from numpy.typing import ArrayLike

from exacttables._text import lags_in_words
from exacttables._types import Ints, Method
from exacttables.analysis.fits.reading import read_fit
from exacttables.analysis.inference.added_terms import OBSERVATIONS_PER_LAG, BreuschGodfrey, Godfrey
from exacttables.analysis.inference.lags import choose_lags
from exacttables.analysis.inference.run import adequate, run
from exacttables.analysis.plan import Description, Procedure, read_options
from exacttables.analysis.results.result import Result
from exacttables.core.sampling import DEFAULT_REPLICATES, Rng

# Kwan (1994) found the power against models that are not seasonal to be best with few lags.
_MOST_DEFAULT_LAGS = 5


def lm_test(
    fit: object,
    lags: ArrayLike | Set[int] | None = None,
    *,
    noise: str = "gaussian",
    method: Method = "auto",
    replicates: int = DEFAULT_REPLICATES,
    rng: Rng = None,
) -> Result:
    """Test a fit against a model with more lags: Godfrey's test, or Breusch and Godfrey's.

    The statistic is n R^2 from a regression of the residuals on the terms of the larger model. It
    has a chi-square limit, with a degree of freedom for each lag that is added.

    Parameters
    ----------
    fit : a fitted ARMA model or regression
        An `ArmaFit`; statsmodels' ARIMA, SARIMAX, AutoReg, ARDL, OLS or WLS; or an ARIMA of
        pmdarima or statsforecast.
    lags : int or collection of int, optional
        A number r means the lags 1 to r. It tests an ARMA(p, q) model against ARMA(p + r, q), which
        is the same as against ARMA(p, q + r). A collection such as ``{2, 12}`` adds autoregressive
        terms at just those lags, and has far more power if they are the right ones. A lag that the
        model has already passes to the next that is free, and the printed result lists those added.
        For a regression, they are the lags of its residuals. The default is n/20, from 1 to 5.
    noise, replicates, rng
        As for `acf_test`.
    method : {"auto", "simulation", "asymptotic"}
        ``"auto"`` is the chi-square law for an ARMA model and Gaussian noise. Otherwise it
        simulates, which is exact for fixed regressors and Gaussian errors.

    Returns
    -------
    Result
        With scalars, since the lags are tested together.

    See Also
    --------
    portmanteau_test : A test with no particular alternative.
    separate_model_test : A test against a rival model.

    Notes
    -----
    The chi-square law rejects too seldom with more than about n/20 lags, and far too often with
    seasonal dummies in a short series. The result's ``cautions`` then say to simulate. Lagged
    values of the series may be among the regressors.

    References
    ----------
    Godfrey, L. G. (1979). Testing the adequacy of a time series model. Biometrika 66, 67-72.

    Kwan, A. C. C. (1994). Portmanteau tests in economic time series. PhD thesis, Concordia
    University, sections 3.2 and 3.3.

    Examples
    --------
    An AR(1) model misses a seasonal term:

    >>> import numpy as np
    >>> import exacttables as et
    >>> from statsmodels.tsa.ar_model import AutoReg
    >>> noise = np.random.RandomState(0).normal(size=112)
    >>> fit = AutoReg(noise[12:] + 0.5 * noise[:-12], lags=1).fit()
    >>> round(et.lm_test(fit, 2).pvalue, 2), et.lm_test(fit, {2, 12}).pvalue < 0.001
    (0.23, True)
    """
    fitted = read_fit(fit)
    sample, options = fitted.sample, read_options(noise, method, replicates, rng)
    default = min(max(int(sample.n[0]) // OBSERVATIONS_PER_LAG, 1), _MOST_DEFAULT_LAGS)
    asked = default if lags is None else list(lags) if isinstance(lags, Set) else lags
    added = np.unique(choose_lags(asked, sample))
    statistic: BreuschGodfrey | Godfrey
    if fitted.is_regression:
        statistic = BreuschGodfrey(fitted, added)
        title, alternative = "Breusch-Godfrey test", "its errors are correlated"
    else:
        added = _free_lags(added, taken=fitted.ar[0].estimated)
        statistic = Godfrey(fitted, added)
        title, alternative = "Godfrey's LM test", "it lacks autoregressive terms"
    description = Description(
        f"{title}, df = {statistic.df}",
        statistic.name,
        null=adequate(options.noise),
        alternative=f"{alternative} at {lags_in_words(added.tolist())}",
    )
    cautions = statistic.doubts()
    procedure = Procedure(statistic, description, simulates=fitted.is_regression, cautions=cautions)
    return run(procedure, sample, options)


def _free_lags(wanted: Ints, taken: Ints) -> Ints:
    """Move each of some increasing lags up to the first that is neither taken nor already given."""
    free = np.setdiff1d(np.arange(1, wanted[-1] + wanted.size + taken.size + 1), taken)
    order = np.arange(wanted.size)
    lags: Ints = free[np.maximum.accumulate(np.searchsorted(free, wanted) - order) + order]
    return lags
