"""The flags that settle what a file leaves ambiguous."""

import argparse
from collections.abc import Sequence
from typing import Literal, NamedTuple, Self, TypeAlias, get_args

Decimal: TypeAlias = Literal["point", "comma"]
Order: TypeAlias = Literal["oldest-first", "newest-first", "by-date"]


class Hints(NamedTuple):
    """What the user says about a file. Whatever is left out is found from the file."""

    decimal: Decimal | None = None
    missing: Sequence[str] = ()
    order: Order | None = None
    header_line: int | None = None
    sheet: str | None = None

    @classmethod
    def from_options(cls, options: argparse.Namespace) -> Self:
        """Return the values of the flags that `add_hint_options` adds."""
        return cls(*(getattr(options, name) for name in cls._fields))


def add_hint_options(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each hint."""
    add = parser.add_argument_group("ambiguous files", "A message asks for these.").add_argument
    add("--decimal", choices=get_args(Decimal), help="the decimal mark")
    add(
        "--missing",
        action="append",
        default=[],
        metavar="TEXT",
        help="a word or number that marks a missing value; may be repeated",
    )
    add(
        "--order",
        choices=get_args(Order),
        help="how the rows run, whatever their dates say; 'by-date' sorts them",
    )
    add("--header-line", type=int, metavar="N", help="the line of column names, or 0 for none")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
