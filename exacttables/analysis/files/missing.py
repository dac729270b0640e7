"""Finds the codes that stand for missing values, and reports what becomes of those values."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from exacttables._text import quote
from exacttables._types import Floats, Ints, NanPolicy
from exacttables.analysis.files.names import counted

# What data libraries write for a missing value. Each could be a value too.
_CODES = (-99.99, -99.9, -999.0, -999.9, -999.99, -9999.0, -99999.0)
# These are as likely to be values, unless they repeat at an end of the range.
_NINES = re.compile(r"-9\.?9[9.]*|99\.?9[9.]*")


def declared_codes(titles: str) -> list[str]:
    """Return the codes in a title such as "Missing data are indicated by -99.99 or -999."."""
    return re.findall(r"-99[9.]*9", " ".join(re.findall(r"(?im)\bmissing\b.*", titles)))


def without_codes(
    name: str, values: Floats, codes: Sequence[str], lines: Ints, notes: list[str]
) -> Floats:
    """Return the values with NaN for each numeric code, however many decimals it is given."""
    known = []
    for code in codes:
        with suppress(ValueError):
            known.append(float(code))
    if known and (coded := np.isin(values, known)).any():
        notes.append(f"Column {quote(name)}: took {values[coded][0]:g} to mark a missing value.")
        values = np.where(coded, np.nan, values)
    for end in {np.fmin.reduce(values), np.fmax.reduce(values)}:
        at_end = lines[values == end]
        only_negative = end < 0 and at_end.size == (values < 0).sum() and np.unique(values).size > 4
        if end in _CODES or (
            at_end.size > 1 and (only_negative or _NINES.fullmatch(str(end).removesuffix(".0")))
        ):
            notes.append(
                f"Column {quote(name)}: kept {counted(at_end, 'value')} of {end:.12g}. If that "
                f"marks a missing value, pass --missing={end:.12g}."
            )
    return values


def missing_notes(
    name: str, values: Floats, lines: Ints, codes: Ints, nan_policy: NanPolicy
) -> list[str]:
    """Return notes on the missing values of a column, or raise at a gap inside one of its series.

    ``codes`` has the series of each row, and never falls.
    """
    if not (absent := np.isnan(values)).any():
        return []
    begun = np.maximum.accumulate(np.where(absent, -1, codes)) == codes
    ended = np.minimum.accumulate(np.where(absent, codes[-1] + 1, codes)[::-1])[::-1] != codes
    gaps = lines[absent & begun & ~ended]
    if gaps.size and nan_policy == "raise":
        raise ValueError(
            f"line {gaps[0]}: column {quote(name)} has a gap; fill it, or pass --nan-policy keep "
            "to leave each value at its time, or --nan-policy omit to close it up"
        )
    fates = {
        "dropped {} at the start": lines[~begun],
        "kept {} as gaps" if nan_policy == "keep" else "dropped {} inside the series": gaps,
        "dropped {} at the end": lines[begun & ended],
    }
    return [
        f"Column {quote(name)}: {fate.format(counted(where, 'missing value'))}."
        for fate, where in fates.items()
        if where.size
    ]
