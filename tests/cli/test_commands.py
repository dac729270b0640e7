import io
import json
import subprocess
import sys

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import exacttables as et
from tests.reference import published


def test_pvalue(cli):
    status, output, _ = cli("pvalue", "autocorrelation", "--n", 18, "--k", 1, "--value", 0.40853)
    assert status == 0
    assert "p-value     0.0297  (table" in output
    assert "asymptotic  0.0831" in output
    output = cli("pvalue", "autocorrelation", "--n", "1e10", "--k", 1, "--value", "-1.96e-05")[1]
    assert "p-value     0.0500" in output


@pytest.mark.parametrize(
    ("arguments", "law"),
    [
        (("variance-ratio", "--k", 6), et.VarianceRatio(40, 6)),
        (("long-horizon", "--k", 6), et.LongHorizon(40, 6)),
        (("knoke",), et.Knoke(40)),
        (("box-pierce", "--m", 3), et.Portmanteau(40, 3, statistic="box-pierce")),
        (("kwan-sim", "--m", 3), et.Portmanteau(40, 3, statistic="kwan-sim")),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_pvalue_of_each_family_as_json(cli, arguments, law):
    output = cli("pvalue", *arguments, "--n", 40, "--value", 0.3, "--format", "json")[1]
    (record,) = json.loads(output, parse_constant=pytest.fail)
    assert record["pvalue"] == pytest.approx(law.pvalue(0.3), rel=1e-6, abs=0)


def test_table_as_csv_holds_the_published_quantiles(cli):
    output = cli(
        "table", "autocorrelation", "--n", "5:50", "--k", "1:16", "--p", 0.025, "--format", "csv"
    )[1]
    found = pd.read_csv(io.StringIO(output))
    assert (found.k < found.n).all()
    both = published("ayadi_melard_quantiles").query("p == 0.025").merge(found, on=["n", "k"])
    assert len(both) == 406
    assert_allclose(both.quantile_y, both.quantile_x, atol=6e-4)


@pytest.mark.parametrize(
    ("form", "rows"),
    [
        ("text", [" n     k=1     k=7", " 6  -0.713", "20  -0.447  -0.365"]),
        ("markdown", ["| n | k=1 | k=7 |", "| ---: | ---: | ---: |", "| 6 | -0.713 |  |"]),
        ("latex", [r"\begin{tabular}{rrr}", r"$20$ & $-0.447$ & $-0.365$ \\", r"\end{tabular}"]),
    ],
)
def test_table_layouts(cli, form, rows):
    output = cli(
        "table", "autocorrelation", "--n", "6,20", "--k", "1,7", "--p", 0.025, "--format", form
    )[1]
    assert set(rows) <= set(output.splitlines())


def test_one_lag_of_a_simulated_table_is_called_exact(cli):
    assert "(table" in cli("pvalue", "ljung-box", "--n", 50, "--m", 1, "--value", 3)[1]
    assert "(simulated table" in cli("pvalue", "ljung-box", "--n", 50, "--m", 2, "--value", 3)[1]
    output = cli("table", "partial-autocorrelation", "--n", 50, "--k", "1,2", "--format", "csv")[1]
    sources = pd.read_csv(io.StringIO(output)).groupby("k").source.unique().map(list)
    assert sources.tolist() == [["exact"], ["from a simulated table"]]


def test_tables_of_other_families(cli):
    assert "from a simulated table" in cli("table", "ljung-box", "--n", 100, "--m", "5:25:10")[1]
    assert f"{et.Knoke(50).ppf(0.975):.3f}" in cli("table", "knoke", "--n", "50")[1]


def test_info_and_verify(cli):
    status, output, _ = cli("info")
    assert status == 0
    assert output.count("out to n = infinity") >= 5
    assert "measured error" in output
    assert "Bartels" in output
    status, output, _ = cli("verify")
    assert status == 0
    assert output.count("checksums match") == 7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("pvalue autocorrelation --n 18 --value 0.4", "autocorrelation needs --k"),
        ("pvalue knoke --n 18 --k 2 --value 0.4", "knoke takes no --k"),
        ("pvalue autocorrelation --n 18 --k 18 --value 0.4", "at most n - 1"),
        ("pvalue autocorrelation --n 18 --k 1 --value nan", "finite"),
        ("pvalue spectrum --n 18 --value 1", "invalid choice"),
        ("table autocorrelation --n 5:x --k 1", "cannot read '5:x'"),
        ("table autocorrelation --n 5 --k 9", "at most n - 1"),
        ("table autocorrelation --n 5 --k 1 --p 5", "probability from 0 to 1"),
        ("table autocorrelation --n 5:5000 --k 1:5000", "more than 1,000,000 cells"),
        ("test --example nile", "must be one of 'bartels', 'gdp', 'oil'"),
        ("test", "required"),
    ],
)
def test_errors_are_one_line(cli, arguments, message):
    status, output, error = cli(*arguments.split())
    assert status != 0
    assert (output, error.count("\n")) == ("", 1)
    assert message in error


def test_a_closed_pipe_is_quiet():
    command = [sys.executable, "-m", "exacttables", "table", "autocorrelation", "--format", "csv"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*command, "--n", "100:300", "--k", "1:50"], **pipes) as run:
        run.stdout.readline()
        run.stdout.close()
        assert run.stderr.read() == b""


@pytest.mark.parametrize(
    ("arguments", "impossible"),
    [
        ("autocorrelation --n 18 --k 1 --value 1.5", True),
        ("autocorrelation --n 18 --k 1 --value 1.5 --method asymptotic", True),
        ("autocorrelation --n 18 --k 17 --value -0.6", True),
        ("autocorrelation --n 1e6 --k 1 --value 0.9", False),
        ("variance-ratio --n 40 --k 10 --value 15", True),
        ("ljung-box --n 40 --m 10 --value -1", True),
        ("ljung-box --n 40 --m 10 --value 200", False),
    ],
)
def test_an_impossible_value_is_called_so(cli, arguments, impossible):
    assert ("is impossible" in cli("pvalue", *arguments.split())[1]) == impossible
    assert (
        "is impossible" in cli("pvalue", *arguments.split(), "--format", "csv")[2]
    ) == impossible
