"""Computes cells in local processes or on a Dask cluster, resuming from checkpoints."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, ProcessPoolExecutor, as_completed
from contextlib import closing, contextmanager
from typing import TypeAlias

from tqdm import tqdm

from .checkpoints import Checkpoints, code_fingerprint
from .recipe import Arrays, Cell

Finished: TypeAlias = Generator[tuple[Cell, Arrays], None, None]

_THREAD_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_BAR = "{percentage:3.0f}% |{bar}| {elapsed} so far, about {remaining} left"
# Off a terminal, such as in a CI log, progress is a line at most this many seconds apart.
_LOG_INTERVAL = 30


def compute(
    cells: Sequence[Cell], run: Callable[[Sequence[Cell]], Finished], checkpoints: Checkpoints
) -> dict[Cell, Arrays]:
    """Return the values of all the cells, in their order, running those with no checkpoint."""
    results = {cell: values for cell in cells if (values := checkpoints.load(cell)) is not None}
    # With the longest first, no worker is left with a long cell at the end.
    pending = sorted((cell for cell in cells if cell not in results), key=lambda cell: -cell.cost)
    print(f"{len(pending):,} cells to compute, {len(results):,} from checkpoints", file=sys.stderr)
    if pending:
        total = sum(cell.cost for cell in pending)
        interval = 0.2 if sys.stderr.isatty() else _LOG_INTERVAL
        bar = tqdm(total=total * (1 + 1e-9), bar_format=_BAR, smoothing=0, mininterval=interval)
        with bar, closing(run(pending)) as finished:
            for cell, values in finished:
                checkpoints.save(cell, values)
                results[cell] = values
                bar.update(cell.cost)
    return {cell: results[cell] for cell in cells}


def run_locally(cells: Sequence[Cell], jobs: int) -> Finished:
    """Yield each cell with its values, as worker processes finish them."""
    # BLAS reads these when it is loaded, so the workers are fresh processes rather than forks.
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        futures = {pool.submit(_compute_cell, cell, code_fingerprint()): cell for cell in cells}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def run_on_cluster(cells: Sequence[Cell], address: str) -> Finished:
    """Yield each cell with its values, as a Dask cluster finishes them.

    Cells and values travel over the network, so the scheduler and the workers need the package and
    nothing else. The scheduler runs a cell again if its worker dies.
    """
    try:
        import distributed
    except ImportError:
        raise ValueError("--scheduler needs Dask; install the 'cluster' extra") from None

    try:
        with _no_logs(), distributed.Client(address, set_as_default=False) as client:
            futures = client.map(_compute_cell, cells, fingerprint=code_fingerprint(), pure=False)
            by_key = {future.key: cell for future, cell in zip(futures, cells, strict=True)}
            for future in distributed.as_completed(futures, loop=client.loop):
                yield by_key[future.key], future.result()
                future.release()
    except ValueError:
        raise
    # Dask raises whatever went wrong on another machine, and in some versions a bare Exception.
    except Exception as error:
        raise ConnectionError(_cluster_failure(address, error)) from error


def _cluster_failure(address: str, error: BaseException) -> str:
    """Return one line that says why a cluster could not go on."""
    cause: BaseException | None = error
    while cause and not isinstance(cause, ImportError):
        cause = cause.__cause__
    if cause or "deserializ" in str(error):
        return (
            f"the cluster at {address} cannot load the build; install this version of "
            "exacttables on the scheduler and on every worker"
        )
    if isinstance(error, CancelledError | OSError):
        return f"lost the scheduler at {address}, or never reached it; the same command resumes"
    reason = str(error).strip().partition("\n")[0]
    return f"the cluster at {address} failed with {type(error).__name__}: {reason}"


@contextmanager
def _no_logs() -> Generator[None, None, None]:
    """Keep Dask from logging the tracebacks of errors that it also raises."""
    level = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(level)


def _compute_cell(cell: Cell, fingerprint: str) -> Arrays:
    if fingerprint != code_fingerprint():
        raise ValueError("a worker runs other code than this build; install one version on all")
    try:
        return cell.compute()
    except (ValueError, ArithmeticError) as error:
        raise ValueError(f"{cell}: {error}") from error


def _follow_parent() -> None:
    """Make a worker stop on Ctrl-C without a traceback, and die if the build is killed."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
