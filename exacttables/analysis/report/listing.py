"""Words the results of the test command: as a report to read, or as records with messages."""

from collections.abc import Iterator

import numpy as np

from exacttables._text import format_pvalue, lags_in_words, percent, printable, quote, relation
from exacttables.analysis.report.every_test import Listing
from exacttables.analysis.results.findings import Findings
from exacttables.analysis.results.text import heading, table
from exacttables.core.statistics.portmanteau.base import PortmanteauStatistic
from exacttables.core.statistics.registry import registered

_PORTMANTEAUS = registered(PortmanteauStatistic)
_SIGNS = {"two-sided": "", "less": "negative ", "greater": "positive "}


def text(listing: Listing, level: float) -> Iterator[str]:
    """Yield the paragraphs of the report."""
    about = "Each column" if listing.column is None else f"Column {printable(listing.column)}"
    yield "\n".join([f"{about}: {listing.subject}", *listing.notes])
    disagreement = False
    for findings in listing.tests.values():
        marks = [f"at {percent(level)}", *_marks(findings, level)]
        disagreement |= "disagree" in marks
        rows = map("  ".join, zip(table(findings), marks, strict=True))
        yield "\n".join([*heading(findings), "", *map(str.rstrip, rows)])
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
        for row, (lag, mark) in enumerate(zip(lags, _marks(findings, level), strict=True)):
            own = {name: values[row] for name, values in columns.items()}
            is_simulated = own["method"] == "simulation"
            if own["method"] == "table" and test in _PORTMANTEAUS:
                is_simulated = not _PORTMANTEAUS[test].is_exact(np.array(lag))
            yield {
                "column": listing.column,
                "test": test,
                "alternative": findings.alternative,
                "lag": lag,
                **own,
                "simulated": is_simulated,
                "rejects": None if mark == "undecided" else own["pvalue"] <= level,
                "disagrees": None if mark == "undecided" else mark == "disagree",
                "decides": (test, row) == listing.deciding,
                "noise": findings.noise.name,
            }


def conclusion(listing: Listing, level: float) -> str:
    """Return one sentence on the one test that was fixed in advance."""
    test, row = listing.deciding
    findings = listing.tests[test]
    own = {name: values[row] for name, values in findings.columns().items()}
    mark = _marks(findings, level)[row]
    sign = "" if findings.description.alternative else _SIGNS[findings.alternative]
    evidence = "evidence" if own["pvalue"] <= level else "no evidence"
    finding = f"finds {evidence} of {sign}{findings.resampler.statistic.finds}"
    if mark == "undecided":
        finding = "cannot decide, since its p-values do not reach so low"
    source = "asymptotic " if own["method"] == "asymptotic" else ""
    sentence = f"at the {percent(level)} level, {_test_in_words(listing)} {finding}"
    sentence += f" ({source}p {relation(format_pvalue(own['pvalue'], own['is_bound']))})"
    if mark == "disagree":
        sentence += ", where the asymptotic test would say otherwise"
    return sentence + ("; read it with the caution above." if listing.cautions else ".")


def _test_in_words(listing: Listing) -> str:
    name, row = listing.deciding
    findings = listing.tests[name]
    lag = listing.joint_lags or findings.resampler.lags[row]
    span = lags_in_words(range(1, lag + 1))
    if listing.joint_lags:
        return f"the joint test of {span}"
    if name in _PORTMANTEAUS:
        return f"the {_PORTMANTEAUS[name].title} test of {span}"
    return f"the {name.replace('robust-', 'robust ')} test at {findings.description.lag} {lag:,}"


def _marks(findings: Findings, level: float) -> list[str]:
    """Return what each row says. It is undecided if its method cannot reach so small a level."""
    rejects = findings.found.pvalue <= level
    marks = np.where(rejects, "reject", "").astype(object)
    marks[rejects != (findings.asymptotic_pvalue <= level)] = "disagree"
    marks[~rejects & (findings.found.is_bound | findings.is_least)] = "undecided"
    return list(marks.flat)
