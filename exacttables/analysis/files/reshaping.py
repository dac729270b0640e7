"""Rewrites a table whose time runs along its rows, or at several frequencies, as a plain one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from exacttables._text import listing, quote
from exacttables.analysis.files.cells import Cell
from exacttables.analysis.files.names import counted, find_column, unique_names
from exacttables.analysis.files.table import TextColumns
from exacttables.analysis.files.time_names import seasons_across, times_across
from exacttables.analysis.sample.date_text import frequency_of
from exacttables.analysis.sample.shapes import TEXT, Texts, groups

LABEL, VALUE = "series", "value"
"""The names of the columns that `from_rows` makes."""

_FREQUENCIES = ("years", "quarters", "months")


def from_rows(table: TextColumns, wanted: Sequence[str], notes: list[str]) -> TextColumns:
    """Return a long table of the series along the rows: those wanted, or else all."""
    kinds, times = table.kinds, times_across(table.names)
    numeric = [i for i, kind in enumerate(kinds) if kind is Cell.NUMBER]
    if times and any(min(times) < i < max(times) and i not in times for i in numeric):
        times = {}  # A year that heads several columns does not date them.
    if not (times or numeric):
        raise ValueError("has no numbers along its rows")
    across = list(times or range(numeric[0], numeric[-1] + 1))
    texts = [i for i in range(across[0]) if kinds[i] is Cell.TEXT]
    others = [i for i in range(across[0]) if i not in texts]
    if texts:  # A latitude or a weight describes a row, and does not name it.
        others = [i for i in others if "0.0" not in " ".join(table.shapes[i]).replace(",", ".")]
    labels = _labels([table.columns[i] for i in texts + others], len(table.lines))
    rows = list(dict.fromkeys(find_column(name, labels, noun="row") for name in wanted))
    if beyond := [name for name in table.names[across[-1] + 1 :] if name]:
        notes.append(f"Left out {listing(beyond)}.")
    labelled = replace(table, columns=[*table.columns, np.array(unique_names(labels), TEXT)])
    steps = {"date": list(times.values())} if times else {}
    return _melted(labelled.take(rows or slice(None)), {LABEL: -1}, steps, VALUE, across)


def from_grid(table: TextColumns, notes: list[str]) -> TextColumns | None:
    """Return a table of years by months or quarters with its values in one column, the last."""
    across = seasons_across(table.names)
    before = {name: i for i, name in enumerate(unique_names(table.names)[: min(across, default=0)])}
    dated = [name for name, i in before.items() if _are_years(table.columns[i])]
    if not dated:
        return None
    name = f"{table.names[across[0]]} to {table.names[across[-1]]}"
    unit = "month" if len(across) == 12 else "quarter"
    beyond = [name for name in table.names[across[-1] + 1 :] if name]
    left_out = f", and left out {listing(beyond)}" * bool(beyond)
    notes.append(f"Read {quote(name)} as one series, {unit} by {unit}{left_out}.")
    years = table.columns[before[dated[0]]]
    step = -1 if (years[1:] < years[:-1]).sum() > (years[1:] > years[:-1]).sum() else 1
    seasons = [str(season + 1) for season in range(len(across))]
    kept = {"year" if other == dated[0] else other: i for other, i in before.items()}
    return _melted(table, kept, {unit: seasons[::step]}, name, across[::step])


def finest_frequency(table: TextColumns, notes: list[str]) -> TextColumns:
    """Return the table without its years or quarters, if they stand among shorter periods."""
    for i in (i for i, kind in enumerate(table.kinds) if kind is Cell.DATE):
        if len({frequency_of(cell) for cell in table.sample(i)} - {None}) < 2:
            continue
        ranks = np.full(len(table.lines), len(_FREQUENCIES))
        for group in groups(table.columns[i]):
            if frequency := frequency_of(group.cells[0]):
                ranks[group.rows] = _FREQUENCIES.index(frequency)
        *coarser, finest = np.unique(ranks[ranks < len(_FREQUENCIES)])
        notes.append(
            f"Column {quote(unique_names(table.names)[i])} mixes frequencies: took the "
            f"{_FREQUENCIES[finest]}, and left out "
            f"{counted(np.unique(table.lines[ranks < finest]), 'row')} with "
            f"{' or '.join(_FREQUENCIES[rank] for rank in coarser)}."
        )
        return table.take(ranks >= finest)
    return table


def _melted(
    table: TextColumns,
    kept: dict[str, int],
    steps: dict[str, list[str]],
    name: str,
    across: list[int],
) -> TextColumns:
    """Return a row for each cell of the columns ``across``, with its row's and column's labels."""
    columns = [table.columns[i].repeat(len(across)) for i in kept.values()]
    columns += [np.tile(np.array(each, TEXT), len(table.lines)) for each in steps.values()]
    columns.append(np.column_stack([table.columns[i] for i in across]).ravel())
    return TextColumns([*kept, *steps, name], table.lines.repeat(len(across)), columns)


def _labels(columns: list[Texts], rows: int) -> list[str]:
    """Return the first column that tells the rows apart, or else all that vary, joined."""
    cells: list[list[str]] = [column.tolist() for column in columns]
    unique = [column for column in cells if len(set(column) - {""}) == rows]
    parts = unique[:1] or [column for column in cells if len(set(column)) > 1]
    return [" ".join(filter(None, row)) for row in zip(*parts, strict=True)] or [""] * rows


def _are_years(cells: Texts) -> bool:
    return 2 * sum(frequency_of(cell) == "years" for cell in cells.tolist()) > len(cells)
