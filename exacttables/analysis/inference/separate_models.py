"""Tests of an autoregression against a moving average, and the reverse."""

import numpy as np

from exacttables import _checks
from exacttables.analysis.fits.arma import Fitted
from exacttables.analysis.fits.reading import read_fit
from exacttables.analysis.inference.added_terms import RivalTerms, terms
from exacttables.analysis.inference.run import adequate, run
from exacttables.analysis.plan import Description, Procedure, read_options
from exacttables.analysis.results.result import Result
from exacttables.analysis.sample.sample import read_sample
from exacttables.core.numerics.lag_polynomials import product

# Two fits are of one series if it differs by less than this share of its spread, apart from its
# mean and its units. One of them may have passed through single precision.
_SAME_SERIES = 1e-4


def separate_model_test(fit: object, rival: object, *, prediction: bool = False) -> Result:
    """Test an AR model against an MA model of the same series, or the reverse.

    Neither model is a special case of the other. The test asks whether the terms of ``rival``
    explain the residuals of ``fit``, by the n R^2 of a regression.

    Parameters
    ----------
    fit : a fitted ARMA model, as for `lm_test`
        The null model: a pure autoregression or a pure moving average.
    rival : a fitted ARMA model
        A model of the other kind, fitted to the same series.
    prediction : bool
        False gives the separate model test (SM), which adds each term of ``rival`` and has as many
        degrees of freedom. True gives the separate prediction test (SP), which adds only its
        one-step prediction and has one. They are the same if ``rival`` has one term.

    Returns
    -------
    Result
        With scalars. A small p-value rejects ``fit``, and does not vouch for ``rival``.

    See Also
    --------
    lm_test : A test against more lags of the same model.

    Notes
    -----
    The p-value is asymptotic, and Kwan (1994) warns that the true size can be far from the nominal
    one, the more so the higher the orders. In the simulations that he reviews, the 5% SP test of an
    autoregression against MA(2) rejected 7% to 11% of true models at n = 100, and up to 37% at
    n = 25. Both tests rejected about 12% of true MA(2) models with a double root of 0.8 at n = 100.
    For a short series prefer `lm_test`. Neither holds under volatility clustering.

    References
    ----------
    McAleer, M., McKenzie, C. R. and Hall, A. D. (1988). Testing separate time series models.
    Journal of Time Series Analysis 9, 169-189.

    Kwan, A. C. C. (1994). Portmanteau tests in economic time series. PhD thesis, Concordia
    University, sections 3.2 and 3.4.

    Examples
    --------
    >>> import numpy as np
    >>> import exacttables as et
    >>> from statsmodels.tsa.arima.model import ARIMA
    >>> noise = np.random.RandomState(0).normal(size=201)
    >>> y = noise[1:] + 0.7 * noise[:-1]
    >>> ar, ma = ARIMA(y, order=(1, 0, 0)).fit(), ARIMA(y, order=(0, 0, 1)).fit()
    >>> et.separate_model_test(ar, ma).pvalue < 0.001
    True
    >>> et.separate_model_test(ma, ar).pvalue > 0.05
    True
    """
    _checks.flag("prediction", prediction)
    null, other = read_fit(fit), read_fit(rival, "rival")
    if null.is_regression or other.is_regression:
        raise TypeError(
            "both fits must be ARMA models, and one is a regression or the like; use lm_test"
        )
    (p, q), (rival_p, rival_q) = null.orders, other.orders
    if not ((p and rival_q and not (q or rival_p)) or (q and rival_p and not (p or rival_q))):
        raise ValueError(
            "one model must be a pure autoregression and the other a pure moving average; got "
            f"ARMA({p}, {q}) and the rival ARMA({rival_p}, {rival_q}). For nested or mixed models, "
            "use lm_test"
        )
    _require_same_series(null, other)

    # Kwan's (3.2.6) and (3.2.7), or (3.2.9) and (3.2.10).
    source, factors = (other.residuals, other.ma) if rival_q else (other.series, other.ar)
    polynomial = product(factors)
    lags = np.union1d(np.flatnonzero(polynomial)[1:], factors[0].estimated)
    added = terms(source, lags)
    if prediction:
        added = added @ polynomial[lags, None]

    options = read_options()
    kind = "prediction" if prediction else "model"
    statistic = RivalTerms(f"separate-{kind}", null, added)
    description = Description(
        f"Separate {kind} test, df = {statistic.df}",
        statistic.name,
        null=adequate(options.noise),
        alternative=f"the rival, {f'MA({rival_q})' if rival_q else f'AR({rival_p})'}, adds to it",
    )
    return run(Procedure(statistic, description), null.sample, options)


def _require_same_series(null: Fitted, other: Fitted) -> None:
    if null.observed.size != other.observed.size:
        raise ValueError(
            f"the lengths differ: fit is of a series of {null.observed.size:,} values, and rival "
            f"of {other.observed.size:,}. Fit both to the same series, with the same differencing"
        )
    both = read_sample(
        np.array([null.observed, other.observed]), axis=1, inspect=False
    ).deviations()
    first, second = both / np.linalg.norm(both, axis=1, keepdims=True)
    if np.linalg.norm(first - second) > _SAME_SERIES:
        raise ValueError(
            "fit and rival are models of different series, whose correlation is "
            f"{first @ second:.6g}. Fit both to the same series, with the same differencing"
        )
