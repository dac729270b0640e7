"""Paragraphs and tables that are written once, and shown as plain text or as HTML."""

import html
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from exacttables._text import format_table, printable

_WIDTH = 100
# These classes stop a notebook from typesetting what lies between two dollar signs.
_NO_MATHS = "tex2jax_ignore mathjax_ignore"


class Paragraph(NamedTuple):
    """Sentences that each begin a line. The first may be the one that matters most."""

    sentences: Sequence[str]
    stressed: bool = False

    def lines(self, *, wrap: bool = True) -> list[str]:
        """Return it as plain text."""
        lines = list(map(printable, self.sentences))
        return [part for line in lines for part in _wrapped(line)] if wrap else lines

    def html(self) -> str:
        """Return it as HTML."""
        lines = list(map(_escaped, self.sentences))
        if self.stressed:
            lines[0] = f"<strong>{lines[0]}</strong>"
        return f"<p>{'<br>'.join(lines)}</p>" if lines else ""


class Grid(NamedTuple):
    """Named columns of text, which may have rows left out before the one at ``gap``."""

    columns: Mapping[str, Sequence[str]]
    gap: int = 0
    left_out: int = 0

    def lines(self, *, wrap: bool = True) -> list[str]:
        """Return the names, and a line for each row. A table is never wrapped."""
        lines = format_table({name: [*map(printable, own)] for name, own in self.columns.items()})
        if self.left_out:
            lines.insert(1 + self.gap, self._note)
        return lines

    def html(self) -> str:
        """Return it as HTML."""
        rows = [_cells("td", row) for row in zip(*self.columns.values(), strict=True)]
        if self.left_out:
            rows.insert(self.gap, f'<tr><td colspan="{len(self.columns)}">{self._note}</td></tr>')
        head = _cells("th", self.columns)
        return f"<table><thead>{head}</thead><tbody>{''.join(rows)}</tbody></table>"

    @property
    def _note(self) -> str:
        return f"... {self.left_out:,} more rows"


Block: TypeAlias = Paragraph | Grid


def as_text(blocks: Iterable[Block], *, wrap: bool = True) -> str:
    """Return the blocks that are not empty, with a blank line between them."""
    return "\n\n".join(filter(None, ("\n".join(block.lines(wrap=wrap)) for block in blocks)))


def as_html(blocks: Iterable[Block]) -> str:
    """Return the blocks for a notebook, whose own style they take."""
    return f'<div class="{_NO_MATHS}">{"".join(block.html() for block in blocks)}</div>'


def _wrapped(line: str) -> list[str]:
    return textwrap.wrap(line, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def _cells(tag: str, cells: Iterable[str]) -> str:
    opening = f'<{tag} style="text-align: right; padding: 0.1em 0.6em">'
    return f"<tr>{''.join(f'{opening}{_escaped(cell)}</{tag}>' for cell in cells)}</tr>"


def _escaped(text: str) -> str:
    return html.escape(printable(text))
