"""The accuracy contract, for every statistic that has a table."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import exacttables as et
from tests.families import EXACT, FAMILIES, TABLED, draw_probabilities, share_served
from tests.reference import published


@pytest.mark.parametrize("method", ["live", "auto"])
@pytest.mark.parametrize("family", FAMILIES)
def test_reference_tails_meet_the_contract(family, method):
    rows = published("tail_probabilities").query("family == @family")
    law = FAMILIES[family](rows.n, rows.k, method=method)
    for tail, alternative in (("cdf", "less"), ("sf", "greater")):
        own = (rows["tail"] == tail).to_numpy()
        found, expected = law.lookup(rows.x, alternative), rows.probability.to_numpy()[own]
        miss, live = np.abs(found.pvalue[own] - expected), found.method[own] == "live"
        assert (miss <= np.where(live, 1e-9 * expected, np.minimum(1e-6, 1e-3 * expected))).all()
        # The reference is printed to 12 digits.
        assert (miss <= found.error[own] + 1e-11 * expected).all()
        assert live.all() == (method == "live" or family not in EXACT)


@pytest.mark.parametrize("family", EXACT)
def test_the_table_serves_95_percent_of_queries(family):
    assert share_served(EXACT[family], np.random.default_rng(0), 3000) >= 0.95


@pytest.mark.parametrize("family", EXACT)
def test_the_stated_error_covers_the_true_error(family):
    rng = np.random.default_rng(1)
    size, greatest_n = (1000, 1e9) if "autocorrelation" in family else (80, 700)
    n, k = (np.repeat(column, 4) for column in EXACT[family].draw(rng, size, 4, greatest_n))
    p, law = draw_probabilities(rng, n.size, 1e-12), FAMILIES[family](n, k)
    x = law.ppf(p)
    found, exact = law.lookup(x), FAMILIES[family](n, k, method="live").lookup(x)
    served = found.method == "table"
    assert (np.abs(found.pvalue - exact.pvalue) <= found.error + exact.error).all()
    assert (found.error <= np.minimum(1e-6, 1e-3 * found.pvalue))[served].all()
    wanted = 2 * np.minimum(p, 1 - p)
    assert (np.abs(exact.pvalue - wanted) <= np.minimum(1e-6, 1e-3 * wanted))[served].all()


@st.composite
def laws(draw):
    n = int(4 * 10 ** draw(st.floats(0, 8)))
    k = draw(st.integers(1, n - 1) | st.integers(max(1, n - 5), n - 1))
    return et.Autocorrelation(n, k, centered=draw(st.booleans()))


@given(laws())
def test_monotone_across_the_seams_with_tails_that_sum_to_1(law):
    # The scores run past the end of the table, and crowd round the kink of the longest lags.
    z = np.sort(np.r_[np.linspace(-7.4, 7.4, 75), np.linspace(-0.03, 0.03, 12)])
    x = np.where(z < 0, law.ppf(stats.norm.cdf(z)), law.isf(stats.norm.sf(z)))
    assert (np.diff(x) >= 0).all()
    assert (np.diff(law.cdf(x)) >= 0).all()
    assert (np.diff(law.sf(x)) <= 0).all()
    assert_allclose(law.cdf(x) + law.sf(x), 1, rtol=1e-15)


@given(laws(), st.floats(1e-7, 0.5))
def test_quantiles_invert_probabilities(law, p):
    # One rounding of x can move a tail that starts as a square root by this much.
    slack = law.lookup(law.ppf(p), "less").error
    assert law.cdf(law.ppf(p)) == pytest.approx(p, rel=1e-8, abs=slack)
    assert law.sf(law.isf(p)) == pytest.approx(p, rel=1e-8, abs=slack)


@pytest.mark.parametrize(("n", "k"), [(20, 1), (65, 32), (131, 64), (5000, 3), (200, 199)])
def test_the_step_at_the_seam_is_within_the_stated_error(n, k):
    law = et.Autocorrelation(n, k)
    inside, outside = law.isf([0.1, 1e-14])
    while (middle := (inside + outside) / 2) not in (inside, outside):
        inside, outside = (
            (middle, outside) if law.lookup(middle).method == "table" else (inside, middle)
        )
    found = law.lookup([inside, outside])
    assert found.method.tolist() == ["table", "live"]
    assert abs(found.pvalue[0] - found.pvalue[1]) <= found.error.sum()


@pytest.mark.parametrize("name", TABLED)
def test_many_distributions_at_once_equal_a_few(name):
    family, rng = TABLED[name], np.random.default_rng(3)
    n, k = family.draw(rng, 9000)
    # A tail of 1/2 lies where two panels meet.
    p = np.where(rng.random(n.size) < 0.1, 0.5, draw_probabilities(rng, n.size, 2e-4))
    many, few = family.make(n, k), family.make(n[::18], k[::18])
    x = many.ppf(p)
    assert_allclose(x[::18], few.ppf(p[::18]), rtol=1e-10, atol=1e-13)
    x[:180:18] = np.nan, np.inf, -np.inf, 1e300, -1e300, *(x[90:180:18])
    found, expected = many.lookup(x), few.lookup(x[::18])
    assert_allclose(found.pvalue[::18], expected.pvalue, rtol=1e-7)
    assert (found.method[::18] == expected.method).all()
    assert (found.is_bound[::18] == expected.is_bound).all()
    assert_allclose(many.cdf(x)[180:], p[180:], rtol=1e-3, atol=1e-6)
    # Each of the rest costs as much as a thousand look-ups.
    assert np.mean(found.method[180:] == "table", where=p[180:] != 0.5) > 0.998


def test_the_table_alone_gives_a_density_and_refuses_what_it_cannot_serve():
    table = et.Autocorrelation(200, 3, method="table")
    assert table.pdf(0.1) == pytest.approx(et.Autocorrelation(200, 3).pdf(0.1), rel=1e-6, abs=0)
    for call in (lambda: table.sf(0.9), lambda: table.pdf(0.9), lambda: table.ppf(1e-20)):
        with pytest.raises(
            ValueError, match=r"does not meet .* at n = 200, k = 3; use method='auto'"
        ):
            call()


def test_a_look_up_imports_only_numpy_and_h5py():
    code = (
        "import sys, exacttables as et; et.acf_test([1, 4, 2, 8, 5, 7]).critical_values();"
        "print(*{'scipy', 'pandas', 'xarray', 'build_tables'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == ""


def test_one_value_a_few_and_many_take_different_paths_to_one_answer():
    for family in EXACT:
        for n, k in ((30, 2), (1000, 2), (1000, 400)):
            law = FAMILIES[family](n, k)
            x = law.ppf(np.linspace(1e-4, 1 - 1e-4, 9000))
            many = law.pvalue(x)[::1000]
            wild = np.r_[np.nan, np.inf, -1e300, law.isf(1e-9), x]
            for function in (law.pvalue, law.cdf, law.sf):  # So many go through a mesh.
                assert_allclose(function(np.tile(wild, 3))[:9004], function(wild), rtol=1e-10)
            assert_allclose(law.pvalue(x[::1000]), many, rtol=1e-11)
            assert_allclose([law.pvalue(value) for value in x[::1000]], many, rtol=1e-11)
            assert_allclose(FAMILIES[family]([n] * 9, k).pvalue(x[::1000]), many, rtol=1e-10)
