"""The plan of the `test` command: every test that its flags ask for, on each column or jointly."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from exacttables._types import Alternative, Ints, Method
from exacttables.analysis.inference.white_noise import aligned, white_noise_test
from exacttables.analysis.report.battery import (
    Data,
    alike,
    data_cautions,
    failures,
    run_test,
    skip,
)
from exacttables.analysis.results.findings import Findings
from exacttables.analysis.results.result import Result, findings_of
from exacttables.analysis.sample.kinds import PRICES
from exacttables.core.numerics.tails import Lookup
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic
from exacttables.core.statistics.registry import find

FEW_SERIES = 12
"""So many series fit one picture. Each is tested alone, with cautions and a plot of its own."""


class Flags(NamedTuple):
    """Which tests to run, by the names of the test command's flags."""

    lags: int | None = None
    horizons: list[int] | None = None
    robust: bool = False
    statistic: Any = None
    alternative: Alternative = "two-sided"
    method: Method = "auto"
    noise: str | None = None


class Listing(NamedTuple):
    """The tests of one column, or with no ``column`` the joint test of them all."""

    column: str | None
    subject: str
    tests: dict[str, Findings]
    deciding: tuple[str, int]
    """The test and the row of the conclusion. The flags and n choose it, never a correlation."""
    cautions: list[str]
    notes: Sequence[str]
    joint_lags: int | None = None
    asides: Sequence[str] = ()
    """Cautions that leave the conclusion alone."""


class Listings(NamedTuple):
    """All that the flags ask for."""

    each: list[Listing]
    skipped: list[str]
    """A sentence on each series that could not be tested."""
    cautions: list[str]
    """Those on many series together, in place of each one's own."""


def list_columns(data: Data, flags: Flags) -> Listings:
    """Return the tests of each series that can be tested, or raise if none can."""
    sample, is_few = data.tested, len(data.names) <= FEW_SERIES
    listings: dict[int, Listing] = {}
    results: dict[str, Result] = {}

    def run(members: Ints) -> None:
        own = data.take(members)
        found, notes = _run_tests(own, flags)
        deciding = _deciding(found, flags)
        cautions, asides = _cautions(own, found, found[deciding[0]]) if is_few else ([], [])
        for name, result in found.items():
            on_law = findings_of(result).cautions.on_law
            cautions += (f"in the {name} test, {each}" for each in on_law)
        for i, series in enumerate(members.tolist()):
            tests = {name: _of_one(findings_of(result), i) for name, result in found.items()}
            about = str(data.names[series]), _subject(own, i)
            listings[series] = Listing(*about, tests, deciding, cautions, notes, asides=asides)
        results.update(found)

    # Series of one length would get the same lags alone, so they may be tested together.
    kinds = zip(sample.n.tolist(), sample.has_gaps.tolist(), strict=True)
    failed: dict[int, ValueError] = {}
    for _, members in alike(range(sample.n.size) if is_few else kinds):
        failed |= failures(run, members)
    kept, skipped = skip(data.names, failed)
    shared = [] if is_few else data_cautions(data.take(kept), results.values(), as_flags=True)
    return Listings([listings[i] for i in kept.tolist()], skipped, shared)


def list_jointly(data: Data, flags: Flags) -> Listings:
    """Return the joint test of series that have a value in every row."""
    if data.tested.places is not None:
        raise ValueError("--joint cannot keep a gap in place; pass --nan-policy omit to close it")
    data = data._replace(tested=aligned(data.tested))
    lags, noise = flags.lags or 1, flags.noise or "iid"
    statistic: Any = flags.statistic or "auto"
    result = white_noise_test(
        data.tested, lags, statistic=statistic, noise=noise, method=flags.method
    )
    tests = {result.name: findings_of(result)}
    cautions = data_cautions(data, [result], as_flags=True)
    listing = Listing(None, _subject(data, 0), tests, (result.name, 0), cautions, (), lags)
    return Listings([listing], [], [])


def _run_tests(data: Data, flags: Flags) -> tuple[dict[str, Result], list[str]]:
    """Return the tests of series of one length, and sentences on what was left out or changed."""
    sample, n, has_gaps = data.tested, data.tested.shortest, data.tested.places is not None
    noise, name, notes = flags.noise or "gaussian", flags.statistic or "ljung-box", []
    statistic = find(PortmanteauStatistic, name)
    # An exact law is not simulated, and only a pivotal statistic has a table for other noise. So
    # the method may go to the portmanteau test alone.
    is_spared = noise == "gaussian" and not has_gaps and flags.method == "simulation"
    is_spared |= noise != "gaussian" and statistic.is_pivotal and flags.method == "table"
    method: Method = "auto" if is_spared else flags.method
    exact: dict[str, Any] = {"alternative": flags.alternative, "noise": noise, "method": method}
    found: dict[str, Result] = {}

    def run(test: str, lags: ArrayLike | None, **options: Any) -> None:
        found[test] = run_test(test, sample, lags, **options)

    run("autocorrelation", flags.lags, **exact)
    test = f"the {statistic.title} test"
    if n < statistic.least_n:
        notes += [f"Left out {test}, which needs at least {statistic.least_n} values."]
    elif flags.method == "live":
        run(name, flags.lags, noise=noise)
        notes += [f"--method live does not apply to {test}."]
    else:
        run(name, flags.lags, noise=noise, method=flags.method)
        if is_spared:
            notes += [f"--method {flags.method} applies to {test} alone."]

    if data.kind:
        if has_gaps:
            notes += ["The variance ratio is a sum of autocorrelations here, which keeps the gaps."]
        run("variance-ratio", flags.horizons, **exact)
        if flags.robust:
            run("robust-variance-ratio", flags.horizons, robust=True, alternative=flags.alternative)
        short = flags.horizons and [k for k in flags.horizons if k <= n // 2]
        if short != flags.horizons:
            notes += [f"The long-horizon test leaves out horizons above n/2 = {n // 2:,}."]
        if short != []:
            run("long-horizon", short, **exact)
        run("knoke", None, **exact)
    return found, notes


def _deciding(found: dict[str, Result], flags: Flags) -> tuple[str, int]:
    name = flags.statistic or "ljung-box"
    if flags.horizons or flags.robust:
        return "robust-" * flags.robust + "variance-ratio", 0
    # A portmanteau statistic has no sign, so it cannot answer a one-sided question.
    if name not in found or flags.alternative != "two-sided":
        return "autocorrelation", 0
    return name, len(found[name].pvalue) - 1


def _cautions(
    data: Data, found: dict[str, Result], deciding: Result
) -> tuple[list[str], list[str]]:
    """Return the cautions on the conclusion, and the rest. A pivotal test is spared most."""
    every = data_cautions(data, found.values(), as_flags=True)
    if not findings_of(deciding).resampler.statistic.is_pivotal:
        return every, []
    own = data_cautions(data, [deciding], as_flags=True)
    return own, [f"outside the {deciding.name} test, {each}" for each in every if each not in own]


def _subject(data: Data, i: int) -> str:
    subject = f"{data.tested.n[i]:,} {data.noun}"
    if data.kind in PRICES:
        subject += f" of {data.given.n[i]:,} {data.kind.replace('-', ' ')}"
    return subject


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
