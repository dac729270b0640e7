import numpy as np
import pytest

import exacttables as et
from exacttables.core.power import horizon_choice
from tests.reference.forms import irregular_covariance, quadratic_forms


def test_kans_findings():
    returns = et.optimal_horizon(240, et.ARMA(ar=0.1), alternative="greater")
    assert (returns.horizon, returns.power) == (2, pytest.approx(0.456140016, abs=1e-9))
    price, with_walk = (
        et.optimal_horizon(240, et.MeanRevertingPrice(0.975, kappa), alternative="less")
        for kappa in (0, 0.5)
    )
    assert price.horizon == pytest.approx(240 / 4, rel=0.1, abs=0)
    assert 2 < with_walk.horizon < price.horizon


@pytest.mark.parametrize(
    ("process", "level", "alternative", "estimator"),
    [
        (et.ARMA(ar=[0] * 6 + [0.5]), 0.05, "greater", "lo-mackinlay"),
        (et.ARMA(ma=[0.1, 0, 0, 0, -0.6]), 0.01, "two-sided", "autocorrelation"),
        (et.MeanRevertingPrice(0.9), 0.7, "less", "lo-mackinlay"),
        (np.diag(np.linspace(1, 9, 25)), 0.05, "greater", "lo-mackinlay"),
    ],
)
def test_the_search_finds_what_trying_every_horizon_does(
    monkeypatch, process, level, alternative, estimator
):
    horizons = np.arange(2, 25 + (estimator == "autocorrelation"))
    curve = et.VarianceRatio(25, horizons, estimator=estimator).power(process, level, alternative)
    monkeypatch.setattr(horizon_choice, "_EXHAUSTIVE", 0)
    best = et.optimal_horizon(25, process, level, alternative, estimator=estimator)
    assert best.horizon == horizons[curve.argmax()]
    assert best.power == pytest.approx(curve.max(), rel=1e-10, abs=0)


@pytest.mark.parametrize("n", [4, 13])
def test_a_short_series(n):
    process = et.ARMA(ma=[0, 0, -0.9])
    curve = et.VarianceRatio(n, range(2, n)).power(process)
    assert et.optimal_horizon(n, process).horizon == 2 + curve.argmax()


def test_a_tie_goes_to_the_shortest_horizon():
    best = et.optimal_horizon(110, et.ARMA(), alternative="less")
    assert (best.horizon, best.power) == (2, pytest.approx(0.05))


def test_a_power_that_rounds_to_one_is_ranked_by_the_chance_of_a_miss():
    process = et.ARMA(ma=-1)
    best = et.optimal_horizon(110, process, alternative="less")
    null = et.VarianceRatio(110, best.horizon + np.arange(-1, 2), method="live")
    assert best.power == 1
    assert null.under(process).logsf(null.ppf(0.05)).argmin() == 1


@pytest.mark.parametrize(
    ("traces", "family"),
    [
        (horizon_choice._overlapping_traces, "variance-ratio"),
        (horizon_choice._triangle_traces, "variance-ratio-acf"),
    ],
)
def test_the_approximation_rests_on_exact_traces(traces, family):
    for k in (2, 5, 8):
        a, b = quadratic_forms(family, 9, k)
        s = b @ irregular_covariance(9) @ b
        expected = (a @ s).trace(), (a @ s @ s).trace(), (a @ s @ a @ s).trace()
        assert traces(s, s @ s, np.array([k])).ravel() == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((10**6, et.ARMA()), ValueError, "at most 2,500"),
        ((3, et.ARMA()), ValueError, "at least 4"),
        (([9, 10], et.ARMA()), TypeError, "single"),
        ((9, np.eye(8)), ValueError, "size n = 9"),
        ((9, et.ARMA(), [0.1, 0.2]), TypeError, "single"),
        ((9, et.ARMA(), 0.05, "up"), ValueError, "alternative"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        et.optimal_horizon(*arguments)


def test_large_and_small_blocks_give_one_power(monkeypatch):
    law, process = et.VarianceRatio(60, 12), et.ARMA(ar=0.1)
    monkeypatch.setattr("exacttables.core.processes.correlated._SMALL_BLOCK", 0)
    assert law.power(process, alternative="greater") == pytest.approx(0.102630438, abs=1e-6)
