import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

from exacttables.core.distributions.base import Distribution
from exacttables.core.sampling import read_sampling, seed_from
from exacttables.core.simulation import engine
from exacttables.core.simulation.engine import Simulations, draw_pieces


def normals(generator, count):
    return (generator.standard_normal((count, 3)) + np.arange(3)).T


def dice(generator, count):
    return generator.integers(1, 7, (1, count)) * 0.1


@dataclass
class Source:
    draw: object
    size: int

    def pieces(self, sampling):
        return draw_pieces(self.draw, self.size, 500, sampling)


def simulated(draw=normals, size=3, replicates=9999, rng=None):
    members, sampling = np.arange(size), read_sampling(replicates, rng)
    return Distribution(
        Simulations([[Source(draw, size)]], 0 * members, members, sampling), (size,)
    )


def test_the_error_covers_the_truth():
    found = simulated().lookup(1.5, "greater")
    assert (np.abs(found.pvalue - stats.norm.sf(1.5 - np.arange(3))) < found.error).all()
    assert found.error == pytest.approx(
        3 * np.sqrt(found.pvalue * (1 - found.pvalue) / 9999), rel=1e-6, abs=0
    )
    assert set(found.method) == {"simulation"}


def test_the_observation_counts_as_a_replicate():
    law = simulated(replicates=99)
    assert_array_equal(law.sf([np.inf, -np.inf, np.nan]), [0.01, 1, np.nan])
    assert_array_equal(law.pvalue([50, -50, 50]), 0.02)


def test_a_tie_is_a_hit_in_both_tails_despite_rounding():
    law = simulated(dice, size=1)
    assert law.sf(0.3) == pytest.approx(4 / 6, abs=0.02)
    assert law.cdf(0.3) == pytest.approx(3 / 6, abs=0.02)


def test_critical_values_are_where_the_pvalue_crosses_the_level():
    law = simulated(replicates=99)
    for quantile, tail, outward in ((law.isf, law.sf, 1e-6), (law.ppf, law.cdf, -1e-6)):
        assert (tail(quantile(0.29)) > 0.29).all()
        assert (tail(quantile(0.29) + outward) <= 0.29).all()
    assert_array_equal(law.isf(0.005), np.inf)


def test_a_sample_too_large_to_keep_gives_the_same_answers(monkeypatch):
    kept = simulated()
    expected = kept.sf(1.0), kept.isf(0.05)
    monkeypatch.setattr(engine, "KEPT_VALUES", 5000)
    streamed = simulated()
    assert_array_equal((streamed.sf(1.0), streamed.isf(0.05)), expected)


def test_an_undefined_replicate_is_a_hit_in_both_tails():
    def draw(generator, count):
        return np.resize([np.nan, 1, 2, 3, 4, 5, 6, 7, 8], (1, count))

    law = simulated(draw, size=1, replicates=9)
    assert_array_equal([law.sf(9), law.cdf(0), law.sf(7.5)], [[0.2], [0.2], [0.3]])
    assert_array_equal(law.sf([[9], [7.5]]), [[0.2], [0.3]])
    assert_array_equal(law.isf([[0.1], [0.2], [0.3]]), [[np.inf], [8], [7]])
    assert_array_equal(law.ppf([[0.1], [0.2]]), [[-np.inf], [1]])


def test_seeds():
    assert seed_from(None) == seed_from(None) != seed_from(0)
    generator = np.random.default_rng(7)
    assert seed_from(7) == seed_from(generator) != seed_from(generator)
    law = simulated(rng=generator)
    assert_array_equal(law.sf(1.0), pickle.loads(pickle.dumps(law)).sf(1.0))


@pytest.mark.parametrize("rng", [-1, 1.5, "seed", True])
def test_bad_rng(rng):
    with pytest.raises((TypeError, ValueError), match="rng must be"):
        seed_from(rng)


@pytest.mark.parametrize("replicates", [0, 10**12, 2.5, True, [10, 20], "many"])
def test_bad_replicates(replicates):
    with pytest.raises((TypeError, ValueError), match="replicates must"):
        read_sampling(replicates, None)
