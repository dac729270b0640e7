"""The routes that give fewer digits in less time, against those that give all of them."""

import math
from functools import partial

import numpy as np
import pytest

import exacttables as et
from exacttables.core.live.toeplitz import ratios
from exacttables.core.live.toeplitz.condensed import Chained, Condensed
from exacttables.core.processes import law
from exacttables.core.statistics.base import ExactStatistic
from exacttables.core.statistics.registry import registered
from tests.families import FAMILIES

FAR = np.array([1e-100, 1e-40, 1e-11, 0.05, 0.25])


def both_tails(distribution, p):
    return np.r_[distribution.ppf(p), distribution.isf(p)]


@pytest.mark.parametrize(
    ("family", "n", "k"),
    [
        ("knoke", 2400, 1),
        ("variance-ratio", 3400, 1500),
        ("variance-ratio-acf", 2400, 300),
        ("variance-ratio-acf", 2400, 6),
        ("long-horizon", 2400, 1130),
        ("long-horizon", 2400, 20),
        ("variance-ratio-acf", 60_000, 16),
    ],
)
def test_a_condensed_spectrum_keeps_its_contract_and_its_stated_error(family, n, k):
    exact = FAMILIES[family](n, k, method="live")
    x = both_tails(exact, FAR)
    found = Condensed(
        registered(ExactStatistic)[family].matrix(n, k), exact.mean(), exact.var()
    )._refined(x)
    miss = np.abs(found.log_probability - np.log(np.tile(FAR, 2)))
    served = np.isfinite(found.error)
    assert served[np.tile(FAR < 1e-12, 2)].all()
    # Nearer the centre, a table or Szegő's theorem serves the narrow bands.
    assert served.all() or n > 500 * k
    assert (np.expm1(miss) <= found.error + 1e-9).all()
    assert (miss <= np.tile(np.where(FAR < 1e-12, math.log(2), 1e-3), 2)).all()


@pytest.mark.parametrize(
    ("family", "n", "k"),
    [
        ("variance-ratio", 3400, 1500),
        ("variance-ratio", 9000, 7200),
        ("variance-ratio-acf", 2000, 63),
        ("long-horizon", 2000, 1000),
        ("long-horizon", 2000, 300),
        ("variance-ratio-acf", 1751, 875),
        ("long-horizon", 2020, 1000),
    ],
)
def test_chains_reach_the_end_of_floating_point_and_then_give_a_bound(family, n, k):
    exact, far = FAMILIES[family](n, k, method="live"), np.array([1e-14, 1e-90, 1e-290])
    chained = Chained(registered(ExactStatistic)[family].matrix(n, k), exact.mean(), exact.var())
    found = chained.tails(both_tails(exact, far), np.zeros(6, int))
    miss = np.abs(found.log_probability - np.log(np.tile(far, 2)))
    assert (np.expm1(miss) <= found.error + 1e-9).all()
    assert (miss <= np.tile([0.01, math.log(2), 5], 2)).all()
    assert np.isfinite(found.error).all()
    if family != "long-horizon":
        x = exact.support()[0] + 1e-6 / k
        _, (bound,), (error,) = chained.tails(np.array([x]), np.zeros(1, int))
        assert exact.logcdf(x) < bound < math.log(1e-280)
        assert error == np.inf


@pytest.mark.parametrize("n", [2001, 2003, 2006])
def test_a_few_longer_chains_give_a_right_tail_or_a_true_bound(n):
    exact, far = et.LongHorizon(n, 1000, method="live"), np.array([1e-14, 1e-90, 1e-200, 1e-300])
    matrix = registered(ExactStatistic)["long-horizon"].matrix(n, 1000)
    _, logs, error = Chained(matrix, exact.mean(), exact.var()).tails(
        exact.isf(far), np.zeros(4, int)
    )
    assert np.isfinite(error[:2]).all()
    is_right = np.abs(logs - np.log(far)) <= np.log1p(error)
    is_bound = (np.log(far) <= logs) & (logs < math.log(1e-100))
    assert np.where(np.isfinite(error), is_right, is_bound).all()


def test_a_far_tail_at_half_the_length_is_smooth_in_one_over_n():
    sizes = np.array([10_000, 20_000, 40_000, 10**6, 10**9])
    logs = et.LongHorizon(sizes, sizes // 2).logsf(-6e-4)
    curve = np.polyfit(1 / sizes[:3], logs[:3], 2)
    assert logs[3:] == pytest.approx(np.polyval(curve, 1 / sizes[3:]), abs=0.1)
    assert -230 < logs[-1] < -190


def test_the_log_of_a_tail_towards_zero_goes_as_one_over_x_in_the_limit():
    x = np.array([1e-3, 1e-5, 1e-7, 1e-11])
    products = x * et.VarianceRatio(240, 60).approximation("fixed-delta").logcdf(x)
    assert products == pytest.approx([products[0]] * 4, rel=0.02, abs=0)


@pytest.mark.parametrize(
    ("test", "n", "k"),
    [
        (partial(et.variance_ratio_test, estimator="autocorrelation"), 20_000, 2000),
        (partial(et.variance_ratio_test, estimator="autocorrelation"), 100_000, 500),
        (et.variance_ratio_test, 100_000, 50_000),
        (et.long_horizon_test, 8000, 4000),
        (et.long_horizon_test, 99_999, 49_999),
    ],
)
def test_stationary_prices_get_an_answer_with_no_dense_matrix(test, n, k, monkeypatch):
    monkeypatch.setattr(ratios, "spectrum", pytest.fail)
    prices = np.random.default_rng(0).standard_normal(n + 1)
    prices[[0, -1]] = 0
    assert test(np.diff(prices), k, kind="returns").pvalue < 1e-200


def test_knokes_far_tail_is_a_number_on_both_sides_of_the_limit_of_dense_matrices():
    found = et.Knoke([10_000, 10_001]).lookup(0.35, "greater")
    assert not found.is_bound.any()
    assert 1e-110 < found.pvalue[1] < found.pvalue[0] < 1.1 * found.pvalue[1] < 1e-60
    assert (found.error < found.pvalue).all()


def test_the_autocorrelation_form_has_a_centre_at_any_horizon():
    def ratio(n, method):
        return et.VarianceRatio(n, n // 8, estimator="autocorrelation", method=method)

    # At a fixed k/n the probability is a smooth function of 1/n.
    sizes = np.array([400, 800, 1600])
    curve = np.polyfit(1 / sizes, ratio(sizes, "live").sf(1.05), 2)
    long = ratio(20_000, "auto")
    assert long.sf(1.05) == pytest.approx(np.polyval(curve, 1 / 20_000), abs=1e-6)
    assert long.isf(long.sf(1.05)) == pytest.approx(1.05, abs=1e-6)
    assert long.pdf(1.05) == pytest.approx((long.sf(1.049) - long.sf(1.051)) / 0.002, abs=1e-4)
    with pytest.raises(ValueError, match="cannot compute"):
        ratio(20_000, "live").sf(1.05)


@pytest.mark.parametrize(
    ("family", "k", "process"),
    [
        (et.Autocorrelation, 2, et.ARMA(ar=0.2)),
        (et.VarianceRatio, 8, et.ARMA(ar=0.6, ma=-0.57)),
        (et.LongHorizon, 3, [1, 0.03, -0.02]),
    ],
)
def test_a_long_series_under_a_process_agrees_with_its_own_eigenvalues(
    family, k, process, monkeypatch
):
    null = family(1400, k)
    x = null.ppf([0.025, 0.975])
    expected = null.under(process).cdf(x)
    monkeypatch.setattr(law, "LARGEST_N", 1000)
    found = null.under(process).lookup(x, "less")
    assert (np.abs(found.pvalue - expected) <= found.error).all()
    assert found.error.max() < 1e-4


def test_power_tends_to_the_normal_value():
    from scipy.stats import norm

    power = et.Autocorrelation(10**8, 1).power(et.ARMA(ar=2e-4), alternative="greater")
    assert power == pytest.approx(norm.sf(norm.isf(0.05) - 2), abs=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: et.Knoke(6000).under(et.ARMA(ar=0.1)), "short lags alone"),
        (lambda: et.VarianceRatio(6000, 500).under(et.ARMA(ar=0.1)), "k = 500"),
        (lambda: et.Autocorrelation(6000, 1).under(et.ARMA(ar=0.999)), "memory"),
        (lambda: et.Autocorrelation(9000, 1).under(np.r_[1, np.zeros(7000), 0.3]), "lag 7,001"),
        (lambda: et.Autocorrelation(6000, 1).under(et.ARMA(ar=0.1)).mean(), "no moments"),
        (lambda: et.VarianceRatio(10**6, range(2, 101)).under(et.ARMA(ar=0.02)), "99 long"),
        (lambda: et.pacf_test(np.eye(42_000, 200), [20_000]), "200 series"),
        (lambda: et.Portmanteau(10**6, 10, statistic="kwan-sim").actual_size(), "1.0e.10 values"),
        (lambda: et.acf_test(np.arange(10**6) % 70_001 == 0, 3, noise="iid"), "take minutes"),
    ],
)
def test_what_is_out_of_reach_is_refused_at_once(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("n", [10**13, 10**14, 2**53])
@pytest.mark.parametrize("sums", [4000, 300_000])
def test_a_horizon_next_to_a_huge_n_keeps_its_digits(n, sums):
    """With few sums the law has a limit in n, which 1e12 has reached to 2e-5."""
    x = [0.01, 0.005, 0.001]
    found, limit = (et.VarianceRatio(size, size - sums).lookup(x, "less") for size in (n, 10**12))
    assert not found.is_bound.any()
    assert np.log(found.pvalue) == pytest.approx(np.log(limit.pvalue), rel=1e-5, abs=0)
