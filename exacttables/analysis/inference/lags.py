"""Reads the lags or horizons that a user asks for."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Ints
from exacttables.analysis.sample.sample import Sample
from exacttables.core.statistics.base import Statistic

_DEFAULT_HORIZONS = 2 ** np.arange(1, 9)


def choose_lags(lags: ArrayLike, sample: Sample) -> Ints:
    """Return the lags meant: 1 to ``lags`` for a number, and those listed for a sequence."""
    chosen = _checks.whole("lags", lags, 1)
    if chosen.ndim > 1 or not chosen.size:
        raise ValueError(f"lags must be a number or a flat list of them; got shape {chosen.shape}")
    if (longest := chosen.max() if chosen.ndim else chosen.item()) >= sample.shortest:
        raise ValueError(
            f"a lag must be less than n, and {sample.name(int(sample.n.argmin()))} has "
            f"n = {sample.shortest}; got lag {longest}"
        )
    return chosen if chosen.ndim else np.arange(1, int(chosen) + 1)


def choose_horizons(horizons: ArrayLike, sample: Sample, statistic: Statistic) -> Ints:
    """Return the one horizon, or those listed."""
    n = np.array(sample.shortest)
    chosen = np.array(_checks.whole("a horizon", horizons, statistic.least_k), ndmin=1)
    if chosen.ndim > 1 or not chosen.size:
        raise ValueError(f"horizons must be a number or a flat list; got shape {chosen.shape}")
    if chosen[chosen.argmax()] > statistic.greatest_k(n):
        raise ValueError(
            f"a horizon must be at most {statistic.k_limit}, which is {statistic.greatest_k(n)} "
            f"for n = {n} returns; got {chosen.max()}"
        )
    return chosen


def default_horizons(n: int) -> Ints:
    """Return 2, 4, 8 and so on, up to n/4 and at most 256."""
    return _DEFAULT_HORIZONS[: max(1, np.count_nonzero(n >= 4 * _DEFAULT_HORIZONS))]


def by_default(sample: Sample, default: Callable[[int], Ints]) -> tuple[Sample, Ints]:
    """Return the default for the shortest series, with a caution if that cuts the others' short."""
    chosen = default(sample.shortest)
    if sample.sizes.size > 1 and (usual := default(int(np.median(sample.n)))[-1]) > chosen[-1]:
        caution = (
            f"{sample.name(int(sample.n.argmin()))} has only n = {sample.shortest:,}, so by "
            f"default every series is tested only up to {chosen[-1]:,}, where a typical one would "
            f"be up to {usual:,}. Leave it out to test the others further."
        )
        sample = replace(sample, notes=(*sample.notes, caution))
    return sample, chosen


def lags_or_default(
    sample: Sample, lags: ArrayLike | None, default: Callable[[int], Ints]
) -> tuple[Sample, Ints]:
    """Return what `choose_lags` does, or if ``lags`` is None what `by_default` does."""
    return by_default(sample, default) if lags is None else (sample, choose_lags(lags, sample))
