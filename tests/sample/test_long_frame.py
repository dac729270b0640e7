import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import exacttables as et

WIDE = pd.DataFrame(
    np.random.RandomState(0).normal(size=(60, 3)),
    pd.date_range("2001-01-01", periods=60, freq="MS", name="date"),
    pd.Index(["b", "a", "c"], name="id"),
)
WIDE.iloc[:10, 1] = WIDE.iloc[30, 2] = np.nan
LONG = WIDE.melt(ignore_index=False, value_name="y").dropna().reset_index()
SHUFFLED = LONG.sample(frac=1, random_state=0)
NAMES = {"value": "y", "time": "date", "by": "id"}


def pvalues(x, **names):
    return et.check(x, **names).to_frame().pvalue.to_dict()


@pytest.mark.parametrize(
    "frame",
    [
        SHUFFLED,
        SHUFFLED.set_index(["id", "date"]),
        SHUFFLED.assign(date=SHUFFLED.date.dt.strftime("%Y-%m")),
        SHUFFLED.assign(date=SHUFFLED.date.dt.strftime("%d/%m/%Y")),
        SHUFFLED.assign(date=SHUFFLED.date.dt.strftime("%m/%d/%Y")),
        SHUFFLED.assign(date=SHUFFLED.date.dt.strftime("%Y%m").astype(int)),
        SHUFFLED.assign(date=SHUFFLED.date.dt.to_period("M")),
        SHUFFLED.assign(date=SHUFFLED.date.dt.tz_localize("Asia/Tokyo")),
        SHUFFLED.astype({"id": "category", "y": "Float64"}),
        pl.from_pandas(SHUFFLED),
        pa.Table.from_pandas(SHUFFLED),
    ],
)
def test_a_long_frame_is_checked_as_the_wide_one(frame):
    assert pvalues(frame, **NAMES) == pytest.approx(pvalues(WIDE), rel=1e-6, abs=0)


def test_names_may_be_left_out():
    expected = pvalues(WIDE)
    assert pvalues(SHUFFLED, time="date", by="id") == pytest.approx(expected, rel=1e-6, abs=0)
    assert pvalues(LONG.set_index("date"), by="id") == pytest.approx(expected, rel=1e-6, abs=0)
    assert pvalues(WIDE.reset_index()[::-1], time="date") == pytest.approx(
        expected, rel=1e-6, abs=0
    )
    assert pvalues(pl.from_pandas(WIDE.reset_index())) == pytest.approx(expected, abs=0, rel=1e-6)
    assert et.check(WIDE, value="b").pvalue == pytest.approx(expected["b"], rel=1e-9, abs=0)
    undated = pvalues(LONG.drop(columns="date"), by="id")
    assert undated["c"] == pytest.approx(
        et.check(WIDE.c.dropna().to_numpy()).pvalue, rel=1e-6, abs=0
    )


def test_several_columns_may_name_a_series():
    report = et.check(LONG.assign(shop=1), value="y", time="date", by=["shop", "id"])
    assert report.series == ((1, "b"), (1, "a"), (1, "c"))


@pytest.mark.parametrize(
    ("frame", "names", "message"),
    [
        (LONG, {**NAMES, "by": "ticker"}, "by='ticker' is not a column of x, which has 'date'"),
        (LONG, {"value": "y", "time": "date"}, "is repeated.*with by"),
        (LONG.assign(z=0), {"by": "id"}, "name the column to test with value"),
        (LONG, {**NAMES, "by": "y"}, "different columns"),
        (pd.concat([LONG, LONG[:1]]), NAMES, "series 'b' has more than one row at time 2001"),
        (LONG.assign(date=LONG.date.dt.strftime("wave %y%m")), NAMES, "dates or numbers"),
        (LONG.assign(id=LONG.id.mask(LONG.index == 3)), NAMES, "no value at position 3"),
        (LONG.assign(y="text"), NAMES, "column 'y'"),
        (LONG.to_numpy(), NAMES, "must be a frame"),
        (pd.DataFrame(dict.fromkeys(NAMES.values(), range(20_000))), NAMES, "too short"),
    ],
)
def test_faults_are_named(frame, names, message):
    with pytest.raises((ValueError, TypeError), match=message):
        et.check(frame, **names)
