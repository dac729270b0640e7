"""The command on xlsx workbooks."""

import io
import sys

import openpyxl
import pandas as pd

from tests.cli.outcomes import X, assert_refused, assert_tested


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def sheet(cells):
    dates = pd.date_range("2020-01-01", periods=len(cells))[::-1]
    rows = [[None, date, cell] for date, cell in zip(dates, cells[::-1], strict=True)]
    return [[], ['The "best" series'], [], [None, "Date", "Log\nreturn"], *rows]


def test_workbook(run):
    content = workbook(Notes=[["From a survey"]], Data=sheet([*X, "#N/A"]))
    assert_tested(run(content), X)
    assert_tested(run(content, "--column", "log return"), X)
    assert "Reversed" in run(content)[2]
    assert_refused(run(workbook(Data=sheet([*X, "oops", 1]))), "line 6", "'oops'")


def test_numbers_in_a_workbook_are_never_ambiguous(run):
    values = [1.234, 987, 2.125, 12]
    content = workbook(Data=[[value] for value in values])
    assert_tested(run(content), values)
    assert_tested(run(content, "--decimal", "comma"), values)


def test_workbook_with_several_tables(run):
    content = workbook(A=sheet(X), B=sheet(X[:5]))
    assert_refused(run(content), "'A', 'B'", "--sheet")
    assert_refused(run(content, "--sheet", "C"), "no sheet 'C'")
    assert_tested(run(content, "--sheet", "b"), X[:5])


def test_workbook_without_the_extra(run, monkeypatch):
    content = workbook(Data=sheet(X))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert_refused(run(content), "exacttables[excel]")
