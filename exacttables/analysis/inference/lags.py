"""Reads the lags that a user asks for."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from exacttables import _checks
from exacttables._types import Ints
from exacttables.analysis.sample.sample import Sample
from exacttables.core.statistics.base import Statistic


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
    statistic: Statistic, sample: Sample, lags: ArrayLike | None, default: Callable[[int], Ints]
) -> tuple[Sample, Ints]:
    """Return what `choose_lags` does, or if ``lags`` is None what `by_default` does.

    Raise first if a series is too short for the statistic.
    """
    sample.require_length(statistic.least_n)
    return by_default(sample, default) if lags is None else (sample, choose_lags(lags, sample))
