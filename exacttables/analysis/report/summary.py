"""Words a report: the verdict, then what was assumed, then the rows that matter."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from exacttables._document import Block, Grid, Paragraph
from exacttables._text import format_pvalue, listing, percent, relation
from exacttables._types import Bools
from exacttables.analysis.inference.correlogram import acf_test
from exacttables.analysis.inference.horizons import variance_ratio_test
from exacttables.analysis.noise import NOISES
from exacttables.analysis.report.battery import data_cautions
from exacttables.analysis.report.choices import Check, closed_up
from exacttables.analysis.results.result import Result, findings_of
from exacttables.analysis.rules import OUTLIERS, REASONS, naming

_SOURCES = {
    "table": "is from the finite-sample table",
    "live": "is from the exact distribution",
    "asymptotic": "is from the limit law under that noise, which is as good at this length",
}
_DESCRIPTIVE = "Only the first row below decides. The others are picked to show the most extreme."
_SHOWN_LAGS = 3


def document(check: Check, most_rows: int | None, *, as_flags: bool = False) -> list[Block]:
    """Return the report. A sign that the data are of another kind comes before all else."""
    warnings = [f"Caution: {each}" for each in cautions(check, as_flags=as_flags)]
    first, last = warnings[: len(check.data.doubts)], warnings[len(check.data.doubts) :]
    if check.is_many:
        assumed, rows = _assumed_of_many(check), _series_rows(check, most_rows)
    else:
        assumed, rows = _assumed_of_one(check), _lag_rows(check)
    body = Paragraph(verdict(check), stressed=True), Paragraph(assumed), rows
    return [*[Paragraph(first)] * bool(first), *body, *[Paragraph(last)] * bool(last)]


def verdict(check: Check) -> list[str]:
    """Return the sentences that answer the question."""
    table, level = check.table, check.request.level
    if check.is_many:
        count, found = table["n"].size, np.count_nonzero(table["adjusted_pvalue"] <= level)
        return [
            f"Serial correlation in {f'{found:,}' if found else 'none'} of {count:,} series, at a "
            f"false discovery rate of {percent(level)}.",
            f"Taken one by one, {np.count_nonzero(table['rejects']):,} would be rejected "
            f"({np.count_nonzero(table['usual_pvalue'] <= level):,} by the usual test), where "
            f"chance gives about {count * level:,.1f}.",
            _joint(check),
        ]
    rejects, r = table["rejects"][0], table["autocorrelation"][0]
    where = " left in the residuals" if check.model else ""
    finding = "Serial correlation" if rejects else "No evidence of serial correlation"
    largest = "largest " * (check.choices[0].lags > 1)
    return [
        f"{finding}{where} at the {percent(level)} level: p {relation(_pvalues(check)[0])}.",
        f"The {largest}autocorrelation is {'positive' if r > 0 else 'negative'}: {r:.3f} at lag "
        f"{table['strongest_lag'][0]:,}.",
    ]


def cautions(check: Check, *, as_flags: bool) -> Iterator[str]:
    """Yield what puts the verdict in doubt, beginning with any sign of another kind of data."""
    table, level = check.table, check.request.level
    # A noise that was chosen suits the data, so only one that was asked for is doubted.
    doubted = check.deciding_results().values() if check.request.noise else ()
    yield from data_cautions(check.data, doubted, as_flags=as_flags)
    if (short := check.last_lags < check.period).any():
        yield (
            f"{_within(check, short)}the season of {check.period:,} is beyond the lags that "
            "were tested. By default it is tested in a series of at least twice that length."
        )
    outliers = naming(OUTLIERS, check.sample.shows(lambda f: f.has_outliers), check.sample)
    yield from (each.sentence(as_flag=as_flags) for each in outliers)
    is_close = np.abs(table["pvalue"][0] - level) < table["error"][0]
    if not check.is_many and table["method"][0] == "simulation" and is_close:
        yield "the p-value is within its simulation error of the level, so the verdict is marginal."


def _within(check: Check, chosen: Bools) -> str:
    if not check.is_many or check.sample.labels is None:
        return ""
    return f"in {listing(str(check.sample.labels[i]) for i in np.flatnonzero(chosen))}, "


def _assumed_of_one(check: Check) -> list[str]:
    (choice,), table, level = check.choices, check.table, check.request.level
    why = _why(check, choice.noise)
    allowing = ", allowing for the fit" if check.model else ""
    source = _SOURCES.get(
        table["method"][0],
        f"is from {choice.replicates:,} {NOISES[choice.noise].drawn_by}{allowing}",
    )
    sentences = [
        _tested(check),
        f"Null: {NOISES[choice.noise].hypothesis}, {why}.",
        f"The p-value {source}.",
    ]
    usual = table["usual_pvalue"][0]
    if not np.isnan(usual) and (usual <= level) != table["rejects"][0]:
        outcome = "reject" if usual <= level else "find nothing"
        sentences += [
            f"The usual asymptotic test would {outcome}, with p {relation(format_pvalue(usual))}."
        ]
    return sentences + [_DESCRIPTIVE] * (choice.lags > 1 or bool(check.data.kind))


def _assumed_of_many(check: Check) -> list[str]:
    noises = Counter(choice.noise for choice in check.choices)
    nulls = (
        f"Null for {count:,}: {NOISES[noise].hypothesis}, {_why(check, noise)}."
        for noise, count in noises.most_common()
    )
    return [_tested(check), *nulls]


def _why(check: Check, noise: str) -> str:
    words = (REASONS[i].words for i in sorted(check.reasons) if REASONS[i].noise == noise)
    return "as you asked" if check.request.noise else f"since {' or '.join(words)}"


def _tested(check: Check) -> str:
    table = check.table
    last = check.last_lags
    sizes, lags = (
        " to ".join(f"{value:,}" for value in sorted({values.min(), values.max()}))
        for values in (table["n"], last)
    )
    how = "by the autocorrelation at lag 1" if lags == "1" else f"by Ljung-Box up to lag {lags}"
    if 1 < check.period <= last.max():
        how += f", which takes in the season of {check.period:,}"
    if (first := check.choices[int(last.argmax())].first_lags) < last.max():
        how += (
            f". The first {first} lags and the season's own lag are also tested by "
            "themselves, and the p-value allows for the three tests"
        )
    gaps = " with gaps left in place" if check.sample.places is not None else ""
    return f"Tested: {sizes} {check.data.noun}{' in each' * check.is_many}{gaps}, {how}."


def _joint(check: Check) -> str:
    joint = check.joint
    if not isinstance(joint, Result):
        return f"There is no joint test: {joint}."
    rejects = joint.pvalue <= check.request.level
    lags = " and ".join(map(str, check.joint_lags))
    return (
        f"Jointly, with cross-correlations, at lag {lags} of {joint.n:,} rows: "
        f"{'rejected' if rejects else 'no evidence'}, p {relation(*_shown(joint))}."
    )


def _lag_rows(check: Check) -> Grid:
    table, (choice,) = check.table, check.choices
    rows = []
    if choice.lags > 1:
        numbers = f"{table['statistic'][0]:.3f}", *_pvalues(check)
        is_one_lag, lag = table["test"][0] == "autocorrelation", table["lags"][0]
        name = ("autocorrelation", f"{lag:,}") if is_one_lag else ("Ljung-Box", f"1-{lag}")
        rows.append((*name, *numbers, _usual(table["usual_pvalue"][0])))
    correlations = check.describing["autocorrelation"]
    season = [check.period - 1] if 1 < check.period <= choice.lags else []
    sizes = np.abs(np.ravel(correlations.statistic)[: choice.lags])
    strongest = np.argsort(-sizes).tolist()
    shown = [*dict.fromkeys([0, *season, *strongest])][:_SHOWN_LAGS]
    closed: Any = closed_up(check.sample)
    usual = acf_test(closed, choice.lags, method="asymptotic")
    rows += _rows("autocorrelation", correlations, usual, set(shown))
    if check.data.kind:
        ratios = check.describing["variance-ratio"]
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


def _series_rows(check: Check, most_rows: int | None) -> Grid:
    order, labels = check.order[:most_rows], check.sample.labels or ()
    table, pvalues = {k: v[order].tolist() for k, v in check.table.items()}, _pvalues(check)
    found = [rate <= check.request.level for rate in table["adjusted_pvalue"]]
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


def _pvalues(check: Check) -> list[str]:
    """Return the deciding p-value of each series as text."""
    return list(map(_text, check.table["pvalue"], check.table["is_bound"], check.is_least))


def _shown(result: Result) -> list[str]:
    findings = findings_of(result)
    columns = findings.found.pvalue, findings.found.is_bound, findings.is_least
    return list(map(_text, *map(np.ravel, columns)))


def _text(pvalue: float, is_bound: bool, is_least: bool) -> str:
    return f"<= {pvalue:.2g}" if is_least else format_pvalue(pvalue, is_bound)


def _usual(pvalue: float) -> str:
    return "none" if np.isnan(pvalue) else format_pvalue(pvalue)
