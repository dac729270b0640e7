"""What the test command runs, prints and saves."""

import csv
import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from arch.unitroot import VarianceRatio
from numpy.testing import assert_allclose
from statsmodels.stats.diagnostic import acorr_ljungbox

import exacttables as et
from exacttables.cli.examples import examples

NOISE = np.random.default_rng(5).normal(size=(120, 3))
X = NOISE[:, 0]
GDP = pd.read_csv(examples()["gdp"].path).realgdp.to_numpy()
KEYS = (
    "column,test,alternative,lag,n,statistic,pvalue,asymptotic_pvalue,method,error,is_bound,"
    "simulated,rejects,disagrees,decides,noise"
)


@pytest.fixture
def file(tmp_path):
    def write(values=X, names=("x",), name="series.csv"):
        frame = pd.DataFrame(np.asarray(values).reshape(len(values), -1), columns=[*names])
        frame.to_csv(path := tmp_path / name, index=False, na_rep="NA")
        return path

    return write


@pytest.fixture
def records(cli):
    def run(*arguments):
        status, output, _ = cli("test", *arguments, "--format", "json")
        assert status == 0
        found = json.loads(output, parse_constant=pytest.fail)
        assert {",".join(record) for record in found} == {KEYS}
        return pd.DataFrame(found)

    return run


def conclusion(outcome):
    (line,) = (line for line in outcome[1].splitlines() if line.startswith("Conclusion"))
    return line


def test_bartels(cli):
    status, output, messages = cli("test", "--example", "bartels")
    assert (status, messages) == (0, "")
    rows = [line.split() for line in output.splitlines()]
    assert ["1", "0.4085", "0.0297", "0.0831", "table", "disagree"] in rows
    assert sum(row[-1:] == ["disagree"] for row in rows) == 1
    assert "Column income: 18 values" in output
    assert "Ljung-Box test (simulated table), n = 18" in output
    assert "Caution" not in output


@pytest.mark.parametrize(
    ("level", "rejects", "disagrees"),
    [(0.01, False, False), (0.05, True, True), (0.1, True, False)],
)
def test_level(records, level, rejects, disagrees):
    first = records("--example", "bartels", "--level", level).iloc[0]
    assert (first.rejects, first.disagrees) == (rejects, disagrees)


def test_prices_agree_with_the_peers(records):
    found = records("--example", "gdp", "--kind", "prices", "--robust", "--horizons", "8,4")
    tests = dict(list(found.groupby("test", sort=False)))
    assert " ".join(tests) == (
        "autocorrelation ljung-box variance-ratio robust-variance-ratio long-horizon knoke"
    )
    assert set(found.n) == {202}
    peer = acorr_ljungbox(np.diff(np.log(GDP)), 10)
    assert_allclose(tests["ljung-box"].statistic, peer.lb_stat)
    assert_allclose(tests["ljung-box"].asymptotic_pvalue, peer.lb_pvalue)
    assert tests["ljung-box"].simulated.tolist() == [False] + [True] * 9
    for name, robust in (("variance-ratio", False), ("robust-variance-ratio", True)):
        peers = [VarianceRatio(np.log(GDP), k, robust=robust) for k in (8, 4)]
        assert_allclose(tests[name].statistic, [each.vr for each in peers])
        assert_allclose(tests[name].asymptotic_pvalue, [each.pvalue for each in peers], rtol=1e-6)


def test_the_three_kinds_agree(records, file):
    logs = np.r_[0, X.cumsum()] / 50
    found = [
        records(file(values), "--kind", kind).pvalue
        for kind, values in {"returns": X, "log-prices": logs, "prices": np.exp(logs)}.items()
    ]
    assert_allclose(found[1:], [found[0]] * 2, rtol=1e-8)


def test_the_conclusion_ignores_the_smallest_pvalue(cli, records, file):
    # Among so many lags of noise, some reject.
    found = records(path := file(x := NOISE[:, 1]), "--lags", 60)
    assert found.rejects.any()
    assert found[found.decides][["test", "lag"]].to_numpy().tolist() == [["ljung-box", 60]]
    said = conclusion(cli("test", path, "--lags", 60))
    assert "Ljung-Box test of lags 1 to 60 finds no evidence" in said
    assert f"(p = {et.portmanteau_test(x, [60]).pvalue[0]:.4f})." in said


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("", "Ljung-Box test of lags 1 to 10 finds evidence of serial correlation (p = "),
        ("--lags 3", "lags 1 to 3 finds evidence of serial correlation (p = 2."),
        ("--lags 3 --level 1e-8", "finds no evidence"),
        ("--lags 2 --level 1e-5 --method simulation", "cannot decide"),
        ("--alternative less", "autocorrelation test at lag 1 finds no evidence of negative"),
        ("--horizons 16,2 --level 0.02", "horizon 16 finds no evidence"),
        ("--horizons 16,2 --level 0.02", "the asymptotic test would say otherwise"),
        ("--robust", "robust variance-ratio test at horizon 2 finds evidence"),
        ("--statistic kwan-sim", "Kwan-Sim test of lags 1 to 10"),
        ("--method asymptotic", "(asymptotic p = "),
    ],
)
def test_the_flags_choose_the_conclusion(cli, flags, phrase):
    assert phrase in conclusion(cli("test", "--example", "gdp", "--kind", "prices", *flags.split()))


@pytest.mark.parametrize(
    ("method", "others", "portmanteau"),
    [("live", "live", "table"), ("simulation", "table", "simulation")],
)
def test_a_method_serves_the_tests_that_offer_it(cli, records, file, method, others, portmanteau):
    found = records(path := file(), "--method", method).groupby("test").method.last()
    assert (found["autocorrelation"], found["ljung-box"]) == (others, portmanteau)
    assert f"--method {method}" in cli("test", path, "--method", method)[1]


def test_four_values_get_what_applies(cli, records, file):
    path = file([1.5, 2.5, 0.25, 4])
    found = records(path, "--kind", "returns")
    assert found.test.tolist() == ["autocorrelation", "variance-ratio", "long-horizon", "knoke"]
    assert found.decides.tolist() == [True, False, False, False]
    assert "Left out the Ljung-Box test" in cli("test", path)[1]


def test_horizons_beyond_the_long_horizon_test(cli, records, file):
    flags = file(), "--kind", "returns", "--horizons"
    assert records(*flags, "60,61").query("test == 'long-horizon'").lag.tolist() == [60]
    assert "long-horizon" not in set(records(*flags, 61).test)
    assert "leaves out horizons above n/2 = 60" in cli("test", *flags, 61)[1]


def test_a_limit_law_that_may_be_off_gets_a_caution(cli, file):
    x = np.random.default_rng(0).standard_normal(150_000) * np.repeat([3.5, 1], [2000, 148_000])
    flags = "--kind", "returns", "--horizons", "64", "--noise", "heteroskedastic"
    output = " ".join(cli("test", file(x.round(3)), *flags)[1].split())
    assert "Caution: in the variance-ratio test, a simulation would be slow" in output


def test_levels_get_one_caution(cli):
    for flags in ([], ["--kind", "returns", "--horizons", 2]):
        outcome = _, output, messages = cli("test", "--example", "gdp", *flags)
        assert (output.count("Caution:"), messages) == (1, "")
        assert "look like levels" in output
        assert "caution" in conclusion(outcome)


def test_csv_holds_the_json_and_messages_stay_apart(cli, records):
    flags = "--example", "gdp", "--kind", "prices"
    _, output, messages = cli("test", *flags, "--format", "csv")
    assert output.startswith(KEYS + "\n")
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(output)), records(*flags))
    assert [line.split(": ")[1] for line in messages.splitlines()] == [
        "note",
        "caution",
        "conclusion",
    ]


def test_joint(cli, records, file):
    values = NOISE.copy()
    values[:2, 1] = np.nan
    path = file(values, "abc")
    (record,) = records(path, "--joint", "--lags", 2).to_dict("records")
    expected = et.white_noise_test(NOISE[2:], 2)
    assert (record["column"], record["test"], record["lag"]) == (None, expected.name, 2)
    assert record["pvalue"] == pytest.approx(expected.pvalue, rel=1e-6, abs=0)
    report = cli("test", path, "--joint")[1]
    assert "Left out 2 rows (the first on line 2)" in report
    assert "the joint test of lag 1" in report

    path = file(np.exp(NOISE.cumsum(axis=0) / 50), "abc")
    flags = "--joint --kind prices --statistic hosking --column a --column c"
    expected = et.white_noise_test(NOISE[1:, ::2], statistic="hosking")
    assert records(path, *flags.split()).pvalue[0] == pytest.approx(
        expected.pvalue, rel=1e-6, abs=0
    )
    assert "in 'a', 'b', 'c', the values look like levels" in cli("test", path, "--joint")[1]


@pytest.mark.parametrize(
    ("values", "flags", "message"),
    [
        ([3.5, 2, 4, 0, 5, -1], "--kind prices", "line 5: column 'x' has the value 0"),
        ([3.5, 2, 4, 5], "--kind prices", "at least 5 prices"),
        ([3.5, 2, 4], "", "column 'x': the series is too short"),
        ([1.5] * 9, "", "column 'x': the series is constant"),
        (1.5 ** np.arange(20), "--kind prices", "the return of the series is constant"),
        (X, "--lags 120", "less than n"),
        (X, "--lags 0", "--lags must be at least 1"),
        (X, "--level 5", "between 0 and 1"),
        (X, "--level nan", "between 0 and 1"),
        (X, "--horizons 4", "--horizons needs --kind"),
        (X, "--robust", "--robust needs --kind"),
        (X, "--kind returns --horizons 1", "at least 2"),
        (X, "--kind returns --horizons 120", "at most n - 1"),
        (X, "--kind returns --horizons two", "cannot read 'two'"),
        (X, "--statistic hosking", "--statistic must be one of"),
        (X, "--statistic kwan-sim --method table", "cannot serve"),
        (X, "--joint --statistic ljung-box", "with --joint, --statistic must be one of"),
        (X, "--joint --kind returns --robust", "does not go with --joint"),
        (X, "--joint --alternative less", "takes no --alternative"),
        (X, "--plot out", "ends in .png"),
        (X, "--plot absent/out.png", "no folder absent"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_errors_are_one_line(cli, file, values, flags, message):
    status, output, error = cli("test", file(values), *flags.split())
    assert status != 0
    assert (output, error.count("\n")) == ("", 1)
    assert message in error


def test_a_bad_price_keeps_its_line_when_rows_are_reversed(cli, tmp_path):
    rows = [f"2020-01-{20 - i},{price}" for i, price in enumerate([5.5, -2, 4, 3, 6, 7])]
    (path := tmp_path / "prices.csv").write_text("\n".join(["Title", "date,p", *rows]))
    assert "line 4: column 'p' has the value -2" in cli("test", path, "--kind", "prices")[2]


def test_joint_names_the_column_that_overlaps_least(cli, file):
    values = NOISE.copy()
    values[5:, 2] = np.nan
    assert "there are 5; leave out 'c'" in cli("test", file(values, "abc"), "--joint")[2]


def test_names_stay_text(cli, records, file, tmp_path, monkeypatch):
    name = "=$\\nosuch{$ a,b \x1b[2J"
    path, picture = file(names=[name]), tmp_path / "out.svg"
    assert set(records(path).column) == {name}
    assert next(csv.DictReader(io.StringIO(cli("test", path, "--format", "csv")[1])))["column"] == (
        f"'{name}"
    )
    status, output, _ = cli("test", path, "--plot", picture)
    assert status == 0
    assert "\x1b" not in output + picture.read_text()
    assert r"=$\nosuch{$ a,b \x1b[2J" in output
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert "\x1b" not in "".join(cli("test", path, "--format", "csv")[1:])


def test_a_name_beyond_the_terminals_encoding(cli, file, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(stream := io.BytesIO(), "ascii"))
    assert cli("test", file(names=["é"]))[0] == 0
    assert rb"Column \xe9" in stream.getvalue()


@pytest.mark.parametrize(
    ("flags", "titles"),
    [
        ("--joint", {"Joint white-noise": 1}),
        ("--column a --column b", {"Autocorrelation test": 2, "Ljung-Box test": 2}),
        ("--column a --kind returns", {"Variance-ratio test": 1, "Long-horizon": 1}),
    ],
)
def test_plot(cli, file, tmp_path, flags, titles):
    status, _, _ = cli("test", file(NOISE, "abc"), *flags.split(), "--plot", tmp_path / "out.svg")
    assert status == 0
    assert {title: (tmp_path / "out.svg").read_text().count(title) for title in titles} == titles


def test_plot_never_replaces_the_input(cli, file, tmp_path):
    path = file(name="series.png")
    content = path.read_bytes()
    (link := tmp_path / "link.png").hardlink_to(path)
    for destination in (path, link):
        assert "would overwrite the input" in cli("test", path, "--plot", destination)[2]
    with path.open() as stream:
        command = [sys.executable, "-m", "exacttables", "test", "-", "--plot", path]
        assert (
            b"would overwrite" in subprocess.run(command, stdin=stream, capture_output=True).stderr
        )
    assert path.read_bytes() == content


def test_plot_without_the_extra_fails_before_reading(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, output, error = cli("test", tmp_path / "absent.csv", "--plot", tmp_path / "out.png")
    assert (status, output, error.count("\n")) == (1, "", 1)
    assert "exacttables[plot]" in error


def test_the_test_of_the_squares_says_what_it_finds_and_gives_no_advice_that_fails(cli, file):
    x = np.random.default_rng(0).normal(size=600) * np.repeat([1, 2, 1, 2, 1, 2], 100)
    outcome = cli("test", file(x), "--statistic", "mcleod-li")
    assert "finds evidence of serial correlation of the squares" in conclusion(outcome)
    assert "--noise heteroskedastic" not in outcome[1]
    assert "--noise heteroskedastic" in cli("test", file(x), "--statistic", "automatic")[1]


def test_a_joint_test_of_rare_events_is_told_to_simulate(cli, file):
    x = np.c_[np.isin(np.arange(250), (5, 6, 40)), np.isin(np.arange(250), (100, 150, 200))]
    output = cli("test", file(x * 1, "ab"), "--all-columns", "--joint")[1]
    alone = cli("test", file(x[:, 0] * 1), "--noise", "iid", "--method", "asymptotic")[1]
    assert all("--method simulation" in " ".join(each.split()) for each in (output, alone))


def test_the_adaptive_table_may_be_named_for_heteroskedastic_noise(cli, file):
    flags = "--statistic", "adaptive", "--noise", "heteroskedastic", "--method", "table"
    status, output, _ = cli("test", file(), *flags, "--format", "json")
    deciding = next(each for each in json.loads(output) if each["decides"])
    assert (status, deciding["test"], deciding["method"]) == (0, "adaptive", "table")
