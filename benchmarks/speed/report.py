"""The test command: its report against the length of a series, and a long file against a peer."""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.stats.diagnostic import acorr_ljungbox

from benchmarks.measuring import Figure
from exacttables.analysis.report import listing as report
from exacttables.analysis.report.battery import prepare
from exacttables.analysis.report.every_test import Flags, list_columns
from exacttables.analysis.sample.kinds import Kind
from exacttables.analysis.sample.sample import read_sample
from exacttables.cli.main import main

_LENGTHS = (10**5, 10**6, 10**7)
# The cost of a row may grow by this factor in a series ten times as long, which outgrows the
# processor's cache and has more lags. Quadratic cost gives 10.
_LINEAR = 2.5
_SERIES, _VALUES = 10_000, 250


def run() -> Iterator[Figure]:
    """Report on Gaussian noise."""
    yield from long_file()
    yield from one_series()


def long_file() -> Iterator[Figure]:
    """Read, test and print many series, against pandas and a loop over statsmodels."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.csv"
        _write_long(path, 20)
        _command_seconds(path, "csv")  # Loads the tables.
        _write_long(path, _SERIES // 10)
        tenth = _command_seconds(path, "csv")
        _write_long(path, _SERIES)
        start = time.process_time()
        for _, values in pd.read_csv(path).groupby("id")["value"]:
            acorr_ljungbox(values, 10)
        peer = time.process_time() - start
        ours = {form: _command_seconds(path, form) for form in ("text", "csv", "json")}
    for form, seconds in ours.items():
        name = f"{_SERIES:,} series of {_VALUES} as {form} / read_csv and acorr_ljungbox"
        yield Figure(name, seconds / peer, at_most=4, note=f"{seconds:.3g} s / {peer:.3g} s")
    note = f"{ours['csv']:.3g} s / {tenth:.3g} s"
    yield Figure("That file / a tenth of it", ours["csv"] / tenth, at_most=15, note=note)


def _write_long(path: Path, series: int) -> None:
    ids = [f"S{i}" for i in range(series)]
    dates = pd.date_range("2020-01-01", periods=_VALUES).astype(str)
    index = pd.MultiIndex.from_product([ids, dates], names=["id", "date"])
    values = np.random.default_rng(0).normal(size=len(index))
    pd.DataFrame({"value": values.round(6)}, index).to_csv(path)


def _command_seconds(path: Path, form: str) -> float:
    start = time.process_time()
    with Path(os.devnull).open("w") as sink, redirect_stdout(sink), redirect_stderr(sink):
        status = main(["test", str(path), "--by", "id", "--format", form])
    if status:
        raise AssertionError("the file was not tested")
    return time.process_time() - start


def one_series() -> Iterator[Figure]:
    """Report on a series that is already read, with the default tests and with them all."""
    kinds: dict[str, Kind | None] = {"default": None, "all": "returns"}
    for name, kind in kinds.items():
        most = None
        _seconds(1000, kind)  # Loads the tables.
        for n in _LENGTHS:
            seconds = _seconds(n, kind)
            label, cost = f"µs a row, {name} tests, {n:,} rows", 1e6 * seconds / n
            yield Figure(label, cost, at_most=most, note=f"{seconds:.3g} s")
            most = _LINEAR * cost


def _seconds(n: int, kind: Kind | None) -> float:
    x = np.random.default_rng(0).normal(size=n)
    start = time.process_time()
    listings = list_columns(prepare(read_sample(x), ["x"], kind), Flags(robust=bool(kind)))
    list(report.text(listings.each[0], 0.05))
    return time.process_time() - start
