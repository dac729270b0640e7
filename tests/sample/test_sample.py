from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import exacttables as et

WHOLE = np.random.RandomState(0).randint(-100, 100, 40, dtype=np.int64)
CLEAN = WHOLE.astype(float)
DATES = pd.date_range("2020-01-01", periods=40)

SAME = {
    "list": WHOLE.tolist(),
    "tuple": tuple(CLEAN),
    "int8": WHOLE.astype(np.int8),
    "uint8": (WHOLE + 100).astype(np.uint8),
    "large integers": WHOLE + 2**52,
    "float16": WHOLE.astype(np.float16),
    "float32": WHOLE.astype(np.float32),
    "Decimal": [Decimal(value) for value in WHOLE.tolist()],
    "Series": pd.Series(CLEAN, DATES),
    "Int64": pd.Series([None, *WHOLE], dtype="Int64"),
    "Float32": pd.Series([*CLEAN, None], dtype="Float32"),
    "pandas array": pd.array([None, *WHOLE], dtype="Int64"),
    "objects": [None, *CLEAN, pd.NA],
    "masked": np.ma.masked_equal([999, *WHOLE, 999], 999),
    "masked infinity": np.ma.masked_invalid([np.inf, *CLEAN]),
    "DataArray": xr.DataArray(CLEAN, dims="time"),
    "missing ends": np.r_[np.nan, np.nan, CLEAN, np.nan],
    "large mean": 1e9 + CLEAN / 64,
    "larger mean": 1e12 + CLEAN / 64,
    "tiny": CLEAN * 1e-200,
    "huge": CLEAN * 1e200,
    "nearly overflowing": CLEAN * 1.7e306,
    "subnormal": CLEAN * 5e-324,
    "strided": np.repeat(CLEAN, 2)[::2],
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_answer_of_clean_floats(form):
    result = et.acf_test(SAME[form], 5)
    assert result.n == 40
    assert_allclose(result.pvalue, et.acf_test(CLEAN, 5).pvalue, rtol=1e-12)


def test_the_data_are_left_as_they_were():
    x = CLEAN.copy()
    et.acf_test(x)
    assert_array_equal(x, CLEAN)


def test_many_series_of_different_lengths_equal_each_alone():
    frame = pd.DataFrame(
        {"a": CLEAN, "b": pd.array(WHOLE**2, dtype="Int64"), "c": CLEAN[::-1]}, DATES
    )
    frame.iloc[:7, 1] = None
    frame.iloc[-3:, 2] = None
    array = xr.DataArray(frame.astype(float).T, dims=("name", "time"))
    for x, axis in ((frame, 0), (frame.astype(float).T, 1), (array, "time"), (array, -1)):
        result = et.acf_test(x, 4, axis=axis)
        assert result.series == ("a", "b", "c")
        assert result.n.tolist() == [40, 33, 37]
        alone = [et.acf_test(frame[name].dropna(), 4).pvalue for name in frame]
        assert_allclose(result.pvalue, np.transpose(alone), rtol=1e-12)


def test_omit_closes_a_gap():
    result = et.acf_test(np.insert(CLEAN, [5, 20], np.nan), 3, nan_policy="omit")
    assert result.n == 40
    assert_allclose(result.pvalue, et.acf_test(CLEAN, 3).pvalue, rtol=1e-12)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([], "empty"),
        (pd.DataFrame(), "empty"),
        ([1, 2, 3], "at least 4 observations, and it has 3"),
        ([np.nan] * 9, "and it has 0"),
        ([5] * 9, "constant at 5"),
        ([0.0] * 9, "constant at 0"),
        (np.diff(np.arange(200) * 0.1), "constant but for rounding"),
        (np.diff(np.log(100 * 1.01 ** np.arange(100))), "constant but for rounding"),
        (np.float32(1) + np.float32(2**-23) * np.float32([0, 1, 0, 0, 1]), "but for rounding"),
        (pd.Series(100 * 1.0001 ** np.arange(250)).pct_change(), "constant but for rounding"),
        (np.diff(np.linspace(0, 1, 10_000)), "constant but for rounding"),
        (
            list(np.ma.masked_equal([[1], [2], [9], [4], [5]], 9)),
            "gap: a missing value at position 2",
        ),
        ([1, 2, np.inf, 4, 5], "infinite value at position 2"),
        ([np.nan, 1, 2, np.nan, 4, 5], "gap: a missing value at position 3.*nan_policy='omit'"),
        (np.ma.masked_equal([1, 2, 9, 4, 5], 9), "gap: a missing value at position 2"),
        (pd.Series(CLEAN, DATES).mask(DATES.day == 9), r"position 8 \(2020-01-09"),
        (pd.DataFrame({"a": CLEAN, "flat": 1.0}), "series 'flat' is constant"),
        (WHOLE + 2**60, r"beyond 2\*\*53"),
        (np.ones((4, 4, 4)), "1 or 2 dimensions; got 3"),
        ([[1, 2], [3]], "different lengths"),
    ],
)
def test_bad_values(x, message):
    with pytest.raises(ValueError, match=message):
        et.acf_test(x)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (["1", "2", "3", "4"], "real numbers"),
        (CLEAN + 1j, "complex"),
        (pd.Series(DATES), "datetime"),
        (pd.DataFrame({"day": DATES, "a": CLEAN}), "column 'day'"),
        (pd.Series(["1", "3", "2", "5"]), "real numbers"),
        ("returns.csv", "got str"),
        (iter(CLEAN), "must be a list"),
        ({1, 2, 3, 4}, "got set"),
    ],
)
def test_bad_types(x, message):
    with pytest.raises(TypeError, match=message):
        et.acf_test(x)


def test_bad_options():
    with pytest.raises(ValueError, match="axis must be at most 0"):
        et.acf_test(CLEAN, axis=1)
    with pytest.raises(ValueError, match="nan_policy must be one of 'raise', 'omit'"):
        et.acf_test(CLEAN, nan_policy="propagate")
