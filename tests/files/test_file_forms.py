"""Each way of writing a series gives the values of the clean file."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exacttables.analysis.files import table
from exacttables.analysis.files.numbers import read_numbers
from exacttables.analysis.files.series import Selection, read_series
from exacttables.analysis.sample import shapes

X = (np.random.default_rng(1).normal(size=30) * 1500).round(2)
DATES = pd.date_range("1998-11-01", periods=30, freq="MS")
FRAME = pd.DataFrame({"date": DATES, "value": X})
SWAP = str.maketrans(",.", ".,")


def rows(form, header="", dates=DATES, separator="\n"):
    """Return lines from a format or function of the row number i, date d and value x."""
    spell = form if callable(form) else form.format
    lines = [spell(i=i, d=d, x=x) for i, (d, x) in enumerate(zip(dates, X, strict=True), 1)]
    return separator.join([header] * bool(header) + lines) + "\n"


def values(spell, delimiter=","):
    return rows(lambda i, d, x: f"{d:%F}{delimiter}{spell(x)}", f"date{delimiter}value")


def newest_first(text):
    header, *lines = text.splitlines()
    return "\n".join([header, *lines[::-1]])


CLEAN = rows("{d:%F},{x}", "date,value")
BODY = CLEAN.partition("\n")[2]
EUROS = values(lambda x: f"{x} €").replace("value", "Rendité")
FRENCH = (
    "This file was created using the 202312 database.\n"
    "The 1-month rate is from a vendor, Inc.\n\n"
    + rows("{d:%Y%m},{x:10.2f}", ",Mkt-RF")
    + "\n Annual Factors: January-December \n,Mkt-RF\n  1999,   29.47\n  2000,   35.39\n"
    "\nCopyright 2023, by the author\n"
)
FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", " "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "aligned": rows("  {d:%F} {x:12}  ", "  date        value"),
    "aligned, name of two words": rows("{d:%F} {x:12}", "date        Adj Close"),
    "aligned, date and time": rows("{d:%F} 16:00 {x:12}", "date value"),
    "aligned, date in words": rows("{d:%b %d, %Y} {x:12}", "date value"),
    "aligned by tabs": rows(lambda i, d, x: f"{i}" + "\t" * (1 + i % 2) + f"{x}", "t\tvalue"),
    "spaces, decimal commas": rows("{d:%F} {x}", "date value").replace(".", ","),
    "bare": rows("{x}"),
    "bare, named": rows("{x}", "Log return, in %"),
    "bare, number in the name": rows("{x}", "S&P 500"),
    "bare, long missing start": "value\n" + "NA\n" * 600 + rows("{x}"),
    "bare, titled": "My series, 2020\n\n" + rows("{x}", "value"),
    "bare, blank lines": "\n\n" + rows("{x}", separator="\n\n") + "\n \n",
    "bare, decimal commas": rows("{x}").replace(".", ","),
    "bare, decimal commas, named": rows("{x}", "Wert").replace(".", ","),
    "bare, decimal commas, quoted": rows('"{x}"').replace(".", ","),
    "bare, thousands": rows("{x:,.2f}"),
    "bare, thousands by spaces": rows("{x:,.2f}").replace(",", " "),
    "bare, currency": rows("$ {x}"),
    "bare, trailing comma": rows("{x},"),
    "bare, missing at the ends": "NA\n" + rows("{x}") + ".\n",
    "bare, footer": rows("{x}") + "Source: a survey\n",
    "UTF-8 mark": EUROS.encode("utf-8-sig"),
    "UTF-8 mark, bare": rows("{x}").encode("utf-8-sig"),
    **{code: EUROS.encode(code) for code in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "cp1252": EUROS.encode("cp1252"),
    "cp1251": CLEAN.replace("date,value", "Дата,Цена").encode("cp1251"),
    **{f"ending {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")},
    "mixed endings": CLEAN.replace("\n", "\r\n", 5),
    "no last ending": CLEAN.strip(),
    "Ctrl-Z": CLEAN + "\x1a",
    "decimal commas": values(lambda x: str(x).translate(SWAP), ";"),
    "decimal commas, quoted": values(lambda x: f'"{x}"'.translate(SWAP)),
    "decimal commas, no header": rows("{i};{x}").replace(".", ","),
    "thousands": values(lambda x: f'"{x:,}"'),
    "thousands by points": values(lambda x: f"{x:,}".translate(SWAP), ";"),
    **{
        f"thousands by {mark!r}": values(lambda x, mark=mark: f"{x:,}".replace(",", mark), ";")
        for mark in " \u00a0\u202f'"
    },
    "dollars": values(lambda x: f"${x}".replace("$-", "-$")),
    "currency code": values(lambda x: f"USD {x}"),
    "accounting": values(lambda x: f'" $({-x:,.2f})"' if x < 0 else f'" ${x:,.2f} "'),
    "trailing minus": values(lambda x: f"{-x}-" if x < 0 else x),
    "Unicode minus": values(lambda x: f"{x:+}".replace("-", "\u2212")),
    "exponents": values(lambda x: f"{x:.8E}"),
    "titles": 'Prices, monthly\nCount,30\n2024-01-05\n"5" disks\n,\n' + CLEAN,
    "title with an open quote": '"Prices\n' + CLEAN,
    "title, no header": "Prices\n" + BODY,
    "Excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "row of units": "date,value\n,millions\n" + BODY,
    "row of codes": "date,value\nCode:,5\n" + BODY,
    "rows of codes": "sasdate,value\nfactors,1\ntransform,5\n" + BODY,
    "repeated header": CLEAN.replace("\n2000-01", "\n\ndate,value\n2000-01"),
    "footnote marks": values(lambda x: f"{x}*" if x > 900 else f"{x}#" if x < 0 else x),
    "colon for missing": CLEAN + "2001-05-01,:\n",
    "prose in a comment": "# Our own data\n#\n# mean\n" + rows("{d.year} {d.month} {x}"),
    "comment a word short": "% the mean\n" + rows("{d.year} {d.month} {x}"),
    "names above a comment": "# year month value\n# See the notes too\n" + rows("{d:%Y %m} {x}"),
    "row of dashes": "| date | value |\n|---|---|\n" + rows("| {d:%F} | {x} |"),
    "single quotes": rows("'{d:%F}','{x}'", "date,value"),
    "wrapped name": 'date,"closing\nvalue"\n' + BODY,
    "numeric name": "date,2020\n" + BODY,
    "no header": BODY,
    "blank rows": CLEAN.replace("\n", "\n\n", 3).replace("\n2000", "\n,\n2000"),
    "quoted": rows('"{d:%F}","{x}"', '"date","value"'),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "trailing delimiters below the header": "date,value\n" + BODY.replace("\n", ",\n"),
    "empty first column": rows(",{d:%F},{x}", ",date,value"),
    "remark beside a row": CLEAN.replace("\n2000-01", ",revised\n2000-01"),
    "labels": rows('{d:%F},"Acme, Inc.",{x}', "date,firm,value"),
    "footers": CLEAN + "Total,12.5\n\n1) Provisional, see a, b, c\nSource: a survey\n",
    "summary under row numbers": rows("{i},{x}", "t,value") + "Mean,3.5\n",
    "row numbers": rows("{i},{x}"),
    "years": rows(lambda i, d, x: f"{1950 + i},{x}"),
    "years under another name": rows(lambda i, d, x: f"{x},{1950 + i}", "value,season"),
    "years and months": rows("{d.year} {d.month} {x}"),
    "yyyymmdd": rows("{d:%Y%m%d},{x}"),
    "decimal years": rows(lambda i, d, x: f"{1990 + i / 12:.3f},{x}"),
    "values named index": CLEAN.replace("value", "Index"),
    "values named for years": CLEAN.replace("value", "10 year yield"),
    "FRED": "observation_date,DGS10\n1998-10-01,.\n" + BODY + "2001-05-01,\n",
    "FRED text": "Title:  Rate\nDate Range: 1998-11-01 to 2001-04-01\nNotes: Table 5 of 12\n\n"
    + rows("{d:%F} {x:9}", "DATE       VALUE"),
    "Ken French": FRENCH,
    "Ken French text": FRENCH.replace(",", " "),
    "R write.csv": rows('"{i}",{d:%F},{x}', '"","date","value"'),
    "R write.csv2": rows('"{i}";{x}', '"";"x"').replace(".", ","),
    "R write.table": rows('"{i}" {d:%F} {x}', '"date" "value"'),
    "R write.table, commas": rows('"{i}",{d:%F},{x}', '"date","value"'),
    "pandas": FRAME.to_csv(),
    "pandas, saved twice": pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv(),
    "pandas, unnamed": pd.Series(X).to_csv(),
    "pandas, unnamed with dates": pd.Series(X, DATES).to_csv(),
    "pandas, filtered": FRAME.set_axis(np.arange(30) * 5 // 4).to_csv(),
    "pandas, printed": FRAME.to_string(),
    "numpy": rows("{i:.18e} {x:.18e}", "# t value"),
}


@pytest.fixture
def read(tmp_path):
    def run(content, columns=(), every=False, **options):
        path = tmp_path / "series.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_series(path, Selection(columns, every), **options)

    return run


@pytest.mark.parametrize("form", FORMS)
def test_form(read, form):
    assert read(FORMS[form]).frame.to_numpy().T.tolist() == [X.tolist()]


@pytest.mark.parametrize(
    ("form", "name"),
    [
        ("titles", "value"),
        ("row of units", "value"),
        ("row of dashes", "value"),
        ("row of codes", "value"),
        ("rows of codes", "value"),
        ("prose in a comment", "3"),
        ("comment a word short", "3"),
        ("names above a comment", "value"),
        ("wrapped name", "closing value"),
        ("numeric name", "2020"),
        ("no header", "2"),
        ("bare, named", "Log return, in %"),
        ("aligned, name of two words", "Adj Close"),
        ("aligned, date and time", "value"),
        ("cp1252", "Rendité"),
        ("Ken French text", "Mkt-RF"),
        ("R write.table", "value"),
        ("numpy", "value"),
    ],
)
def test_name_of_the_column(read, form, name):
    assert list(read(FORMS[form]).frame) == [name]


@pytest.mark.parametrize(
    ("form", "note"),
    [
        ("titles", "Skipped lines 1 to 4 ('Prices, monthly') above the data."),
        ("footers", "Skipped lines 32 to 35 ('Total,12.5') below the data."),
        ("bare, blank lines", "Skipped 29 blank rows (the first on line 4). If they stand for"),
        ("row of codes", "Skipped line 2 ('Code:,5') above the data."),
        ("repeated header", "Skipped 1 repeated header (line 17)."),
        ("footnote marks", "dropped the mark '*' after a value"),
        ("utf-16", "Read the text as UTF-16."),
        ("cp1252", "dropped the currency sign €"),
        ("accounting", "parentheses as negative"),
        ("FRED", "dropped 1 missing value (line 2) at the start."),
        ("FRED", "dropped 1 missing value (line 33) at the end."),
        ("Ken French", "--header-line 37 selects the next"),
        ("years", "Took '1' to hold dates or row numbers"),
    ],
)
def test_notes(read, form, note):
    assert note in " ".join(read(FORMS[form]).notes)


def test_clean_file_needs_only_its_dates_noted(read):
    assert read(CLEAN).notes == ["The rows run from 1998-11 to 2001-04, monthly."]


@pytest.mark.parametrize("form", [values("{}%".format), rows("{x} %").replace(".", ",")])
def test_percentages_become_fractions(read, form):
    assert read(form).frame.iloc[:, 0].tolist() == (X / 100).tolist()


@pytest.mark.parametrize("mark", ["NA", "#N/A", "null", ".", "", "NULL", "nan", "#DIV/0!"])
def test_missing_marks(read, mark):
    text = f"date,value\n1998-10-01,{mark}\n{BODY}2001-05-01,{mark}\n2001-06-01,5\n"
    series = read(text, nan_policy="omit").frame["value"]
    np.testing.assert_array_equal(series, [*X, np.nan, 5])
    assert series.index.tolist() == list(range(3, 35))


DAYS = pd.date_range("1999-12-20", periods=30)
HOURS = pd.date_range("1999-12-31 09:00", periods=30, freq="h")
QUARTERS = pd.date_range("1996-01-01", periods=30, freq="QS")
GERMAN = ("Jan", "Feb", "Mär", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt", "Nov", "Dez")
SPELLINGS = [
    *(
        (f"{{d:{form}}}", dates)
        for dates in (DATES, DAYS)
        for form in (
            *("%F", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%y"),
            *("%m/%d/%y", "%y-%m-%d", "%d-%b-%y", "%d%b%Y", "%B %d, %Y", "%A, %d %B %Y"),
        )
    ),
    *(
        (f"{{d:{form}}}", DATES)
        for form in ("%Y-%m", "%Y%m", "%YM%m", "%m/%Y", "%b-%y", "%B %Y", "%Y %b", "%Y.%m")
    ),
    *(
        (f"{{d:{form}}}", HOURS)
        for form in ("%F %T", "%FT%T.%fZ", "%F %T-05:00", "%m/%d/%Y %I:%M %p", "%Y%m%d %H:%M")
    ),
    *((form, QUARTERS) for form in ("{d:%Y}Q{d.quarter}", "{d:%Y}-Q{d.quarter}")),
    *((form, QUARTERS) for form in ("Q{d.quarter} {d:%Y}", "{d.quarter}Q{d:%y}")),
    ("{d.month}/{d.day}/{d.year}", DAYS),
    ("{d:%G-W%V}", pd.date_range("2020-10-01", periods=30, freq="W")),
    ("{d:%d/%m/%y}", pd.date_range("1890-01-01", periods=30, freq="4YS")),
    (lambda i, d, x: f"{GERMAN[d.month - 1]} {d.year}", DATES),
    (lambda i, d, x: f"{1990 + i}-{(1991 + i) % 100:02}", DATES),
    (lambda i, d, x: f"{1600 + i}-06-30", DATES),
    (lambda i, d, x: (d - pd.Timestamp("1899-12-30")).days, DATES),
    (lambda i, d, x: int(d.timestamp()), DATES),
    (lambda i, d, x: f"{d:%F}" if i % 2 else f"{d:%d %b %Y}", DAYS),
]


@pytest.mark.parametrize(("spelling", "dates"), SPELLINGS)
def test_dates_in_either_direction(read, spelling, dates):
    spell = spelling if callable(spelling) else spelling.format
    text = rows(lambda i, d, x: f'"{spell(i=i, d=d, x=x)}",{x}', "Date,value", dates)
    assert read(text).frame["value"].tolist() == X.tolist()
    frame, notes, *_ = read(newest_first(text))
    assert frame["value"].tolist() == X.tolist()
    assert frame.index.tolist() == list(range(31, 1, -1))
    assert "Reversed the rows, since column 'Date' has the newest first." in notes


@pytest.mark.parametrize(
    ("header", "form", "dates"),
    [
        ("year,quarter,value", "{d.year},{d.quarter},{x}", QUARTERS),
        ("Qtr,Year,value", "Q{d.quarter},{d.year},{x}", QUARTERS),
        ("Year,Month,value", "{d.year},{d:%B},{x}", DATES),
        ("Year,Period,value", "{d.year},M{d:%m},{x}", DATES),
        ("yyyy,mm,value", "{d.year},{d.month},{x}", DATES),
        (
            "season,yr,value",
            lambda i, d, x: f"{'DJFMAMJJASONDJ'[d.month - 1 : d.month + 2]},{d.year},{x}",
            DATES,
        ),
        ("year,period,value", "{d.year},{d.quarter},{x}", QUARTERS),
        ("day,month,year,value", "{d.day},{d.month},{d.year},{x}", DAYS),
        ("date,time,value", "{d:%F},{d:%T},{x}", HOURS),
        ("date,hour,value", "{d:%F},{d.hour},{x}", HOURS),
        ("released,date,value", "2024-01-05,{d:%F},{x}", DATES),
        ("month,value", "{d:%Y%m},{x}", DATES),
        ("day,value", "{d:%b %d},{x}", pd.date_range("2020-01-20", periods=30)),
        ("obs,value", "{i},{x}", DATES),
        ("when,value", "{d:%Y%m},{x}", DATES),
    ],
)
def test_time_in_other_columns(read, header, form, dates):
    text = rows(form, header, dates)
    for content in (text, newest_first(text)):
        assert read(content).frame.to_dict("list") == {"value": X.tolist()}


def test_hour_repeated_when_the_clocks_go_back(read):
    hours = pd.date_range("2020-10-24 20:00", periods=30, freq="30min", tz="Europe/Paris")
    assert read(pd.Series(X, hours).to_csv()).frame["0"].tolist() == X.tolist()


def test_year_given_on_its_first_row_alone(read):
    text = rows(
        lambda i, d, x: f"{d.year if d.quarter == 1 else ''},Q{d.quarter},{x}", "Year,,v", QUARTERS
    )
    assert read(text).frame["v"].tolist() == X.tolist()


@pytest.mark.parametrize("form", ["{x}", "{d:%F},{x}", "{i},{x}"])
@pytest.mark.parametrize(
    "whole",
    [
        np.random.default_rng(2).integers(1990, 2020, 30),
        np.random.default_rng(2).permutation(30) + 1,
        np.arange(30) ** 2 + 1900,
        np.arange(30) % 12 + 1,
    ],
)
def test_whole_numbers_are_values(read, form, whole):
    lines = [form.format(i=i, d=DATES[i], x=x) for i, x in enumerate(whole)]
    header = "date," * ("," in form) + "count"
    for content in (lines, [header, *lines]):
        assert read("\n".join(content)).frame.iloc[:, 0].tolist() == whole.tolist()


@pytest.mark.parametrize("first", [1, 1990])
def test_only_column_may_rise_by_one(read, first):
    whole = list(range(first, first + 10))
    assert read("\n".join(map(str, whole))).frame["1"].tolist() == whole


@pytest.mark.parametrize("form", ["{x:,.2f}", "{x:.3f},", "{i},{x:.2f}", "{i} {x:.2f}"])
@pytest.mark.parametrize("level", [150, 1150])
def test_prices_that_look_like_thousands_or_like_two_columns(read, form, level):
    prices = (level + X / 100).round(2)
    text = "\n".join(form.format(i=i, x=x) for i, x in enumerate(prices, 1))
    assert read(text).frame.to_numpy().T.tolist() == [prices.tolist()]


YAHOO = rows("{d:%F},1.5,{x},{i}{i}07", "Date,Open,Adj Close,Volume")


@pytest.mark.parametrize("name", ["Adj Close", "adj close", " ADJ_CLOSE ", "AdjClose", "3"])
def test_column_in_any_case_and_spacing(read, name):
    assert read(YAHOO, [name]).frame.to_dict("list") == {"Adj Close": X.tolist()}


def test_column_named_in_another_code_page(read):
    assert read(FORMS["cp1251"], ["Цена"]).frame.iloc[:, 0].tolist() == X.tolist()


def test_header_of_three_rows(read):
    text = rows("{d:%F},{x},2.5", "Price,Close,High\nTicker,ABC,ABC\nDate,,")
    assert read(text, ["Close"]).frame["Close"].tolist() == X.tolist()


def test_every_column_of_values(read):
    text = rows("{i},{d.year},{d:%F},ABC,{x},{i}{i}.5", ",year,date,ticker,a,b")
    frame = read(text, every=True).frame
    assert list(frame) == ["a", "b"]
    assert frame["a"].tolist() == X.tolist()


def test_columns_that_pandas_numbers(read):
    text = pd.DataFrame(np.column_stack([X, -X])).to_csv(index=False)
    assert read(text, every=True).frame.to_dict("list") == {"0": list(X), "1": list(-X)}


def test_lines_are_counted_across_blocks_and_wrapped_cells(read, monkeypatch):
    monkeypatch.setattr(table, "_BLOCK_CELLS", 16)
    monkeypatch.setattr(shapes, "BLOCK_ROWS", 7)
    frame = read(rows('{d:%F},{x},"see\nbelow"', "date,value,note")).frame
    assert frame["value"].to_dict() == dict(zip(range(2, 62, 2), X, strict=True))


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_every_float_is_read_exactly(floats):
    for decimal, mark in (("point", "."), ("comma", ",")):
        cells = np.array([repr(x).replace(".", mark) for x in floats], np.dtypes.StringDType())
        assert read_numbers(cells, decimal).values.tolist() == floats


def test_more_columns_than_a_spreadsheet_holds(read):
    cells = np.random.default_rng(0).normal(size=(3, 16_385)).round(6)
    text = "\n".join(",".join(map(str, row)) for row in cells.tolist())
    np.testing.assert_array_equal(read(text, ["16385"]).frame["16385"], cells[:, -1])


@pytest.mark.parametrize("last", ["7", "7*"])
def test_a_point_may_end_a_number(read, last):
    assert read(f"v\n5.\n-2.\n1.e2\n{last}\n").frame["v"].tolist() == [5, -2, 100, 7]


def test_a_wide_table_is_judged_from_a_sample_and_then_held_to_it(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "_SAMPLE_CELLS", 1)
    frame = pd.DataFrame(np.random.default_rng(2).normal(size=(200, 3)), columns=[*"abc"])
    frame.loc[:190, "b"] = np.nan
    frame.to_csv(path := tmp_path / "wide.csv", index=False)
    np.testing.assert_array_equal(read_series(path, Selection(every=True))[0], frame)
    frame.astype(object).replace(frame.c[101], "oops").to_csv(path, index=False)
    with pytest.raises(ValueError, match="line 103: 'oops'"):
        read_series(path, Selection(every=True))
