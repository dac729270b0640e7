"""The Durbin-Watson test, with its exact distribution given the regressors.

At lag k the statistic is e'Ae / e'e, where e'Ae sums (e_t - e_(t-k))^2, and the residuals e are
spherical in the space that the regressors leave. Taking every k-th index splits A into chains. A
chain of length L has the eigenvalues 4 sin^2(j pi / 2L) for j = 0 to L - 1, and its eigenvectors
are the cosines of the type II discrete cosine transform. In that basis the statistic is a ratio of
`exacttables.core.live.restriction`.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._arrays import distinct_rows, group_by
from exacttables._types import Alternative, Floats, Ints, Method, NanPolicy
from exacttables.analysis.fit import Group
from exacttables.analysis.fits.design import design_basis, read_regressors
from exacttables.analysis.fits.reading import is_fit, read_fit
from exacttables.analysis.fits.refit import without
from exacttables.analysis.fits.residuals import SIMULATE, FixedDesign, residuals_of
from exacttables.analysis.fits.statsmodels import is_least_squares, read_least_squares
from exacttables.analysis.inference.lags import choose_lags
from exacttables.analysis.inference.run import adequate, run
from exacttables.analysis.plan import Description, Procedure, read_options
from exacttables.analysis.results.result import Result
from exacttables.analysis.sample.sample import Sample, read_sample
from exacttables.core.live.restriction import RestrictedRatio, Restriction
from exacttables.core.numerics.combined import Joined
from exacttables.core.numerics.law import Law
from exacttables.core.numerics.limit import LimitLaw, normal
from exacttables.core.numerics.projection import orthonormal_basis, remainder, rescaled
from exacttables.core.sampling import DEFAULT_REPLICATES, Rng
from exacttables.core.simulation.experiment import Treatment
from exacttables.core.statistics.base import Evaluator, Statistic
from exacttables.core.statistics.rows import Rows

# Residuals count as orthogonal to the regressors if a second regression would move the fit by less
# than this many standard errors. Residuals of another model move it by about 1, and residuals that
# were stored to three digits by less than this.
_ORTHOGONAL = 0.01
# Up to this n the eigenvalues cost a few hundredths of a second. They keep more digits than the
# determinant next to an end of the range, and beyond this n the tail there has underflowed.
_SHORT = 500
# The eigenvalues are also the cheaper way from about this many regressors to each observation.
_CROWDED = 0.1
# They take about ten seconds at this n, and so do the determinants for this many regressors.
_LONGEST_DENSE = 3_000
_MOST_REGRESSORS = 300
# A p-value takes about a minute at either of these limits, on n and on n times regressors squared.
_LONGEST = 10_000_000
_MOST_WORK = 10**10
# The eigenvalues lie in [0, 4]. If they span less than this, they are equal but for rounding.
_NARROWEST = 1e-9
_LAGGED_RESPONSE = (
    "a regressor is a lag of the response, which pulls the statistic towards 2, so the p-value is "
    f"not exact and is usually too large. {SIMULATE}"
)


def durbin_watson_test(
    residuals: Any,
    exog: ArrayLike | None = None,
    *,
    lag: int = 1,
    alternative: Alternative = "two-sided",
    noise: str = "gaussian",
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
    options = read_options(noise, method, replicates, rng)
    is_dynamic = False
    notes: tuple[str, ...] = ()
    if is_fit(residuals):
        if exog is not None:
            raise ValueError("a fitted model brings its own regressors; leave out exog")
        fit, axis = residuals, 0
        if is_least_squares(fit):
            residuals, exog = read_least_squares(fit)
            if residuals.ndim == 1:
                fitted = read_fit(fit, nan_policy="omit")
                is_dynamic, notes = fitted.model_df > 0, fitted.cautions
        if exog is None or (is_dynamic and (method == "simulation" or noise != "gaussian")):
            sample = residuals_of(read_fit(fit, "residuals", nan_policy))
            sample.require_length(DurbinWatson.least_n)
            choose_lags([lag], sample)
            constant = orthonormal_basis(np.ones((sample.shortest, 1)))
            statistic = DurbinWatson([constant], np.zeros(1, dtype=np.int64), lag)
            description = description._replace(null=adequate(options.noise))
            procedure = Procedure(statistic, description, None, alternative, simulates=True)
            return run(procedure, sample, options)
    sample = read_sample(residuals, axis=axis, nan_policy=nan_policy)
    sample.require_length(2, "residuals")
    choose_lags([lag], sample)
    if exog is None:
        values, regressors = sample.deviations(), np.ones((sample.n.max(), 1))
        present = np.arange(len(regressors)) < sample.n[:, None]
    else:
        values = sample.values
        present = np.ones(values.shape, dtype=bool) if sample.present is None else sample.present
        regressors = read_regressors(exog, np.asarray(present.any(axis=0)), "residuals")
    require_affordable(int(sample.n.max()), regressors.shape[1])

    # Series that were observed at the same times share a distribution.
    _, which = distinct_rows(present)
    bases, groups, errors = [], [], np.zeros(values.shape)
    for _, rows in group_by(which):
        bases.append(basis := design_basis(regressors[present[rows[0]]]))
        own = rescaled(values[rows, : len(basis)].T)
        errors[rows, : len(basis)] = _checked(own, basis, sample, rows).T
        groups.append(Group(len(basis), rows, Treatment(partial(without, basis=basis))))

    # These are no longer in the units of the data, and `_checked` has refused a perfect fit.
    sample = replace(
        sample,
        values=errors,
        rounding=0 * sample.rounding,
        notes=sample.cautions + notes,
        holds="residuals",
        fit=FixedDesign(groups),
    )
    statistic, cautions = DurbinWatson(bases, which, lag), [_LAGGED_RESPONSE] * is_dynamic
    procedure = Procedure(statistic, description, alternative=alternative, cautions=cautions)
    return run(procedure, sample, options)


def _checked(residuals: Floats, basis: Floats, sample: Sample, rows: Ints) -> Floats:
    """Return columns of residuals without the rounding error that lies along the regressors."""
    sizes = np.linalg.norm(residuals, axis=0)
    if not sizes.all():
        raise ValueError(
            f"{sample.name(rows[sizes.argmin()])} has residuals that are all 0: the model is a "
            "perfect fit, so there is nothing to test"
        )
    shares = np.linalg.norm(basis.T @ residuals, axis=0) / sizes
    if shares.max() > _ORTHOGONAL / np.sqrt(len(basis)):
        raise ValueError(
            f"{sample.name(rows[shares.argmax()])} is not orthogonal to exog, which explains "
            f"{shares.max() ** 2:.2g} of its sum of squares. Pass the least-squares residuals of a "
            "regression on exog. If you did, it was a perfect fit that left only rounding error, "
            "or its regressors need centering and scaling"
        )
    return remainder(residuals, basis)


class DurbinWatson(Statistic):
    """The statistic at one lag, for the residuals of some regressions.

    Parameters
    ----------
    bases
        For each regression, orthonormal columns that span its regressors.
    which
        The regression that each series belongs to.
    lag
        Less than the length of every regression.
    """

    name, symbol = "durbin-watson", ""
    centered = allows_gaps = False
    methods = "live", "simulation", "asymptotic"

    def __init__(self, bases: Sequence[Floats], which: Ints, lag: int) -> None:
        ratios = [_ratio(basis, lag) for basis in bases]
        self._lag, self._law = lag, Joined(ratios, which, np.zeros_like(which))
        self._mean, self._std = np.array([(r.location, r.scale) for r in ratios])[which, :, 0].T

    def evaluator(self, n: int, lags: Ints) -> Evaluator:
        def ratio(rows: Rows) -> Floats:
            steps = rows.deviations[:, self._lag :] - rows.deviations[:, : -self._lag]
            return rows.relative([np.vecdot(steps, steps)])

        return ratio

    def law(self, n: Ints, k: Ints) -> Law:
        return self._law

    def limit_law(self, n: Ints, k: Ints) -> LimitLaw:
        """Return the normal law with the exact mean and variance."""
        return normal(self._mean, self._std**2)

    def lag_weights(self, n: int, k: int) -> Floats:
        return -2 * np.eye(1, self._lag, self._lag - 1).ravel()

    def limit_with(self, mean: Floats, variance: Floats) -> LimitLaw:
        return normal(self._mean, variance)


def require_affordable(n: int, regressors: int) -> None:
    """Raise if a regression is too large for its exact distribution to be computed."""
    if n > _LONGEST:
        raise ValueError(
            f"the Durbin-Watson test takes at most {_LONGEST:,} observations; got {n:,}. At that "
            "length, acf_test on the residuals gives nearly the same answer"
        )
    most = min(_MOST_REGRESSORS, int((_MOST_WORK / n) ** 0.5))
    if n > _LONGEST_DENSE and regressors > most:
        raise ValueError(
            f"with {n:,} observations the Durbin-Watson test takes at most {most} regressors; got "
            f"{regressors:,}. Use fewer, or at most {_LONGEST_DENSE:,} observations"
        )


def _ratio(basis: Floats, lag: int) -> Law:
    n, rank = basis.shape
    restriction = _in_cosines(basis, lag)
    dense = n <= _SHORT or (n <= _LONGEST_DENSE and rank > _CROWDED * n)
    with np.errstate(invalid="ignore"):  # equal eigenvalues have no spread to scale by
        ratio = restriction.spectrum() if dense else RestrictedRatio(restriction)
    if ratio.upper[0] - ratio.lower[0] < _NARROWEST:
        raise ValueError(
            f"with these regressors the statistic at lag {lag} is {abs(ratio.location[0]):.4f} "
            "whatever the data, so there is nothing to test; use a shorter lag or fewer regressors"
        )
    return ratio


def _in_cosines(basis: Floats, lag: int) -> Restriction:
    """Return the eigenvalues of A, and the basis in its eigenvectors. O(n log n) a column."""
    from scipy.fft import dct

    n, rank = basis.shape
    m, longer = divmod(n, lag)
    values, transformed = np.empty(n), np.empty((n, rank))
    for length, chains in ((m + 1, np.arange(longer)), (m, np.arange(longer, lag))):
        j = np.arange(length)[:, None]
        rows = lag * j + chains
        values[rows] = (2 * np.sin(np.pi * j / (2 * length))) ** 2
        transformed[rows] = dct(basis[rows], norm="ortho", axis=0, overwrite_x=True)
    return Restriction(values, transformed)
