"""The marks on each plot stand where the numbers say."""

import io
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import acf

import exacttables as et
from tests.reference import published

NOISE = np.random.default_rng(3).normal(size=(60, 3))
X = NOISE[:, 0]


def drawn(result, **options):
    ax = Figure().subplots()
    assert result.plot(ax, **options) is ax
    return ax


def marks(ax, marker):
    return [line.get_xydata() for line in ax.lines if line.get_marker() == marker]


def dashes(ax):
    return [line.get_ydata() for line in ax.lines if line.get_linestyle() == "--"]


def bands(ax, x):
    """Return the lower and upper edge of each shaded band that covers x."""
    shapes = [path.vertices for c in ax.collections if c.zorder == 0 for path in c.get_paths()]
    edges = [points[np.isclose(points[:, 0], x, atol=1e-8), 1] for points in shapes]
    return [(each.min(), each.max()) for each in edges if each.size]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_correlogram():
    ax = drawn(et.acf_test(X[:20], [3, 1, 2]))
    assert_allclose(marks(ax, "o"), [np.c_[1:4, acf(X[:20], nlags=3)[1:]]])
    table = published("ayadi_melard_quantiles").query("n == 20 and p in (0.025, 0.975)")
    for lag in (1, 2, 3):
        assert_allclose(bands(ax, lag), [sorted(table[table.k == lag]["quantile"])], atol=6e-4)
    assert_allclose(np.transpose(dashes(ax)) * np.sqrt(20), [[-1.96, 1.96]] * 5, atol=1e-4)
    assert legend(ax) == ["exact 95% band", "asymptotic ±1.96/√n"]


def test_profile_at_another_level():
    result = et.variance_ratio_test(X, kind="returns")
    ax = drawn(result, level=0.1)
    assert_allclose(marks(ax, "o"), [np.c_[[2, 4, 8], result.statistic]])
    assert_allclose(et.VarianceRatio(60, 8).cdf(bands(ax, 8)), [[0.05, 0.95]], atol=1e-6)
    assert (ax.get_xlabel(), legend(ax)[0]) == ("horizon", "exact 90% band")


def test_one_sided_band_at_one_horizon_runs_to_the_edge():
    ax = drawn(et.variance_ratio_test(X, 12, kind="returns", alternative="less"))
    assert_allclose(bands(ax, 12.5), [(et.VarianceRatio(60, 12).ppf(0.05), ax.get_ylim()[1])])
    assert len(dashes(ax)) == 1


def test_an_asymptotic_band_is_never_called_exact():
    robust = et.variance_ratio_test(X, kind="returns", robust=True)
    for result in (robust, et.acf_test(X, method="asymptotic")):
        assert legend(drawn(result)) == ["asymptotic 95% band"]
    permuted = et.acf_test(X, noise="iid", replicates=99)
    assert legend(drawn(permuted))[0] == "simulated 95% band"


def test_portmanteau_pvalues():
    result = et.portmanteau_test(X, 4)
    ax = drawn(result)
    assert_allclose(
        marks(ax, "o"), [np.c_[1:5, result.pvalue], np.c_[1:5, result.asymptotic_pvalue]]
    )
    assert marks(ax, "v") == []
    assert "simulated" in ax.get_title()


def test_bounds_are_drawn_as_bounds():
    ax = drawn(et.portmanteau_test(np.arange(3000), [2, 3]))
    assert np.isnan(np.array(marks(ax, "o"))[..., 1]).all()
    # The chi-square p-values underflow to 0, which a log scale could not show.
    assert_allclose(marks(ax, "v"), [[[2, 1e-10], [3, 1e-10]], [[2, 1e-10], [3, 1e-10]]])
    assert "upper bound" in legend(ax)


def test_series_of_different_lengths_have_their_own_bands():
    x = NOISE[:, :2].copy()
    x[20:, 1] = np.nan
    expected = et.Autocorrelation([[60], [20]], 2).ppf([0.025, 0.975])
    assert_allclose(bands(drawn(et.acf_test(x, 3)), 2), expected)
    assert len(bands(drawn(et.acf_test(NOISE, 3)), 2)) == 1
    ax = drawn(result := et.knoke_test(x))
    assert_allclose(marks(ax, "o"), np.c_[0:2, result.statistic][:, None])
    assert_allclose(bands(ax, 1.4), [et.Knoke(20).ppf([0.025, 0.975])])


@pytest.mark.parametrize("test", [et.acf_test, et.portmanteau_test, et.knoke_test])
def test_names_stay_text(test):
    ax = drawn(test(pd.DataFrame(NOISE, columns=[r"$\nosuch{$", "_hidden", "a\x00b"])))
    assert {r"$\nosuch{$", "_hidden", r"a\x00b"} <= set(legend(ax))
    ax.figure.savefig(io.BytesIO(), format="svg")  # Mathtext would raise here.


def test_new_figure():
    matplotlib.use("agg")
    from matplotlib import pyplot

    ax = et.knoke_test(X).plot()
    assert ax.figure is pyplot.gcf()
    pyplot.close(ax.figure)


def test_refusals(monkeypatch):
    result = et.portmanteau_test(X)
    with pytest.raises(TypeError, match="one matplotlib Axes"):
        result.plot(Figure())
    with pytest.raises(ValueError, match="between 0 and 1"):
        drawn(result, level=5)
    with pytest.raises(ValueError, match="at most 100 series"):
        drawn(et.acf_test(np.tile(NOISE, 34), 1))
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"exacttables\[plot\]"):
        result.plot()
