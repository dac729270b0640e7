"""The plan of the `test` command: every test that its flags ask for, on each column or jointly."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from exacttables._types import Alternative, Ints, Method
from exacttables.analysis.inference.correlogram import acf_test
from exacttables.analysis.inference.horizons import long_horizon_test, variance_ratio_test
from exacttables.analysis.inference.knoke import knoke_test
from exacttables.analysis.inference.portmanteau import portmanteau_test
from exacttables.analysis.inference.white_noise import aligned, white_noise_test
from exacttables.analysis.report.battery import (
    Batch,
    Battery,
    Data,
    Deciding,
    alike,
    data_cautions,
    failures,
    skip,
)
from exacttables.analysis.results.findings import Findings
from exacttables.analysis.results.result import Result, findings_of
from exacttables.analysis.sample.kinds import Kind
from exacttables.core.numerics.tails import Lookup
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic
from exacttables.core.statistics.registry import find

FEW_SERIES = 12
"""So many series fit one picture. Each is tested alone, with cautions and a plot of its own."""

_SUBJECTS = {
    None: "{n:,} values",
    "returns": "{n:,} returns",
    "prices": "{n:,} log returns of {given:,} prices",
    "log-prices": "{n:,} differences of {given:,} log prices",
}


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
    deciding: Deciding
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

    def run(battery: Battery, members: Ints) -> None:
        own = data.take(members)
        found = Batch(battery, members, own.tested).results()
        cautions, asides = _cautions(own, found, battery) if is_few else ([], [])
        for name, result in found.items():
            cautions += (
                f"in the {name} test, {each}" for each in findings_of(result).cautions.on_law
            )
        for i, series in enumerate(members.tolist()):
            tests = {name: _of_one(findings_of(result), i) for name, result in found.items()}
            about = str(data.names[series]), _subject(own, i)
            listings[series] = Listing(
                *about, tests, battery.deciding[0], cautions, battery.notes, asides=asides
            )
        results.update(found)

    # Series of one length would get the same lags alone, so they may be tested together.
    keys = zip(
        sample.n.tolist(), sample.has_gaps.tolist(), np.arange(sample.n.size) * is_few, strict=True
    )
    failed: dict[int, ValueError] = {}
    for (n, has_gaps, _), members in alike(keys):
        failed |= failures(partial(run, _battery(flags, data.kind, n, has_gaps)), members)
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
    listing = Listing(None, _subject(data, 0), tests, Deciding(result.name), cautions, (), lags)
    return Listings([listing], [], [])


def _battery(flags: Flags, kind: Kind | None, n: int, has_gaps: bool) -> Battery:
    noise, name, notes = flags.noise or "gaussian", flags.statistic or "ljung-box", []
    statistic = find(PortmanteauStatistic, name)
    # An exact law is not simulated, and only a pivotal statistic has a table for other noise. So
    # the method may go to the portmanteau test alone.
    is_spared = noise == "gaussian" and not has_gaps and flags.method == "simulation"
    is_spared |= noise != "gaussian" and statistic.is_pivotal and flags.method == "table"
    method: Method = "auto" if is_spared else flags.method
    exact: dict[str, Any] = {"alternative": flags.alternative, "noise": noise, "method": method}
    tests: dict[str, Any] = {"autocorrelation": partial(acf_test, lags=flags.lags, **exact)}

    if n < statistic.least_n:
        notes += [
            f"Left out the {statistic.title} test, which needs at least {statistic.least_n} values."
        ]
    else:
        method = "auto" if flags.method == "live" else flags.method
        tests[name] = partial(
            portmanteau_test, lags=flags.lags, statistic=name, method=method, noise=noise
        )
        if flags.method == "live":
            notes += [f"--method live does not apply to the {statistic.title} test."]
        elif is_spared:
            notes += [f"--method {method} applies to the {statistic.title} test alone."]

    if kind:
        ratio = partial(variance_ratio_test, horizons=flags.horizons, kind="returns")
        if has_gaps:
            ratio = partial(ratio, estimator="autocorrelation")
            notes += ["The variance ratio is a sum of autocorrelations here, which keeps the gaps."]
        tests["variance-ratio"] = partial(ratio, **exact)
        if flags.robust:
            tests["robust-variance-ratio"] = partial(
                ratio, robust=True, alternative=flags.alternative
            )
        short = flags.horizons and [k for k in flags.horizons if k <= n // 2]
        if short != flags.horizons:
            notes += [f"The long-horizon test leaves out horizons above n/2 = {n // 2:,}."]
        if short != []:
            tests["long-horizon"] = partial(
                long_horizon_test, horizons=short, kind="returns", **exact
            )
        tests["knoke"] = partial(knoke_test, **exact)

    deciding = Deciding(name, -1)
    if flags.horizons or flags.robust:
        deciding = Deciding("robust-" * flags.robust + "variance-ratio")
    elif name not in tests or flags.alternative != "two-sided":
        # A portmanteau statistic has no sign, so it cannot answer a one-sided question.
        deciding = Deciding("autocorrelation")
    return Battery(tests, [deciding], notes)


def _cautions(
    data: Data, found: dict[str, Result], battery: Battery
) -> tuple[list[str], list[str]]:
    """Return the cautions on the conclusion, and the rest. A pivotal test is spared most."""
    every = data_cautions(data, found.values(), as_flags=True)
    deciding = found[battery.deciding[0].name]
    if not findings_of(deciding).resampler.statistic.is_pivotal:
        return every, []
    own = data_cautions(data, [deciding], as_flags=True)
    return own, [f"outside the {deciding.name} test, {each}" for each in every if each not in own]


def _subject(data: Data, i: int) -> str:
    words = "{n:,} differences" if data.noun == "differences" else _SUBJECTS[data.kind]
    return words.format(n=data.tested.n[i], given=data.given.n[i])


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
