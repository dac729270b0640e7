"""The cautions seldom fire on Gaussian noise, and do fire on what they are for."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import kurtosis

from exacttables.inference.cautions import cautions, has_clustering, has_heavy_tails
from exacttables.inputs.panel import read_panel
from exacttables.inputs.returns import differences, looks_like_levels


def noise(*shape):
    return np.random.default_rng(shape).normal(size=shape)


def garch(n, count, alpha=0.12, beta=0.86):
    x, variance = noise(n, count), np.ones(count)
    for row in x:
        row *= np.sqrt(variance)
        variance = 1 - alpha - beta + alpha * row**2 + beta * variance
    return x


def rate(sign, x):
    return sign(read_panel(x).deviations()).mean()


def said(x, kind=None):
    given = read_panel(x)
    tested = differences(given, logs=False) if kind == "log-prices" else given
    return list(cautions(given, tested, kind))


@pytest.mark.parametrize("n", [4, 10, 20, 30, 60, 400])
def test_gaussian_noise_seldom_shows_any_sign(n):
    panel = read_panel(noise(n, 4000))
    deviations = panel.deviations()
    shown = has_clustering(deviations) | has_heavy_tails(deviations) | looks_like_levels(panel)
    assert shown.mean() < 0.005


@pytest.mark.parametrize(("alpha", "beta"), [(0.12, 0.86), (0.4, 0)])
def test_clustering_is_found(alpha, beta):
    assert rate(has_clustering, garch(1000, 200, alpha, beta)) > 0.95


def test_a_break_in_the_variance_is_clustering():
    assert rate(has_clustering, noise(200, 200) * np.repeat([1, 3], 100)[:, None]) > 0.95


def test_correlation_and_heavy_tails_do_not_pass_for_clustering():
    assert rate(has_clustering, lfilter([1], [1, -0.7], noise(500, 500), axis=0)) < 0.02
    assert rate(has_clustering, np.random.default_rng(0).standard_t(3, (500, 500))) < 0.02


def test_heavy_tails():
    rng = np.random.default_rng(0)
    x = rng.standard_t(3, (1000, 300))
    heavy = has_heavy_tails(read_panel(x).deviations())
    assert heavy.mean() > 0.9
    assert heavy.tolist() == (kurtosis(x, fisher=False) > 7).tolist()
    assert rate(has_heavy_tails, rng.standard_t(10, (1000, 300))) < 0.02


@pytest.mark.parametrize("change", [lambda x: x * 1e-200, lambda x: x * 1e200, lambda x: x + 1e9])
def test_units_make_no_difference(change):
    x = garch(1000, 1)[:, 0]
    assert said(change(x)) == said(x) != []


@pytest.mark.parametrize("x", [[1, -1] * 50, [1, 1, -1, -1] * 25, [0] * 99 + [1], range(100)])
def test_degenerate_series_raise_no_warning(x):
    assert len(said(list(x))) <= 2


def test_each_caution_names_what_to_use():
    (clustering,) = said(np.tanh(garch(2000, 1)[:, 0]))
    assert "exact null is doubtful" in clustering
    assert "(--kind returns --robust)" in clustering
    (tails,) = said(np.r_[noise(200), 12])
    assert "--statistic dufour-roy-rank --method simulation" in tails


def test_the_wrong_kind_is_the_only_caution():
    returns = garch(1000, 1)[:, 0]
    (levels,) = said(returns.cumsum(), "returns")
    assert "look like price levels" in levels
    (reverse,) = said(returns, "log-prices")
    assert "--kind returns" in reverse
    assert said(noise(300).cumsum(), "log-prices") == []


def test_many_series_allow_for_chance():
    x = noise(60, 5000)
    assert has_heavy_tails(read_panel(x).deviations()).any()
    assert said(x) == []
    few = noise(200, 3)
    few[:, 1] = few[:, 1].cumsum()
    (levels,) = said(few)
    assert levels.startswith("in '1', the values look like price levels")
