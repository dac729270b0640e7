"""Words a report: the verdict, then what was assumed, then the rows that matter."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exacttables._document import Block, Grid, Paragraph
from exacttables._progress import stage
from exacttables._text import format_pvalue, listing, percent, relation
from exacttables._types import Floats
from exacttables.analysis.fits.design import doubt_about_adjustment
from exacttables.analysis.inference.pooled import LESS_TIME_MEANS
from exacttables.analysis.inference.portmanteau import PIVOTAL
from exacttables.analysis.noise import NOISES
from exacttables.analysis.report.battery import columns_of, data_cautions
from exacttables.analysis.report.choices import Screening
from exacttables.analysis.report.evidence import Check, VarCheck
from exacttables.analysis.results.result import Result, findings_of
from exacttables.analysis.rules import OUTLIERS, REASONS, naming
from exacttables.analysis.sample.pairs import correlation_sizes
from exacttables.core.statistics.portmanteau.adaptive import Adaptive

_SOURCES = {
    "table": "is from the finite-sample table",
    "live": "is from the exact distribution",
    "asymptotic": "is from the limit law under that noise, which is as good at this length",
}
_DESCRIPTIVE = "Only the first row below decides"
_SHOWN_LAGS, _SHOWN_SERIES = 3, 20
_TITLES = {"ljung-box": "Ljung-Box", "adaptive": "adaptive", "autocorrelation": "autocorrelation"}
# Why the two tests can disagree, by whether it is the adaptive one that rejects. P-values within a
# factor of 2 need no reason.
_CONTRASTS = {
    True: " The adaptive test gives volatile periods less weight and the first lags more, so it "
    "often finds what Ljung-Box misses.",
    False: " The adaptive test gives less weight to volatile periods, outliers and later lags, so "
    "the correlation may lie in those.",
}
# A series of fewer values is too short to judge by itself, so the pooled test comes first.
_SHORT = 20


@stage()
def document(check: Check | VarCheck, *, as_flags: bool = False) -> list[Block]:
    """Return the report. A sign that the data are of another kind comes before all else."""
    warnings = [f"Caution: {each}" for each in cautions(check, as_flags=as_flags)]
    if isinstance(check, VarCheck):
        return [*_of_var(check), Paragraph(warnings)]
    first, last = warnings[: len(check.data.doubts)], warnings[len(check.data.doubts) :]
    body: list[Block] = [Paragraph(verdict(check), stressed=True)]
    if check.is_many:
        body += Paragraph(_assumed_of_many(check, as_flags)), _series_rows(check)
        if check.sample.n.size > _SHOWN_SERIES:
            option = "--format csv" if as_flags else "to_frame()"
            body.append(Paragraph([f"{option} gives every row."]))
    else:
        body += Paragraph(_assumed_of_one(check, as_flags)), _lag_rows(check)
    return [Paragraph(first), *body, Paragraph(last)]


def verdict(check: Check) -> list[str]:
    """Return the sentences that answer the question."""
    table, level = check.table, check.request.level
    if check.is_many:
        count = table["n"].size
        each = [
            f"Serial correlation in {_discoveries(check.screening)} series, at a false discovery "
            f"rate of {percent(level)}.",
            f"Taken one by one, {np.count_nonzero(table['rejects']):,} would be rejected "
            f"({np.count_nonzero(table['usual_pvalue'] <= level):,} by the usual test), where "
            f"chance gives about {count * level:,.1f}.",
            _joint(check),
        ]
        if isinstance(_decisive_pooled(check), Result) and np.median(check.pool.n) < _SHORT:
            return [_pooled(check), "The series are too short to judge one by one.", *each]
        return [*each, _pooled(check)]
    where = "" if check.sample.fit.is_mean_only else " left in the residuals"
    sentences = [_answer(f"serial correlation{where}", table, level)]
    if check.clustering:
        sentences += [_answer("volatility clustering left", columns_of(check.clustering), level)]
    if check.is_adaptive:
        lead = (
            "The strongest evidence is for" if table["rejects"][0] else "The strongest hint is of"
        )
        return [*sentences, f"{lead} {_finding(check)}."]
    r, largest = table["autocorrelation"][0], "largest " * (check.screening.choices[0].lags > 1)
    lag = table["strongest_lag"][0]
    return [*sentences, f"The {largest}autocorrelation is {_sign(r)}: {r:.3f} at lag {lag:,}."]


def cautions(check: Check | VarCheck, *, as_flags: bool) -> Iterator[str]:
    """Yield what puts the verdict in doubt, beginning with any sign of another kind of data."""
    if isinstance(check, VarCheck):
        own = findings_of(check.result).cautions
        yield from own() if check.request.noise else own.sample.cautions
        return
    screening, sample = check.screening, check.sample
    # A noise that was chosen suits the data, so only a table or a noise that was asked for is
    # doubted.
    doubted = [
        each
        for each in screening.results.values()
        if check.request.noise or (check.is_adaptive and np.all(each.method == "table"))
    ]
    yield from data_cautions(check.data, doubted, as_flags=as_flags)
    errors = [*map(str, check.failed.values())]
    yield from (f"{error}. It was not tested." for error in errors[:_SHOWN_LAGS])
    if errors[_SHOWN_LAGS:]:
        others = listing(str((check.labels or ())[i]) for i in [*check.failed][_SHOWN_LAGS:])
        yield f"nor could {others} be tested."
    if (short := screening.last_lags < check.periods).any():
        yield (
            f"{sample.among(short)}the season of {check.periods[short].max():,} is beyond the "
            "lags that were tested. By default it is tested in a series of twice that length."
        )
    if adjusted := doubt_about_adjustment(sample, check.period):
        yield adjusted
    columns = screening.columns
    # The adaptive test clips outliers, and so often sees past them.
    hidden = sample.shows(lambda f: f.has_outliers) & ~(check.is_adaptive & columns["rejects"])
    yield from (each.sentence(as_flag=as_flags) for each in naming(OUTLIERS, hidden, sample))
    is_close = np.abs(columns["pvalue"][0] - check.request.level) < columns["error"][0]
    if not check.is_many and columns["method"][0] == "simulation" and is_close:
        yield "the p-value is within its simulation error of the level, so the verdict is marginal."


def _answer(what: str, columns: Mapping[str, NDArray[Any]], level: float) -> str:
    finding = what.capitalize() if columns["pvalue"][0] <= level else f"No evidence of {what}"
    return f"{finding} at the {percent(level)} level: p {relation(_shown(columns))}."


def _finding(check: Check) -> str:
    """Return the largest term of one series' adaptive statistic, in words."""
    lag, score = (each.item() for each in check.findings)
    if lag:
        return f"a {_sign(score)} autocorrelation at lag {lag:,}"
    kind = "persistence" if score > 0 else "reversion"
    return f"slow {kind}: a {_sign(score)} correlation that dies away over several lags"


def _sign(value: float) -> str:
    return "positive" if value > 0 else "negative"


def _of_var(check: VarCheck) -> list[Block]:
    result, level, noise = check.result, check.request.level, NOISES[check.result.noise]
    assumed = [
        f"Tested: {result.n:,} residuals of each of {check.sample.n.size:,} series, by Hosking's "
        f"test of their auto- and cross-correlations up to lag {check.lags:,}.",
        f"Null: {noise.hypothesis}.",
        f"The p-value is from {check.replicates:,} {noise.drawn_by}, each fitted again.",
        *_usual_verdict(check.usual, result.pvalue <= level, level),
    ]
    answer = _answer("serial correlation left in the residuals", columns_of(result), level)
    return [Paragraph([answer], stressed=True), Paragraph(assumed)]


def _assumed_of_one(check: Check, as_flags: bool) -> list[str]:
    (choice,), table, level = check.screening.choices, check.table, check.request.level
    allowing = "" if check.sample.fit.is_mean_only else ", allowing for the fit"
    noise, method = NOISES[choice.noise], table["method"][0]
    source = _SOURCES.get(method, f"is from {choice.replicates:,} {noise.drawn_by}{allowing}")
    if check.is_adaptive and method == "table":
        source = f"is from a table. {PIVOTAL}"
    sentences = [
        _tested(check),
        f"Null: {_null(check, choice.noise)}.",
        f"The p-value {source}.",
        *_usual_verdict(table["usual_pvalue"][0], table["rejects"][0], level),
        _second(check, as_flags),
    ]
    if check.is_adaptive:
        sentences.append(f"{_DESCRIPTIVE}, and its usual p-value is that of Ljung-Box.")
    elif choice.lags > 1 or check.data.kind:
        sentences.append(f"{_DESCRIPTIVE}. The others are lag 1, any season, and the most extreme.")
    return sentences


def _usual_verdict(usual: float, rejects: bool, level: float) -> list[str]:
    """Return a sentence on the usual test, if it would give the other verdict."""
    if np.isnan(usual) or (usual <= level) == rejects:
        return []
    pvalue = relation(format_pvalue(usual))
    return [f"The usual asymptotic test would {_outcome(not rejects)}, with p {pvalue}."]


def _outcome(rejects: bool) -> str:
    return "reject" if rejects else "find nothing"


def _assumed_of_many(check: Check, as_flags: bool) -> list[str]:
    noises = Counter(choice.noise for choice in check.screening.choices)
    nulls = [f"Null for {k:,} series: {_null(check, noise)}." for noise, k in noises.most_common()]
    is_tabled = check.is_adaptive and (check.table["method"] == "table").any()
    return [_tested(check), *nulls, *[f"{PIVOTAL}."] * bool(is_tabled), _second(check, as_flags)]


def _null(check: Check, noise: str) -> str:
    """Return a null hypothesis, and why it was taken."""
    words = [REASONS[i].words for i in check.screening.reasons if REASONS[i].noise == noise]
    if check.request.noise or words:
        why = "as you asked" if check.request.noise else f"since {' or '.join(words)}"
        return f"{NOISES[noise].hypothesis}, {why}"
    return "noise whose past does not predict its mean, and whose volatility may change"


def _second(check: Check, as_flags: bool) -> str:
    """Return the line on the test that does not decide."""
    if not (second := check.second):
        return f"No adaptive test: it needs {Adaptive.least_n} values, and pairs at its lags."
    name = "Ljung-Box" if check.is_adaptive else "The adaptive test"
    option = "--test adaptive" if as_flags else "test='adaptive'"
    how = "" if check.is_adaptive else f" To let it decide, pass {option}."
    if check.is_many:
        return f"{name} would find {_discoveries(second)}.{how}"
    rejects, pvalue = second.columns["rejects"][0], relation(_shown(second.columns))
    if rejects == check.table["rejects"][0]:
        return f"{name} agrees, with p {pvalue}.{how}"
    least, most = sorted([second.columns["pvalue"][0], check.table["pvalue"][0]])
    contrast = _CONTRASTS[rejects != check.is_adaptive] if most > 2 * least else ""
    return f"{name} would {_outcome(rejects)}, with p {pvalue}.{contrast}{how}"


def _discoveries(screening: Screening) -> str:
    found = np.count_nonzero(screening.columns["adjusted_pvalue"] <= screening.request.level)
    return f"{f'{found:,}' if found else 'none'} of {len(screening.choices):,}"


def _tested(check: Check) -> str:
    last = check.screening.last_lags
    sizes, lags = (
        " to ".join(f"{value:,}" for value in sorted({values.min(), values.max()}))
        for values in (check.table["n"], last)
    )
    how = "by the autocorrelation at lag 1" if lags == "1" else f"by Ljung-Box up to lag {lags}"
    if check.is_adaptive:
        how = f"divided by their recent volatility, by the adaptive test up to lag {lags}"
    if 1 < check.period <= last.max():
        how += f", which covers the season of {check.period:,}"
    if (first := check.screening.choices[int(last.argmax())].first_lags) < last.max():
        how += (
            f". The first {first} lags and the season's own lag are also tested by "
            "themselves, and the p-value allows for the three tests"
        )
    gaps = " with gaps left in place" if check.sample.places is not None else ""
    return f"Tested: {sizes} {check.data.noun}{' in each' * check.is_many}{gaps}, {how}."


def _joint(check: Check) -> str:
    if not isinstance(joint := check.joint, Result):
        return f"There is no joint test: {joint}."
    lags = " and ".join(map(str, check.joint_lags))
    found = "rejected" if joint.pvalue <= check.request.level else "no evidence"
    return (
        f"Jointly, with cross-correlations, at lag {lags} of {joint.n:,} rows: {found}, "
        f"p {relation(_shown(columns_of(joint)))}."
    )


def _decisive_pooled(check: Check) -> Result | str:
    """Return the pooled test if it has enough patterns of sign to reject, or else why not."""
    is_weak = isinstance(check.pooled, Result) and 2 * 0.5**check.pooled.n > check.request.level
    return "the series are too few" if is_weak else check.pooled


def _pooled(check: Check) -> str:
    if not isinstance(pooled := _decisive_pooled(check), Result):
        return f"There is no pooled test: {pooled}."
    rejects, pvalue = pooled.pvalue[0] <= check.request.level, relation(_shown(columns_of(pooled)))
    found = f"{_sign(pooled.statistic[0])} serial correlation" if rejects else "no evidence"
    title = findings_of(pooled).description.title
    removed = "removed" if LESS_TIME_MEANS in title else "not removed"
    return f"Pooled at lag 1, with the time means {removed}: {found}, p {pvalue}."


def _lag_rows(check: Check) -> Grid:
    table, (choice,) = check.table, check.screening.choices
    rows: list[tuple[str, ...]] = []
    if choice.lags > 1 or check.is_adaptive:
        test, lag = table["test"][0], table["lags"][0]
        span = f"{lag:,}" if test == "autocorrelation" or lag == 1 else f"1-{lag}"
        numbers = f"{table['statistic'][0]:.3f}", _shown(table)
        rows.append((_TITLES[test], span, *numbers, _usual(table["usual_pvalue"][0])))
    sizes, scores = (
        each[:, 0] for each in correlation_sizes(check.shown, np.arange(1, choice.lags + 1))
    )
    season = [check.period - 1] if 1 < check.period <= choice.lags else []
    shown = [*dict.fromkeys([0, *season, *np.argsort(-np.abs(scores)).tolist()])][:_SHOWN_LAGS]
    rows += _rows(check, "autocorrelation", sizes, set(shown))
    if check.data.kind:
        ratios = check.described["variance-ratio"]
        chosen = {0, int(np.nanargmin(ratios.pvalue))}
        rows += _rows(check, "variance-ratio", np.ravel(ratios.statistic), chosen)
    names = "test", "lag", "statistic", "p-value", "usual p-value"
    return Grid(dict(zip(names, zip(*rows, strict=True), strict=True)))


def _rows(check: Check, name: str, values: Floats, chosen: set[int]) -> list[tuple[str, ...]]:
    result, title = check.described[name], name.replace("-", " ")
    lags, columns = np.asarray(result.lags), columns_of(result)
    others = np.ravel((check.usual(name, lags) or result).pvalue)
    return [
        (title, f"{lags[i]:,}", f"{values[i]:.3f}", _shown(columns, i), _usual(others[i]))
        for i in sorted(chosen)
        if not np.isnan(columns["pvalue"][i])
    ]


def _series_rows(check: Check) -> Grid:
    order, labels = check.order[:_SHOWN_SERIES], check.sample.labels or ()
    table = {name: values[order].tolist() for name, values in check.table.items()}
    columns = {
        "series": [str(labels[i]) for i in order],
        "n": [f"{n:,}" for n in table["n"]],
        "p-value": [_shown(check.table, i) for i in order],
        "adjusted": list(map(format_pvalue, table["adjusted_pvalue"], table["is_bound"])),
        "usual": list(map(_usual, table["usual_pvalue"])),
        "largest r": [f"{r:.3f}" for r in table["autocorrelation"]],
        "at lag": [f"{lag:,}" for lag in table["strongest_lag"]],
    }
    if check.is_adaptive:
        columns["strongest evidence"] = [
            f"{_sign(score)} at lag {lag:,}"
            if lag
            else f"slow {'persistence' if score > 0 else 'reversion'}"
            for lag, score in zip(*(each[order].tolist() for each in check.findings), strict=True)
        ]
    else:
        columns["noise"] = table["noise"]
    columns[""] = ["found" * (rate <= check.request.level) for rate in table["adjusted_pvalue"]]
    return Grid(columns, order.size, len(labels) - order.size)


def _shown(columns: Mapping[str, NDArray[Any]], row: int = 0) -> str:
    """Return a p-value as text, from the columns of a screening or of a result."""
    pvalue, is_bound = columns["pvalue"][row], columns["is_bound"][row]
    return f"<= {pvalue:.2g}" if columns["is_least"][row] else format_pvalue(pvalue, is_bound)


def _usual(pvalue: float) -> str:
    return "none" if np.isnan(pvalue) else format_pvalue(pvalue)
