from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.api import AutoReg

import exacttables as et
from exacttables.cli.examples import examples

OIL = pd.read_csv(examples()["oil"].path, index_col="date", parse_dates=True).price
LABELS = ["<script>alert(1)</script>", r"$\nonsense{$", "a & b", "_hidden"]
FRAME = pd.DataFrame(np.random.RandomState(1).normal(size=(120, 4)), columns=LABELS)


@pytest.mark.parametrize("test", [et.check, et.acf_test])
def test_labels_stay_text_in_html(test):
    page = ElementTree.fromstring(test(FRAME)._repr_html_().replace("<br>", "<br/>"))
    assert {cell.text for cell in page.iter("td")} >= set(LABELS)
    assert not list(page.iter("script"))
    assert "mathjax_ignore" in page.get("class")


def test_html_says_what_the_text_does():
    report = et.check(OIL, kind="prices")
    page = ElementTree.fromstring(report._repr_html_().replace("<br>", "<br/>"))
    assert " ".join(page.itertext()).split() == repr(report).split()


def test_a_long_result_has_its_middle_left_out_of_the_html():
    page = et.acf_test(FRAME.iloc[:, 0], 100)._repr_html_()
    assert page.count("<tr>") == 62
    assert "40 more rows" in page


def test_the_figure_of_prices():
    report = et.check(OIL, kind="prices")
    axes = panels(report)
    assert set(axes) == {
        *("Prices", "Log returns", "Autocorrelation", "Partial autocorrelation"),
        *("Ljung-Box test up to each lag", "Variance ratio"),
    }
    assert axes["Log returns"].lines[0].get_ydata()[1:] == pytest.approx(
        np.diff(np.log(OIL)), rel=1e-6, abs=0
    )
    band = axes["Autocorrelation"].collections[-1].get_paths()[0].vertices[:, 1]
    lower, upper = report.results["autocorrelation"].critical_values()
    assert (band.min(), band.max()) == pytest.approx((lower.min(), upper.max()), rel=1e-6, abs=0)
    assert band.max() > 1.2 * 1.96 / OIL.size**0.5


def panels(report):
    return {ax.get_title(): ax for ax in report.plot(Figure()).axes}


def open_circles(ax):
    return next(line for line in ax.lines if line.get_markerfacecolor() == "none").get_ydata()


@pytest.mark.parametrize("test", ["Ljung-Box", "Adaptive"])
def test_the_figure_draws_what_other_software_would(test):
    returns = np.diff(np.log(OIL))[-300:]
    axes = panels(et.check(returns, test=test.lower(), noise="heteroskedastic"))
    limits = [line for line in axes["Autocorrelation"].lines if line.get_linestyle() == "--"]
    assert_allclose(np.abs([line.get_ydata() for line in limits]), 1.959964 / 300**0.5, 1e-6)
    usual = acorr_ljungbox(returns, 10).lb_pvalue
    assert_allclose(open_circles(axes[f"{test} test up to each lag"]), usual, 1e-6)


def test_the_figure_of_a_fit_has_its_units_its_dates_and_the_usual_test():
    months = pd.date_range("2001", periods=120, freq="MS")
    fit = AutoReg(pd.Series(500 * FRAME.iloc[:, 0].to_numpy(), months), 2).fit()
    axes = panels(et.check(fit, lags=8, noise="heteroskedastic"))
    times, residuals = axes["Residuals"].lines[0].get_data()
    assert_allclose(residuals, fit.resid.reindex(months), 1e-6)
    assert (times == months).all()
    usual = acorr_ljungbox(fit.resid, 8, model_df=2).lb_pvalue
    assert_allclose(open_circles(axes["Ljung-Box test up to each lag"]), usual, 1e-6)
    assert "Ljung-Box test up to each lag" in panels(et.check(fit, lags=2))


@pytest.mark.parametrize("x", [FRAME, FRAME.iloc[:, 1], FRAME.iloc[:4, 1]])
def test_figures_draw_whatever_the_labels(x, tmp_path):
    figure = et.check(x).plot()
    figure.savefig(tmp_path / "figure.svg")
    pyplot.close(figure)
    assert LABELS[1] in (tmp_path / "figure.svg").read_text()


def test_many_series_get_one_overview():
    x = np.random.RandomState(0).normal(size=(100, 300))
    x[1:, 123] -= x[:-1, 123]
    heat = et.check(x).plot(Figure()).axes[1]
    assert heat.get_yticklabels()[0].get_text() == "123"
    assert heat.images[0].get_array()[0, 0] == pytest.approx(
        et.acf_test(x[:, 123], 1).statistic, rel=1e-6, abs=0
    )
    with pytest.raises(TypeError, match="matplotlib Figure"):
        et.check(x).plot(heat)


@pytest.mark.parametrize("shape", [(300, 8), (60, 90)])
def test_the_joint_plot_shows_the_series_and_the_lag_that_drive_it(shape):
    x = np.random.RandomState(0).normal(size=shape)
    scores = et.white_noise_test(x, 20).plot(Figure().add_subplot()).images[0].get_array()
    assert 0.7 < scores.std() < 1.3
    x[2:, 1:7] += 2 * x[:-2, [7]]
    ax = et.white_noise_test(x, 3).plot(Figure().add_subplot())
    scores = ax.images[0].get_array()
    row, column = np.unravel_index(scores.argmax(), scores.shape)
    assert (ax.get_yticklabels()[row].get_text(), column + 1) == ("7", 2)


def test_the_correlogram_allows_for_missing_pairs():
    draws = np.random.default_rng(0)
    x = lfilter([1], [1, -0.6], draws.normal(size=3000))
    x[draws.random(3000) < 0.6] = np.nan
    (ax,) = (ax for ax in et.check(x).plot().axes if ax.get_title() == "Autocorrelation")
    heights = [line.get_ydata()[0] for line in ax.lines if line.get_marker() == "o"]
    assert heights[0] == pytest.approx(0.6, abs=0.1)
