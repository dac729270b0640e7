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
from exacttables.cli.main import main
from exacttables.report import text as report
from exacttables.report.analysis import Options, analyse_columns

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
    for name, options in {"default": Options(), "all": Options("returns", robust=True)}.items():
        most = None
        _seconds(1000, options)  # Loads the tables.
        for n in _LENGTHS:
            seconds = _seconds(n, options)
            label, cost = f"µs a row, {name} tests, {n:,} rows", 1e6 * seconds / n
            yield Figure(label, cost, at_most=most, note=f"{seconds:.3g} s")
            most = _LINEAR * cost


def _seconds(n: int, options: Options) -> float:
    frame = pd.DataFrame({"x": np.random.default_rng(0).normal(size=n)})
    start = time.process_time()
    list(report.text(analyse_columns(frame, options).each[0], 0.05))
    return time.process_time() - start
