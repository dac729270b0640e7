"""The raw residuals of differenced statsmodels fits are noticed, and other series are not."""

import numpy as np
import pytest
from statsmodels.datasets import macrodata, nile
from statsmodels.tsa.statespace.sarimax import SARIMAX

import exacttables as et
from exacttables.analysis.sample.sample import read_sample

NOISE = np.random.RandomState(0).randn(200)
WALK = 500 + NOISE.cumsum()
SEASONAL = (
    500
    + NOISE[:192].reshape(-1, 12).cumsum(axis=0).ravel()
    + 80 * np.sin(np.arange(192) * np.pi / 6)
)


def residuals(y, d, seasonal=(0, 0, 0, 0)):
    fit = SARIMAX(y, order=(0, d, 0), seasonal_order=seasonal).filter([1.0])
    return np.asarray(fit.resid), fit.loglikelihood_burn


@pytest.mark.parametrize("test", [et.portmanteau_test, et.acf_test, et.white_noise_test])
@pytest.mark.parametrize(
    "model",
    [
        (WALK, 1),
        (macrodata.load_pandas().data.realgdp, 1),
        (5000 + NOISE.cumsum().cumsum(), 2),
        (SEASONAL, 0, (0, 1, 0, 12)),
        (SEASONAL, 1, (0, 1, 0, 12)),
    ],
)
def test_start_up_residuals_warn_until_they_are_dropped(test, model):
    x, burn = residuals(*model)
    where = "first value" if burn == 1 else f"first {burn} values"
    with pytest.warns(UserWarning, match=f"{where}.*pass the fit") as caught:
        result = test(x, 5)
    assert result.cautions == (str(caught[0].message),)
    assert caught[0].filename == __file__
    assert test(x[burn:], 5).cautions == ()


def test_a_level_near_the_noise_is_a_caution_alone():
    x, _ = residuals(nile.load_pandas().data.volume, 1)
    (caution,) = et.portmanteau_test(x).cautions
    assert "start-up residuals" in caution


def test_the_column_is_named():
    x = np.c_[np.r_[NOISE, 0], np.r_[np.nan, residuals(WALK, 1)[0]]]
    with pytest.warns(UserWarning, match="first value of series 1 dwarfs"):
        et.acf_test(x)


@pytest.mark.parametrize(
    "x",
    [
        WALK,
        1000 * 0.9 ** np.arange(200) + NOISE,
        np.r_[30 * NOISE[:40], NOISE[40:]],
        np.r_[1, np.zeros(99)],
        np.r_[NOISE[:5], 500, NOISE],
        np.random.RandomState(0).standard_cauchy((50, 2000)),
    ],
)
def test_other_series_are_no_fault(x):
    assert read_sample(x).cautions == ()


def test_heavy_tails_seldom_raise_a_caution():
    noise = np.random.RandomState(0).standard_t(3, (5000, 100))
    panels = [read_sample(x) for x in noise]
    assert sum(bool(panel.cautions) for panel in panels) <= 25
