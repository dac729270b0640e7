import math
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import exacttables as et

CALLS = [
    {"statistic": "frobenius"},
    {"statistic": "phi", "covariance": "diagonal"},
    {"statistic": "phi", "covariance": "spherical"},
    {"statistic": "john"},
    {"statistic": "john", "covariance": "spherical"},
    {"statistic": "hosking"},
    {"statistic": "li-mcleod"},
]
each_call = pytest.mark.parametrize("options", CALLS, ids=lambda call: "-".join(call.values()))


def noise(n=60, p=4, seed=0):
    return np.random.default_rng(seed).standard_normal((n, p))


def frame():
    return pd.DataFrame(noise(), pd.date_range("2020-01-01", periods=60), list("abcd"))


def assert_same(x, clean, rtol=1e-9, **options):
    ours, expected = (et.white_noise_test(data, 2, **options) for data in (x, clean))
    assert (ours.n, ours.name) == (expected.n, expected.name)
    assert_allclose([ours.statistic, ours.pvalue], [expected.statistic, expected.pvalue], rtol)


@pytest.mark.parametrize(
    ("n", "p", "options", "name"),
    [
        (100, 50, {}, "frobenius"),
        (100, 500, {}, "frobenius"),
        (100, 2, {}, "hosking"),
        (99, 2, {}, "frobenius"),
        (100, 3, {}, "frobenius"),
        (100, 2, {"lags": 5}, "frobenius"),
        (100, 5, {"lags": 3, "model_df": 1}, "hosking"),
        (50, 25, {"covariance": "diagonal"}, "phi"),
        (50, 24, {"covariance": "spherical"}, "frobenius"),
        (50, 25, {"covariance": "identity", "lags": 2}, "frobenius"),
    ],
)
def test_auto_names_its_choice(n, p, options, name):
    result = et.white_noise_test(noise(n, p), **options)
    assert result.name == name
    assert name in str(result)
    assert result.pvalue == et.white_noise_test(noise(n, p), statistic=name, **options).pvalue


def test_auto_avoids_a_singular_covariance():
    assert et.white_noise_test(noise(400, 1)[:, [0, 0]]).name == "frobenius"


def test_the_result_holds_one_test():
    result = et.white_noise_test(frame(), [1, 5])
    assert isinstance(result.pvalue, float)
    assert (result.n, result.lags, result.series) == (60, None, None)
    assert (result.alternative, result.method, result.is_bound) == ("greater", "asymptotic", False)
    assert result.asymptotic_pvalue == result.pvalue
    assert math.isnan(result.error)
    assert len(result.to_frame()) == 1
    assert "4 series" in str(result)
    assert "lags 1, 5" in str(result)


@each_call
@pytest.mark.parametrize("method", ["asymptotic", "simulation"])
def test_critical_values_agree_with_the_pvalue_after_pickling(options, method):
    result = et.white_noise_test(noise(), 2, method=method, replicates=199, **options)
    copy = pickle.loads(pickle.dumps(result))
    below, above = (copy.critical_values(result.pvalue + step)[1] for step in (-0.006, 0.006))
    assert above < result.statistic < below


@each_call
def test_dependence_is_found(options):
    x = noise(201, 6)
    assert et.white_noise_test(x[1:] + 0.8 * x[:-1], **options).pvalue < 1e-6


def test_the_default_finds_a_lead_between_series_of_small_scale():
    x = noise(201, 10)
    x[1:, 1] += 3 * x[:-1, 0]
    x[:, 2] *= 1e6
    assert et.white_noise_test(x).pvalue < 1e-6


@each_call
def test_scale_mean_and_type_make_no_difference(options):
    x = np.round(100 * noise())
    for variant in (x * 1e-200, x * 1e200, x + 1e9, x.astype(int), x.astype("float32"), x.tolist()):
        assert_same(variant, x, **options)
    assert_same(pd.DataFrame(x).astype("Int64"), x, **options)
    if options.get("covariance") != "spherical":
        assert_same(x * [1e-200, 1, -3, 1e200], x, **options)


def test_time_may_run_along_any_axis():
    expected = et.white_noise_test(noise()).statistic
    array = xr.DataArray(noise().T, dims=("asset", "time"))
    assert et.white_noise_test(array, axis="time").statistic == expected
    assert et.white_noise_test(frame().T, axis=1).statistic == expected


def test_one_series_is_a_matrix_of_one_column():
    assert_same(noise(60, 1)[:, 0], noise(60, 1))


def test_missing_ends_drop_whole_rows():
    x = noise()
    x[:3, 0] = x[-5:, 2] = np.nan
    assert_same(x, noise()[3:-5])
    assert_same(np.ma.masked_invalid(x), noise()[3:-5])


def test_a_gap_raises_unless_its_row_is_omitted():
    x = frame()
    x.iloc[7, 1] = x.iloc[20, 3] = np.nan
    with pytest.raises(ValueError, match=r"series 'b' has a gap.*position 7"):
        et.white_noise_test(x)
    assert_same(x, x.dropna(), nan_policy="omit")


def test_series_that_hardly_overlap_raise():
    x = frame()
    x.iloc[:30, 0] = x.iloc[35:, 1] = np.nan
    with pytest.raises(ValueError, match=r"at least 10 rows in which every.*has 5.*'a'"):
        et.white_noise_test(x)


@pytest.mark.parametrize(
    "x",
    [
        frame().T,
        frame().to_period("D").T,
        frame().rename(index=lambda day: f"{day:%Y-%m-%d}").T,
        xr.DataArray(frame().T),
        xr.DataArray(noise().T, dims=("asset", "time")),
    ],
)
def test_labels_that_show_a_transposed_matrix_warn(x):
    tall = (
        xr.concat([x, x**2, x**3], x.dims[0]) if hasattr(x, "dims") else pd.concat([x, x**2, x**3])
    )
    with pytest.warns(UserWarning, match="looks transposed") as caught:
        et.white_noise_test(tall)
    assert caught[0].filename == __file__


def test_a_wide_matrix_alone_does_not_warn(recwarn):
    days = pd.date_range("2020-01-01", periods=60)
    x = noise(12, 60)
    for data in (x, pd.DataFrame(x), pd.DataFrame(x, days[:12], days), xr.DataArray(x)):
        et.white_noise_test(data)
    assert not recwarn


@pytest.mark.parametrize("statistic", ["hosking", "li-mcleod"])
def test_the_classical_tests_warn_or_raise_in_high_dimensions(statistic):
    with pytest.warns(UserWarning, match="p/n is above 0.1.*50/100.*'frobenius'"):
        et.white_noise_test(noise(100, 50), statistic=statistic)
    with pytest.raises(ValueError, match=r"singular: 20 series need 21 rows.*'frobenius'"):
        et.white_noise_test(noise(20, 20), statistic=statistic)
    with pytest.raises(ValueError, match=r"singular: series 'total' is a combination"):
        et.white_noise_test(frame().assign(total=lambda x: x.a + x.c + 1), statistic=statistic)


def test_phi_doubts_a_unit_variance_that_the_data_deny():
    options = {"statistic": "phi", "covariance": "identity"}
    with pytest.warns(UserWarning, match="theirs is 0.0.*'spherical'"):
        result = et.white_noise_test(noise(20, 400) / 100, 2, **options)
    assert math.isfinite(result.statistic)
    with pytest.raises(ValueError, match="'spherical'"):
        et.white_noise_test(noise() * 1e200, **options)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (frame().assign(c=2.5), {}, "series 'c' is constant"),
        (frame().assign(d=np.nan), {}, "series 'd' is too short"),
        (noise(9), {}, "at least 10 rows"),
        (noise(), {"lags": 0}, "lags must be at least 1"),
        (noise(), {"lags": 60}, "less than n"),
        (noise(), {"lags": 30}, "at least 61 rows for lag 30"),
        (noise(), {"lags": [30], "statistic": "phi", "covariance": "diagonal"}, "at least 61"),
        (noise(), {"lags": 10, "statistic": "john"}, "at least 65 rows"),
        (noise(), {"lags": [1, 3], "statistic": "john"}, "cannot skip"),
        (noise(), {"statistic": "phi"}, "not valid for covariance='general'"),
        (noise(), {"statistic": "box"}, "statistic must be one of"),
        (noise(), {"covariance": "full"}, "covariance must be one of"),
        (noise(), {"method": "table"}, "cannot serve"),
        (noise(), {"method": "exact"}, "method must be one of"),
        (noise(), {"replicates": 0}, "replicates must be at least 1"),
        (noise(), {"lags": 2, "model_df": 2}, "every lag from 1 to at least 3"),
        (noise(), {"lags": [2, 3], "model_df": 1}, "every lag from 1"),
        (noise(), {"lags": 3, "model_df": 1, "statistic": "john"}, "no correction"),
        (noise(), {"lags": 3, "model_df": 1, "method": "simulation"}, "residuals"),
        (noise() + 1e9 * (np.arange(60) == 7)[:, None], {}, "outlier.*position 7"),
        (1.0 * (np.arange(60) % 40 == 7), {"demean": False}, "only two rows"),
    ],
)
def test_bad_input_is_named(x, options, message):
    with pytest.raises(ValueError, match=message):
        et.white_noise_test(x, **options)


def test_simulation_is_repeatable_and_follows_rng():
    def simulate(**options):
        return et.white_noise_test(noise(), method="simulation", replicates=999, **options)

    result = simulate()
    assert result.method == "simulation"
    assert result.asymptotic_pvalue == et.white_noise_test(noise()).pvalue
    assert abs(result.pvalue - result.asymptotic_pvalue) < result.error < 0.05
    assert result.pvalue == simulate().pvalue
    assert simulate(rng=1).pvalue == simulate(rng=np.random.default_rng(1)).pvalue
    assert len({simulate(rng=seed).pvalue for seed in range(3)}) > 1


@pytest.mark.parametrize("options", CALLS[2:6], ids=lambda call: "-".join(call.values()))
def test_simulation_is_exact_where_the_limit_is_not(options):
    """Skewed, correlated and unequal series, too many for the classical tests."""

    def pvalue(seed):
        x = np.exp(noise(16, 8, seed).cumsum(axis=1) / 3)
        return et.white_noise_test(x, method="simulation", replicates=9, rng=seed, **options).pvalue

    counts = np.bincount([round(10 * pvalue(seed)) - 1 for seed in range(200)], minlength=10)
    # The 99.9% point of chi-square(9).
    assert np.sum((counts - 20) ** 2 / 20) < 27.9
