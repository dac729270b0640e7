"""Runs the tests that the options ask for, and names the one that the conclusion rests on."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from exacttables._types import Alternative, Floats, Method, Noise
from exacttables.inference.acf import acf_test
from exacttables.inference.cautions import Caution, Cautions, Subject, naming
from exacttables.inference.horizons import long_horizon_test, variance_ratio_test
from exacttables.inference.knoke import knoke_test
from exacttables.inference.portmanteau import portmanteau_test
from exacttables.inference.white_noise import LEAST_ROWS, white_noise_test
from exacttables.inputs.files.wording import counted, quote
from exacttables.inputs.panel import Panel, read_panel
from exacttables.inputs.returns import Kind, differences, looks_like_noise
from exacttables.results.result import Result
from exacttables.statistics.portmanteau.base import PortmanteauStatistic
from exacttables.statistics.registry import registered

_SUBJECTS = {
    None: "{n:,} values",
    "returns": "{n:,} returns",
    "prices": "{n:,} log returns of {given:,} prices",
    "log-prices": "{n:,} differences of {given:,} log prices",
}


_RETURNS = Caution(
    "the values look like returns, whose changes are correlated even if they are random",
    "If they are returns, pass {}.",
    "kind",
    "returns",
)


class Options(NamedTuple):
    """Which tests to run, by the names of the test command's flags."""

    kind: Kind | None = None
    lags: int | None = None
    horizons: list[int] | None = None
    robust: bool = False
    statistic: Any = None
    alternative: Alternative = "two-sided"
    method: Method = "auto"
    noise: Noise | None = None


class Deciding(NamedTuple):
    """The row that the conclusion rests on. The options and n choose it, never the values."""

    test: str
    row: int
    wording: str


@dataclass
class Analysis:
    """The tests of one column, or with no ``column`` the joint test of them all."""

    column: str | None
    subject: str
    tests: dict[str, Result]
    deciding: Deciding
    cautions: list[str]
    notes: list[str] = field(default_factory=list)
    joint_lags: int | None = None


def analyse_column(name: str, column: "pd.Series[float]", options: Options) -> Analysis:
    """Return the tests of one series. The reader has already refused any gap that must stay."""
    try:
        tested, subject, doubts = _prepare(column.dropna().to_numpy(), options, "gaussian")
        notes: list[str] = []
        tests = _serial_tests(tested.values[0], options, notes)
        if options.kind:
            tests |= _return_tests(tested.values[0], options, notes)
    except ValueError as error:
        raise ValueError(f"column {quote(name)}: {error}") from None
    return Analysis(name, subject, tests, _deciding(tests, options), doubts, notes)


def analyse_jointly(frame: pd.DataFrame, options: Options) -> Analysis:
    """Return the joint test of the columns, on the rows that have a value in each."""
    complete = frame.notna().all(axis=1).to_numpy()
    notes = []
    if not complete.all():
        if complete.sum() < LEAST_ROWS:
            raise ValueError(
                f"--joint needs at least {LEAST_ROWS} rows with a value in every column, and there "
                f"are {complete.sum()}; leave out {quote(str(frame.count().idxmin()))}, the "
                "shortest column, by naming the others with --column"
            )
        dropped = counted(frame.index.to_numpy()[~complete], "row")
        notes.append(f"Left out {dropped} in which some column has no value.")
    tested, subject, doubts = _prepare(frame[complete], options, "iid")

    lags = options.lags or 1
    result = white_noise_test(
        pd.DataFrame(tested.values.T, columns=frame.columns),
        lags,
        statistic=options.statistic or "auto",
        noise=options.noise or "iid",
        method=options.method,
    )
    deciding = Deciding(result.name, 0, f"the joint test of {_span(lags)}")
    return Analysis(None, subject, {result.name: result}, deciding, doubts, notes, lags)


def _prepare(values: object, options: Options, default: Noise) -> tuple[Panel, str, list[str]]:
    """Return the series to test, what they are in words, and the cautions on them."""
    tested = given = read_panel(values, inspect=False)
    if options.kind in ("prices", "log-prices"):
        given.require_length(5, options.kind.replace("-", " "))
        tested = differences(given, logs=options.kind == "prices")
    tested.require_length(4)
    subject = _SUBJECTS[options.kind].format(n=tested.n[0], given=given.n[0])
    # The other signs mean nothing in data of the wrong kind.
    doubts = naming(_RETURNS, looks_like_noise(given), given) if tested is not given else []
    if not doubts:
        what: Subject = "returns" if tested is given else "changes"
        doubts = Cautions(tested, what, options.noise or default).found
    return tested, subject, [doubt.sentence(as_flag=True) for doubt in doubts]


def _serial_tests(x: Floats, options: Options, notes: list[str]) -> dict[str, Result]:
    tests = {"autocorrelation": acf_test(x, options.lags, **_exact_options(options))}
    name = options.statistic or "ljung-box"
    title = registered(PortmanteauStatistic)[name].title
    if x.size < PortmanteauStatistic.least_n:
        least = PortmanteauStatistic.least_n
        notes.append(f"Left out the {title} test, which needs at least {least} values.")
        return tests
    method: Method = "auto" if options.method == "live" else options.method
    noise = options.noise or "gaussian"
    tests[name] = portmanteau_test(x, options.lags, statistic=name, noise=noise, method=method)
    if options.method == "live":
        notes.append(f"--method live does not apply to the {title} test.")
    elif options.method == "simulation" and noise == "gaussian":
        notes.append(f"--method simulation applies to the {title} test alone.")
    return tests


def _return_tests(x: Floats, options: Options, notes: list[str]) -> dict[str, Result]:
    exact, horizons = _exact_options(options), options.horizons
    tests = {"variance-ratio": _of_returns(variance_ratio_test, x, horizons, **exact)}
    if options.robust:
        tests["robust-variance-ratio"] = _of_returns(
            variance_ratio_test, x, horizons, alternative=options.alternative, robust=True
        )
    short = horizons and [k for k in horizons if 2 * k <= x.size]
    if short != horizons:
        notes.append(f"The long-horizon test leaves out horizons above n/2 = {x.size // 2:,}.")
    if short != []:
        tests["long-horizon"] = _of_returns(long_horizon_test, x, short, **exact)
    return tests | {"knoke": knoke_test(x, **exact)}


def _exact_options(options: Options) -> dict[str, Any]:
    noise = options.noise or "gaussian"
    method = "auto" if (options.method, noise) == ("simulation", "gaussian") else options.method
    return {"alternative": options.alternative, "noise": noise, "method": method}


def _of_returns(test: Callable[..., Result], *arguments: object, **options: object) -> Result:
    """Run a test on returns, without its warning on their kind, which is among the cautions."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* looks like price levels")
        return test(*arguments, kind="returns", **options)


def _deciding(tests: dict[str, Result], options: Options) -> Deciding:
    if options.horizons or options.robust:
        robust = "robust " if options.robust else ""
        name = f"{robust}variance ratio".replace(" ", "-")
        horizon = np.asarray(tests[name].lags)[0]
        return Deciding(name, 0, f"the {robust}variance-ratio test at horizon {horizon:,}")
    name = options.statistic or "ljung-box"
    # A portmanteau statistic has no sign, so it cannot answer a one-sided question.
    if name not in tests or options.alternative != "two-sided":
        return Deciding("autocorrelation", 0, "the autocorrelation test at lag 1")
    lags = tests[name].pvalue.size
    return Deciding(
        name, lags - 1, f"the {registered(PortmanteauStatistic)[name].title} test of {_span(lags)}"
    )


def _span(lags: int) -> str:
    return "lag 1" if lags == 1 else f"lags 1 to {lags:,}"
