"""The one call that chooses a test of serial correlation, and runs it."""

from collections.abc import Hashable
from typing import Literal, get_args

from exacttables import _checks
from exacttables._types import NanPolicy, Noise
from exacttables.inference.lags import choose_lags
from exacttables.inputs.long_frame import date_column, widen
from exacttables.inputs.returns import Kind
from exacttables.models.reading import is_fit
from exacttables.report.choices import LONGEST_SEASON, choose_last_lag, choose_noise
from exacttables.report.evidence import Evidence
from exacttables.report.report import Report
from exacttables.report.screening import Request, screen
from exacttables.report.subject import Subject, read_subject
from exacttables.resampling.sampling import Rng, seed_from

# A simulation of a million replicates has ten beyond this.
_LEAST_LEVEL = 1e-5


def check(
    x: object,
    *,
    kind: Kind | None = None,
    period: int | None = None,
    lags: int | None = None,
    noise: Noise | Literal["auto"] = "auto",
    level: float = 0.05,
    value: Hashable = None,
    time: Hashable = None,
    by: Hashable | list[Hashable] = None,
    nan_policy: NanPolicy = "keep",
    rng: Rng = None,
) -> Report:
    """Say whether data are serially correlated, by a test that holds its size on such data.

    Parameters
    ----------
    x : array_like, frame or fitted model
        One series; many, with time down the rows; a long frame; or a fit of one series, as for
        `acf_test`.
    kind : {"returns", "prices", "log-prices"}, optional
        Prices have their log returns tested. With any kind, variance ratios are reported too.
    period : int, optional
        The rows in a season, or 1 for none. The default is what the dates or the model imply.
    lags : int, optional
        Test lags 1 to this. The default is 10, but at most n/5, and 1 if n is below 20. It is
        raised to take in a season, or for a fit two seasons and twice its ARMA coefficients, if n
        is at least twice that. A season of over 60 rows is tested apart from the first lags.
    noise : {"auto", "gaussian", "iid", "heteroskedastic"}
        The null, as for `acf_test`. ``"auto"`` gives each series the one that its magnitudes and
        its shape call for.
    level : float
        The significance level, and for many series the false discovery rate. At least 1e-5.
    value, time, by : column names, optional
        Where a frame has its values, their dates, and the label of their series. ``by`` may be a
        list. A level of the index serves as a column. ``time`` defaults to a frame's one column
        of dates.
    nan_policy : {"keep", "omit", "raise"}
        ``"keep"`` leaves each value at its time.
    rng : int or numpy.random.Generator, optional
        The source of any simulation. The default gives the same numbers every time.

    Returns
    -------
    Report
        Print it, or end a notebook's cell with it.

    See Also
    --------
    portmanteau_test, acf_test, variance_ratio_test, white_noise_test : The tests that it runs.

    Notes
    -----
    The verdict rests on one test, chosen before any correlation is seen: Ljung and Box's, or for
    one lag the two-sided test of the autocorrelation. The other rows only describe.

    Examples
    --------
    >>> import exacttables as et
    >>> income = [-82.29, -31.14, 136.58, 85.42, 42.96, -122.72, 0.59, 55.77, 117.62,
    ...           18.88, -48.21, -63.70, -10.95, -211.38, -304.02, 30.72, 238.19, 140.98]
    >>> report = et.check(income)
    >>> report.rejects, round(report.pvalue, 4), report.noise
    (True, 0.0297, 'gaussian')
    """
    request = read_request(lags, noise, level, rng)
    if time is None and hasattr(type(x), "columns") and not is_fit(x):
        time = date_column(x)
    if any(name is not None for name in (value, time, by)):
        x = widen(x, value, time, by)
    return Report(examine(read_subject(x, kind, period, nan_policy), request))


def read_request(
    lags: int | None, noise: Noise | Literal["auto"], level: float, rng: Rng
) -> Request:
    """Return what was asked for, or say what is wrong with it."""
    _checks.choice("noise", noise, ("auto", *get_args(Noise)))
    if (level := _checks.one_level(level)) < _LEAST_LEVEL:
        raise ValueError(f"level must be at least {_LEAST_LEVEL:g}; got {level:g}")
    # A seed goes on as it is, so that a test called with it gives the same numbers.
    seed = seed_from(rng)
    return Request(
        None if lags is None else _checks.one_whole("lags", lags, 1),
        None if noise == "auto" else noise,
        level,
        rng if rng is None or isinstance(rng, int) else seed,
    )


def examine(subject: Subject, request: Request) -> Evidence:
    """Make each choice that was left open, and run the tests that decide."""
    reasons, period = [] if request.noise else choose_noise(subject), subject.period or 1
    lags = choose_last_lag(subject, period)
    first = choose_last_lag(subject, 1) if period > LONGEST_SEASON else lags
    if request.lags is not None:
        first[:] = lags[:] = choose_lags([request.lags], subject.panel)
    noises = [request.noise] * lags.size if request.noise else [each.noise for each in reasons]
    return Evidence(screen(subject, first, lags, noises, request), reasons)
