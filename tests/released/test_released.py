"""The package gives the answers of its releases. program.py says how to record them."""

import numpy as np
import pytest

import exacttables as et
from tests.released import program

RELEASES = program.recorded().values()
RELEASED = {call: answer for release in RELEASES for call, answer in release.items()}
NAMES = sorted({name for release in RELEASES for name in release["names"]})


def assert_keeps(new, old, where="answer"):
    """Check that an answer is the old one, but for fields that follow the old fields."""
    if isinstance(old, dict):
        assert list(new)[: len(old)] == list(old), where
        for key in old:
            assert_keeps(new[key], old[key], f"{where}.{key}")
    elif isinstance(old, list):
        assert isinstance(new, list), where
        assert len(new) == len(old), where
        for index, pair in enumerate(zip(new, old, strict=True)):
            assert_keeps(*pair, f"{where}[{index}]")
    elif where.endswith(".printed"):  # The heading is prose, and may be reworded.
        assert new.partition("\n\n")[2] == old.partition("\n\n")[2], where
    else:
        assert type(new) is type(old), where
        # A value has the accuracy that live values promise. A table's error is near 1e-9, so a
        # rounding of the probability that it belongs to already shows in its seventh digit.
        rel = 1e-5 if where.endswith(".error") else 1e-9
        same = pytest.approx(old, rel=rel, abs=0, nan_ok=True) if isinstance(old, float) else old
        assert new == same, where


def test_every_recorded_answer_is_checked():
    calls = program.CALLS + program.SIMULATIONS + program.REFUSALS + program.COMMANDS
    assert set(RELEASED) == {"names", *calls}


@pytest.mark.parametrize("name", NAMES)
def test_a_name_stays_public(name):
    assert name in et.__all__
    assert callable(getattr(et, name))


@pytest.mark.parametrize("call", program.CALLS)
def test_a_call_keeps_its_answer(call):
    assert_keeps(program.plain(program.evaluate(call)), RELEASED[call])


@pytest.mark.parametrize("call", program.SIMULATIONS)
def test_a_simulation_keeps_its_answer(call):
    new, old = program.simulate(call), RELEASED[call]
    assert new["method"] == old["method"]
    distance = np.abs(np.subtract(new["pvalue"], old["pvalue"]))
    # A limit law has no stated error.
    assert np.all(distance <= np.nan_to_num(np.hypot(new["error"], old["error"]), nan=1e-9))


@pytest.mark.parametrize("call", program.REFUSALS)
def test_a_refusal_keeps_its_type(call):
    expected = {"ValueError": ValueError, "TypeError": TypeError}[RELEASED[call]]
    with pytest.raises(expected):
        program.evaluate(call)


@pytest.mark.parametrize("command", program.COMMANDS)
def test_a_command_keeps_its_output(command):
    new, old = program.run(command), RELEASED[command]
    if "lines" in old:
        # Notes and cautions may come between the old lines.
        new["lines"] = [line for line in new["lines"] if line in old["lines"]]
        assert new["lines"] == old["lines"]
    assert_keeps(new, old)
