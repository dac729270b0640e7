"""No check may lean on a default absolute tolerance, under which a tail of 1e-39 equals 0."""

import ast
from pathlib import Path

import pytest

TESTS = Path(__file__).parent


def lax_lines(source):
    """Return the lines of the comparisons that leave their absolute tolerance to the default."""
    return [node.lineno for node in ast.walk(ast.parse(source)) if is_lax(node)]


def is_lax(node):
    if not isinstance(node, ast.Call):
        return False
    name, given = ast.unparse(node.func), {keyword.arg for keyword in node.keywords}
    if name in ("np.allclose", "np.isclose", "numpy.allclose", "numpy.isclose"):
        return "atol" not in given
    if name in ("pytest.approx", "approx") and "abs" not in given:
        return "rel" in given or not is_plainly_large(node.args[0])
    return False


def is_plainly_large(node):
    """Tell whether a value is written out, and has no part that the default would swamp."""
    try:
        value = ast.literal_eval(node)
    except ValueError:
        return False
    parts = value if isinstance(value, list | tuple) else [value]
    return all(isinstance(part, int | float) and not 0 < abs(part) < 1e-6 for part in parts)


@pytest.mark.parametrize(
    ("source", "lax"),
    [
        ("pytest.approx(tail, rel=1e-9)", True),
        ("pytest.approx(tail)", True),
        ("pytest.approx(1e-39)", True),
        ("np.allclose(a, b, rtol=1e-3)", True),
        ("pytest.approx(tail, rel=1e-9, abs=0)", False),
        ("pytest.approx(0.5)", False),
        ("np.isclose(a, b, atol=0)", False),
    ],
)
def test_the_guard_knows_a_lax_check(source, lax):
    assert bool(lax_lines(source)) == lax


def test_every_comparison_states_its_absolute_tolerance():
    lax = [
        f"{path.relative_to(TESTS)}:{line}"
        for path in sorted(TESTS.rglob("*.py"))
        for line in lax_lines(path.read_text(encoding="utf-8"))
    ]
    assert not lax, "give rel= and abs=0, or atol=, in " + ", ".join(lax)
