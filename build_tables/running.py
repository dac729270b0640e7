"""Computes cells in parallel."""

import multiprocessing
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed

from .recipe import Arrays, Cell

_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


def compute_cells(cells: Sequence[Cell], jobs: int) -> Iterator[tuple[Cell, Arrays]]:
    """Yield each cell with its values, as they finish."""
    # BLAS reads these when it is loaded, so the workers are fresh processes rather than forks.
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        futures = {pool.submit(cell.compute): cell for cell in cells}
        for future in as_completed(futures):
            yield futures[future], future.result()
