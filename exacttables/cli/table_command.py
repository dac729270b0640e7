"""Print a table of critical values."""

import argparse
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import get_args

import numpy as np

from exacttables import _checks
from exacttables._ranges import parse_range
from exacttables._text import format_table
from exacttables._types import Floats, Method
from exacttables.cli.output import write_records
from exacttables.cli.statistic_options import (
    add_statistic_options,
    read_statistic,
    usual_alternative,
)
from exacttables.core.distributions.by_name import distribution_of
from exacttables.core.distributions.tabulation import tabulate, valid_cells
from exacttables.core.statistics.base import DistributedStatistic

_MOST_CELLS = 10**6
_SOURCES = {
    "live": "exact",
    "asymptotic": "from the asymptotic law",
    "simulation": "by simulation",
    "table": "from a simulated table",
}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.epilog = "--n, --k and --m take ranges such as 5:50, 10:100:10 or 1,2,12."
    add_statistic_options(parser, str)
    parser.add_argument(
        "--p",
        nargs="+",
        help="probabilities in the LOWER tail, such as 0.025,0.975 (default: those of a 5%% test, "
        "or for netcdf twelve usual ones)",
    )
    parser.add_argument("--method", choices=get_args(Method), default="auto")
    parser.add_argument(
        "--format", choices=("text", "csv", "markdown", "latex", "netcdf"), default="text"
    )


def run(options: argparse.Namespace) -> None:
    """Print the quantiles: one to a row as CSV, as `tabulate` has them, or in a grid for each p."""
    statistic, parameters = read_statistic(options)
    sizes, *others = map(parse_range, parameters.values())
    lags, levels = others[0] if others else [1], _levels(options.p, statistic)
    if len(sizes) * len(lags) * len(levels) > _MOST_CELLS:
        raise ValueError(f"the table would have more than {_MOST_CELLS:,} cells")
    if options.format == "netcdf":
        if sys.stdout.isatty():
            raise ValueError("netCDF is binary; send it to a file, as in --format netcdf > grid.nc")
        given = lags if others else None, levels if options.p else None
        grid = tabulate(statistic.name, sizes, *given, method=options.method)
        sys.stdout.buffer.write(grid.to_netcdf(engine="h5netcdf"))
        return

    valid = valid_cells(statistic, _checks.whole("n", sizes, 0), np.array(lags))
    rows, columns = np.nonzero(valid)
    n, k = np.array(sizes)[rows], np.array(lags)[columns]
    law = distribution_of(statistic, n, k, method=options.method)
    quantiles = law.ppf(levels[:, None])
    methods = law.lookup(quantiles, usual_alternative(statistic)).method
    sources = np.where((methods == "table") & statistic.is_exact(k), "live", methods)

    if options.format == "csv":
        records = [
            dict(zip(parameters, point, strict=False))  # A statistic may have no k.
            | {"p": p, "quantile": float(f"{value:.7g}"), "source": _SOURCES[source]}
            for p, values, how in zip(levels.tolist(), quantiles, sources, strict=True)
            for *point, value, source in zip(n.tolist(), k.tolist(), values, how, strict=True)
        ]
        write_records(records, "csv")
        return

    decimals = _decimals(quantiles, signed=statistic.is_signed)
    headings = [f"{statistic.symbol}={k}" for k in lags] if others else ["quantile"]
    for index, (p, values, how) in enumerate(zip(levels.tolist(), quantiles, sources, strict=True)):
        cells = np.full(valid.shape, "", dtype=object)
        cells[rows, columns] = [f"{value:z.{decimals}f}" for value in values]
        table = {"n": list(map(str, sizes))} | dict(zip(headings, cells.T.tolist(), strict=True))
        source = " or ".join(sorted({_SOURCES[each] for each in how}))
        title = f"Quantiles of the {options.statistic} statistic at p = {p:.15g}, {source}"
        print("\n" * bool(index) + "\n".join(_LAYOUTS[options.format](title, table)))


def _levels(texts: Sequence[str] | None, statistic: DistributedStatistic) -> Floats:
    if texts is None:
        return np.array([0.025, 0.975] if statistic.is_signed else [0.95])
    try:
        levels = [float(part) for text in texts for part in text.split(",")]
    except ValueError:
        levels = [np.nan]
    if np.isnan(levels).any():
        raise ValueError(f"--p takes probabilities such as 0.025,0.975; got {' '.join(texts)!r}")
    return _checks.probability("--p", levels)


def _decimals(quantiles: Floats, *, signed: bool) -> int:
    """Return enough decimals for two digits of the least distance from 0 or 1, the usual nulls."""
    if not signed:
        return 2
    distance = np.minimum(np.abs(quantiles), np.abs(quantiles - 1))
    typical = np.quantile(distance, 0.1, method="lower")
    return int(np.clip(1 - np.floor(np.log10(max(typical, 1e-12))), 3, 9))


def _text(title: str, table: Mapping[str, Sequence[str]]) -> Iterator[str]:
    yield from (title, "", *map(str.rstrip, format_table(table)))


def _markdown(title: str, table: Mapping[str, Sequence[str]]) -> Iterator[str]:
    yield from (title, "")
    for row in (table, ["---:"] * len(table), *zip(*table.values(), strict=True)):
        yield f"| {' | '.join(row)} |"


def _latex(title: str, table: Mapping[str, Sequence[str]]) -> Iterator[str]:
    def line(cells: Sequence[str]) -> str:
        return " & ".join(f"${c}$" if c not in ("", "quantile") else c for c in cells) + r" \\"

    yield from (f"% {title}", rf"\begin{{tabular}}{{{'r' * len(table)}}}", r"\hline")
    yield from (line(list(table)), r"\hline", *map(line, zip(*table.values(), strict=True)))
    yield from (r"\hline", r"\end{tabular}")


_LAYOUTS = {"text": _text, "markdown": _markdown, "latex": _latex}
