"""The exact Durbin-Watson test."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import exacttables as et
from benchmarks.measuring import Figure, megabytes, seconds


def run() -> Iterator[Figure]:
    """Yield the time and memory of one p-value, with 10 regressors."""
    rng = np.random.default_rng(0)
    for n, limit in ((100, None), (10_000, 1.0), (1_000_000, None)):
        exog = np.column_stack([np.ones(n), rng.normal(size=(n, 9))])
        y = rng.normal(size=n)
        call = partial(et.durbin_watson_test, y - exog @ np.linalg.lstsq(exog, y)[0], exog)
        yield Figure(f"Seconds at n = {n:,} with 10 regressors", seconds(call), at_most=limit)
    yield Figure(
        f"Peak megabytes at n = {n:,}", megabytes(call), note=f"exog takes {exog.nbytes / 1e6:.0f}"
    )
