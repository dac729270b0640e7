import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import exacttables as et
from tests.reference import BARTELS

PANEL = pd.DataFrame({"income": BARTELS, "line\nbreak": BARTELS**2})


def test_critical_values_are_the_published_quantiles():
    assert_allclose(
        et.acf_test(BARTELS[:10], [1]).critical_values(0.05), [[-0.6], [0.423]], atol=5e-4
    )
    one_sided = et.acf_test(PANEL[:10], [1, 3], alternative="greater")
    lower, upper = one_sided.critical_values(0.05)
    assert_array_equal(lower, np.full((2, 2), -np.inf))
    assert_allclose(upper, [[0.347] * 2, [0.330] * 2], atol=5e-4)
    with pytest.raises(ValueError, match="strictly between 0 and 1"):
        one_sided.critical_values(0)


def test_to_frame_keeps_the_labels():
    frame = et.acf_test(PANEL, [1, 4]).to_frame()
    assert frame.index.names == ["lag", "series"]
    alone = et.acf_test(BARTELS, [1, 4]).to_frame()
    pd.testing.assert_frame_equal(frame.xs("income", level="series"), alone)
    assert round(alone.loc[1, "pvalue"], 4) == 0.0297


def test_tuples_can_be_labels():
    columns = pd.MultiIndex.from_tuples([("a", 1), ("a", 2)])
    frame = et.acf_test(PANEL.set_axis(columns, axis=1), 1).to_frame()
    assert frame.index.tolist() == [(1, ("a", 1)), (1, ("a", 2))]


def test_prints_as_a_table():
    assert str(et.acf_test(PANEL, 1)).splitlines()[:6] == [
        "Autocorrelation test, n = 18",
        "Null: the series is independent Gaussian noise",
        "Alternative: serial correlation of either sign",
        "",
        "lag       series  autocorrelation  p-value  asymptotic  method",
        "  1       income           0.4085   0.0297      0.0831   table",
    ]
    assert r"line\nbreak" in str(et.acf_test(PANEL, 1))
    assert "... 40 more rows" in str(et.acf_test(np.sin(np.arange(400.0) ** 2), 100))


def test_is_frozen_and_pickles():
    result = et.acf_test(PANEL, 2)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0
    with pytest.raises(ValueError, match="read-only"):
        result.pvalue[0] = 0
    copy = pickle.loads(pickle.dumps(result))
    assert str(copy) == str(result)
    assert not copy.pvalue.flags.writeable
    assert_array_equal(copy.critical_values(), result.critical_values())
