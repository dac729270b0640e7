"""Shared by the studies of size: p-values of many series, and the worst of several sizes."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

import exacttables as et
from benchmarks.measuring import Figure
from exacttables._types import Floats
from tests.reference import noises
from tests.reference.portmanteau_sizes import CONTRACT, LEVELS

# The series of one call share their replicates, so each few get a seed of their own.
_BATCH = 100
# So many values are drawn at a time.
_VALUES = 10**7


def in_batches(test: Callable[..., et.Result], x: Floats, **options: object) -> list[et.Result]:
    """Return the results for the columns of x. Noise that looks like something else is no fault."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        starts = range(0, x.shape[1], _BATCH)
        return [test(x[:, start : start + _BATCH], rng=start, **options) for start in starts]


def on_noise(
    test: Callable[[Floats], Any], data: str, rng: np.random.Generator, n: int, count: int
) -> Floats:
    """Return what a test gives for so many series, along the last axis, drawn a part at a time."""
    parts = -(-n * count // _VALUES)
    with warnings.catch_warnings(action="ignore"):
        found = [test(noises.draw(data, rng, n, count // parts)) for _ in range(parts)]
    return np.concatenate(found, axis=-1)


def percent(pvalues: Iterable[Floats]) -> Floats:
    """Return the percent of series that a 5% test rejects, from batches of p-values."""
    rejected: Floats = 100 * np.mean(np.concatenate(list(pvalues), axis=-1) <= 0.05, axis=-1)
    return rejected


def checked(x: Floats, **options: Any) -> pd.DataFrame:
    """Return the rows of one `check` of the columns of x, without its warnings."""
    with warnings.catch_warnings(action="ignore"):
        return verdicts(et.check(x, **options))


def verdicts(report: et.Report) -> pd.DataFrame:
    """Return some columns of a report's frame, without the cost of the test that did not decide."""
    names = "pvalue", "rejects", "noise", "lags", "usual_pvalue"
    return pd.DataFrame({name: report._check.column(name) for name in names})  # noqa: SLF001


def rejections(
    name: str, rows: pd.DataFrame, least: float | None, most: float | None, level: float = 0.05
) -> Figure:
    """Return the percent of the rows of a check that reject, with the usual test's in the note."""
    shares = ", ".join(f"{k} {v:.0%}" for k, v in rows.noise.value_counts(normalize=True).items())
    note = f"usual {100 * np.mean(rows.usual_pvalue <= level):.1f}; {shares}"
    return Figure(name, 100 * np.mean(rows.pvalue <= level), least, most, note)


def sizes_of_check(
    data: str, series: Mapping[int, int], rng: np.random.Generator, least: float | None
) -> Iterator[Figure]:
    """Yield the size of `check` at 5% and at 1%, on so many series of each length."""
    for n, count in series.items():
        rows = checked(noises.draw(data, rng, n, count))
        yield rejections(f"{data}, n = {n:,}", rows, least, 6.5)
        if n in (120, 1000):
            yield rejections(f"{data}, n = {n:,}, at 1%", rows, None, 1.6, level=0.01)


def worst(
    name: str, sizes: Mapping[str, float], least: float | None, most: float | None, note: str = ""
) -> Figure:
    """Return the size that is furthest from 5%, or the greatest if there is no lower limit."""
    one_sided = least is None and most is not None
    key = max(sizes, key=lambda key: sizes[key] if one_sided else abs(sizes[key] - 5))
    spread = f"{key}; all {len(sizes)} from {min(sizes.values()):.2f} to {max(sizes.values()):.2f}"
    return Figure(name, sizes[key], least, most, f"{spread}; {note}" if note else spread)


def contract_sizes(
    measure: Callable[..., Iterable[Floats]],
    design: Sequence[tuple[int, tuple[int, ...], int]],
    symbol: str,
    both: str,
) -> Iterator[Figure]:
    """Hold a simulated table to its contract, at each n with its lags and replicates."""
    measured = [measure(*row) for row in design]
    for (n, lags, replicates), (size, error, _) in zip(design, measured, strict=True):
        for index in (0, 1, 3):
            level, found = LEVELS[index], size[..., index].ravel()
            allowed = CONTRACT[index] + 3 * error[0, 0, index]
            if replicates * level >= 100:
                yield Figure(
                    f"n = {n:,}, worst size at {100 * level:g}%",
                    100 * found[np.abs(found - level).argmax()],
                    100 * (level - allowed),
                    100 * (level + allowed),
                    f"{symbol} in {lags}; standard error {100 * error[0, 0, index]:.2g}",
                )

    size, error, stated = (np.hstack(column) for column in zip(*measured, strict=True))
    miss, note = np.abs(size - LEVELS), f"{size.shape[1]} pairs, {both}, four levels"
    yield Figure("Root mean square miss, in standard errors", np.mean((miss / error) ** 2) ** 0.5)
    uncovered = int(np.count_nonzero(miss > stated + 3 * error))
    yield Figure("Misses beyond the stated error and the noise", uncovered, at_most=0, note=note)
