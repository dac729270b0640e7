"""The joint test of many series, and its choice of a statistic."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._text import lags_in_words
from exacttables._types import Ints, Method, NanPolicy
from exacttables._warnings import warn
from exacttables.analysis.fits.reading import is_fit, read_var
from exacttables.analysis.fits.var import VarFit
from exacttables.analysis.inference.lags import choose_lags
from exacttables.analysis.inference.run import run
from exacttables.analysis.joint.base import JointStatistic
from exacttables.analysis.joint.classical import Classical
from exacttables.analysis.joint.drivers import excess_correlation
from exacttables.analysis.joint.frobenius import Frobenius
from exacttables.analysis.joint.john import John
from exacttables.analysis.joint.phi import Phi
from exacttables.analysis.joint.sample import Covariance, JointSample
from exacttables.analysis.plan import Description, Procedure, read_options
from exacttables.analysis.results.findings import Drivers
from exacttables.analysis.results.result import Result, findings_of, result_of
from exacttables.analysis.sample.sample import Sample, read_sample
from exacttables.core.sampling import DEFAULT_REPLICATES, Rng
from exacttables.core.statistics.portmanteau.base import DEFAULT_LAGS

Name: TypeAlias = Literal["auto", "frobenius", "phi", "john", "hosking", "li-mcleod"]
_Prepares: TypeAlias = Callable[[JointSample, Ints], JointStatistic]

# With fewer rows no reference law here is near the truth.
LEAST_ROWS = 10
# The statistics that allow more series than rows.
_HIGH_DIMENSIONAL: dict[str, _Prepares] = {"frobenius": Frobenius, "phi": Phi, "john": John}

# Phi's normal limit rejects 7% of true nulls at p = 10 and 6% at p = 25 (Li's Table 1).
_PHI_LEAST_SERIES = 25
_PHI_LEAST_ROWS = 50
# Heavy tails add a term of order p^2/n to the relative variance of Hosking's statistic, and each
# lag adds one of order 1/n. With this many rows for each, both are small.
_HOSKING_ROWS_EACH = 25
_HOSKING_LEAST_ROWS = 100


def white_noise_test(
    x: object,
    lags: ArrayLike | None = None,
    *,
    statistic: Name = "auto",
    covariance: Covariance = "general",
    demean: bool = True,
    model_df: int = 0,
    noise: str = "iid",
    method: Method = "auto",
    replicates: int = DEFAULT_REPLICATES,
    rng: Rng = None,
    nan_policy: NanPolicy = "raise",
    axis: int | str = 0,
) -> Result:
    """Test that no series is correlated with its own past or with that of any other.

    Parameters
    ----------
    x : array_like or a fitted VAR or SVAR of statsmodels
        n rows of times by p columns of series, with n at least 10. p may exceed n. A fit has its
        residuals tested, with its order as ``model_df``.
    lags : int or sequence of int, optional
        A number means the lags from 1 to that number, and a sequence means those lags. They are
        tested together. The default is 1. After a fit it is 10, but at most n/5; or twice
        ``model_df`` if that is more.
    statistic : {"auto", "frobenius", "phi", "john", "hosking", "li-mcleod"}
        - ``"frobenius"``: the squared norms of the autocovariance matrices, standardised. It suits
          any p, any covariance and lags below n/2.
        - ``"phi"``: the squared norm of one symmetrised autocovariance matrix, for a covariance
          that is not general. Several lags are combined by Simes' method.
        - ``"john"``: tests of the covariance of stacked rows, combined by Simes' method into a
          normal score. It takes Srivastava's form for a diagonal or general covariance.
        - ``"hosking"``, ``"li-mcleod"``: the classical portmanteau tests. They raise if the joint
          covariance is singular, and warn if p/n is above 0.1.

        ``"auto"`` takes ``"phi"`` for one lag if the covariance allows it, p >= 25 and n >= 50. It
        takes ``"hosking"`` for a fitted model, or if n >= 25 max(4, p^2, lag) and the sample
        covariance is not singular. Otherwise it takes ``"frobenius"``.
    covariance : {"general", "diagonal", "spherical", "identity"}
        What is known of the covariance of the series at one time: nothing, that they are
        uncorrelated, that they also share one variance, or that this variance is 1. Under the
        first two, the units of each series make no difference.
    demean : bool
        Whether to subtract each series' mean. Pass False only if the means are known to be 0.
        With many skewed series of a few dozen rows, False makes the test reject too often.
    model_df : int
        For the residuals of a fitted VARMA(u, v) model, u + v. Only the classical tests take it.
    noise : {"iid", "heteroskedastic", "gaussian"}
        The null hypothesis for whole rows. ``"heteroskedastic"`` allows any pattern of volatility
        and of correlation between the series, as market returns need.
    method : {"auto", "asymptotic", "simulation"}
        ``"simulation"`` permutes the rows, or for ``"heteroskedastic"`` flips their signs.
        ``"auto"`` is ``"asymptotic"`` for ``"iid"``, and simulates for another noise. A fitted VAR
        is simulated from those rows and fitted again; ``"auto"`` does so only for
        ``"heteroskedastic"``.
    replicates : int
        The size of a simulation.
    rng : int or numpy.random.Generator, optional
        The source of the permutations. The default gives the same ones every time.
    nan_policy : {"raise", "omit"}
        Rows are dropped at either end until every series is observed. A gap inside a series
        raises ValueError, unless ``"omit"`` drops its whole row.
    axis : int or str
        The time axis. A DataArray's may be given by name.

    Returns
    -------
    Result
        With one statistic and one p-value. Its ``name`` is the statistic that was used.

    See Also
    --------
    check : A test of each series, with false discovery rates.

    Notes
    -----
    The default takes the rows to be independent, not just uncorrelated. Volatility clustering makes
    it reject too often: pass ``noise="heteroskedastic"``.

    With p below about 25, ``"phi"`` and the spherical ``"john"`` reject too often, and they fail
    altogether if the covariance is not as stated. ``method="simulation"`` mends both faults.

    Examples
    --------
    >>> import numpy as np
    >>> import exacttables as et
    >>> noise = np.random.RandomState(0).standard_normal((101, 200))
    >>> result = et.white_noise_test(noise)
    >>> result.name, round(result.pvalue, 2)
    ('frobenius', 0.22)
    >>> et.white_noise_test(noise[1:] + 0.2 * noise[:-1]).pvalue < 1e-4
    True
    """
    _checks.choice("statistic", statistic, get_args(Name))
    _checks.choice("covariance", covariance, get_args(Covariance))
    demean = _checks.flag("demean", demean)
    model_df = _checks.one_whole("model_df", model_df, 0)
    var = None
    if is_fit(x):
        if model_df:
            raise ValueError(f"a fit counts its own coefficients; leave out model_df={model_df}")
        (x, var), axis = read_var(x, nan_policy), 0
        model_df = var.order
    elif model_df and (noise == "heteroskedastic" or method == "simulation"):
        raise ValueError(
            "neither permutations nor sign flips are valid for the residuals of a fitted model "
            f"that is known only by model_df={model_df}; pass the fitted VAR itself, or use "
            "noise='iid' and method='asymptotic'"
        )
    if model_df and (noise, method) == ("gaussian", "auto"):
        method = "asymptotic"

    sample = aligned(read_sample(x, axis=axis, nan_policy=nan_policy))
    joint = JointSample(sample, covariance, centered=demean)
    lags = default_lags(joint.n, model_df) if lags is None else lags
    chosen = np.unique(choose_lags(lags, sample))
    name = _choose(joint, chosen, model_df) if statistic == "auto" else statistic
    if (noise, method) == ("heteroskedastic", "asymptotic") and (
        model_df or name in ("phi", "john")
    ):
        what = "a fitted VAR" if model_df else f"statistic {name!r}"
        raise ValueError(f"{what} has no limit law under noise={noise!r}; simulate it")
    test = prepare(name, joint, chosen, model_df)
    options = read_options(noise, method, replicates, rng)
    description = _describe(name, joint, chosen, noise)
    sample = replace(sample, holds="residuals", notes=sample.cautions) if model_df else sample
    if var is not None and model_df:
        fit = VarFit(var, test.rows, int(chosen[-1]), is_centered=demean)
        # The signs of residuals flip about 0.
        sample, rows = replace(sample, fit=fit), test.rows.T[None]
    else:
        rows = test.series(options.noise)
        if model_df:  # Neither permutations nor sign flips allow for an unknown fit.
            test.needs, test.methods = frozenset({"steady variance"}), ("asymptotic",)
    result = run(Procedure(test, description, joint=rows), sample, options)
    if test.caution and result.method == "asymptotic":
        warn(test.caution)
    drivers = partial(_drivers, sample, chosen, centered=demean)
    return result_of(findings_of(result)._replace(drivers=drivers))


def _drivers(sample: Sample, lags: Ints, *, centered: bool) -> Drivers:
    scores = excess_correlation(JointSample(sample, "general", centered=centered).values, lags)
    return Drivers(scores, sample.labels or ("x",), lags)


def default_lags(n: int, model_df: int) -> int:
    """Return one lag, or after a fit enough to leave degrees of freedom."""
    return min(max(min(DEFAULT_LAGS, n // 5), 2 * model_df), n - 1) if model_df else 1


def aligned(sample: Sample) -> Sample:
    """Return the sample without the times at which any series is missing."""
    sample.require_length(LEAST_ROWS, "rows")
    if sample.present is None:
        return sample
    complete = sample.present.all(axis=0)
    if (n := int(complete.sum())) < LEAST_ROWS:
        raise ValueError(
            f"the test needs at least {LEAST_ROWS} rows in which every series is observed, and x "
            f"has {n}; drop the series that overlap least. The shortest is "
            f"{sample.name(int(sample.n.argmin()))}"
        )
    values = np.ascontiguousarray(sample.by_time()[:, complete])
    return replace(sample, values=values, n=np.full(len(values), n), present=None)


def _choose(joint: JointSample, lags: Ints, model_df: int) -> str:
    n, p = joint.n, joint.p
    if model_df:
        return "hosking"
    large = p >= _PHI_LEAST_SERIES and n >= _PHI_LEAST_ROWS
    if large and lags.size == 1 and joint.covariance != "general":
        return "phi"
    long = n >= max(_HOSKING_LEAST_ROWS, _HOSKING_ROWS_EACH * max(p**2, int(lags[-1])))
    return "hosking" if long and joint.singularity is None else "frobenius"


def prepare(name: str, joint: JointSample, lags: Ints, model_df: int) -> JointStatistic:
    """Return the named statistic, ready for this sample, or raise if it does not suit it."""
    if name not in _HIGH_DIMENSIONAL:
        return Classical(name, joint, lags, model_df)
    if model_df:
        raise ValueError(
            f"statistic {name!r} has no correction for a fitted model; got model_df={model_df}. "
            "Use statistic='hosking' or 'li-mcleod'"
        )
    return _HIGH_DIMENSIONAL[name](joint, lags)


def _describe(name: str, joint: JointSample, lags: Ints, noise: str) -> Description:
    rows = "independent noise" if noise == "iid" else "{}"
    return Description(
        f"Joint white-noise test of {joint.p:,} series",
        statistic=name,
        null=f"the rows are {rows}, with {joint.covariance} covariance",
        alternative=f"correlation within or across the series at {lags_in_words(lags.tolist())}",
    )
