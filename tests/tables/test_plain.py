import math
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.polynomial.chebyshev import chebvander
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import exacttables as et
from tests.families import EXACT, TABLED


def plain_of(statistic):
    return et.open_table(statistic.table)[getattr(statistic, "group", statistic.name)]["plain"]


@pytest.mark.parametrize("name", TABLED)
def test_the_plain_group_has_no_holes(name):
    statistic = TABLED[name].statistic
    plain = plain_of(statistic)
    n, k = plain["n"].values, plain["k"].values
    least = max(statistic.least_n, 5)
    assert {*range(least, 101), 120, 240, 250, 252, 500, 600, 1000, 2400, 5000} <= set(n)
    assert set(range(2, 61)) <= set(k) or not statistic.symbol
    defined = k <= statistic.greatest_k(n)[:, None]
    for values in plain.data_vars.values():
        assert (np.isfinite(values.values).T == defined.T).all()
    assert (plain["lower"] <= plain["quantile"][..., 0]).values[defined].all()
    assert (plain["quantile"][..., -1] <= plain["upper"]).values[defined].all()


@pytest.mark.parametrize("name", EXACT)
@pytest.mark.parametrize("n", [100, 1200])
def test_plain_values_are_the_live_ones(name, n):
    statistic = EXACT[name].statistic
    k = 20 if statistic.symbol else 1
    cell, live = plain_of(statistic).sel(n=n, k=k), EXACT[name].make(n, k, "live")
    assert_allclose(live.cdf(cell["quantile"].values), cell["p"], atol=1e-6)
    assert_allclose([cell["lower"], cell["upper"]], live.support(), atol=2e-5)


def test_tabulate_leaves_nan_only_where_nothing_is_known():
    table = et.tabulate("dufour-roy", [30, 8], [3, 10], 0.95)
    assert_allclose(table["quantile"].sel(n=30, p=0.95), stats.chi2.ppf(0.95, [3, 10]))
    assert_array_equal(table["mean"], [[3, np.nan], [3, 10]])
    assert table["variance"].isnull().all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("ljung", 20, 2), "name must be one of"),
        (("knoke", 20, 2), "takes no k"),
        (("autocorrelation", 20), "needs k"),
        (("autocorrelation", 20, 20), "at most n - 1"),
        (("autocorrelation", [], 2), "from 1 to"),
        (("autocorrelation", 20, 2, 95), "p must"),
    ],
)
def test_tabulate_refuses(arguments, message):
    with pytest.raises(ValueError, match=message):
        et.tabulate(*arguments)


def test_the_command_writes_netcdf(tmp_path):
    flags = "table portmanteau --n 20,333 --m 1:3 --p 0.95 --format netcdf"
    with (path := tmp_path / "grid.nc").open("wb") as file:
        subprocess.run(
            [sys.executable, "-m", "exacttables", *flags.split()], stdout=file, check=True
        )
    with xr.open_dataset(path, engine="h5netcdf") as grid:
        expected = et.Portmanteau([[20], [333]], [1, 2, 3]).isf(0.05)
        assert_allclose(grid["quantile"].sel(p=0.95), expected)


@pytest.mark.parametrize("name", EXACT)
def test_the_documented_moments_are_those_of_the_matrix(name):
    page = (Path(__file__).parents[2] / "docs" / "table-format.md").read_text(encoding="utf-8")
    formulas, statistic = {"math": math}, EXACT[name].statistic
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], formulas)
    n = 23
    basis = np.linalg.svd(np.ones((n, 1)))[0][:, int(statistic.centered) :]
    for k in range(statistic.least_k, int(statistic.greatest_k(np.array(n))) + 1):
        values = np.linalg.eigvalsh(basis.T @ statistic.form(n, k) @ basis)
        expected = values.mean(), 2 * values.var() / (values.size + 2)
        assert_allclose(formulas[statistic.group.replace("-", "_")](n, k), expected, atol=1e-12)


def test_a_reader_of_the_simulated_surfaces_as_documented():
    def series(x, count):
        return chebvander(x, count - 1).ravel()

    n, k = 333, 45
    surface = et.open_table("partial-autocorrelation")["partial-autocorrelation/surface"]
    u, powers = 2 * k / n, np.r_[1, np.kron(n ** (-np.arange(1, 6) / 2), [1, (-1) ** k])]
    curve = np.kron(powers, np.r_[1, u * series(2 * u - 1, 8)]) @ surface["curve"].values
    z = np.interp(0.1 * n**0.5, curve, surface["z"])
    assert_allclose(stats.norm.cdf(z), et.PartialAutocorrelation(n, k).cdf(0.1))

    table, m, e = et.open_table("portmanteau")["ljung-box"], k, (-1) ** k
    u, d, w = m / n, n - m, (4 + 2**0.5) / (4 + m**0.5)
    rough = np.array([e / m, e / n, np.log(d / n), d**-0.5, 1 / d]) / m**0.5
    counts = np.r_[1, w * series(2 * w - 1, 11)]
    row = np.kron(np.r_[1, u * series(4 / np.pi * np.arcsin(u**0.5) - 1, 14), u * rough], counts)
    g, f = 1 / (1 + (n / 1500) ** 0.5), u**0.25
    places = np.r_[f * series(2 * f - 1, 7), u**6, u / d**0.5, f / m, f * e / m]
    far = np.r_[counts, np.kron(np.r_[g, g * g, g**3 * series(2 * g - 1, 7)], places)]
    curve = row @ table["surface/curve"].values[:, -1] + np.exp(
        far @ table["far_surface/curve"].values
    )
    a, b = row @ table["surface/moments"].values[:, :2]
    y = (np.log(200 / m) / (2 / m) ** 0.5 - a) / np.exp(b)
    z = np.interp(y, curve, table["far_surface/z"])
    assert_allclose(stats.norm.sf(z), et.Portmanteau(n, m).sf(200.0), rtol=1e-6)


def test_a_grid_says_when_its_quantiles_are_only_asymptotic():
    monti, tabled = (et.tabulate(name, 20, 19, 0.95) for name in ("monti", "ljung-box"))
    assert monti.attrs["method"] == "asymptotic"
    assert "asymptotic" in monti["quantile"].long_name
    assert "asymptotic" not in tabled["quantile"].long_name + tabled.attrs["method"]
