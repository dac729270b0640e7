from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.stattools import acf, pacf

import exacttables as et
from build_tables.profile import RECIPES, Profile, read_profile
from build_tables.simulated import errors
from build_tables.simulated.partial_autocorrelation.cells import schur_recursion
from build_tables.simulated.portmanteau import model, tempering
from build_tables.simulated.portmanteau.far_cells import FarCell
from build_tables.writing import install, render
from exacttables.core.tables.files import FOLDER_VARIABLE, SHIPPED

RECIPE = RECIPES["portmanteau"]
SMALL = {
    "seed": 1,
    "whole": [{"n": "5:6", "replicates": 20_000}],
    "fitted": [{"n": "100,130", "replicates": 20_000}],
    "checked": [{"n": "110", "replicates": 10_000}],
}


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder, cells = tmp_path_factory.mktemp("small"), RECIPE.cells(SMALL)
    results = {cell: cell.compute() for cell in cells}
    profile = Profile("test", {"portmanteau": SMALL}, {"portmanteau": cells}, ["portmanteau"])
    with pytest.MonkeyPatch.context() as patch:
        # A coarser fit takes half the time.
        patch.setattr(model, "_Z_TERMS", 5)
        patch.setattr(errors, "probe_sizes", lambda least, _: [least, 10**4])
        install(folder, {"portmanteau": render("portmanteau", profile, results)})
    return folder, results


def test_a_rough_table_is_not_served(small, monkeypatch):
    expected = et.Portmanteau([5, 12, 110], 3).sf(4.0)
    monkeypatch.setenv(FOLDER_VARIABLE, str(small[0]))
    q = et.Portmanteau([5, 12, 110], 3)
    found = q.lookup(4.0)
    assert set(found.method) == {"simulation"}
    assert (np.abs(found.pvalue - expected) < found.error).all()
    assert_allclose(q.sf(q.isf(0.1)), 0.1, atol=2e-4)
    with pytest.raises(ValueError, match="accuracy contract"):
        et.Portmanteau(110, 3, method="table").sf(4.0)


def test_cells_repeat_and_parts_differ(small):
    cell, arrays = next(iter(small[1].items()))
    assert_array_equal(cell.compute()["order"], arrays["order"])
    assert not np.allclose(
        replace(cell, part=1).compute()["order"], arrays["order"], rtol=1e-3, atol=0
    )


@pytest.mark.parametrize(("factor", "faults"), [(1, 0), (1 + 2e-6, 0), (1.001, 2)])
def test_differences_allow_for_rounding_only(small, factor, faults):
    folder, results = small
    chosen = RECIPE.sample(list(results))
    moved = {cell: results[cell] | {"order": factor * results[cell]["order"]} for cell in chosen}
    assert len(list(RECIPE.differences(moved, folder))) == faults * len(chosen)


def test_a_cell_of_another_grid_is_not_in_the_shipped_table(small):
    cell, arrays = next(iter(small[1].items()))
    assert "not in the" in next(RECIPE.differences({cell: arrays}, SHIPPED))


def test_schur_s_recursion_gives_the_yule_walker_estimates():
    x = np.sin(np.arange(80.0) ** 2)
    found = schur_recursion(acf(x, nlags=39)[1:, None]).ravel()
    assert_allclose(found, pacf(x, 39, method="ywm")[1:], atol=1e-12)


@pytest.mark.parametrize(("n", "many_lags"), [(6, 50), (40, 50), (40, 0)])
def test_tempering_finds_the_exact_tail_of_one_lag(n, many_lags, monkeypatch):
    # With many lags some series are favoured, and any rule for that must leave the tail as it is.
    monkeypatch.setattr(tempering.Score, "edge_power", lambda _, x: None if many_lags else x[:, 0])
    exact, p = et.Portmanteau(n, 1, statistic="box-pierce"), np.array([1e-4, 1e-10])
    score = tempering.Score(n, np.array([float(n)]), exact.mean(), exact.std())
    y, log_tail = tempering.log_tails(score, 3000, 1e-10, np.random.PCG64(1))
    at = np.log(exact.isf(p) / exact.mean()) * exact.mean() / exact.std()
    assert_allclose(np.interp(at, y, log_tail), np.log(p), atol=0.5)


def test_a_far_cell_is_checked_within_its_noise():
    cell = FarCell("checked", 50, 7, 0, 700, 1)
    arrays = cell.compute()
    assert not list(RECIPE.differences({cell: arrays}, SHIPPED))
    moved = {cell: {"curve": 1.2 * arrays["curve"]}}
    assert len(list(RECIPE.differences(moved, SHIPPED))) == 2


def test_the_release_keeps_to_its_budget():
    release = read_profile("release").cells
    assert sum(cell.cost for cell in release["partial-autocorrelation"]) < 10 * 60
    cells = release["portmanteau"]
    assert sum(cell.cost for cell in cells if isinstance(cell, FarCell)) < 30 * 60
    assert sum(cell.cost for cell in cells if not isinstance(cell, FarCell)) < 30 * 60
    assert 0 < sum(cell.cost for cell in RECIPE.sample(cells)) < 40


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sead": 1}, "unknown key"),
        ({"seed": -1}, "at least 0"),
        ({"checked": []}, "go together"),
        ({"checked": [{"n": "21", "replicates": 1000}]}, "cannot be checked"),
        ({"whole": [{"n": "100", "replicates": 1000}]}, "listed twice"),
        ({"whole": [{"n": "4", "replicates": 1000}]}, "at least 5"),
        ({"whole": [{"n": "5", "replicates": 10}]}, "at least 1000"),
        ({"whole": [{"n": "5"}]}, "needs the key"),
        ({"far": {"whole": [{"n": "5", "populations": 2, "series": 50}]}}, "same 'whole' n"),
        ({"far": {"whole": [{"n": "5:6", "populations": 2, "series": 50}]}}, "only if"),
        ({"far": {"whole": [{"n": "5:6", "populations": 1, "series": 50}]}}, "at least 2"),
    ],
)
def test_bad_grids(change, message):
    with pytest.raises(ValueError, match=message):
        RECIPE.cells(SMALL | change)


def test_a_part_of_one_replicate_agrees_with_the_shipped_table():
    cell = min(read_profile("release").cells["partial-autocorrelation"], key=lambda c: c.draws)
    assert cell.draws == 1
    recipe, arrays = RECIPES["partial-autocorrelation"], cell.compute()
    assert not list(recipe.differences({cell: arrays}, SHIPPED))
