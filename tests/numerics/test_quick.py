"""The routes that give fewer digits in less time, against those that give all of them."""

import math

import numpy as np
import pytest

import exacttables as et
from exacttables.numerics.matrices.toeplitz.quick import _Condensed
from exacttables.processes import law
from exacttables.statistics.base import ExactStatistic
from exacttables.statistics.registry import registered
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
    found = _Condensed(
        registered(ExactStatistic)[family].matrix(n, k), exact.mean(), exact.var()
    ).tails(x, np.zeros(10, int))
    miss = np.abs(found.log_probability - np.log(np.tile(FAR, 2)))
    served = np.isfinite(found.error)
    assert served[np.tile(FAR < 1e-12, 2)].all()
    # Nearer the centre, a table or Szegő's theorem serves the narrow bands.
    assert served.all() or n > 500 * k
    assert (np.expm1(miss) <= found.error + 1e-9).all()
    assert (miss <= np.tile(np.where(FAR < 1e-12, math.log(2), 1e-3), 2)).all()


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
        (lambda: et.Portmanteau(10**6, 10, statistic="kwan-sim").actual_size(), "1.0e.10 values"),
        (lambda: et.acf_test(np.arange(10**6) % 70_001 == 0, 3, noise="iid"), "take minutes"),
    ],
)
def test_what_is_out_of_reach_is_refused_at_once(call, message):
    with pytest.raises(ValueError, match=message):
        call()
