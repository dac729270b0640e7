"""The command reads text as the user means it, or refuses in one line that names the cause."""

import io
import lzma
import re
import shlex
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from exacttables.analysis.files import series as reader
from exacttables.analysis.files import source
from tests.cli.outcomes import X, assert_refused, assert_tested


def dated(cells, dates=None, delimiter=","):
    dates = dates or [f"2020-01-{day:02}" for day in range(11, 11 + len(cells))]
    rows = [("date", "v"), *zip(dates, cells, strict=True)]
    return "".join(f"{date}{delimiter}{cell}\n" for date, cell in rows)


def on_days(*days):
    return dated(X, [f"2020-01-{day:02}" for day in days])


# A file, what its message must say, the flags that settle it, and the series that they give.
AMBIGUOUS = {
    "comma for thousands": (
        dated(['"1,234"', 987, '"2,500"', 650, 12]),
        ["line 2", "'1,234'", "--decimal point", "--decimal comma"],
        ["--decimal", "point"],
        [1234, 987, 2500, 650, 12],
    ),
    "comma for decimals": (
        "v\n987\n1,234\n2,500\n650\n12\n",
        ["line 3", "--decimal"],
        ["--decimal", "comma"],
        [987, 1.234, 2.5, 650, 12],
    ),
    "commas throughout": (
        "1,234\n2,345\n3,456\n1,111\n",
        ["line 1", "--decimal"],
        ["--decimal", "point"],
        [1234, 2345, 3456, 1111],
    ),
    "point for thousands": (
        dated([987, "1.234", "2.500", 650], delimiter=";"),
        ["line 3", "--decimal"],
        ["--decimal", "comma"],
        [987, 1234, 2500, 650],
    ),
    "one number to a line": (
        "12,5\n17,3\n11,8\n14,1\n",
        ["line 1", "--decimal comma", "--column"],
        ["--decimal", "comma"],
        [12.5, 17.3, 11.8, 14.1],
    ),
    "two numbers to a line": (
        "12,5\n17,3\n11,8\n14,1\n",
        ["line 1"],
        ["--column", "2"],
        [5, 3, 8, 1],
    ),
    "stray word": (
        dated([*X[:3], "closed", *X[3:]]),
        ["line 5", "'closed'", "--missing=closed"],
        ["--missing=closed", "--nan-policy", "omit"],
        X,
    ),
    "stray word first": (dated(["x", *X]), ["line 2"], ["--missing", "x"], X),
    "stray word last": ("\n".join(map(str, [*X, "oops"])), ["line 9"], ["--missing", "oops"], X),
    "dash": ("\n".join(map(str, ["-", *X])), ["line 1", "--missing=-"], ["--missing=-"], X),
    "gap": (
        dated([*X[:3], "NA", *X[3:]]),
        ["line 5", "--nan-policy omit"],
        ["--nan-policy", "omit"],
        X,
    ),
    "gap that pandas writes": (
        pd.Series([*X[:3], None, *X[3:]], name="v").to_csv(index=False),
        ["line 5", "gap"],
        ["--nan-policy", "omit"],
        X,
    ),
    "gap that a title declares": (
        "Missing data are indicated by -99.99 or -999.\n" + dated([*X[:3], "-999.00", *X[3:]]),
        ["line 6", "gap"],
        ["--nan-policy", "omit"],
        X,
    ),
    "repeated date": (
        on_days(1, 2, 3, 3, 4, 5, 6, 7),
        ["line 5", "repeats the date on line 4", "--order oldest-first"],
        ["--order", "oldest-first"],
        X,
    ),
    "shuffled dates": (
        on_days(1, 2, 5, 3, 4, 6, 7, 8),
        ["line 5", "out of order", "--order by-date"],
        ["--order", "by-date"],
        [X[i] for i in (0, 1, 3, 4, 2, 5, 6, 7)],
    ),
    "shuffled years": (
        "1993,1.5\n1990,2.5\n1992,0.5\n1991,7\n1994,3\n",
        ["line 2", "--order by-date"],
        ["--order", "by-date"],
        [2.5, 7, 0.5, 1.5, 3],
    ),
    "impossible date": (
        on_days(25, 26, 27, 28, 29, 30, 31, 32),
        ["line 9", "'2020-01-32'", "--order"],
        ["--order", "oldest-first"],
        X,
    ),
    "day or month first": (
        dated(X[:4], ["01/04/2020", "02/03/2020", "03/02/2020", "04/01/2020"]),
        ["line 2", "whether the day comes first", "--order"],
        ["--order", "newest-first"],
        X[3::-1],
    ),
    "pandas' 0": (
        pd.Series(X).to_csv(index=False),
        ["line 1", "--header-line 0", "--header-line 1"],
        ["--header-line", "1"],
        X,
    ),
    "title that is a number": (
        "\n".join(map(str, [2024, "v", *X])),
        ["line 2", "--header-line 2"],
        ["--header-line", "2"],
        X,
    ),
    "value of 0": (pd.Series(X).to_csv(index=False), ["line 1"], ["--header-line", "0"], [0, *X]),
    "several columns": (
        "date,a,b\n" + "".join(f"{2000 + i},{x},{x * x}\n" for i, x in enumerate(X)),
        ["'a', 'b'", "--column"],
        ["--column", "B"],
        np.square(X),
    ),
    "repeated name": (
        "a,a\n" + "".join(f"{x},{x * x}\n" for x in X),
        ["'a (1)', 'a (2)'"],
        ["--column", "a (1)"],
        X,
    ),
    "series along rows with no dates": (
        "id," + ",".join(f"V{i}" for i in range(8)) + "\nS0," + ",".join(map(str, X)),
        ["--all-columns", "--rows"],
        ["--rows"],
        X,
    ),
    "years alone": (
        "year\n1990\n1991\n1992\n1993\n",
        ["no column of values", "--column"],
        ["--column", "year"],
        [1990, 1991, 1992, 1993],
    ),
}


@pytest.mark.parametrize("case", AMBIGUOUS)
def test_ambiguity_is_refused_until_a_flag_settles_it(run, case):
    content, phrases, flags, series = AMBIGUOUS[case]
    assert_refused(outcome := run(content), *phrases)
    assert flags[0].partition("=")[0] in outcome[2]
    assert_tested(run(content, *flags), series)


def test_long_names_are_offered_in_full(run):
    names = [f"Average retail price of heating fuel in all regions, {who}" for who in "AB"]
    content = pd.DataFrame(dict(zip(names, [X, np.square(X)], strict=True))).to_csv(index=False)
    for flags in [], ["--column", "price"]:
        offered = re.findall("'(Average.*?)'", run(content, *flags)[2])
        for name, values in zip(offered, [X, np.square(X)], strict=True):
            assert_tested(run(content, "--column", name), values)


def test_every_flag_in_a_refusal_of_parts_of_a_year_works(run):
    values = X + X[::-1] + X
    rows = (f"{2000 + i // 4},{'abcd'[i % 4]},{x}\n" for i, x in enumerate(values))
    content = "year,part,v\n" + "".join(rows)
    expected = {
        "--by part": [values[i::4] for i in range(4)],
        "--order oldest-first": [values],
        "--order newest-first": [values[::-1]],
    }
    assert re.findall(r"--\w+ [\w-]+", run(content)[2]) == list(expected)
    for flags, series in expected.items():
        assert_tested(run(content, *shlex.split(flags)), *series)


@pytest.mark.parametrize("cell", ["35.5e", "35.5 (p)", "<0.1", "1.2M"])
def test_no_advice_discards_a_value(run, cell):
    assert_refused(outcome := run(dated([*X, cell])), "line 10", "plain number")
    assert "--missing" not in outcome[2]


def test_no_advice_takes_a_subtotal_for_a_value(run):
    content = dated(X).replace("2020-01-15", "Subtotal,99\n2020-01-15")
    assert_refused(outcome := run(content), "line 6", "remove the row")
    assert "--order" not in outcome[2]


def test_damaged_member_of_an_archive(run):
    for method in zipfile.ZIP_LZMA, zipfile.ZIP_BZIP2, zipfile.ZIP_DEFLATED:
        with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
            archive.writestr("a.csv", dated(X))
        assert_tested(run(whole := file.getvalue()), X)
        assert_refused(run(whole[:44] + b"\xff" * 12 + whole[56:]), "damaged")


def test_running_out_of_memory(run, monkeypatch):
    monkeypatch.setattr(reader, "read_table", lambda *_: np.empty(2**60, np.int8))
    assert_refused(run(dated(X)), "out of memory")


def test_interrupt_during_the_imports():
    program = """
import sys
class Interrupt:
    def find_spec(self, name, *_):
        if name.startswith(("numpy", "exacttables.core", "exacttables.analysis")):
            raise KeyboardInterrupt
sys.meta_path.insert(0, Interrupt())
import exacttables.__main__
"""
    outcome = subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    assert (outcome.returncode, outcome.stderr) == (130, b"")


@pytest.mark.parametrize(
    ("content", "flags", "phrases"),
    [
        ("", [], ["is empty"]),
        ("\n \n", [], ["is empty"]),
        ("date,v\n", [], ["no column of numbers"]),
        (dated(["NA"] * 4), [], ["no column of values"]),
        (dated(["NA"] * 4), ["--column", "v"], ["no numbers in column 'v'"]),
        ("season,v\n1990,a\n1991,b\n1992,c\n", [], ["no column of values"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", [], ["not a text file"]),
        (lzma.compress(b"1\n2\n"), [], ["compressed"]),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", [], ["xls"]),
        (b"PK\x03\x04 cut short", [], ["damaged workbook"]),
        (dated([*X, "inf"]), [], ["line 10", "not a finite number"]),
        (dated([*X, "1e999"]), [], ["line 10", "not a finite number"]),
        (dated([*X, "1_000"]), [], ["line 10", "'1_000'"]),
        (dated([*X, "1.2M"]), [], ["line 10", "'1.2M'"]),
        (dated([*X, "\x1b[2J"]), [], ["line 10", r"\x1b"]),
        (dated([*X, '"1,5"']), [], ["line 10", "decimal point"]),
        (dated([*X, '"0,125"']), [], ["line 10", "decimal point"]),
        (dated(["0.125", "3"]), ["--decimal", "comma"], ["line 2", "decimal comma", "--decimal"]),
        (dated([*X, "5%"]), [], ["line 10", "one unit"]),
        (dated(["$1", "$3", "€2"]), [], ["line 4", "one unit"]),
        (dated([*X, "1,234.5"]), [], ["line 10", "more cells"]),
        (dated(["1,5", "2,25", "0,75"]), [], ["line 2", "more cells"]),
        (dated([*X, "1 234"], delimiter=" "), [], ["line 10", "more cells"]),
        (dated([*X[:3], '"1', *X]), [], ["line 5", "never closed"]),
        ("a b\n1.5 2.5\n3.5\n2.5 1.5\n0.5 1.5\n", ["--column", "a"], ["line 3", "too few"]),
        ("a,b\noops,1\n2.5,3\n1.5,8\n", ["--column", "a"], ["line 2", "'oops'"]),
        (dated(X) + "\n" + dated(X), [], ["line 12", "repeats the date on line 2"]),
        (on_days(1, 2, 3, 3, 4, 5, 6, 7), ["--order", "by-date"], ["line 5", "repeats"]),
        ("1.5\n2.5\n0.5\n", ["--order", "by-date"], ["no dates"]),
        ("yyyy,mm,v\n1998,5,1.5\n", [], ["several columns"]),
        (dated(X), ["--column", "w"], ["no column 'w'", "'date', 'v'"]),
        (dated(X), ["--column", "date"], ["line 2", "not a finite number"]),
        (dated(X), ["--header-line", "99"], ["line 99"]),
        (dated(X), ["--sheet", "a"], ["not a workbook"]),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_bad_file_gets_one_line(run, content, flags, phrases):
    assert_refused(run(content, *flags), *phrases)


def test_absent_file_and_folder(cli, tmp_path):
    assert_refused(cli("test", tmp_path / "absent.csv"), "absent.csv cannot be read")
    assert_refused(cli("test", tmp_path), "cannot be read")


def test_other_cells_settle_the_decimal_mark(run):
    assert_tested(run("v\n1,234\n0,500\n2\n7,125\n"), [1.234, 0.5, 2, 7.125])
    assert_tested(run("v\n1,234\n1,000,500\n2\n7\n"), [1234, 1000500, 2, 7])
    text = "a;b\n1.234;1,5\n987;2,5\n2.500;0,5\n12;3,5\n"
    assert_tested(run(text, "--column", "a"), [1234, 987, 2500, 12])


def test_columns_may_be_repeated_and_start_apart(run):
    text = "a,b\n,9\n" + "".join(f"{x},{x * x}\n" for x in X)
    assert_tested(run(text, "--column", "b", "--column", "a"), [9, *np.square(X)], X)


def test_later_table(run):
    text = dated([5, 1, 2, 9]) + "\nAnnual\n" + dated(X)
    assert_tested(run(text), [5, 1, 2, 9])
    assert "--header-line 8" in run(text)[2]
    assert_tested(run(text, "--header-line", 8), X)


def test_undeclared_code_is_pointed_out(run):
    text = dated([*X, -99.99])
    assert "pass --missing=-99.99" in run(text)[2]
    assert_tested(run(text, "--missing=-99.99"), X)


def test_standard_input(cli, monkeypatch):
    def pipe(*flags):
        stream = io.BytesIO(dated([*X, "NA"]).encode("utf-16"))
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(stream))
        return cli("test", "-", "--lags", 1, *flags)

    assert_tested(pipe("--format", "json"), X)
    assert "UTF-16" in pipe("--format", "csv")[2]
    _, report, messages = pipe()
    assert "standard input" in report
    assert "dropped 1 missing value (line 10) at the end" in report
    assert not messages


@pytest.mark.parametrize(("limit", "value"), [("MOST_LINES", 8), ("MOST_BYTES", 50)])
def test_limits(run, cli, monkeypatch, limit, value):
    monkeypatch.setattr(source, limit, value)
    assert_refused(run(dated(X)), "beyond the limit")
    monkeypatch.setattr(source, "_BLOCK", 16)
    stream = io.BytesIO(b"1.5\n" * 1000)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(stream))
    assert_refused(cli("test", "-"), "beyond the limit")
    assert stream.tell() < 100
