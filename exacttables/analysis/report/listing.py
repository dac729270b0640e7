"""Words the results of the test command: as a report to read, or as records with messages."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exacttables._text import format_pvalue, lags_in_words, percent, printable, quote, relation
from exacttables.analysis.report.every_test import Listing
from exacttables.analysis.results.findings import Findings
from exacttables.analysis.results.text import heading, table
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic
from exacttables.core.statistics.registry import registered

_PORTMANTEAUS = registered(PortmanteauStatistic)
_SIGNS = {"two-sided": "", "less": "negative ", "greater": "positive "}


class _Verdict(NamedTuple):
    """What one row says at a level. Both are None if its method cannot reach so small a level."""

    rejects: bool | None
    disagrees: bool | None

    @property
    def mark(self) -> str:
        if self.rejects is None:
            return "undecided"
        return "disagree" if self.disagrees else "reject" if self.rejects else ""


def text(listing: Listing, level: float) -> Iterator[str]:
    """Yield the paragraphs of the report."""
    about = "Each column" if listing.column is None else f"Column {printable(listing.column)}"
    yield "\n".join([f"{about}: {listing.subject}", *listing.notes])
    disagreement = False
    for findings in listing.tests.values():
        verdicts = _verdicts(findings, level)
        disagreement |= any(verdict.disagrees for verdict in verdicts)
        marks = [f"at {percent(level)}", *(verdict.mark for verdict in verdicts)]
        rows = zip(table(findings), marks, strict=True)
        yield "\n".join(
            [*heading(findings), "", *(f"{row}  {mark}".rstrip() for row, mark in rows)]
        )
    if disagreement:
        yield (
            f"'disagree' marks a row where only one of the two p-values rejects at "
            f"{percent(level)}. The first allows for the sample size."
        )
    yield from (f"Caution: {caution}" for caution in (*listing.asides, *listing.cautions))
    yield f"Conclusion: {conclusion(listing, level)}"


def messages(listing: Listing, level: float) -> Iterator[tuple[str, str]]:
    """Yield the kind and the text of everything in the report that the records leave out."""
    about = "" if listing.column is None else f"column {quote(listing.column)}: "
    yield from (("note", about + note) for note in listing.notes)
    yield from (("caution", about + caution) for caution in (*listing.asides, *listing.cautions))
    yield "conclusion", about + conclusion(listing, level)


def records(listing: Listing, level: float) -> Iterator[dict[str, object]]:
    """Yield a record for each row of each test, all with the same keys."""
    for test, findings in listing.tests.items():
        lags = [listing.joint_lags] if findings.lags is None else findings.lags.tolist()
        columns = {name: values.tolist() for name, values in findings.columns().items()}
        for row, (lag, verdict) in enumerate(zip(lags, _verdicts(findings, level), strict=True)):
            method = columns["method"][row]
            from_simulated_table = (
                method == "table"
                and test in _PORTMANTEAUS
                and not _PORTMANTEAUS[test].is_exact(np.array(lag))
            )
            yield {
                "column": listing.column,
                "test": test,
                "alternative": findings.alternative,
                "lag": lag,
                **{name: values[row] for name, values in columns.items()},
                "simulated": method == "simulation" or from_simulated_table,
                **verdict._asdict(),
                "decides": (test, row) == (listing.deciding.name, listing.deciding.row % len(lags)),
                "noise": findings.noise.name,
            }


def conclusion(listing: Listing, level: float) -> str:
    """Return one sentence on the one test that was fixed in advance."""
    test, row, _ = listing.deciding
    findings = listing.tests[test]
    verdict = _verdicts(findings, level)[row]
    signed = findings.description.alternative is None
    correlation = (
        f"{_SIGNS[findings.alternative] if signed else ''}{findings.resampler.statistic.finds}"
    )
    finding = {
        True: f"finds evidence of {correlation}",
        False: f"finds no evidence of {correlation}",
        None: "cannot decide, since its p-values do not reach so low",
    }[verdict.rejects]

    columns = findings.columns()
    pvalue = format_pvalue(columns["pvalue"][row], columns["is_bound"][row])
    source = "asymptotic " if columns["method"][row] == "asymptotic" else ""
    sentence = f"at the {percent(level)} level, {_test_in_words(listing)} {finding}"
    sentence += f" ({source}p {relation(pvalue)})"
    if verdict.disagrees:
        sentence += ", where the asymptotic test would say otherwise"
    return sentence + ("; read it with the caution above." if listing.cautions else ".")


def _test_in_words(listing: Listing) -> str:
    name, row, _ = listing.deciding
    findings = listing.tests[name]
    lag = listing.joint_lags or findings.resampler.lags[row]
    span = lags_in_words(range(1, lag + 1))
    if listing.joint_lags:
        return f"the joint test of {span}"
    if name in _PORTMANTEAUS:
        return f"the {_PORTMANTEAUS[name].title} test of {span}"
    return f"the {name.replace('robust-', 'robust ')} test at {findings.description.lag} {lag:,}"


def _verdicts(findings: Findings, level: float) -> list[_Verdict]:
    found = findings.found
    rejects, others = (np.ravel(p <= level) for p in (found.pvalue, findings.asymptotic_pvalue))
    at_floor = np.ravel(found.is_bound | findings.is_least)
    rows = zip(rejects.tolist(), others.tolist(), at_floor, strict=True)
    return [
        _Verdict(None, None) if is_floor and not first else _Verdict(first, first != second)
        for first, second, is_floor in rows
    ]
