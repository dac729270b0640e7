"""The command on long and wide panels, other formats, differences and gaps."""

import gzip
import io
import json
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import acf

from exacttables.analysis.files import source
from exacttables.analysis.files.series import Selection, read_series

MONTHS = pd.date_range("2020-01-01", periods=24, freq="MS", name="date")
WIDE = pd.DataFrame(np.random.RandomState(0).normal(size=(24, 3)).round(3), MONTHS, [*"ABC"])
LONG = WIDE.reset_index().melt("date", var_name="kind", value_name="y")[["kind", "date", "y"]]
A = WIDE["A"]


@pytest.fixture
def write(tmp_path):
    def save(content):
        content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        (path := tmp_path / "data").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return path

    return save


@pytest.fixture
def run(cli, write):
    return lambda content, *flags: cli("test", write(content), "--format", "json", *flags)


def assert_tested(outcome, expected):
    """Check the labels, n and the autocorrelations against statsmodels. Return the messages."""
    status, output, messages = outcome
    assert status == 0, messages
    records = pd.DataFrame(json.loads(output)).query("test == 'autocorrelation'")
    assert list(records.column.unique()) == list(expected)
    for name, own in records.groupby("column"):
        x = np.asarray(expected[name], float)
        assert set(own.n) == {np.isfinite(x).sum()}
        peer = acf(x, nlags=len(own), missing="conservative")[1:]
        assert_allclose(own.statistic, peer, atol=1e-12)
    return messages


def refusal(outcome):
    status, output, message = outcome
    assert (status, output, message.count("\n")) == (1, "", 1)
    return message


APART = LONG.assign(date=pd.date_range("2020-01-01", periods=72, freq="MS"))
LONG_FORMS = {
    "by series": LONG,
    "by date": LONG.sort_values(["date", "kind"]),
    "newest first": LONG.sort_values(["kind", "date"], ascending=[True, False]),
    "years": LONG.assign(date=np.tile(np.arange(1990, 2014), 3)).rename(columns={"date": "year"}),
    "dates apart": APART.rename(columns={"kind": "ticker"}),
    "dates apart, falling": LONG.assign(date=APART.date.to_numpy().reshape(3, -1)[::-1].ravel()),
    "counter": LONG.assign(date=np.tile(np.arange(24), 3)).set_axis(
        ["unique_id", "ds", "y"], axis=1
    ),
    "no dates": LONG[["kind", "y"]].rename(columns={"kind": "id"}),
}


@pytest.mark.parametrize("form", LONG_FORMS)
def test_long_table(run, form):
    table = LONG_FORMS[form]
    message = refusal(run(table))
    assert f"--by {table.columns[0]}" in message
    assert "--order" not in message
    assert_tested(run(table, "--by", table.columns[0]), WIDE)


def test_numbers_as_ids_and_several_values(run):
    table = LONG.assign(kind=np.repeat([7, 8, 9], 24), z=LONG.y**2)
    assert "--by kind" in refusal(run(table))
    expected = {f"{i} {v}": table[table.kind == i][v] for i in (7, 8, 9) for v in "yz"}
    assert_tested(run(table, "--by", "kind", "--all-columns"), expected)


def test_id_in_two_columns(run):
    table = pd.concat([LONG.assign(part="p"), LONG.assign(part="q", y=LONG.y**2)])
    assert "--by kind --by part" in refusal(run(table))
    assert "--order" not in refusal(run(table, "--by", "kind"))
    expected = {f"{k} {p}": WIDE[k] ** power for p, power in (("p", 1), ("q", 2)) for k in "ABC"}
    assert_tested(run(table, "--by", "kind", "--by", "part"), expected)


def test_labels_stay_text(run):
    labels = {"A": "ND", "B": "None", "C": "Total"}
    table = LONG.assign(kind=LONG.kind.map(labels))
    assert "--by kind" in refusal(run(table[24:]))
    assert_tested(run(table, "--by", "kind"), WIDE.rename(columns=labels))


def test_eras_of_one_series_draw_a_note(run):
    assert "--by kind" in assert_tested(run(APART), {"y": LONG.y})


def test_shuffled_long_table(run):
    table = LONG.sample(frac=1, random_state=0)
    assert "--by kind" in refusal(run(table))
    assert_tested(run(table, "--by", "kind", "--order", "by-date"), WIDE[table.kind.unique()])


def test_many_series_get_what_each_gets_alone(run):
    values = np.random.RandomState(1).normal(size=(40, 30)).round(3)
    values[:15, 20:], values[:, 3], values[3:, 7] = np.nan, 2.5, np.nan
    frame = pd.DataFrame(values).add_prefix("s")
    outcome = run(frame, "--all-columns", "--kind", "returns")
    messages = assert_tested(
        outcome, {k: x.dropna() for k, x in frame.drop(columns=["s3", "s7"]).items()}
    )
    assert "Skipped column 's3': the series is constant" in messages
    assert "Skipped column 's7': the series is too short" in messages
    together = pd.DataFrame(json.loads(outcome[1])).set_index("column")
    for name in ("s5", "s25"):
        alone = pd.DataFrame(json.loads(run(frame, "--column", name, "--kind", "returns")[1]))
        assert_allclose(together.pvalue[name], alone.pvalue, rtol=1e-6)
        assert together.decides[name].tolist() == alone.decides.tolist()


def test_joint_test_lines_a_long_table_up_by_date(run):
    flags = "--joint", "--method", "asymptotic"
    assert run(LONG[2:], "--by", "kind", *flags)[1] == run(WIDE[2:], *flags)[1] != ""


@pytest.mark.parametrize("spell", ["{}", "X{}", "{0} [YR{0}]", "{}-12-31", "1/1/{}"])
@pytest.mark.parametrize("step", [1, -1])
def test_series_along_rows(run, spell, step):
    table = WIDE.set_axis([spell.format(1990 + i) for i in range(24)])[::step].T
    text = "Source,A survey\n\n" + table.reset_index(names="Country").to_csv(index=False)
    assert "--rows" in refusal(run(text))
    assert "from 1990 to 2013, yearly" in assert_tested(run(text, "--rows"), WIDE)
    assert_tested(run(text, "--rows", "--column", "b"), WIDE[["B"]])


def test_rows_without_dates(run):
    assert_tested(run(WIDE.T.to_csv(header=False), "--rows"), WIDE)


def test_coordinates_are_no_part_of_a_label(run):
    table = WIDE.set_axis(MONTHS.strftime("%m/%d/%y")).T
    places = {"State": ["", "North", "North"], "Country": [*"XXY"], "Lat": [1.5, -2.25, 40.0]}
    table = pd.concat([pd.DataFrame(places, table.index), table], axis=1)
    assert_tested(run(table, "--rows"), WIDE.set_axis(["X", "North X", "North Y"], axis=1))


def test_workbook_of_eurostat(run):
    rows = [["Dataset:", "Prices"], [], ["TIME", *(c for i in range(25) for c in (1990 + i, None))]]
    rows += [["GEO (Labels)"]]
    rows += [[k, *(c for x in WIDE[k] for c in (x, "p" if x > 1 else None)), ":"] for k in "ABC"]
    rows += [[], ["Special value"], [":", "not available"], ["Flags:"], ["p", "provisional"]]
    pd.DataFrame(map(dict, map(enumerate, rows))).to_excel(
        file := io.BytesIO(), header=False, index=False
    )
    assert "--rows" in refusal(run(file.getvalue()))
    assert "1990 to 2014, yearly" in assert_tested(run(file.getvalue(), "--rows"), WIDE)


def test_grid_with_a_header_on_each_page(run):
    header = "Year " + " ".join(MONTHS[:12].strftime("%b"))
    years = enumerate(LONG.y.to_numpy().reshape(-1, 12).tolist(), 2000)
    lines = [f"\n{header}\n" * (y % 3 == 2) + " ".join(map(str, [y, *row])) for y, row in years]
    assert_tested(run("\n".join(lines)), {"Jan to Dec": LONG.y})


@pytest.mark.parametrize("corner", ["unit,geo\\TIME_PERIOD", "unit,geo"])
def test_eurostat(run, corner):
    flag, last = (" p", ": c") if "\\" in corner else ("", "")
    lines = ["\t".join([corner, *(f"{1990 + i} " for i in range(25))])]
    lines += ["\t".join([f"PC,{k}", *(f"{x}{flag}" for x in WIDE[k]), last]) for k in "ABC"]
    assert "--rows" in refusal(run("\n".join(lines)))
    assert_tested(run("\n".join(lines), "--rows"), WIDE.add_prefix("PC,"))


@pytest.mark.parametrize("names", [list(MONTHS[:12].strftime("%b")), ["Q1", "Q2", "Q3", "Q4"]])
@pytest.mark.parametrize("step", [1, -1])
def test_grid_of_years_and_seasons(run, names, step):
    grid = pd.DataFrame(LONG.y.to_numpy().reshape(-1, len(names)), columns=names)
    grid.insert(0, "Year", 2000 + grid.index)
    grid = grid.assign(Annual=grid[names].mean(axis=1))[::step]
    assert "left out 'Annual'" in assert_tested(run(grid), {f"{names[0]} to {names[-1]}": LONG.y})
    assert_tested(run(grid, "--column", names[1]), grid[[names[1]]][::step])


def test_stacked_headers(run):
    body = WIDE.to_csv(header=False)
    text = ",Ratio or,Ratio,Bond\nDate,Ratio,Yield,Yield\n" + body
    assert "'Ratio or Ratio', 'Ratio Yield'" in refusal(run(text, "--column", "ratio"))
    assert_tested(run(text, "--column", "ratio yield"), {"Ratio Yield": WIDE.B})
    assert_tested(run(text, "--column", "bond"), {"Bond Yield": WIDE.C})
    text = f"Price,Close,Close,Open\nTicker,X,Y,Y\nDate,,,\n{body}"
    expected = WIDE.set_axis(["Close X", "Close Y", "Open Y"], axis=1)
    assert_tested(run(text, "--all-columns"), expected)


def test_merged_cells_in_a_header(run):
    table = WIDE.assign(D=A**2)
    text = f",Close,,Open,\nDate,X,Y,X,Y\n{table.to_csv(header=False)}"
    expected = table.set_axis(["Close X", "Close Y", "Open X", "Open Y"], axis=1)
    assert_tested(run(text, "--all-columns"), expected)


def test_mixed_frequencies(run):
    lines = ['"Title","Rate"', '"Release date","17-01-2024"', '"2020","1.5"', '"2021","2.5"']
    lines += [f'"{2020 + i // 4} Q{i % 4 + 1}","{i}.5"' for i in range(8)]
    lines += [f'"{date:%Y %b}","{x}"' for date, x in A.items()]
    assert "mixes frequencies" in assert_tested(run("\n".join(lines)), {"Rate": A})


def test_rules_of_dashes(run):
    rows = "".join(f"{1990 + i} {x:8}\n" for i, x in enumerate(A))
    assert_tested(run(f"Index\n=====\n\nYear Value\n----------\n{rows}----------\n"), {"Value": A})


@pytest.mark.parametrize("code", [-9.99, -1, 999.9])
def test_repeated_code_is_noted(run, code):
    assert f"--missing={code}" in run(pd.DataFrame({"v": [*A.abs(), code, code]}))[2]
    assert "--missing" not in run(pd.DataFrame({"v": A}))[2]


def archive(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return file.getvalue()


def stata(version):
    LONG.to_stata(file := io.BytesIO(), convert_dates={"date": "tm"}, version=version)
    return file.getvalue()


FORMATS = {
    "gzip": lambda: gzip.compress(LONG.to_csv().encode()),
    "zip": lambda: archive(data=LONG.to_csv(), Metadata_Country="a,b"),
    "Parquet": lambda: LONG.set_index(["kind", "date"]).to_parquet(),
    "Stata 114": lambda: stata(114),
    "Stata 118": lambda: stata(118),
}


@pytest.mark.parametrize("name", FORMATS)
def test_format(run, monkeypatch, name):
    content = FORMATS[name]()
    assert "from 2020-01 to 2021-12, monthly" in assert_tested(run(content, "--by", "kind"), WIDE)
    assert "damaged" in refusal(run(content[: len(content) // 2]))
    monkeypatch.setattr(source, "MOST_LINES", 50)
    assert "beyond the limit" in refusal(run(content))


def test_unpacked_size_is_limited(run, monkeypatch):
    monkeypatch.setattr(source, "MOST_BYTES", 50_000)
    text, frame = b"1.5\n" * 50_000, pd.DataFrame({"v": np.ones(50_000)})
    for content in (gzip.compress(text), archive(data=text), frame.to_parquet()):
        assert len(content) < 50_000
        assert "beyond the limit" in refusal(run(content))


def test_archive_of_several_tables(run):
    assert "'a', 'b'" in refusal(run(archive(a="1", b="2")))


def test_parquet_without_its_library(run, monkeypatch):
    content = LONG.to_parquet()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "pip install pyarrow" in refusal(run(content))


def test_difference(run):
    table = pd.DataFrame({"v": 100 + np.arange(24) + A.to_numpy()})
    assert "--difference" in (caution := run(table)[2])
    assert "price levels" not in caution
    assert_tested(run(table, "--difference"), {"v": np.diff(table.v)})
    assert "leave out --difference" in refusal(run(table, "--difference", "--kind", "prices"))
    line = pd.DataFrame({"v": 1e9 + 0.1 * np.arange(24)})
    assert "constant" in refusal(run(line, "--column", "v", "--difference"))
    steps = np.sign(A.to_numpy())
    high = pd.DataFrame({"v": 1e13 + steps.cumsum()})
    assert_tested(run(high, "--column", "v", "--difference"), {"v": steps[1:]})


def test_a_joint_test_takes_differences_before_it_drops_rows(run):
    gapped = WIDE.assign(A=A.mask(A.index.month == 5))
    changes = (gapped - gapped.ffill().shift()).dropna()
    found, expected = (
        json.loads(run(table.reset_index(), "--joint", "--nan-policy", "omit", *flags)[1])[0]
        for table, flags in ((gapped, ["--difference"]), (changes, []))
    )
    assert (found["n"], found["pvalue"]) == pytest.approx((21, expected["pvalue"]), abs=1e-9)


GAPPY = A.mask(np.isin(np.arange(24), [4, 5, 13]))


@pytest.mark.parametrize("table", [GAPPY.reset_index(), GAPPY.dropna().reset_index()[::-1]])
def test_gaps_stay_in_place(run, table):
    outcome = run(table, "--nan-policy", "keep")
    assert_tested(outcome, {"A": GAPPY})
    assert {record["method"] for record in json.loads(outcome[1])} == {"simulation"}
    assert_tested(run(table, "--nan-policy", "omit"), {"A": GAPPY.dropna()})
    assert_tested(run(table, "--nan-policy", "keep", "--difference"), {"A": GAPPY.diff()})
    prices = table.assign(A=np.exp(table.A))
    outcome = run(prices, "--nan-policy", "keep", "--kind", "prices", "--robust")
    assert "sum of autocorrelations" in assert_tested(outcome, {"A": GAPPY.diff()})


def test_gaps_in_a_long_table(run):
    table = LONG.drop([4, 5, 13])
    assert_tested(run(table, "--by", "kind", "--nan-policy", "keep"), WIDE.assign(A=GAPPY))
    assert "no row: 3" in assert_tested(run(table, "--by", "kind"), {**WIDE, "A": GAPPY.dropna()})
    assert "cannot keep" in refusal(run(table, "--by", "kind", "--nan-policy", "keep", "--joint"))


def test_each_series_keeps_its_own_calendar(run):
    table = LONG.drop([4, 5, 13])
    table.loc[table.kind == "B", "date"] = pd.date_range("2020-01-01", periods=24, freq="QS")
    assert_tested(run(table, "--by", "kind", "--nan-policy", "keep"), WIDE.assign(A=GAPPY))


def test_weekends_and_holidays_are_not_gaps(run):
    table = pd.DataFrame(
        {"date": pd.bdate_range("2020-12-10", periods=25).delete(11), "A": A.to_numpy()}
    )
    assert "trading days" in assert_tested(run(table, "--nan-policy", "keep"), {"A": A})


@pytest.mark.parametrize(
    ("header", "spell", "step", "span", "period"),
    [
        ("date", "{0:%m/%d/%Y}".format, "MS", "2019-01 to 2021-06, monthly", 12),
        ("date", "{0:%d/%m/%Y}".format, "MS", "2019-01 to 2021-06, monthly", 12),
        ("date", "{0:%Y%m}".format, "MS", "2019-01 to 2021-06, monthly", 12),
        ("date", "{0:%Y.%m}".format, "MS", "2019-01 to 2021-06, monthly", 12),
        ("date", lambda d: f"{d.year + (d.month - 1) / 12:.2f}", "MS", "2021-06, monthly", 12),
        ("date", lambda d: f"{d.year + (d.month - 0.5) / 12:.4f}", "MS", "2021-06, monthly", 12),
        ("year,month", "{0:%Y,%b}".format, "MS", "2019-01 to 2021-06, monthly", 12),
        ("year,quarter", "{0.year},{0.quarter}".format, "QS", "2019Q1 to 2026Q2, quarterly", 4),
        ("date", "{0.year}Q{0.quarter}".format, "QS", "2019Q1 to 2026Q2, quarterly", 4),
        ("date", lambda d: f"{d.year}H{1 + d.month // 7}", "6MS", "half-yearly", 2),
        ("year", "{0.year}".format, "YS", "2019 to 2048, yearly", None),
        ("date", lambda d: f"{d + pd.Timedelta(weeks=90):%G-W%V}", "W", "weekly", 52),
        ("date", "{0:%Y%m%d}".format, "D", "2019-01-01 to 2019-01-30, daily", 7),
        ("year,month,day", "{0:%Y,%m,%d}".format, "D", "2019-01-01 to 2019-01-30, daily", 7),
        ("date", lambda d: 43_465 + d.day, "D", "2019-01-01 to 2019-01-30, daily", 7),
        ("date,time", "{0:%F,%T}".format, "h", "to 2019-01-02 05:00:00, hourly", 24),
        ("date,hour", "{0:%F},{0.hour}".format, "h", "to 2019-01-02 05:00:00, hourly", 24),
        ("time", lambda d: int(d.timestamp()), "h", "to 2019-01-02 05:00:00, hourly", 24),
    ],
)
def test_calendar(write, header, spell, step, span, period):
    dates = pd.date_range("2019-01-01", periods=30, freq=step)
    values = LONG.y[:30].mask(np.arange(30) == 7)
    rows = [f"{spell(d)},{x}" for d, x in zip(dates, values, strict=True) if not np.isnan(x)]
    found = read_series(write("\n".join([f"{header},y", *rows])), Selection(["y"]), None, "keep")
    np.testing.assert_array_equal(found.frame.y, values.dropna())
    np.testing.assert_array_equal(found.timeline.positions, np.flatnonzero(values.notna()))
    assert found.timeline.period == period
    assert span in found.notes[-1]
