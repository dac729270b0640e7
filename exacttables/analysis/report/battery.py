"""What `check` and the `test` command share: the data, the tests by name, and the cautions.

Each of the two says which tests a series gets. One call of `run_test` serves all the series that
get the same, and a series that a test refuses is set apart from the rest.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from exacttables._text import quote
from exacttables._types import Ints
from exacttables.analysis.inference.correlogram import acf_test, pacf_test
from exacttables.analysis.inference.horizons import long_horizon_test, variance_ratio_test
from exacttables.analysis.inference.knoke import knoke_test
from exacttables.analysis.inference.portmanteau import portmanteau_test
from exacttables.analysis.results.result import Result, findings_of
from exacttables.analysis.rules import LEVELS, RETURNS, Caution, naming
from exacttables.analysis.sample.kinds import PRICES, Kind, differences, looks_unlike, to_test
from exacttables.analysis.sample.sample import CONSTANT_SHARE, Sample
from exacttables.core.statistics.portmanteau.adaptive import Adaptive
from exacttables.core.statistics.variance_ratio import Estimator

# Two differences of rounded levels may differ by this share of what rounding is allowed the levels.
_ROUNDING_OF_CHANGES = 2.0**-10

_Key = TypeVar("_Key", bound=Hashable)


class Data(NamedTuple):
    """The series that a report is about."""

    given: Sample
    tested: Sample
    """The same, or for prices their log returns."""
    names: Sequence[Hashable]
    kind: Kind | None
    noun: str
    """What the tested values are, in the plural."""
    every: Sample | None = None
    """All that were given, if some cannot be tested alone. A pooled test may still take them."""

    @property
    def doubts(self) -> list[Caution]:
        """Signs that the values are of another kind, which make other signs meaningless."""
        if self.given.holds != "values":
            return []
        caution = RETURNS if self.kind in PRICES else LEVELS
        return naming(caution, looks_unlike(self.kind, self.given), self.given)

    def take(self, rows: Ints) -> "Data":
        """Return some of the series. One alone goes without its label."""
        given, tested = (each.take(rows, labelled=False) for each in (self.given, self.tested))
        return self._replace(given=given, tested=tested, names=[self.names[i] for i in rows])


def prepare(
    given: Sample, names: Sequence[Hashable], kind: Kind | None, *, difference: bool = False
) -> Data:
    """Return the data, or raise if a series is constant or too short."""
    noun: str = "residuals" if given.holds == "residuals" else kind or "values"
    if kind in PRICES:
        noun = "log returns"
    if difference:
        given, noun = _changes(given), "differences"
    return Data(given, to_test(given, kind), names, kind, noun)


@contextmanager
def advising_on_short(given: Sample) -> Iterator[None]:
    """Add advice to a refusal of many series, if they are all too short for some test."""
    try:
        yield
    except ValueError as error:
        if given.n.size == 1 or given.n.max() > Adaptive.least_n:
            raise
        raise ValueError(
            f"{error}. If time runs the other way, pass the other axis (--rows in a command). In "
            "Python, pooled_test takes short series together, from 3 values, with a column for each"
        ) from None


def _changes(levels: Sample) -> Sample:
    """Return the differences, which along a straight line are constant but for rounding."""
    levels.require_length(2)
    changes, rounding = differences(levels), _ROUNDING_OF_CHANGES * levels.rounding
    spread = np.abs(changes.values - changes.values[:, :1]).max(
        1, where=changes.observed, initial=0
    )
    own = CONSTANT_SHARE * np.abs(changes.values).max(axis=1)
    return replace(changes, rounding=np.where(spread <= rounding, 2 * rounding, own), noun="")


def failures(attempt: Callable[[Ints], object], members: Ints) -> dict[int, ValueError]:
    """Return the error of each series that has one. A batch that fails is tried in halves."""
    try:
        attempt(members)
    except ValueError as error:
        if members.size == 1:
            return {members.item(): error}
    else:
        return {}
    first, second = np.array_split(members, 2)
    return failures(attempt, first) | failures(attempt, second)


def testable_part(
    testable: Callable[[Ints], Data], count: int
) -> tuple[Data, dict[int, ValueError]]:
    """Return the series that can be made testable, and why each other cannot. Raise if none can."""
    try:
        return testable(np.arange(count)), {}
    except ValueError:
        if len(failed := failures(testable, np.arange(count))) == count:
            raise
    return testable(np.setdiff1d(np.arange(count), [*failed])), failed


def skip(names: Sequence[Hashable], failed: Mapping[int, ValueError]) -> tuple[Ints, list[str]]:
    """Return the series that are left, and a sentence on each failure. Raise if none is left."""
    reasons = [f"column {quote(str(names[i]))}: {failed[i]}" for i in sorted(failed)]
    if len(failed) == len(names):
        raise ValueError(reasons[0])
    return np.setdiff1d(np.arange(len(names)), [*failed]), [f"Skipped {each}." for each in reasons]


def run_test(name: str, sample: Sample, lags: ArrayLike | None, **options: Any) -> Result:
    """Return a test by its name in a report, at some lags or horizons or else at its default."""
    x: Any = sample  # Every public test takes a Sample as it is.
    if name == "autocorrelation":
        return acf_test(x, lags, **options)
    if name == "partial-autocorrelation":
        return pacf_test(x, lags, **options)
    if name.endswith("variance-ratio"):  # Lo and MacKinlay's estimator cannot keep a gap.
        estimator: Estimator = "lo-mackinlay" if sample.places is None else "autocorrelation"
        return variance_ratio_test(x, lags, kind="returns", estimator=estimator, **options)
    if name == "long-horizon":
        return long_horizon_test(x, lags, kind="returns", **options)
    if name == "knoke":
        return knoke_test(x, **options)
    return portmanteau_test(x, lags, statistic=name, **options)


def columns_of(result: Result) -> dict[str, NDArray[Any]]:
    """Return the columns of a result, and whether each p-value is the least of its simulation."""
    findings = findings_of(result)
    return findings.columns() | {"is_least": findings.is_least.ravel()}


def alike(keys: Iterable[_Key]) -> list[tuple[_Key, Ints]]:
    """Return each distinct key, with the series that have it."""
    groups: dict[_Key, list[int]] = {}
    for series, key in enumerate(keys):
        groups.setdefault(key, []).append(series)
    return [(key, np.array(members)) for key, members in groups.items()]


def data_cautions(data: Data, results: Iterable[Result], *, as_flags: bool) -> list[str]:
    """Return the cautions on the data, and on what they say against the nulls of some tests."""
    first: dict[str, Caution] = {}
    sources = [findings_of(result).cautions for result in results]
    # A noise is advised only if every test can take it, so those that need the most speak for all.
    sources = [each for each in sources if each.statistic.needs] or sources
    for source in () if data.doubts and data.kind in PRICES else sources:
        for caution in replace(source, sample=data.tested).on_data:
            first.setdefault(caution.finding, caution)
    others = [each for each in first.values() if each.option != "kind"]
    doubts = [each.sentence(as_flag=as_flags) for each in data.doubts]
    return [*doubts, *data.tested.cautions, *(each.sentence(as_flag=as_flags) for each in others)]
