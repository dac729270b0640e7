"""Each short cut is taken where it should be, and gives the answer of the general route."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import exacttables as et
from exacttables.numerics.inversion import ratio
from exacttables.tables.exact_law import ExactTableLaw
from exacttables.tables.simulated_law import SimulatedTableLaw
from tests.families import TABLED


@pytest.fixture
def generally_read(monkeypatch):
    """Collect the number of queries in each call of a table's general route."""
    sizes = []
    for kind in (ExactTableLaw, SimulatedTableLaw):

        def spy(self, x, members, read=kind._read):
            sizes.append(x.size)
            return read(self, x, members)

        monkeypatch.setattr(kind, "_read", spy)
    return sizes


@pytest.mark.parametrize("name", TABLED)
def test_a_few_queries_and_very_many(name, generally_read):
    law = TABLED[name].make(250, 12)
    x = law.ppf(np.linspace(0.001, 0.999, 1000))
    expected = law.lookup(x, "greater")
    assert generally_read == [1000]

    few = law.lookup(x[::100], "greater")
    assert generally_read == [1000]
    assert_allclose([few.pvalue, few.error], [expected.pvalue[::100], expected.error[::100]], 1e-9)

    many = law.lookup(np.tile(x, 200), "greater")
    assert sum(generally_read) < 200_000 / 2
    assert_allclose(many.pvalue[:1000], expected.pvalue, rtol=1e-9)
    assert (many.error[:1000] >= 0.999 * expected.error).all()


def test_a_lone_live_autocorrelation(monkeypatch):
    law = et.Autocorrelation(250, 3, method="live")
    expected = law.sf([0.1, 0.1])[0]
    monkeypatch.delattr(ratio, "invert")
    assert_allclose(law.sf(0.1), expected, rtol=1e-9)
