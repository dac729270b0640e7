import gc
import pickle
import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.stats.diagnostic import acorr_ljungbox

import exacttables as et
from tests.families import PORTMANTEAUS
from tests.reference import BARTELS

NOISE = np.random.default_rng(11).standard_normal(600)
AVERAGED = NOISE[1:] + 0.2 * NOISE[:-1] + np.sin(np.arange(599) / 3)


@pytest.mark.parametrize(("statistic", "prefix"), [("ljung-box", "lb"), ("box-pierce", "bp")])
@pytest.mark.parametrize("x", [NOISE, AVERAGED])
@pytest.mark.parametrize(("lags", "model_df"), [(None, 0), (300, 0), ([7, 3, 7], 2)])
def test_equals_statsmodels(statistic, prefix, x, lags, model_df):
    theirs = acorr_ljungbox(x, lags, boxpierce=True, model_df=model_df)
    ours = et.portmanteau_test(x, lags, statistic=statistic, model_df=model_df)
    assert_array_equal(ours.lags, theirs.index)
    assert_allclose(ours.statistic, theirs[f"{prefix}_stat"], rtol=1e-11)
    assert_allclose(ours.asymptotic_pvalue, theirs[f"{prefix}_pvalue"], rtol=1e-8, atol=1e-300)


def test_a_tiny_pvalue():
    result = et.portmanteau_test(AVERAGED, 12)
    theirs = acorr_ljungbox(AVERAGED, 12)["lb_pvalue"].to_numpy()
    assert 0 < theirs.min() < 1e-60
    assert_allclose(result.asymptotic_pvalue, theirs, rtol=1e-10)
    assert_array_equal(result.is_bound, result.lags > 1)
    assert "< 1e-10" in repr(result)
    assert "simulated table" in repr(result)


@pytest.mark.parametrize("method", ["auto", "simulation", "asymptotic"])
def test_agrees_with_the_distribution(method):
    result = et.portmanteau_test(BARTELS, [5, 1, 17], method=method)
    q = et.Portmanteau(18, [5, 1, 17], method=method)
    assert_allclose(result.pvalue, q.sf(result.statistic))
    assert_allclose(result.critical_values(0.1), [np.full(3, -np.inf), q.isf(0.1)])
    assert_array_equal(
        pickle.loads(pickle.dumps(result)).critical_values(), result.critical_values()
    )


@pytest.mark.parametrize("method", ["auto", "simulation"])
@pytest.mark.parametrize("statistic", PORTMANTEAUS)
def test_a_ragged_panel_is_its_series_one_by_one(statistic, method):
    columns = {"a": NOISE[:40], "b": NOISE[50:66], "tied": NOISE[100:140].round(), "d": NOISE[-40:]}
    frame = pd.DataFrame({name: pd.Series(x) for name, x in columns.items()})
    options = {"statistic": statistic, "method": method, "replicates": 199}
    together = et.portmanteau_test(frame, [1, 8], **options)
    assert together.series == tuple(columns)
    for column, x in enumerate(columns.values()):
        alone = et.portmanteau_test(x, [1, 8], **options)
        for name in ("statistic", "pvalue", "asymptotic_pvalue"):
            assert_allclose(getattr(together, name)[:, column], getattr(alone, name))
        assert_allclose(together.critical_values()[1][:, column], alone.critical_values()[1])


@pytest.mark.parametrize("statistic", PORTMANTEAUS)
def test_scale_and_level_do_not_matter(statistic):
    x = (100 * BARTELS).round()
    panel = np.column_stack([x, x * 1e-200, x * 1e200, x + 1e9])
    values = et.portmanteau_test(panel, 6, statistic=statistic).statistic
    assert_allclose(values, np.tile(values[:, :1], 4), rtol=1e-10)


@pytest.mark.parametrize("statistic", PORTMANTEAUS)
def test_default_lags_suit_the_shortest_series(statistic):
    n, lags = (10, [1, 2]) if statistic == "adaptive" else (5, [1])
    assert_array_equal(et.portmanteau_test(BARTELS[:n], statistic=statistic).lags, lags)


def test_simulation_repeats_unless_asked_not_to():
    def pvalue(rng):
        return et.portmanteau_test(BARTELS, 4, method="simulation", replicates=999, rng=rng).pvalue

    assert_array_equal(pvalue(None), pvalue(None))
    assert_array_equal(pvalue(1), pvalue(np.random.default_rng(1)))
    assert (pvalue(1) != pvalue(2)).any()


def test_model_df_leaves_out_lags_with_no_freedom():
    result = et.portmanteau_test(NOISE, 5, model_df=3)
    assert_array_equal(result.lags, [4, 5])
    assert set(result.method) == {"asymptotic"}
    assert np.isnan(result.error).all()
    assert_array_equal(result.pvalue, result.asymptotic_pvalue)
    assert et.portmanteau_test(NOISE, model_df=12).lags[0] == 13


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"lags": 3, "model_df": 3}, "no degrees of freedom"),
        ({"lags": [2, 9], "model_df": 3}, "lag 2 leaves no degrees of freedom"),
        ({"model_df": -1}, "model_df must be at least 0"),
        ({"model_df": 1, "method": "table"}, "fitted model"),
        ({"model_df": 1, "method": "simulation"}, "fitted model"),
        ({"lags": 18}, "less than n"),
        ({"lags": 17, "statistic": "hotelling-1"}, "at most n - 2"),
        ({"x": BARTELS[:4]}, "at least 5"),
        ({"x": np.ones(9), "statistic": "dufour-roy-rank"}, "constant"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        et.portmanteau_test(**{"x": BARTELS} | arguments)


def test_no_large_matrix_outlives_a_test():
    x = np.random.default_rng(0).normal(size=1500)
    run = partial(et.portmanteau_test, statistic="dufour-roy-full")
    run(x, 3)
    tracemalloc.start()
    run(x, [500])
    gc.collect()
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 500**2  # bytes: an eighth of the covariance matrix
