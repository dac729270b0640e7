"""The Durbin-Watson test, with its exact distribution given the regressors."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks, _conversion
from exacttables._arrays import group_by
from exacttables._types import Alternative, Bools, Floats, Ints, Method, NanPolicy, Noise
from exacttables.inference.run import adequate, run
from exacttables.inputs.panel import Panel, read_panel
from exacttables.models.arma import Fitted
from exacttables.models.durbin_watson import DurbinWatson, require_affordable
from exacttables.models.reading import is_fit, read_fit
from exacttables.models.refit import without
from exacttables.models.residuals import OfResiduals
from exacttables.models.statsmodels import is_least_squares, read_least_squares
from exacttables.numerics.projection import orthonormal_basis, remainder, rescaled
from exacttables.resampling.experiment import Treatment
from exacttables.resampling.resampler import Group
from exacttables.resampling.sampling import DEFAULT_REPLICATES, Rng
from exacttables.results.findings import Description
from exacttables.results.result import Result

# Residuals count as orthogonal to the regressors if a second regression would move the fit by less
# than this many standard errors. Residuals of another model move it by about 1, and residuals that
# were stored to three digits by less than this.
_ORTHOGONAL = 0.01


def durbin_watson_test(
    residuals: Any,
    exog: ArrayLike | None = None,
    *,
    lag: int = 1,
    alternative: Alternative = "two-sided",
    noise: Noise = "gaussian",
    method: Method = "auto",
    replicates: int = DEFAULT_REPLICATES,
    rng: Rng = None,
    nan_policy: NanPolicy = "raise",
    axis: int | str = 0,
) -> Result:
    """Test the errors of a linear regression for serial correlation, with an exact p-value.

    The statistic is ``sum((e[t] - e[t - lag]) ** 2) / sum(e ** 2)`` for the residuals ``e``. It
    lies between 0 and 4, and positive serial correlation makes it small.

    Parameters
    ----------
    residuals : array_like or a fitted model
        Least-squares residuals. Two dimensions mean many regressions on the same ``exog``. A fit
        may be of any kind that `lm_test` takes.
    exog : array_like, optional
        The regressors, with a row for each residual. Include the column of ones if the model has
        an intercept: none is added. Collinear columns count by their rank. Without ``exog`` the
        model is a mean alone, which is subtracted. A fitted model brings its own.
    lag : int
        From 1 to n - 1, such as 4 for quarterly data.
    alternative : {"two-sided", "less", "greater"}
        ``"greater"`` means positive serial correlation, and so the lower tail of the statistic.
    noise, replicates, rng
        As for `acf_test`.
    method : {"auto", "live", "simulation", "asymptotic"}
        ``"live"`` is accurate to 1e-9 of the smaller tail at any n, and ``"asymptotic"`` is the
        normal law with the exact mean and variance. ``"auto"`` is ``"live"`` for Gaussian noise
        and residuals, OLS or WLS. It simulates for another noise, or for an ARMA or ARDL fit.
    nan_policy : {"raise", "omit"}
        Missing residuals at either end are dropped, with their rows of ``exog``. A gap inside
        raises ValueError, unless ``"omit"`` closes it up.
    axis : int or str
        The time axis of ``residuals``.

    Returns
    -------
    Result
        With scalars for one regression.

    See Also
    --------
    lm_test : More lags, and regressors that are lags of the response.

    Notes
    -----
    The p-value is exact for Gaussian errors of constant variance, and regressors that are fixed or
    independent of all the errors. A lagged dependent variable among the regressors invalidates
    it, by pulling the statistic towards 2. Pass the fit with ``method="simulation"``, which allows
    for that, or use `lm_test`.

    With p regressors, the time grows as n p^2 and the memory as n p. Beyond 3,000 observations
    the limits are n <= 1e7, p <= 300 and n p^2 <= 1e10.

    References
    ----------
    Durbin, J. and Watson, G. S. (1950). Testing for serial correlation in least squares
    regression. I. Biometrika 37, 409-428.

    Examples
    --------
    >>> import numpy as np
    >>> import exacttables as et
    >>> y = np.array([1.2, 2.3, 3.5, 4.1, 4.6, 5.4, 6.5, 8.1, 9.4, 10.3, 10.9, 11.6])
    >>> exog = np.column_stack([np.ones(12), np.arange(12)])
    >>> residuals = y - exog @ np.linalg.lstsq(exog, y)[0]
    >>> result = et.durbin_watson_test(residuals, exog, alternative="greater")
    >>> round(result.statistic, 4), round(result.pvalue, 4)
    (0.8162, 0.0021)
    """
    _checks.alternative(alternative)
    lag = _checks.one_whole("lag", lag, 1)
    description = Description(
        "Durbin-Watson test" + (f" at lag {lag}" if lag > 1 else ""),
        statistic="durbin-watson",
        null="the errors of the regression are {}",
        falling=True,
    )
    test = partial(
        run,
        alternative=alternative,
        noise=noise,
        method=method,
        replicates=replicates,
        rng=rng,
        subject="residuals",
    )
    is_dynamic = False
    cautions: tuple[str, ...] = ()
    if is_fit(residuals):
        if exog is not None:
            raise ValueError("a fitted model brings its own regressors; leave out exog")
        fit, axis = residuals, 0
        if is_least_squares(fit):
            residuals, exog = read_least_squares(fit)
            if residuals.ndim == 1:
                fitted = read_fit(fit, nan_policy="omit")
                is_dynamic, cautions = fitted.model_df > 0, fitted.cautions
        if exog is None or (is_dynamic and (method == "simulation" or noise != "gaussian")):
            fitted = read_fit(fit, "residuals", nan_policy)
            description = description._replace(null=adequate(noise))
            return test(_of_fit(fitted, lag), description, fitted.panel, groups=fitted.groups)
    panel = read_panel(residuals, axis=axis, nan_policy=nan_policy)
    panel = replace(panel, cautions=panel.cautions + cautions) if cautions else panel
    _require_length(panel, lag)

    if exog is None:
        values, regressors = panel.deviations(), np.ones((panel.n.max(), 1))
        present = np.arange(len(regressors)) < panel.n[:, None]
    else:
        values = panel.values
        present = np.ones(values.shape, dtype=bool) if panel.present is None else panel.present
        regressors = _regressors(exog, present)
    require_affordable(int(panel.n.max()), regressors.shape[1])

    # Series that were observed at the same times share a distribution.
    patterns: dict[bytes, int] = {}
    which = np.array([patterns.setdefault(row.tobytes(), len(patterns)) for row in present])
    bases, groups, errors = [], [], np.zeros(values.shape)
    for _, rows in group_by(which):
        bases.append(basis := orthonormal_basis(regressors[present[rows[0]]]))
        own = rescaled(values[rows, : len(basis)].T)
        errors[rows, : len(basis)] = _checked(own, basis, panel, rows).T
        groups.append(Group(len(basis), rows, Treatment(partial(without, basis=basis))))

    statistic = DurbinWatson(bases, which, lag, is_dynamic=is_dynamic)
    return test(statistic, description, panel, values=errors, groups=groups)


def _of_fit(fitted: Fitted, lag: int) -> OfResiduals:
    """Return the statistic for a model in which the series depends on its own past."""
    _require_length(fitted.panel, lag, least=4)
    constant = orthonormal_basis(np.ones((fitted.panel.shortest, 1)))
    return OfResiduals(DurbinWatson([constant], np.zeros(1, dtype=np.int64), lag), fitted)


def _require_length(panel: Panel, lag: int, least: int = 2) -> None:
    panel.require_length(least, "residuals")
    if lag >= panel.n.min():
        name = panel.name(int(panel.n.argmin()))
        raise ValueError(f"lag must be less than n, and {name} has n = {panel.n.min()}; got {lag}")


def _regressors(exog: ArrayLike, present: Bools) -> Floats:
    """Return ``exog`` as a matrix that is finite wherever there is a residual."""
    regressors = _conversion.real("exog", exog)
    if regressors.ndim not in (1, 2):
        raise ValueError(f"exog must have 1 or 2 dimensions; got {regressors.ndim}")
    if len(regressors) != present.shape[1]:
        raise ValueError(
            f"the lengths differ: there are {present.shape[1]:,} residuals, and exog has "
            f"{len(regressors):,} rows. It needs one row for each residual"
        )
    regressors = regressors.reshape(len(regressors), -1)
    if (faults := ~np.isfinite(regressors) & present.any(axis=0, keepdims=True).T).any():
        row, column = np.argwhere(faults)[0]
        raise ValueError(
            f"exog must be finite wherever there is a residual; it holds {regressors[row, column]} "
            f"in row {row}, column {column}"
        )
    return regressors


def _checked(residuals: Floats, basis: Floats, panel: Panel, rows: Ints) -> Floats:
    """Return columns of residuals without the rounding error that lies along the regressors."""
    n, rank = basis.shape
    if n - rank < 2:
        raise ValueError(
            f"the test needs at least 2 residual degrees of freedom, and {n} observations with "
            f"regressors of rank {rank} leave {n - rank}"
        )
    sizes = np.linalg.norm(residuals, axis=0)
    if not sizes.all():
        raise ValueError(
            f"{panel.name(rows[sizes.argmin()])} has residuals that are all 0: the model is a "
            "perfect fit, so there is nothing to test"
        )
    shares = np.linalg.norm(basis.T @ residuals, axis=0) / sizes
    if shares.max() > _ORTHOGONAL / np.sqrt(n):
        raise ValueError(
            f"{panel.name(rows[shares.argmax()])} is not orthogonal to exog, which explains "
            f"{shares.max() ** 2:.2g} of its sum of squares. Pass the least-squares residuals of a "
            "regression on exog. If you did, it was a perfect fit that left only rounding error, "
            "or its regressors need centering and scaling"
        )
    return remainder(residuals, basis)
