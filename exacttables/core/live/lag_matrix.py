"""The lag matrix: its determinant in O(1), its spectrum in O(n/k), and its exact traces.

A is the n by n matrix with 1/2 on its k-th diagonals. With n = mk + l, taking every k-th index
splits it into l tridiagonal chains of length m + 1 and k - l chains of length m. A chain of
length L has the eigenvalues cos(j pi / (L + 1)) (Kan and Wang 2010, Proposition 1). Centering
restricts A to the vectors that sum to zero. That replaces one copy of each eigenvalue with an odd
j by a root of a secular equation (their Proposition 2).
"""

from collections.abc import Callable
from decimal import Decimal
from math import comb

import numpy as np

from exacttables._types import Bools, Complexes, Floats, Ints
from exacttables.core.live.inversion.moments import centered_traces
from exacttables.core.live.inversion.spectrum import Spectrum
from exacttables.core.numerics.special import EPSILON, log1p

# The iteration for the roots gains at least a bit a step, and a digit a step for m > 10.
_MAX_ITERATIONS = 80


def log_determinant(s: Complexes, c: Floats, n: Ints, k: Ints, *, centered: bool) -> Complexes:
    """Return log det(I - 2s(A - cI)) for s off the real axis. All arguments broadcast.

    Let alpha = 1 + 2sc, and let rho be the root of rho + 1/rho = alpha/s inside the unit circle.
    A chain of length L has the determinant (s/rho)^L (1 - rho^(2L+2)) / (1 - rho^2). Centering
    multiplies the total by the mean row sum of the inverse, to which the chain contributes

        (L - 2 rho (1 - rho^L) / ((1 - rho)(1 + rho^(L+1)))) / (n (alpha - 2s)).
    """
    m, longer = np.divmod(n, k)
    # The terms of a chain of length 1 cancel, and there may be nearly n such chains.
    single = m == 1
    # These meet complex arrays throughout, and are converted once.
    m, shorter, longer = np.array([m, k - longer, longer], dtype=complex)
    twice = 2 * s
    below, above = 1 - twice * (1 - c), 1 + twice * (1 + c)
    rho = 2 * twice / (np.sqrt(below) + np.sqrt(above)) ** 2
    power = np.exp(m * (np.log(np.abs(rho)) + 1j * np.arctan2(rho.imag, rho.real)))  # rho^m
    ends = power * rho, power * rho * rho  # rho^(L+1) for the two lengths

    # s/rho = 1 + s(2c - rho), which is 1 + O(1/n).
    excesses = [s * (2 * c - rho), -(rho**2), -(ends[0] ** 2), -(ends[1] ** 2)]
    if centered:
        edge = 2 * rho / (1 - rho)
        short_sum = (m - edge * (1 - power) / (1 + ends[0])) / below
        long_sum = (m + 1 - edge * (1 - ends[0]) / (1 + ends[1])) / below
        if single.any():
            short_sum = np.where(single, 1 / (1 + twice * c), short_sum)
        excesses.append((shorter * short_sum + longer * long_sum) / n - 1)

    logs = log1p(np.array(excesses))
    bulk, boundary, short_end, long_end = logs[:4]
    short = m * bulk + short_end - boundary
    long = (m + 1) * bulk + long_end - boundary
    if single.any():
        short = np.where(single, log1p(twice * c), short)
    total: Complexes = shorter * short + longer * long
    return total + logs[4] if centered else total


def spectrum(n: int, k: int, *, centered: bool) -> Spectrum:
    """Return the eigenvalues of A, with their multiplicities."""
    m, longer = divmod(n, k)
    values, multiplicities = [], []
    for length, count in ((m, k - longer), (m + 1, longer)):
        if count:
            j = np.arange(1, length + 1)
            values.append(_cosine(j, length + 1))
            multiplicities.append(count - centered * (j & 1))
    if centered:
        indices = np.arange(1, m + 1) if longer else np.arange(2, m, 2)
        values.append(secular_roots(indices, np.full_like(indices, n), np.full_like(indices, k)))
        multiplicities.append(np.ones_like(indices))
    # The roots are found as angles, so their error is absolute. A zero is exact.
    eigenvalues = np.concatenate(values)
    uncertainty = np.where(eigenvalues == 0, 0, 2 * EPSILON)
    return Spectrum(eigenvalues, np.concatenate(multiplicities).astype(float), uncertainty)


def extreme_eigenvalues(n: Ints, k: Ints, *, centered: bool) -> tuple[Floats, Floats]:
    """Return the least and greatest eigenvalues of A in O(1): Kan and Wang's Lemma 3."""
    m, longer = np.divmod(n, k)
    length = m + (longer > 0)
    upper = _cosine(1, length + 1)
    lower = -upper
    if centered:
        # An extreme eigenvalue moves only if it has an odd j and the longest chain is alone.
        alone = np.where(longer > 0, longer, k) == 1
        upper = np.where(k == 1, _cosine(2, n + 1), upper)
        top, bottom = alone & (k > 1), alone & (length % 2 == 1)
        upper[top] = secular_roots(np.ones_like(n[top]), n[top], k[top])
        lower[bottom] = secular_roots(length[bottom] - 1, n[bottom], k[bottom])
    return lower, upper


def second_eigenvalue(n: Ints, k: Ints) -> Floats:
    """Return the second greatest eigenvalue of the uncentered A, counting repeats."""
    m, longer = np.divmod(n, k)
    # Only a longest chain that is alone lacks a twin. Its rival is then a chain of length m.
    return np.where(k == 1, _cosine(2, n + 1), _cosine(1, m + 1 + (longer > 1)))


def secular_roots(index: Ints, n: Ints, k: Ints) -> Floats:
    """Return eigenvalues that centering moves, numbered from the greatest. O(1) for each.

    If k divides n, only the even numbers below m exist. The roots are cos t, where

        l tan((m + 2) t/2) + (k - l) tan((m + 1) t/2) = (n + k) tan(t/2).

    Given tau = tan(t/2), this is a quadratic in T = tan((m + 1) t/2). Odd numbers take its larger
    root and even ones its smaller. T varies slowly with t, so iterating
    t = 2 (pi floor(index/2) + arctan T) / (m + 1) converges, with no poles to bracket.
    """
    m, longer = (part.astype(float) for part in np.divmod(n, k))
    shorter, total = k - longer, (n + k).astype(float)
    turns, odd = np.pi * (index // 2), index % 2 == 1
    half_angle = (turns + np.pi / 4) / (m + 1)
    rows = np.arange(index.size)
    for _ in range(_MAX_ITERATIONS):
        if not rows.size:
            break
        tau = np.tan(half_angle[rows])
        if longer.any():
            tangent = _secular_tangent(tau, shorter[rows], longer[rows], total[rows], odd[rows])
        else:
            tangent = (m[rows] + 1) * tau
        updated = (turns[rows] + np.arctan(tangent)) / (m[rows] + 1)
        moving = np.abs(updated - half_angle[rows]) > 0.5 * EPSILON * updated
        half_angle[rows] = updated
        rows = rows[moving]
    roots: Floats = np.cos(2 * half_angle)
    return roots


def _secular_tangent(
    tau: Floats, shorter: Floats, longer: Floats, total: Floats, odd: Bools
) -> Floats:
    """Solve (k - l) tau T^2 - (k + (n + k) tau^2) T + (n + k - l) tau = 0 for T."""
    k, square = shorter + longer, tau * tau
    # The discriminant, as a sum of terms that are never negative.
    root = np.sqrt((k - total * square) ** 2 + 4 * square * longer * (total + shorter))
    middle = k + total * square + root
    tangent = np.where(odd, middle / (2 * shorter * tau), 2 * (total - longer) * tau / middle)
    return np.where(longer > 0, tangent, total / k * tau)


def traces(n: int, k: int, order: int, *, centered: bool) -> list[Decimal]:
    """Return tr A^j for j = 0 to ``order``, by counting walks on the chains. O(1) in n."""
    m, longer = divmod(n, k)

    def total(counts: Callable[[int, int], list[int]]) -> list[Decimal]:
        pairs = enumerate(zip(counts(m, order), counts(m + 1, order), strict=True))
        return [Decimal((k - longer) * a + longer * b) / 2**j for j, (a, b) in pairs]

    plain = total(_closed_walks)
    return centered_traces(plain, total(_walks)) if centered else plain


def _closed_walks(length: int, order: int) -> list[int]:
    """Count the walks of each number of steps that end where they began, by reflection."""
    counts = [0] * (order + 1)
    for steps in range(0, order + 1, 2):
        rights = range(steps // 2 % (length + 1), steps + 1, length + 1)
        counts[steps] = (length + 1) * sum(comb(steps, right) for right in rights) - 2**steps
    return counts


def _walks(length: int, order: int) -> list[int]:
    """Count all walks of each number of steps. Far from the ends, every step has two choices."""
    kept = min(length, 2 * order)
    ways, counts = [1] * kept, []
    for steps in range(order + 1):
        counts.append(sum(ways) + (length - kept) * 2**steps)
        ways = [left + right for left, right in zip([0, *ways], [*ways[1:], 0], strict=False)]
    return counts


def _cosine(j: Ints | int, parts: Ints | int) -> Floats:
    """Return cos(j pi / parts), exactly antisymmetric about the right angle, where it is 0."""
    cosine: Floats = np.sin(np.pi * ((parts - 2 * j) / (2 * parts)))
    # At a third of pi, the sine is one rounding short of the 1/2 that bounds many ranges.
    return np.where(np.abs(np.abs(cosine) - 0.5) <= EPSILON, np.copysign(0.5, cosine), cosine)
