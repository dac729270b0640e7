"""Moments and joint moments of ratios x'Ax / x'Bx that share a diagonal B.

For powers s_i that add up to s, Propositions 4 and 5 of Kan (2011) are

    E prod R_i^s_i = integral of t^(s-1) |I + 2tB|^(-1/2) E prod (z'A_it z)^s_i dt / (s - 1)!,

where A_it = (I + 2tB)^(-1/2) A_i (I + 2tB)^(-1/2). The trapezoid rule takes about 60 nodes, and
more in a few dimensions or at high orders. Every matrix is given as the list of its diagonal
blocks, and a vector stands for a diagonal block.
"""

import decimal
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import count
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from exacttables._types import Floats
from exacttables.core.live.inversion.moments import EXTENDED, raw_moments

Blocks: TypeAlias = Sequence[Floats]

# The trapezoid step in log t that gives the first four moments to rounding error. The integrand
# narrows as the square root of the order.
_STEP = 0.2
# The integrand peaks beyond t = 1 / tr B. From this far below that in log t it is only a power of
# t, so the steps may grow exponentially (Takahasi and Mori 1974).
_FLAT = 3.0
_NEGLIGIBLE = Decimal("1e-18")
# The work allowed for one moment, at n^3 for a product of matrices. It takes a few minutes if
# they fall into two blocks.
_MOST_WORK = 1e13


class _Node(NamedTuple):
    """One node, with a term for each order s from 1 up."""

    shrink: Blocks
    """The diagonal of (I + 2tB)^(-1/2)."""
    norm: float
    """The greatest entry of A_t, or of its spectrum."""
    weights: list[Decimal]
    """What multiplies E (u'A_t u / norm)^s, for u uniform on the sphere."""
    moments: list[Decimal]
    """That expectation."""


def integrate_moments(a: Blocks, b: Blocks, order: int) -> list[Decimal]:
    """Return E R^s for s = 1 to ``order``. A node costs O(N^2) up to order 2, and O(N^3) beyond."""
    with decimal.localcontext(EXTENDED):
        nodes = list(_nodes(a, b, order))
        return [
            sum((node.weights[s] * node.moments[s] for node in nodes), Decimal(0))
            for s in range(order)
        ]


def integrate_product(forms: Sequence[Blocks], b: Blocks, powers: Sequence[int]) -> float:
    """Return E prod R_i^s_i for bounded ratios, at the cost of `sphere_product` for each node."""
    total, dimension = Decimal(0), sum(map(len, b))
    with decimal.localcontext(EXTENDED):
        for node in _nodes(b, b, sum(powers)):
            shrink = [part / math.sqrt(node.norm) for part in node.shrink]
            product = sphere_product([_scaled(a, shrink) for a in forms], powers, dimension)
            total += node.weights[-1] * Decimal(product)
    return float(total)


def mean_and_covariance(forms: Sequence[Blocks], b: Blocks) -> tuple[Floats, Floats]:
    """Return the means and the covariance matrix of bounded ratios, in O(N^2) for each pair.

    The integrals in Kan's (42) and (49) weigh the entries of the A_i by kernels that depend on B
    alone, so these are integrated once. The means are taken out first, and nothing cancels.
    """
    with decimal.localcontext(EXTENDED):
        nodes = list(_nodes(b, b, 2))
    diagonal = np.concatenate(b)
    size = diagonal.size
    shrink = np.array([np.concatenate(node.shrink) ** 2 / node.norm for node in nodes])
    first, second = np.array([node.weights for node in nodes], dtype=float).T
    second /= size * (size + 2)

    diagonals = np.array([np.concatenate([block.diagonal() for block in a]) for a in forms])
    means = diagonals @ (first @ shrink) / size
    traces = (diagonals - means[:, None] * diagonal) @ shrink.T
    covariance = (traces * second) @ traces.T
    parts = np.split(shrink, np.cumsum([len(block) for block in b])[:-1], axis=1)
    for block, part, numerators in zip(b, parts, zip(*forms, strict=True), strict=True):
        root = np.sqrt((part.T * second) @ part)
        rows = np.empty((len(forms), root.size))
        for row, a, mean in zip(rows, numerators, means, strict=True):
            row[:] = ((a - np.diag(mean * block)) * root).ravel()
        covariance += 2 * rows @ rows.T
    return means, (covariance + covariance.T) / 2


def sphere_product(forms: Sequence[Blocks], powers: Sequence[int], dimension: int) -> float:
    """Return E prod (u'A_i u)^s_i for u uniform on the sphere in N dimensions.

    Let m_v be the moment for the powers v, which add up to |v|, and let e_i be a unit vector.
    Differentiating det(I - 2 sum of t_i A_i)^(-1/2) gives, from m_0 = 1 and G_0 = 0,

        G_v = sum of v_i A_i (m_(v - e_i) I + G_(v - e_i)) / (N/2 + |v| - 1),  m_v = tr G_v / (2|v|)

    It equals Kan's (33), but has no alternating sum to cancel. See `product_count` for the cost.
    The matrices may be larger than N, if they share a null space that makes up the difference.
    """
    half, order = dimension / 2, sum(powers)
    # Each level maps v to the blocks of m_v I + G_v. The first is the identity.
    level: dict[tuple[int, ...], list[Any]] = {(0,) * len(powers): [None] * len(forms[0])}
    for total in range(1, order):
        following: dict[tuple[int, ...], list[Any]] = defaultdict(lambda: [0.0] * len(forms[0]))
        for earlier, blocks in level.items():
            for i in np.flatnonzero(np.less(earlier, powers)).tolist():
                later = (*earlier[:i], earlier[i] + 1, *earlier[i + 1 :])
                for j, (a, block) in enumerate(zip(forms[i], blocks, strict=True)):
                    product = a if block is None else a @ block
                    following[later][j] += later[i] / (half + total - 1) * product
        for blocks in following.values():
            moment = sum(block.trace() for block in blocks) / (2 * total)
            for block in blocks:
                block.flat[:: len(block) + 1] += moment
        level = following

    # The last level needs only a trace, and no product.
    trace = 0.0
    for earlier, blocks in level.items():
        i = int(np.less(earlier, powers).argmax())
        for a, block in zip(forms[i], blocks, strict=True):
            trace += powers[i] * float(a.trace() if block is None else np.vdot(a, block))
    return trace / ((half + order - 1) * 2 * order)


def product_count(powers: Sequence[int]) -> int:
    """Return how many products of matrices `sphere_product` takes, for positive powers."""
    terms = math.prod(power + 1 for power in powers)
    return max(sum(terms // (power + 1) * power for power in powers) - 2 * len(powers), 0)


def node_count(n: int, order: int) -> int:
    """Return about how many nodes a moment takes in n dimensions: as many as if B were I."""
    with decimal.localcontext(EXTENDED):
        return sum(1 for _ in _nodes([np.ones(n)], [np.ones(n)], order))


def require_affordable(products: int, n: int) -> None:
    """Raise if so many products of matrices of size n would take too long."""
    if (work := products * n**3) > _MOST_WORK:
        raise ValueError(
            f"this moment takes {work:.1e} multiplications, and the limit is {_MOST_WORK:.0e}; "
            "use a lower order or a smaller n"
        )


def _nodes(a: Blocks, b: Blocks, order: int) -> Iterator[_Node]:
    """Yield nodes outward from the peak, until the integrand of every order is negligible."""
    step = _STEP * min(1, 2 / math.sqrt(order))
    diagonal = np.concatenate(b)
    largest = [Decimal(0)] * order
    for indices in (count(0), count(-1, -1)):
        for index in indices:
            stretch = math.exp(-index * step - _FLAT)
            t = math.exp(index * step - stretch) / diagonal.sum()
            shrink = [(1 + 2 * t * block) ** -0.5 for block in b]
            norm, traces = _traces(_scaled(a, shrink), order + order % 2)
            moments = raw_moments([Decimal(trace) for trace in traces])

            weight = Decimal(-0.5 * np.log1p(2 * t * diagonal).sum()).exp()
            weight *= Decimal(step * (1 + stretch))
            weights, sizes = [], []
            for s in range(1, order + 1):
                # E (z'Az)^s is the moment on the sphere times N (N + 2) ... (N + 2s - 2).
                weight *= Decimal(t) * Decimal(norm) * (diagonal.size + 2 * s - 2) / max(s - 1, 1)
                weights.append(weight)
                # An odd moment may pass through 0, so its neighbours measure its size.
                sizes.append(weight * (moments[s - s % 2] * moments[s + s % 2]).sqrt())
            yield _Node(shrink, norm, weights, moments[1 : order + 1])

            largest = [max(pair) for pair in zip(largest, sizes, strict=True)]
            if all(size <= _NEGLIGIBLE * top for size, top in zip(sizes, largest, strict=True)):
                break


def _scaled(a: Blocks, scales: Blocks) -> list[Floats]:
    """Return DAD for a diagonal D."""
    return [
        block * scale * (scale if block.ndim == 1 else scale[:, None])
        for block, scale in zip(a, scales, strict=True)
    ]


def _traces(blocks: Blocks, order: int) -> tuple[float, list[float]]:
    """Return a norm of M, and tr (M / norm)^j for j = 0 to an even ``order``."""
    if order > 4:
        blocks = [block if block.ndim == 1 else np.linalg.eigvalsh(block) for block in blocks]
    norm = max(float(np.abs(block).max()) for block in blocks)
    traces = np.zeros(order + 1)
    for block in blocks:
        matrix = block / norm
        if matrix.ndim == 1:
            traces += [(matrix**power).sum() for power in range(order + 1)]
            continue
        traces[:3] += len(matrix), matrix.trace(), np.vdot(matrix, matrix)
        if order > 2:
            square = matrix @ matrix.T
            traces[3:] += np.vdot(square, matrix), np.vdot(square, square)
    return norm, traces.tolist()
