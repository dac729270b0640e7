"""The adaptive test on GARCH returns, with 10 lags. A ratio is our time over statsmodels'."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.stats.diagnostic import acorr_ljungbox

import exacttables as et
from benchmarks.measuring import Figure, megabytes, run_python, seconds, time_ratio
from exacttables._types import Floats
from exacttables.cli.main import main
from tests.reference import noises

_TEST = partial(et.portmanteau_test, lags=10, statistic="adaptive")
_FLAGS = "--all-columns", "--test", "adaptive", "--format", "csv"
_PEER = """
import sys, pandas
from statsmodels.stats.diagnostic import acorr_ljungbox
for _, series in pandas.read_csv(sys.argv[1], index_col=0).items():
    acorr_ljungbox(series, 10)
"""


def run() -> Iterator[Figure]:
    """Time one series, a panel and a file, and see how the costs grow."""
    rng = np.random.default_rng(0)
    one, many = noises.draw("GARCH", rng, 5000, 1)[:, 0], noises.draw("GARCH", rng, 250, 10_000)
    peer = partial(acorr_ljungbox, one, 10)
    name = "`portmanteau_test`, 5,000 returns / `acorr_ljungbox`"
    yield time_ratio(name, partial(_TEST, one), peer, at_most=0.3)
    name = "`check(x, test='adaptive').pvalue` / the same"
    yield time_ratio(name, lambda: et.check(one, test="adaptive").pvalue, peer, at_most=1)
    name = "`portmanteau_test`, 10,000 series of 250 / a loop"
    yield time_ratio(name, partial(_TEST, many), partial(_loop, many), at_most=0.07)

    long, tenth = (partial(_TEST, np.tile(one, copies)) for copies in (2000, 200))
    yield Figure("Ten million values: MB", megabytes(long), at_most=1000)
    yield Figure("Their time / that of a million", seconds(long) / seconds(tenth))

    with tempfile.TemporaryDirectory() as folder:
        wide, narrow = Path(folder) / "wide.csv", Path(folder) / "narrow.csv"
        frame = pd.DataFrame(many.round(6), pd.date_range("2020", periods=250, name="date"))
        frame.add_prefix("s").to_csv(wide)
        frame.iloc[:, :1000].add_prefix("s").to_csv(narrow)
        whole, part = partial(_command, wide), partial(_command, narrow)
        name = "`exacttables check --test adaptive`, that panel as CSV / `read_csv` and a loop"
        yield time_ratio(name, whole, lambda: _loop(_read(wide)), at_most=1)
        ours = partial(run_python, "-m", "exacttables", "check", wide, *_FLAGS)
        name = "The same, each in a new process"
        yield time_ratio(name, ours, partial(run_python, "-c", _PEER, wide), at_most=1)
        yield Figure("Its time / that of a tenth", seconds(whole) / seconds(part), at_most=12)
        yield Figure("Its memory / that of a tenth", megabytes(whole) / megabytes(part), at_most=12)


def _loop(panel: Floats) -> None:
    for series in panel.T:
        acorr_ljungbox(series, 10)


def _read(path: Path) -> Floats:
    return pd.read_csv(path, index_col=0).to_numpy()


def _command(path: Path) -> None:
    with Path(os.devnull).open("w") as sink, redirect_stdout(sink), redirect_stderr(sink):
        if main(["check", str(path), *_FLAGS]):
            raise AssertionError("the file was not checked")
