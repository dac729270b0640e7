import csv
import json
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import exacttables as et

NOISE = np.random.RandomState(1).normal(size=(120, 3))
FRAME = pd.DataFrame(
    {
        "seasonal": signal.lfilter([1], np.r_[1, np.zeros(11), -0.6], NOISE[:, 0]),
        "=1+1": NOISE[:, 1],
        "plain": NOISE[:, 2],
    },
    pd.period_range("2010-01", periods=120, freq="M", name="month"),
)


@pytest.fixture
def wide(tmp_path):
    FRAME.to_csv(tmp_path / "wide.csv")
    return tmp_path / "wide.csv"


def test_no_command_prints_the_help(cli):
    status, output, _ = cli()
    assert status == 0
    assert "check" in output


@pytest.mark.parametrize(
    ("flags", "first", "within"),
    [
        ("bartels", "Serial correlation at the 5% level: p = 0.0297.", "p = 0.0831"),
        ("oil --kind prices", "No evidence of serial correlation", "sign flips"),
        ("oil --kind returns", "Caution: the values look like levels", "--kind prices"),
        ("oil --kind prices --noise gaussian", "Serial correlation", "--noise heteroskedastic"),
        ("gdp --difference", "Serial correlation", "202 differences"),
    ],
)
def test_one_series_fits_a_screen(cli, flags, first, within):
    status, output, _ = cli("check", "--example", *flags.split())
    assert (status, output[: len(first)]) == (0, first)
    assert within in " ".join(output.split())
    assert len(output.splitlines()) <= 25


def test_the_dates_of_a_file_bring_in_the_season(cli, wide):
    _, output, messages = cli("check", wide, "--column", "seasonal", "--format", "json")
    (record,) = json.loads(output)
    assert (record["column"], record["rejects"], record["strongest_lag"]) == ("seasonal", True, 12)
    assert "conclusion: Serial correlation" in messages


def test_wide_and_long_files_give_what_python_does(cli, wide, tmp_path):
    FRAME.melt(var_name="id", ignore_index=False).to_csv(tmp_path / "long.csv")
    expected = et.check(FRAME).to_frame().pvalue.rename({"=1+1": "'=1+1"})
    for flags in ((wide, "--all-columns"), (tmp_path / "long.csv", "--by", "id")):
        records = list(csv.DictReader(cli("check", *flags, "--format", "csv")[1].splitlines()))
        assert [record["column"] for record in records] == list(expected.index)
        assert [float(record["pvalue"]) for record in records] == pytest.approx(
            list(expected), rel=1e-6, abs=0
        )


def test_a_plot_has_the_dates(cli, wide, tmp_path):
    assert cli("check", wide, "--column", "plain", "--plot", tmp_path / "out.svg")[0] == 0
    assert "<!-- 2014 -->" in (tmp_path / "out.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [("--lags 0", "--lags"), ("--level 5", "level must lie"), ("--plot out.txt", "--plot needs")],
)
def test_bad_flags(cli, flags, message):
    status, output, messages = cli("check", "--example", "bartels", *flags.split())
    assert (status, output) == (1, "")
    assert message in messages


def test_a_constant_or_short_series_is_skipped_and_the_rest_are_answered(cli, tmp_path):
    FRAME.assign(flat=1.0, short=FRAME["plain"][:3]).to_csv(tmp_path / "wide.csv")
    status, output, messages = cli(
        "check", tmp_path / "wide.csv", "--all-columns", "--format", "json"
    )
    assert status == 0
    found = {record["column"]: record["pvalue"] for record in json.loads(output)}
    assert found == pytest.approx(et.check(FRAME).to_frame()["pvalue"].to_dict(), rel=1e-9, abs=0)
    assert "Skipped column 'flat': the series is constant" in messages
    assert "Skipped column 'short': the series is too short" in messages


@pytest.mark.parametrize(
    "command",
    [
        "check --all-columns",
        "test --column plain --kind returns",
        "test --column plain --kind log-prices",
    ],
)
def test_a_start_up_is_told_once_and_not_taken_for_heavy_tails(cli, tmp_path, command):
    frame = FRAME.cumsum() if "prices" in command else FRAME.copy()
    frame.iloc[0, 2] += 12 if "prices" in command else 500
    frame.to_csv(tmp_path / "wide.csv")
    name, *flags = command.split()
    with warnings.catch_warnings(action="always"):
        status, output, messages = cli(name, tmp_path / "wide.csv", *flags)
    assert status == 0
    assert output.count("dwarfs the rest") == 1
    assert messages.count("dwarfs the rest") <= 1
    assert "very heavy" not in output


def test_one_start_up_does_not_hide_the_faults_of_other_series(cli, tmp_path):
    frame = FRAME.assign(seasonal=100 + FRAME["seasonal"].cumsum())
    frame.iloc[0, 2] = 500
    frame.to_csv(tmp_path / "wide.csv")
    output = cli("test", tmp_path / "wide.csv", "--joint")[1]
    assert "series 'plain' dwarfs the rest" in output
    assert "in 'seasonal', the values look like levels" in output
