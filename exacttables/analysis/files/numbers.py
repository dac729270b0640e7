"""Reads a column of numbers as people and spreadsheets spell them."""

import re
import shlex
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from exacttables._text import quote
from exacttables._types import Bools, Floats, Ints
from exacttables.analysis.files.hints import Decimal
from exacttables.analysis.sample.shapes import BLOCK_ROWS, Texts, groups

_MINUS = "-\u2212\u2010\u2011\u2012\u2013\uff0d"
_SPACERS = " \u00a0\u2009\u202f'\u2019"
_CURRENCY = re.compile(
    r"[A-Z]{0,2}[$¢£¤¥\u20a0-\u20bf\uffe5]|kr\.?|zł|Kč|Fr\.|Rs\.?"
    r"|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SGD|INR|KRW|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR"
)
_SIGNS = re.compile(rf"(?P<minus>[{_MINUS}]#|#[{_MINUS}]|\(#\))|\+?#")
_PLAIN = {"point": b"0123456789+-eE.", "comma": b"0123456789+-eE"}
_OTHER: dict[Decimal, Decimal] = {"point": "comma", "comma": "point"}
# After a value, these point to a footnote: estimated, provisional or the like.
_FOOTNOTES = "*#\u2020\u2021"
# Longer than any double written out in full with separators. It bounds the cost of a match.
_LONGEST = 500


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    # Groups are of three digits, or in India of two and then three.
    grouped = rf"0{{1,3}}(?P<separator>[{separator}{_SPACERS}])(?:000?(?P=separator))*000"
    return re.compile(
        rf"(?P<before>(?:[^0.,]|(?<=[a-z])\.)*)"
        rf"(?P<digits>0+(?=[{mark}])\.(?!0)|(?:{grouped}|0+)(?:[{mark}]0+)?|[{mark}]0+)"
        rf"(?P<exponent>[eE][{_MINUS}+]?0+)?(?P<after>[^0]*)"
    )


_PATTERNS: dict[Decimal, re.Pattern[str]] = {
    "point": _pattern(".", ","),
    "comma": _pattern(",", "."),
}


class Spelling(NamedTuple):
    """How to read the cells of one shape."""

    places: list[int]
    """Where the digits, the decimal mark and the exponent are."""
    negative: bool
    unit: str
    separator: str


class Numbers(NamedTuple):
    """A column read with one decimal mark."""

    decimal: Decimal
    values: Floats
    """NaN where a cell is empty or cannot be read."""
    unread: Bools
    units: dict[str, int]
    """The first row with each sign of percent or currency, and with none. Zero needs no unit."""
    remarks: list[str]


def spellings(shape: str) -> dict[Decimal, Spelling]:
    """Return the ways to read a shape as a number, by decimal mark.

    >>> [list(spellings(shape)) for shape in ("0.0", "(0.000,00 €)", "0,000", "0,00,0")]
    [['point'], ['comma'], ['point', 'comma'], []]
    """
    found = {}
    for decimal, pattern in _PATTERNS.items():
        if len(shape) > _LONGEST or not (match := pattern.fullmatch(shape)):
            continue
        after = match["after"].rstrip(_FOOTNOTES)
        around = "".join(f"{match['before']}#{after}".split()).strip("'\"=")
        currency = _CURRENCY.search(around)
        unit = currency[0] if currency else "%" * ("%" in around)
        if signs := _SIGNS.fullmatch(around.replace(unit, "", 1)):
            span = range(match.start("digits"), match.start("after"))
            places = [i for i in span if shape[i] != match["separator"]]
            found[decimal] = Spelling(places, bool(signs["minus"]), unit, match["separator"] or "")
    return found


def evident_decimal(shapes: Iterable[str]) -> Decimal | None:
    """Return the decimal mark, if some of these shapes need one and none needs the other."""
    needed = {next(iter(ways)) for ways in map(spellings, shapes) if len(ways) == 1}
    return needed.pop() if len(needed) == 1 else None


def read_numbers(cells: Texts, decimal: Decimal) -> Numbers:
    """Return every cell that is a finite number with this decimal mark, correctly rounded."""
    if (plain_values := _read_plain(cells, decimal)) is not None:
        return Numbers(decimal, plain_values, np.zeros(len(cells), bool), {}, [])
    values = np.full(len(cells), np.nan)
    units: dict[str, int] = {}
    remarks = set()
    for group in groups(cells):
        if not (spelling := spellings(group.shape).get(decimal)):
            continue
        plain = np.ascontiguousarray(group.characters()[:, spelling.places])
        plain[:, [group.shape[i] == "," for i in spelling.places]] = ord(".")
        plain[:, [group.shape[i] in _MINUS for i in spelling.places]] = ord("-")
        with np.errstate(over="ignore"):
            read = plain.astype(np.uint8).view(f"S{plain.shape[1]}")[:, 0].astype(float)
        read[np.isinf(read)] = np.nan
        if spelling.separator:
            read[plain[:, 0] == ord("0")] = np.nan  # 0,123 is never 123.
            remarks.add(f"took {spelling.separator!r} to separate thousands")
        if group.shape[-1] in _FOOTNOTES:
            remarks.add(f"dropped the mark {group.shape[-1]!r} after a value")
        if "(" in group.shape:
            remarks.add("read numbers in parentheses as negative")
        if decimal == "comma" and "," in group.shape:
            remarks.add("read decimal commas")
        if spelling.unit == "%":
            read /= 100
            remarks.add("read percentages as fractions")
        elif spelling.unit:
            remarks.add(f"dropped the currency sign {spelling.unit}")
        if read.any():
            row = int(group.rows[(read != 0).argmax()])
            units[spelling.unit] = min(row, units.get(spelling.unit, row))
        values[group.rows] = -read if spelling.negative else read
    return Numbers(decimal, values, np.isnan(values) & (cells != ""), units, sorted(remarks))


def _read_plain(cells: Texts, decimal: Decimal) -> Floats | None:
    """Return the numbers if all are written as programs write them, with no sign of a unit."""
    values = np.empty(len(cells))
    for start in range(0, len(cells), BLOCK_ROWS):
        block = cells[start : start + BLOCK_ROWS].tolist()
        if "".join(block).encode().translate(None, _PLAIN[decimal]):
            return None
        try:
            values[start : start + BLOCK_ROWS] = [cell or "nan" for cell in block]
        except ValueError:
            return None
    return None if np.isinf(values).any() else values


class NumberColumn:
    """A column of numbers, read with the decimal mark that fits most of its cells.

    ``decimal`` is the mark that the user gave, and ``likely`` the one that the rest of the file
    points to, which decides only where both fit.
    """

    def __init__(self, cells: Texts, decimal: Decimal | None, likely: Decimal | None) -> None:
        self._cells, self._is_guess = cells, not (decimal or likely)
        self.numbers = read_numbers(cells, decimal or likely or "point")
        if decimal is None and self.numbers.unread.any():
            rival = read_numbers(cells, _OTHER[self.numbers.decimal])
            self.numbers = min(self.numbers, rival, key=lambda each: each.unread.sum())

    def check(self, name: str, lines: Ints, *, trust_point: bool) -> None:
        """Raise unless every cell is a number or missing, and can be read in one way only."""
        cells, numbers = self._cells, self.numbers

        def cell(row: int | np.intp) -> str:
            return f"line {lines[row]}: {quote(cells[row])} in column {quote(name)}"

        if numbers.unread.any():
            row = numbers.unread.argmax()
            if not read_numbers(cells[[row]], _OTHER[numbers.decimal]).unread.any():
                raise ValueError(
                    f"{cell(row)} does not fit the column's decimal {numbers.decimal}; correct "
                    "it, or give the mark with --decimal"
                )
            remedy = _remedy_for(cells[row])
            if name.isdecimal():  # No header was found. This may be it, under a numeric title.
                remedy += f", or pass --header-line {lines[row]} if it names the column"
            raise ValueError(f"{cell(row)} is not a finite number; {remedy}")
        if self._is_guess and _mark_may_matter(cells, trust_point=trust_point):
            rival, present = read_numbers(cells, "comma"), ~np.isnan(numbers.values)
            differ = present & (numbers.values != rival.values)
            row = differ.argmax()
            # If every value has a point, the readings differ in scale alone, which no test sees.
            harmless = "." in cells[row] and (trust_point or (differ == present).all())
            if differ.any() and not (harmless or rival.unread.any()):
                raise ValueError(
                    f"{cell(row)} is ambiguous: pass --decimal point to read it as "
                    f"{numbers.values[row]:.12g}, or --decimal comma for {rival.values[row]:.12g}"
                )
        # Accounts put a currency sign on some rows alone, but 2% beside 2 has two meanings.
        firsts = sorted(row for unit, row in numbers.units.items() if unit or "%" in numbers.units)
        if len(firsts) > 1:
            raise ValueError(
                f"{cell(firsts[1])} is not in the unit of {quote(cells[firsts[0]])} on line "
                f"{lines[firsts[0]]}; write the whole column in one unit"
            )


def _remedy_for(text: str) -> str:
    """Return what to do about a cell that is no number."""
    if re.match(r"\W*[0-9]", text):  # To call 35.5e or <0.1 missing would lose a value.
        return "write it as a plain number, or as NA if it is missing"
    flag = f"--missing={shlex.quote(text)}" if quote(text) == repr(text) else "--missing"
    return f"correct it, or pass {flag} if it marks a missing value"


def _mark_may_matter(cells: Texts, *, trust_point: bool) -> bool:
    """Return False if a glance shows no comma, and no point that could separate thousands."""
    if len(cells) > BLOCK_ROWS:
        return True
    text = "".join(present := list(filter(None, cells.tolist())))
    return "," in text or not (trust_point or text.count(".") in (0, len(present)))
