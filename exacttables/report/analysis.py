"""Runs the tests that the options ask for, and names the one that the conclusion rests on."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from exacttables._arrays import group_by
from exacttables._text import quote
from exacttables._types import Alternative, Ints, Method, NanPolicy, Noise
from exacttables.inference.acf import acf_test
from exacttables.inference.cautions import RETURNS, Cautions, Tested, naming
from exacttables.inference.horizons import long_horizon_test, variance_ratio_test
from exacttables.inference.knoke import knoke_test
from exacttables.inference.portmanteau import portmanteau_test
from exacttables.inference.white_noise import LEAST_ROWS, white_noise_test
from exacttables.inputs.files.wording import counted
from exacttables.inputs.panel import Panel
from exacttables.inputs.returns import Kind, looks_like_noise, to_test
from exacttables.inputs.start_up import doubt_about_start
from exacttables.numerics.tails import Lookup
from exacttables.report.columns import attempt, read_columns, sift
from exacttables.results.findings import Findings
from exacttables.results.result import Result, findings_of
from exacttables.statistics.portmanteau.base import PortmanteauStatistic
from exacttables.statistics.portmanteau.classical import LjungBox
from exacttables.statistics.registry import registered

FEW_SERIES = 12
"""So many series fit one picture. Each is tested alone, with cautions and a plot of its own."""

_SUBJECTS = {
    None: "{n:,} values",
    "returns": "{n:,} returns",
    "prices": "{n:,} log returns of {given:,} prices",
    "log-prices": "{n:,} differences of {given:,} log prices",
}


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
    nan_policy: NanPolicy = "raise"
    difference: bool = False
    """Whether the values are already the differences of those in the file."""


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
    tests: dict[str, Findings]
    deciding: Deciding
    cautions: list[str]
    notes: list[str] = field(default_factory=list)
    joint_lags: int | None = None


class Analyses(NamedTuple):
    """All that was asked of a frame."""

    each: list[Analysis]
    skipped: list[str]
    """A sentence on each series that could not be tested."""
    cautions: list[str]
    """Those on many series together, in place of each one's own."""


def analyse_columns(frame: pd.DataFrame, options: Options) -> Analyses:
    """Return the tests of each series that can be tested, or raise if none can."""
    is_few = frame.shape[1] <= FEW_SERIES
    outcomes: dict[int, Analysis | ValueError] = {}
    for members in _batches(frame, options):
        found = attempt(lambda part: _analyse(part, options, is_few=is_few), frame.iloc[:, members])
        outcomes.update(zip(members.tolist(), found, strict=True))
    answers, skipped = sift([outcomes[i] for i in range(frame.shape[1])])
    shared = [] if is_few else _cautions(*_prepare(frame.iloc[:, [*answers]], options), options)
    return Analyses([*answers.values()], skipped, shared)


def _batches(frame: pd.DataFrame, options: Options) -> Iterator[Ints]:
    """Yield the series that one call can test, since alone they would get the same lags."""
    present = frame.notna().to_numpy()
    keys = present.sum(axis=0)
    if frame.shape[1] <= FEW_SERIES:
        keys = np.arange(frame.shape[1])
    elif options.nan_policy == "keep":
        keys = keys * len(frame) + (present[1:] & present[:-1]).sum(axis=0)
    return (members for _, members in group_by(keys))


def _analyse(frame: pd.DataFrame, options: Options, *, is_few: bool) -> Iterator[Analysis]:
    given, tested = _prepare(frame, options)
    doubts = _cautions(given, tested, options) if is_few else []
    notes: list[str] = []
    results = _serial_tests(tested, options, notes)
    if options.kind:
        results |= _return_tests(tested, options, notes)
    for test, result in results.items():
        doubts += (f"in the {test} test, {each}" for each in findings_of(result).cautions.known)
    subject, deciding = _subject(given, tested, options), _deciding(results, options)
    for i, name in enumerate(frame.columns):
        tests = {test: _of_one(findings_of(result), i) for test, result in results.items()}
        yield Analysis(str(name), subject, tests, deciding, doubts, notes)


def _of_one(findings: Findings, i: int) -> Findings:
    """Return the rows of one series. Its laws remain those of the batch, so it cannot be drawn."""
    if findings.series is None:
        return findings
    own = np.s_[..., i : i + 1]
    return findings._replace(
        series=None,
        n=findings.n[own],
        statistic=findings.statistic[own],
        found=Lookup(*(column[own] for column in vars(findings.found).values())),
        asymptotic_pvalue=findings.asymptotic_pvalue[own],
    )


def analyse_jointly(frame: pd.DataFrame, options: Options) -> Analyses:
    """Return the joint test of the columns, on the rows that have a value in each."""
    complete = frame.notna().all(axis=1).to_numpy()
    if options.nan_policy == "keep" and not np.trim_zeros(complete).all():
        raise ValueError("--joint cannot keep a gap in place; pass --nan-policy omit to close it")
    notes = []
    if not complete.all():
        if complete.sum() < LEAST_ROWS:
            raise ValueError(
                f"--joint needs at least {LEAST_ROWS} rows with a value in every column, and there "
                f"are {complete.sum()}; leave out {quote(str(frame.count().idxmin()))}, the "
                "shortest column, by naming the others with --column"
            )
        dropped = counted(frame.index.to_numpy()[~complete], "row")
        dropped = dropped if frame.index.name == "line" else dropped.partition(" (")[0]
        notes.append(f"Left out {dropped} in which some column has no value.")
    given, tested = _prepare(frame[complete], options)
    lags = options.lags or 1
    result = white_noise_test(
        tested,
        lags,
        statistic=options.statistic or "auto",
        noise=options.noise or "iid",
        method=options.method,
    )
    deciding = Deciding(result.name, 0, f"the joint test of {_span(lags)}")
    tests, subject = {result.name: findings_of(result)}, _subject(given, tested, options)
    doubts = _cautions(given, tested, options, findings_of(result))
    return Analyses([Analysis(None, subject, tests, deciding, doubts, notes, lags)], [], [])


def _prepare(frame: pd.DataFrame, options: Options) -> tuple[Panel, Panel]:
    """Return the series as given, and as they are tested."""
    given = read_columns(frame, options.nan_policy)
    return given, to_test(given, options.kind)


def _subject(given: Panel, tested: Panel, options: Options) -> str:
    words = "{n:,} differences" if options.difference else _SUBJECTS[options.kind]
    return words.format(n=tested.n[0], given=given.n[0])


def _cautions(
    given: Panel, tested: Panel, options: Options, joint: Findings | None = None
) -> list[str]:
    # The other signs mean nothing in data of the wrong kind, or in a series with a start-up.
    if tested is not given and (doubts := naming(RETURNS, looks_like_noise(given), given)):
        return [doubt.sentence(as_flag=True) for doubt in doubts]
    start = doubt_about_start(tested.values, tested.n, given.name)
    if start and tested.n.size == 1:
        return [start.sentence]
    what: Tested = "returns" if tested is given and not options.difference else "changes"
    if joint:
        noise, statistic, method = joint.noise, joint.resampler.statistic, joint.null.law.method
    else:
        noise = options.noise or "gaussian"
        method = "asymptotic" if options.robust else options.method
        # The other tests that are run need the caution on clustering, if they can act on it.
        chosen = registered(PortmanteauStatistic)[options.statistic or "ljung-box"]
        statistic = LjungBox() if "heteroskedastic" in chosen.noises else chosen
    doubts = Cautions(tested, what, noise, statistic, is_limit=method == "asymptotic").found
    return ([start.sentence] if start else []) + [doubt.sentence(as_flag=True) for doubt in doubts]


def _serial_tests(panel: Panel, options: Options, notes: list[str]) -> dict[str, Result]:
    exact = _exact_options(panel, options)
    tests = {"autocorrelation": acf_test(panel, options.lags, **exact)}
    name = options.statistic or "ljung-box"
    title = registered(PortmanteauStatistic)[name].title
    if panel.shortest < PortmanteauStatistic.least_n:
        least = PortmanteauStatistic.least_n
        notes.append(f"Left out the {title} test, which needs at least {least} values.")
        return tests
    method: Method = "auto" if options.method == "live" else options.method
    tests[name] = portmanteau_test(
        panel, options.lags, statistic=name, method=method, noise=exact["noise"]
    )
    if options.method == "live":
        notes.append(f"--method live does not apply to the {title} test.")
    elif options.method != exact["method"]:
        notes.append(f"--method simulation applies to the {title} test alone.")
    return tests


def _return_tests(panel: Panel, options: Options, notes: list[str]) -> dict[str, Result]:
    x: Any = panel
    exact, horizons = _exact_options(panel, options), options.horizons
    form: dict[str, Any] = {"kind": "returns"}
    if panel.places is not None:
        form["estimator"] = "autocorrelation"
        notes.append("The variance ratio is a sum of autocorrelations here, which keeps the gaps.")
    tests = {"variance-ratio": variance_ratio_test(x, horizons, **exact, **form)}
    if options.robust:
        tests["robust-variance-ratio"] = variance_ratio_test(
            x, horizons, robust=True, alternative=options.alternative, **form
        )
    half = panel.shortest // 2
    short = horizons and [k for k in horizons if k <= half]
    if short != horizons:
        notes.append(f"The long-horizon test leaves out horizons above n/2 = {half:,}.")
    if short != []:
        tests["long-horizon"] = long_horizon_test(x, short, kind="returns", **exact)
    return tests | {"knoke": knoke_test(x, **exact)}


def _exact_options(panel: Panel, options: Options) -> dict[str, Any]:
    noise = options.noise or "gaussian"
    is_exact = noise == "gaussian" and panel.places is None
    return {
        "alternative": options.alternative,
        "noise": noise,
        "method": "auto" if is_exact and options.method == "simulation" else options.method,
    }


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
    lags = len(tests[name].pvalue)
    return Deciding(
        name, lags - 1, f"the {registered(PortmanteauStatistic)[name].title} test of {_span(lags)}"
    )


def _span(lags: int) -> str:
    return "lag 1" if lags == 1 else f"lags 1 to {lags:,}"
