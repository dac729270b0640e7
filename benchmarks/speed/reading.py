"""Reading a file: time and memory against its length and its width."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measuring import Figure, megabytes
from exacttables.analysis.files.series import Selection, read_series
from exacttables.analysis.files.source import MOST_BYTES, MOST_LINES

_LENGTHS = (10**5, 10**6, 10**7)
# Tracing allocations slows reading severalfold, so memory stops short of the longest file.
_LONGEST_TRACED = 10**6
# The cost of a row may grow by this factor in a file ten times as long. Quadratic cost gives 10.
_LINEAR = 1.5
_WIDTHS, _WIDE_ROWS = (10**3, 10**4, 10**5), 250
_BLOCK = 10**5
_START = np.datetime64("2000-01-01T00:00:00")


def run() -> Iterator[Figure]:
    """Read files of times and values, then wide ones, then files beyond the limits."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "series.csv"
        read = partial(read_series, path)
        most_time = most_memory = None
        for n in _LENGTHS:
            _write(path, n)
            start = time.process_time()
            read()
            seconds = time.process_time() - start
            note = f"{seconds:.3g} s for {path.stat().st_size / 1e6:.3g} MB"
            yield Figure(f"µs a row, {n:,} rows", 1e6 * seconds / n, at_most=most_time, note=note)
            most_time = _LINEAR * 1e6 * seconds / n
            if n <= _LONGEST_TRACED:
                memory = 1e6 * megabytes(read) / n
                yield Figure(f"Peak bytes a row, {n:,} rows", memory, at_most=most_memory)
                most_memory = _LINEAR * memory

        most_time = None
        for width in _WIDTHS:
            cells = np.random.default_rng(0).normal(size=(_WIDE_ROWS, width))
            np.savetxt(path, cells, "%.6f", ",", header=",".join(f"s{i}" for i in range(width)))
            start = time.process_time()
            read(Selection(every=True))
            seconds = time.process_time() - start
            cost, note = 1e6 * seconds / cells.size, f"{seconds:.3g} s for {_WIDE_ROWS} rows"
            yield Figure(f"µs a cell, {width:,} columns", cost, at_most=most_time, note=note)
            most_time = _LINEAR * cost

        path.write_bytes(b"1\n" * (MOST_LINES + 1))
        yield Figure("Seconds to refuse too many lines", _seconds_to_refuse(path), at_most=1)
        with path.open("wb") as file:
            file.truncate(MOST_BYTES + 1)
        yield Figure("Seconds to refuse too many bytes", _seconds_to_refuse(path), at_most=1)


def _write(path: Path, n: int) -> None:
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("time,value\n")
        for start in range(0, n, _BLOCK):
            times = (_START + np.arange(start, start + _BLOCK).astype("m8[s]")).astype(str)
            rows = zip(times.tolist(), rng.normal(size=_BLOCK).tolist(), strict=True)
            file.writelines(f"{when},{value:.6f}\n" for when, value in rows)


def _seconds_to_refuse(path: Path) -> float:
    start = time.process_time()
    with suppress(ValueError):
        read_series(path)
        raise AssertionError("the file was read")
    return time.process_time() - start
