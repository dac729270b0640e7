"""Every container gives the statistics that statsmodels finds in the plain numbers."""

import subprocess
import sys
from decimal import Decimal

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.stattools import acf

import exacttables as et
from exacttables import _conversion

WHOLE = np.random.RandomState(0).randint(-100, 100, (2, 40))
A, B = WHOLE.tolist()
DAYS = pd.date_range("2020-01-01", periods=40)
MASKED = np.ma.masked_equal([-999.0, *A, -999.0], -999)


class Converts:
    def __array__(self, dtype=None, copy=None):
        return MASKED


class Slices:
    def __array__(self, dtype=None, copy=None):
        return MASKED.data

    def __getitem__(self, key):
        return MASKED[key]


SERIES = {
    "polars": pl.Series(A),
    "polars nulls": pl.Series([None, *A], dtype=pl.Int8),
    "polars float32": pl.Series([*A, None], dtype=pl.Float32),
    "polars decimals": pl.Series([None, *map(Decimal, A)]),
    "arrow nulls": pa.array([None, *A]),
    "arrow chunks": pa.chunked_array([[None, *A[:7]], A[7:]], pa.float32()),
    "arrow decimals": pa.array([None, *map(Decimal, A)]),
    "arrow dictionary": pa.chunked_array([pa.array([None, *A]).dictionary_encode()]),
    "Variable": xr.Variable("time", A),
    "dask": da.from_array(MASKED, chunks=10),
    "dask in xarray": xr.DataArray(da.from_array(MASKED, chunks=10)),
    "converts": Converts(),
    "slices": Slices(),
}
COLUMNS = {"a": [*A, None], "b": [None, *map(Decimal, B)]}
TABLES = {
    "polars": pl.DataFrame(COLUMNS),
    "lazy": pl.LazyFrame(COLUMNS),
    "struct": pl.DataFrame(COLUMNS).to_struct(),
    "table": pa.table(COLUMNS),
    "batch": pa.record_batch(COLUMNS),
    "from pandas": pa.table(pd.DataFrame({"a": A, "b": B}, DAYS)),
    "pandas": pd.DataFrame(COLUMNS),
}


@pytest.mark.parametrize("form", SERIES)
def test_series(form):
    result = et.acf_test(SERIES[form], 3)
    assert result.n == 40
    assert_allclose(result.statistic, acf(A, nlags=3)[1:], rtol=1e-12)
    values = _conversion.real("exog", SERIES[form])
    assert_array_equal(values[~np.isnan(values)], A)


@pytest.mark.parametrize("form", TABLES)
def test_tables_keep_their_names(form):
    result = et.acf_test(TABLES[form], 3, axis="index")
    assert result.series == ("a", "b")
    assert_allclose(result.statistic.T, [acf(x, nlags=3)[1:] for x in WHOLE], rtol=1e-12)


# netCDF4's wheels warn on import that numpy's array has grown, which numpy itself silences.
@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
def test_a_netcdf_variable_keeps_its_mask(tmp_path):
    import netCDF4

    with netCDF4.Dataset(tmp_path / "x.nc", "w") as file:
        file.createDimension("time", MASKED.size)
        variable = file.createVariable("x", "f8", "time", fill_value=-999)
        variable[:] = MASKED
        expected = acf(A, nlags=3)[1:]
        assert_allclose(et.acf_test(variable, 3, axis="time").statistic, expected, rtol=1e-12)
        assert_allclose(et.acf_test([variable], 3, axis=1).statistic[:, 0], expected, rtol=1e-12)
        assert_array_equal(_conversion.real("exog", variable), MASKED.filled(np.nan))


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table])
@pytest.mark.parametrize(
    "column", [list(DAYS.date), list(DAYS.to_pydatetime()), [str(a) for a in A]]
)
def test_a_column_of_dates_or_text_is_refused(table, column):
    x = table({"day": column, "a": A})
    with pytest.raises(TypeError, match="column 'day' must hold real numbers"):
        et.white_noise_test(x)
    with pytest.raises(TypeError, match="exog must hold real numbers"):
        _conversion.real("exog", x)


@pytest.mark.parametrize("series", [pl.Series, pa.array, lambda x: pd.Series(x, dtype="Int64")])
def test_nulls_are_gaps_and_do_not_hide_rounding(series):
    with pytest.raises(ValueError, match="gap: a missing value at position 40"):
        et.acf_test(series([*A, None, *B]))
    with pytest.raises(ValueError, match=r"beyond 2\*\*53"):
        et.acf_test(series([None, *(a + 2**60 for a in A)]))


@pytest.mark.parametrize("series", [pl.Series, pa.array])
def test_float32_is_constant_at_its_own_precision(series):
    with pytest.raises(ValueError, match="constant but for rounding"):
        et.acf_test(series(np.float32(1 + 2**-23 * np.array([0, 1, 0, 0, 1]))))


def test_axis_by_name():
    expected = [acf(x, nlags=3)[1:] for x in WHOLE]
    for x, axis in (pd.DataFrame(WHOLE), "columns"), (xr.Variable(("id", "t"), WHOLE), "t"):
        assert_allclose(et.acf_test(x, 3, axis=axis).statistic.T, expected, rtol=1e-12)
    with pytest.raises(ValueError, match="or one of 'index', 'columns'; got 'time'"):
        et.acf_test(pd.DataFrame(WHOLE), axis="time")
    with pytest.raises(ValueError, match="or one of 'index'; got 'columns'"):
        et.acf_test(pd.Series(A), axis="columns")
    with pytest.raises(ValueError, match="x has no named axes; got 'index'"):
        et.acf_test(A, axis="index")


def test_plain_data_import_no_frame_library():
    code = (
        f"import sys, numpy, exacttables as et; et.acf_test({A}); et.acf_test(numpy.array({A}));"
        "print({'pandas', 'polars', 'pyarrow', 'xarray'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
