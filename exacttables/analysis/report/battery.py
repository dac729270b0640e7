"""What `check` and the `test` command share: a battery of tests, run on series in batches.

Each of the two says which `Battery` a series gets. Series that get the same one are a `Batch`, and
one call of each test serves them all.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from exacttables._text import quote
from exacttables._types import Ints
from exacttables.analysis.results.result import Result, findings_of
from exacttables.analysis.rules import LEVELS, RETURNS, Caution, naming
from exacttables.analysis.sample.kinds import PRICES, Kind, differences, looks_unlike, to_test
from exacttables.analysis.sample.sample import CONSTANT_SHARE, Sample, TooShortError

_NOUNS = {
    None: "values",
    "returns": "returns",
    "prices": "log returns",
    "log-prices": "log returns",
}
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
    noun = "residuals" if given.holds == "residuals" else _NOUNS[kind]
    if difference:
        given, noun = _changes(given), "differences"
    return Data(given, to_test(given, kind), names, kind, noun)


@contextmanager
def advising_on_short(given: Sample) -> Iterator[None]:
    """Add advice to a refusal of many series that are all too short."""
    try:
        yield
    except TooShortError as error:
        if given.n.size == 1:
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
        raise type(failed[0])(reasons[0])
    return np.setdiff1d(np.arange(len(names)), [*failed]), [f"Skipped {each}." for each in reasons]


class Deciding(NamedTuple):
    """A row that a verdict rests on. The options and the lengths choose it, never a correlation."""

    name: str
    """That of its test in the battery."""
    row: int = 0
    share: float = 1.0
    """Its share of the significance level, if several rows decide."""


class Battery(NamedTuple):
    """Tests by name, each with all its arguments but the sample."""

    tests: Mapping[str, Callable[[Any], Result]]
    deciding: Sequence[Deciding]
    notes: Sequence[str] = ()
    """Sentences on what was left out or changed."""


@dataclass
class Batch:
    """Series that get the same battery. Each test is run when it is first asked for."""

    battery: Battery
    members: Ints
    sample: Sample
    _results: dict[str, Result] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Result:
        if name not in self._results:
            self._results[name] = self.battery.tests[name](self.sample)
        return self._results[name]

    def results(self) -> dict[str, Result]:
        """Return every test by name."""
        return {name: self[name] for name in self.battery.tests}

    def verdicts(self) -> dict[str, NDArray[Any]]:
        """Return columns with each series' deciding row.

        Of several, that is the one with the least p-value over its share, as in Bonferroni's test.
        """
        rows = [self._row(*deciding) for deciding in self.battery.deciding]
        best = np.argmin([row["pvalue"] for row in rows], axis=0)
        each = np.arange(self.members.size)
        return {name: np.array([row[name] for row in rows])[best, each] for name in rows[0]}

    def _row(self, name: str, row: int, share: float) -> dict[str, NDArray[Any]]:
        findings, count = findings_of(self[name]), self.members.size
        columns = findings.columns() | {"is_least": findings.is_least}
        own = {key: values.reshape(-1, count)[row] for key, values in columns.items()}
        return own | {
            "test": np.full(count, findings.description.statistic),
            "lags": np.full(count, findings.resampler.lags[row]),
            "pvalue": np.minimum(own["pvalue"] / share, 1),
            "error": own["error"] / share,
        }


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
