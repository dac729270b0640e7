"""A look-up gives the same answer alone, among a few and among very many."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import exacttables as et
from tests.families import TABLED


@pytest.mark.parametrize("name", TABLED)
def test_a_few_queries_and_very_many(name):
    law = TABLED[name].make(250, 12)
    x = law.ppf(np.linspace(0.001, 0.999, 1000))
    expected = law.lookup(x, "greater")

    few = law.lookup(x[::100], "greater")
    assert_allclose([few.pvalue, few.error], [expected.pvalue[::100], expected.error[::100]], 1e-9)

    many = law.lookup(np.tile(x, 200), "greater")
    assert_allclose(many.pvalue[:1000], expected.pvalue, rtol=1e-9)
    assert (many.error[:1000] >= 0.999 * expected.error).all()


@pytest.mark.parametrize("name", TABLED)
def test_one_value_at_infinity(name):
    law = TABLED[name].make(50, 3)
    assert [law.cdf(x) for x in (-np.inf, -1e308, 1e308, np.inf)] == [0, 0, 1, 1]


def test_very_many_far_tails():
    law, tails = et.Portmanteau(250, 12), np.geomspace(1e-5, 2e-10, 200_000)
    assert_allclose(law.sf(law.isf(tails)), tails, rtol=1e-9)


@pytest.mark.parametrize("name", TABLED)
def test_very_many_distributions_in_any_order(name):
    family, rng = TABLED[name], np.random.default_rng(0)
    n, k = family.draw(rng, 3000, greatest_n=1e4)
    tails = 10 ** -rng.uniform(0.4, 4 if family.statistic.is_signed else 9.9, (2, n.size))
    x = family.make(n, k).isf(tails)
    found = family.make(n, k).sf(x)
    for i in range(0, n.size, 60):
        alone = family.make(n[i], k[i])
        assert_allclose(found[:, i], [alone.sf(x[0, i]), alone.sf(x[1, i])], rtol=1e-9)
