import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial.chebyshev import chebvander
from numpy.testing import assert_allclose

from exacttables._arrays import chebyshev_terms, distinct_pairs, group_by, last_at_most


@given(st.lists(st.integers(-3, 3)))
def test_groups_hold_each_key_s_positions_in_order(keys):
    groups = [(key, rows.tolist()) for key, rows in group_by(np.array(keys, dtype=int))]
    assert groups == [
        (key, [i for i, other in enumerate(keys) if other == key]) for key in sorted(set(keys))
    ]


@given(st.lists(st.tuples(*[st.sampled_from([1, 2, 2**53 - 1, 2**53])] * 2)))
def test_distinct_pairs_rebuild_the_given_ones(pairs):
    first, second, place = distinct_pairs(*np.array(pairs, dtype=np.int64).reshape(-1, 2).T)
    distinct = list(zip(first.tolist(), second.tolist(), strict=True))
    assert distinct == sorted(set(pairs))
    assert [distinct[i] for i in place] == pairs


def test_each_value_is_searched_for_in_its_own_stretch():
    rng = np.random.default_rng(0)
    rising, values = np.arange(50.0) // 2, rng.integers(-2, 28, 500).astype(float)
    first, last = np.sort(rng.integers(50, size=(2, 500)), axis=0)
    expected = (rising.searchsorted(values, "right") - 1).clip(first, last)
    assert (last_at_most(rising, values, first, last) == expected).all()


@pytest.mark.parametrize("size", [3, 500])
@pytest.mark.parametrize("count", [1, 2, 25])
def test_chebyshev_terms_equal_numpy_s(size, count):
    t = np.linspace(-1, 1, size)
    found = np.transpose(chebyshev_terms(t, count, 2 + t))
    assert_allclose(found, (2 + t[:, None]) * chebvander(t, count - 1), atol=1e-13)
