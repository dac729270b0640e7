"""Words a report: the verdict, then what was assumed, then the rows that matter."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from exacttables._document import Block, Grid, Paragraph
from exacttables._text import format_pvalue, listing, percent, relation
from exacttables._types import Bools, Ints, Noise
from exacttables.inference.acf import acf_test
from exacttables.inference.cautions import OUTLIERS, naming
from exacttables.inference.horizons import variance_ratio_test
from exacttables.inputs.signs import by_length
from exacttables.report.evidence import Evidence
from exacttables.report.screening import closed_up
from exacttables.results.result import Result, findings_of

_NULLS = {
    "gaussian": "independent Gaussian noise",
    "iid": "independent noise of any distribution",
    "heteroskedastic": "noise whose volatility may change",
}
_DRAWS = {"gaussian": "Gaussian draws", "iid": "permutations", "heteroskedastic": "sign flips"}
_SOURCES = {
    "table": "is from the finite-sample table",
    "live": "is from the exact distribution",
    "asymptotic": "is from the limit law under that noise, which is as good at this length",
}
_DESCRIPTIVE = "Only the first row below decides. The others are picked to show the most extreme."
_SHOWN_LAGS = 3


def document(evidence: Evidence, most_rows: int | None, *, as_flags: bool = False) -> list[Block]:
    """Return the report. A sign that the data are of another kind comes before all else."""
    subject = evidence.screening.subject
    warnings = [f"Caution: {each}" for each in cautions(evidence, as_flags=as_flags)]
    first, last = warnings[: len(subject.doubts)], warnings[len(subject.doubts) :]
    if subject.is_many:
        assumed, rows = _assumed_of_many(evidence), _series_rows(evidence, most_rows)
    else:
        assumed, rows = _assumed_of_one(evidence), _lag_rows(evidence)
    body = Paragraph(verdict(evidence), stressed=True), Paragraph(assumed), rows
    return [*[Paragraph(first)] * bool(first), *body, *[Paragraph(last)] * bool(last)]


def verdict(evidence: Evidence) -> list[str]:
    """Return the sentences that answer the question."""
    screening = evidence.screening
    table, level = screening.table, screening.request.level
    if screening.subject.is_many:
        count, found = table["n"].size, np.count_nonzero(table["adjusted_pvalue"] <= level)
        return [
            f"Serial correlation in {f'{found:,}' if found else 'none'} of {count:,} series, at a "
            f"false discovery rate of {percent(level)}.",
            f"Taken one by one, {np.count_nonzero(table['rejects']):,} would be rejected "
            f"({np.count_nonzero(table['usual_pvalue'] <= level):,} by the usual test), where "
            f"chance gives about {count * level:,.1f}.",
            _joint(evidence),
        ]
    rejects, r = table["rejects"][0], table["autocorrelation"][0]
    where = " left in the residuals" if screening.subject.fit is not None else ""
    finding = "Serial correlation" if rejects else "No evidence of serial correlation"
    largest = "largest " * (screening.plans[0].lags > 1)
    return [
        f"{finding}{where} at the {percent(level)} level: p {relation(_pvalues(evidence)[0])}.",
        f"The {largest}autocorrelation is {'positive' if r > 0 else 'negative'}: {r:.3f} at lag "
        f"{table['strongest_lag'][0]:,}.",
    ]


def cautions(evidence: Evidence, *, as_flags: bool) -> Iterator[str]:
    """Yield what puts the verdict in doubt, beginning with the subject's own doubts."""
    screening = evidence.screening
    subject, table, level = screening.subject, screening.table, screening.request.level
    yield from (doubt.sentence(as_flag=as_flags) for doubt in subject.doubts)
    yield from subject.panel.cautions
    if subject.period and (short := _last_lags(evidence) < subject.period).any():
        yield (
            f"{_within(evidence, short)}the season of {subject.period:,} is beyond the lags that "
            "were tested. By default it is tested in a series of at least twice that length."
        )
    outliers = np.zeros(subject.panel.n.size, dtype=bool)
    for members, signs in by_length(subject.panel):
        outliers[members] = signs.has_outliers
    yield from (
        each.sentence(as_flag=as_flags) for each in naming(OUTLIERS, outliers, subject.panel)
    )
    if screening.request.noise:
        for result in screening.results.values():
            yield from findings_of(result).cautions.on_noise(as_flags=as_flags)
    is_close = np.abs(table["pvalue"][0] - level) < table["error"][0]
    if not subject.is_many and table["method"][0] == "simulation" and is_close:
        yield "the p-value is within its simulation error of the level, so the verdict is marginal."


def _within(evidence: Evidence, chosen: Bools) -> str:
    subject = evidence.screening.subject
    if not subject.is_many or subject.panel.labels is None:
        return ""
    return f"in {listing(str(subject.panel.labels[i]) for i in np.flatnonzero(chosen))}, "


def _assumed_of_one(evidence: Evidence) -> list[str]:
    screening = evidence.screening
    (plan,), table, level = screening.plans, screening.table, screening.request.level
    why = _why(evidence, plan.noise)
    allowing = ", allowing for the fit" if screening.subject.fit is not None else ""
    source = _SOURCES.get(
        table["method"][0], f"is from {plan.replicates:,} {_DRAWS[plan.noise]}{allowing}"
    )
    sentences = [_tested(evidence), f"Null: {_NULLS[plan.noise]}, {why}.", f"The p-value {source}."]
    usual = table["usual_pvalue"][0]
    if not np.isnan(usual) and (usual <= level) != table["rejects"][0]:
        outcome = "reject" if usual <= level else "find nothing"
        sentences += [
            f"The usual asymptotic test would {outcome}, with p {relation(format_pvalue(usual))}."
        ]
    return sentences + [_DESCRIPTIVE] * (plan.lags > 1 or bool(screening.subject.kind))


def _assumed_of_many(evidence: Evidence) -> list[str]:
    noises = Counter(plan.noise for plan in evidence.screening.plans)
    nulls = (
        f"Null for {count:,}: {_NULLS[noise]}, {_why(evidence, noise)}."
        for noise, count in noises.most_common()
    )
    return [_tested(evidence), *nulls]


def _why(evidence: Evidence, noise: Noise) -> str:
    words = dict.fromkeys(each.words for each in evidence.reasons if each.noise == noise)
    return "as you asked" if evidence.screening.request.noise else f"since {' or '.join(words)}"


def _tested(evidence: Evidence) -> str:
    subject, table = evidence.screening.subject, evidence.screening.table
    last, plans = _last_lags(evidence), evidence.screening.plans
    sizes, lags = (
        " to ".join(f"{value:,}" for value in sorted({values.min(), values.max()}))
        for values in (table["n"], last)
    )
    how = "by the autocorrelation at lag 1" if lags == "1" else f"by Ljung-Box up to lag {lags}"
    if subject.period and 1 < subject.period <= last.max():
        how += f", which takes in the season of {subject.period:,}"
    if len(parts := plans[int(last.argmax())].parts) > 1:
        how += (
            f". The first {parts[0].lag} lags and the season's own lag are also tested by "
            "themselves, and the p-value allows for the three tests"
        )
    gaps = " with gaps left in place" if subject.panel.places is not None else ""
    return f"Tested: {sizes} {subject.noun}{' in each' * subject.is_many}{gaps}, {how}."


def _last_lags(evidence: Evidence) -> Ints:
    return np.array([plan.lags for plan in evidence.screening.plans])


def _joint(evidence: Evidence) -> str:
    joint = evidence.joint
    if not isinstance(joint, Result):
        return f"There is no joint test: {joint}."
    rejects = joint.pvalue <= evidence.screening.request.level
    lags = " and ".join(map(str, evidence.joint_lags))
    return (
        f"Jointly, with cross-correlations, at lag {lags} of {joint.n:,} rows: "
        f"{'rejected' if rejects else 'no evidence'}, p {relation(*_shown(joint))}."
    )


def _lag_rows(evidence: Evidence) -> Grid:
    screening = evidence.screening
    subject, table, (plan,) = screening.subject, screening.table, screening.plans
    rows = []
    if plan.lags > 1:
        numbers = f"{table['statistic'][0]:.3f}", *_pvalues(evidence)
        is_one_lag, lag = table["test"][0] == "autocorrelation", table["lags"][0]
        name = ("autocorrelation", f"{lag:,}") if is_one_lag else ("Ljung-Box", f"1-{lag}")
        rows.append((*name, *numbers, _usual(table["usual_pvalue"][0])))
    correlations = evidence.autocorrelation
    season = [subject.period - 1] if subject.period and subject.period <= plan.lags else []
    sizes = np.abs(np.ravel(correlations.statistic)[: plan.lags])
    strongest = np.argsort(-sizes).tolist()
    shown = [*dict.fromkeys([0, *season, *strongest])][:_SHOWN_LAGS]
    closed: Any = closed_up(subject.panel)
    usual = acf_test(closed, plan.lags, method="asymptotic")
    rows += _rows("autocorrelation", correlations, usual, set(shown))
    if ratios := evidence.variance_ratio:
        usual = variance_ratio_test(closed, kind="returns", method="asymptotic")
        rows += _rows("variance ratio", ratios, usual, {0, int(np.argmin(ratios.pvalue))})
    names = "test", "lag", "statistic", "p-value", "usual p-value"
    return Grid(dict(zip(names, zip(*rows, strict=True), strict=True)))


def _rows(name: str, result: Result, usual: Result, chosen: set[int]) -> list[tuple[str, ...]]:
    lags, pvalues = np.asarray(result.lags), _shown(result)
    values, others = np.ravel(result.statistic), np.ravel(usual.pvalue)
    return [
        (name, f"{lags[i]:,}", f"{values[i]:.3f}", pvalues[i], _usual(others[i]))
        for i in sorted(chosen)
    ]


def _series_rows(evidence: Evidence, most_rows: int | None) -> Grid:
    screening = evidence.screening
    order, labels = screening.order[:most_rows], screening.subject.panel.labels or ()
    table, pvalues = {k: v[order].tolist() for k, v in screening.table.items()}, _pvalues(evidence)
    found = [rate <= screening.request.level for rate in table["adjusted_pvalue"]]
    columns = {
        "series": [str(labels[i]) for i in order],
        "n": [f"{n:,}" for n in table["n"]],
        "p-value": [pvalues[i] for i in order],
        "adjusted": list(map(format_pvalue, table["adjusted_pvalue"], table["is_bound"])),
        "usual": list(map(_usual, table["usual_pvalue"])),
        "largest r": [f"{r:.3f}" for r in table["autocorrelation"]],
        "at lag": [f"{lag:,}" for lag in table["strongest_lag"]],
        "noise": table["noise"],
        "": ["found" * each for each in found],
    }
    return Grid(columns, order.size, len(pvalues) - order.size)


def _pvalues(evidence: Evidence) -> list[str]:
    """Return the deciding p-value of each series as text."""
    columns = evidence.screening.columns
    return list(map(_text, columns["pvalue"], columns["is_bound"], columns["is_least"]))


def _shown(result: Result) -> list[str]:
    findings = findings_of(result)
    columns = findings.found.pvalue, findings.found.is_bound, findings.is_least
    return list(map(_text, *map(np.ravel, columns)))


def _text(pvalue: float, is_bound: bool, is_least: bool) -> str:
    return f"<= {pvalue:.2g}" if is_least else format_pvalue(pvalue, is_bound)


def _usual(pvalue: float) -> str:
    return "none" if np.isnan(pvalue) else format_pvalue(pvalue)
