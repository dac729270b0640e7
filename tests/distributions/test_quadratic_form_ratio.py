import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import exacttables as et
from tests.reference import imhof_sf, lag_matrix, paired_logsf


def rotation(size, seed=0):
    return stats.ortho_group.rvs(size, random_state=seed)


def log_beta_cdf(a, b, x):
    with mpmath.workdps(40):
        return float(mpmath.log(mpmath.betainc(a, b, 0, x, regularized=True)))


@pytest.mark.parametrize(("ones", "zeros"), [(1, 1), (1, 2), (2, 1), (2, 9), (1, 400), (300, 500)])
def test_a_projection_has_the_beta_law(ones, zeros):
    ratio = et.QuadraticFormRatio([1] * ones + [0] * zeros)
    a, b = ones / 2, zeros / 2
    law = stats.beta(a, b)
    x = np.array([1e-300, 1e-100, 1e-12, 1e-3, 0.2, 0.375, 0.6, 1 - 2.0**-10, 1 - 2.0**-40])
    lower = np.array([log_beta_cdf(a, b, value) for value in x])
    assert_allclose(ratio.logcdf(x), lower, rtol=1e-12, atol=1e-10)
    assert_allclose(ratio.logsf(x[4:]), [log_beta_cdf(b, a, 1 - v) for v in x[4:]], 1e-12, 1e-10)
    assert_allclose(ratio.pdf(x), np.exp(law.logpdf(x)), rtol=1e-9, atol=1e-300)
    p = np.array([1e-100, 1e-9, 0.01, 0.5, 0.9])
    assert_allclose(ratio.ppf(p), law.ppf(p), rtol=1e-9)
    found = ratio.mean(), ratio.var(), ratio.skewness(), ratio.kurtosis()
    assert_allclose(found, law.stats("mvsk"), rtol=1e-12, atol=1e-15)
    assert_allclose(ratio.moment(300), np.prod((a + np.arange(300)) / (a + b + np.arange(300))))


@pytest.mark.parametrize(
    "values",
    [
        np.linspace(-1, 1, 40),
        1 / np.arange(1, 61) ** 2,
        np.r_[-1e3, -1e-3, np.geomspace(1e-2, 1e2, 30)],
    ],
    ids=["even", "decaying", "several scales"],
)
def test_far_tails_equal_a_finite_sum_and_the_error_covers_them(values):
    for sign in (1, -1):
        ratio = et.QuadraticFormRatio(np.repeat(sign * values, 2))
        x = ratio.isf([0.3, 1e-3, 1e-12, 1e-40, 1e-100])
        expected = np.exp([paired_logsf(sign * values, value) for value in x])
        found = ratio.lookup(x, "greater")
        assert_allclose(found.pvalue, expected, rtol=1e-9)
        assert (np.abs(found.pvalue - expected) <= found.error).all()
        assert (found.error <= 1e-9 * expected).all()


@given(st.integers(0, 10**6), st.integers(2, 60), st.floats(0, 6))
def test_tails_and_quantiles_are_consistent_for_any_spectrum(seed, size, spread):
    rng = np.random.default_rng(seed)
    ratio = et.QuadraticFormRatio(rng.normal(size=size) * np.exp(spread * rng.normal(size=size)))
    p = np.array([1e-3, 0.05, 0.3, 0.5, 0.8, 0.999])
    x = ratio.ppf(p)
    assert (np.diff(x) > 0).all()
    assert_allclose(ratio.cdf(x), p, rtol=1e-9)
    assert_allclose(ratio.cdf(x) + ratio.sf(x), 1, rtol=1e-15)


def test_general_denominator():
    rng = np.random.default_rng(1)
    a, root = rng.normal(size=(2, 6, 6))
    b = root @ root.T
    ratio = et.QuadraticFormRatio(a, b)
    a = (a + a.T) / 2
    assert_allclose(ratio.support(), np.sort(np.linalg.eigvals(np.linalg.solve(b, a)))[[0, -1]])
    x = ratio.ppf([0.01, 0.4, 0.95])
    expected = [imhof_sf(np.linalg.eigvalsh(a - value * b)) for value in x]
    assert_allclose(ratio.sf(x), expected, rtol=1e-9)
    assert_allclose(expected, [0.99, 0.6, 0.05], rtol=1e-9)
    step = 1e-5 * np.abs(x)
    assert_allclose(ratio.pdf(x), (ratio.cdf(x + step) - ratio.cdf(x - step)) / (2 * step), 1e-7)


def test_moments_with_a_general_denominator_equal_an_integral_over_the_circle():
    a, b = np.array([[1.0, 0.7], [0.7, -0.4]]), np.array([[2.0, 0.3], [0.3, 0.5]])
    angle = np.linspace(0, np.pi, 500, endpoint=False)
    x = np.array([np.cos(angle), np.sin(angle)])
    values = (x * (a @ x)).sum(axis=0) / (x * (b @ x)).sum(axis=0)
    ratio = et.QuadraticFormRatio(a, b)
    found = ratio.mean(), ratio.var(), ratio.skewness(), ratio.kurtosis(), ratio.moment(7)
    shape = stats.skew(values), stats.kurtosis(values), np.mean(values**7)
    assert_allclose(found, (values.mean(), values.var(), *shape), rtol=1e-11)


@pytest.mark.parametrize("rest", [2, 4, 7, 12])
def test_disjoint_projections_have_the_f_law(rest):
    turn = rotation(4 + rest)
    first, second = turn[:, :3], turn[:, 4:]
    ratio = et.QuadraticFormRatio(first @ first.T / 3, second @ second.T / rest)
    law = stats.f(3, rest)
    x = np.array([1e-6, 0.5, 3, 1e4, 1e20])
    assert ratio.support() == (0, np.inf)
    assert_allclose(ratio.sf(x), law.sf(x), rtol=1e-9)
    assert_allclose(ratio.cdf(x), law.cdf(x), rtol=1e-9)
    assert_allclose(ratio.pdf(x), law.pdf(x), rtol=1e-9)
    assert_allclose(ratio.isf(law.sf(x[1:])), x[1:], rtol=1e-9)
    finite = (rest - 1) // 2
    found = np.array([ratio.mean(), ratio.var(), ratio.skewness(), ratio.kurtosis()])
    assert_allclose(found[:finite], law.stats("mvsk")[:finite], rtol=1e-10)
    assert not np.isfinite(found[finite:]).any()


def test_a_ratio_of_two_normals_is_cauchy():
    ratio = et.QuadraticFormRatio([[0, 1], [0, 0]], [1, 0])
    x = np.array([-300, -1, 0, 0.3, 50])
    assert ratio.support() == (-np.inf, np.inf)
    assert_allclose(ratio.cdf(x), stats.cauchy.cdf(x), rtol=1e-9)
    assert_allclose(ratio.ppf(stats.cauchy.cdf(x)), x, rtol=1e-9, atol=1e-11)
    assert np.isnan(ratio.mean())
    assert ratio.cdf(-1e8) == pytest.approx(1e-8 / np.pi, rel=1e-9, abs=0)


def test_a_centering_denominator_gives_the_autocorrelation():
    centering = np.eye(12) - 1 / 12
    ratio = et.QuadraticFormRatio(centering @ lag_matrix(12, 2) @ centering, centering)
    direct = et.Autocorrelation(12, 2, method="live")
    assert_allclose(ratio.support(), direct.support(), rtol=1e-13)
    assert_allclose(ratio.cdf([-0.7, 0, 0.5]), direct.cdf([-0.7, 0, 0.5]), rtol=1e-11)
    assert integrate.fixed_quad(ratio.pdf, -0.1, 0.05, n=30)[0] == pytest.approx(
        ratio.cdf(0.05) - ratio.cdf(-0.1), rel=1e-6, abs=0
    )


@pytest.mark.parametrize("scale", [1e-200, 1e200])
@pytest.mark.parametrize("b", [None, [1, 2, 3, 4]])
def test_scale_does_not_matter(scale, b):
    a = rotation(4) @ np.diag([-1, 0.5, 1, 3]) @ rotation(4).T
    plain, scaled = et.QuadraticFormRatio(a, b), et.QuadraticFormRatio(a * scale, b)
    assert scaled.sf(0.4 * scale) == pytest.approx(plain.sf(0.4), rel=1e-11, abs=0)
    assert scaled.ppf(0.1) / scale == pytest.approx(plain.ppf(0.1), rel=1e-10, abs=0)
    assert b or scaled.std() / scale == pytest.approx(plain.std(), rel=1e-12, abs=0)
    assert scaled.skewness() == pytest.approx(plain.skewness(), rel=1e-10, abs=0)


def test_pickles():
    ratio = et.QuadraticFormRatio([1, 2, 4], [3, 1, 1])
    assert pickle.loads(pickle.dumps(ratio)).sf(2.0) == ratio.sf(2.0)


@pytest.mark.parametrize(
    ("a", "b", "message"),
    [
        (np.ones((2, 3)), None, "square"),
        ([[1]], None, "size 2 or more"),
        (np.eye(3), None, "constant"),
        (np.zeros((3, 3)), None, "constant"),
        ([2, 4, 6], [1, 2, 3], "constant"),
        ([1, np.nan], None, "finite"),
        ([1, 2], [1, -1], "positive semidefinite"),
        ([1, 2], [0, 0], "not zero"),
        ([1, 2], [1, 2, 3], "one size"),
        (np.broadcast_to(1.0, (10**5, 10**5)), None, "at most 10,000"),
    ],
)
def test_bad_matrices(a, b, message):
    with pytest.raises(ValueError, match=message):
        et.QuadraticFormRatio(a, b)


@pytest.mark.parametrize("top", [1e-3, 0.0165, 0.3])
def test_quantiles_of_a_lopsided_spectrum_survive_a_step_to_either_end(top):
    ratio = et.QuadraticFormRatio(np.r_[-123 / np.arange(1, 601) ** 2, np.zeros(600), top])
    p = stats.norm.sf(np.linspace(0, 9, 19))
    assert_allclose(ratio.sf(ratio.isf(p)), p, rtol=1e-9)


def trend_projectors(columns):
    """Return the residual maker of a polynomial trend, by the textbook's formula and by QR."""
    x = np.vander(np.arange(1.0, 201), columns)
    q = np.linalg.qr(np.vander(np.linspace(-1, 1, 200), columns))[0]
    return np.eye(200) - x @ np.linalg.inv(x.T @ x) @ x.T, np.eye(200) - q @ q.T


@pytest.mark.parametrize("columns", [4, 5, 6])
@pytest.mark.parametrize("symmetrized", [False, True])
def test_a_rounded_projector_gives_the_pvalues_of_the_exact_one(columns, symmetrized):
    rounded, exact = trend_projectors(columns)
    if symmetrized:
        rounded = (rounded + rounded.T) / 2
    steps = np.diff(np.eye(200), axis=0)
    ours, truth = (et.QuadraticFormRatio(m @ steps.T @ steps @ m, m) for m in (rounded, exact))
    points = [0.5, 1.5, 2.0, 2.4, 3.5]
    found, expected = ours.lookup(points), truth.lookup(points)
    assert np.all(np.abs(found.pvalue - expected.pvalue) <= found.error + expected.error)
    assert np.all(found.error <= 1e-6 * found.pvalue)
    if not symmetrized:
        assert_allclose(ours.support(), truth.support(), rtol=1e-7)


def test_a_rounded_semidefinite_b_need_not_be_a_projector():
    scale = np.linspace(1, 2, 200)
    forms = [scale[:, None] * m * scale for m in trend_projectors(5)]
    ours, truth = (et.QuadraticFormRatio(b @ np.eye(200, k=1) @ b, b).lookup(0.4) for b in forms)
    assert abs(ours.pvalue - truth.pvalue) <= ours.error + truth.error <= 1e-7 * truth.pvalue


@pytest.mark.parametrize("values", [[1, 1, 1, -1e-6], [1, 2, 3, -1e-11], [1, 1, 1, -1]])
def test_an_indefinite_b_is_not_taken_for_rounding(values):
    turn = rotation(4)
    with pytest.raises(ValueError, match="positive semidefinite"):
        et.QuadraticFormRatio(np.arange(4), turn * values @ turn.T)


def test_a_small_eigenvalue_of_an_exact_b_is_kept():
    turn = rotation(4)
    ratio = et.QuadraticFormRatio(np.eye(4), turn * [1, 1, 1, 1e-11] @ turn.T)
    assert_allclose(ratio.support(), (1, 1e11), rtol=1e-3)
