"""One progress bar for a whole job, which appears on a terminal once the job has run a while.

A job is a `stage`, within which `step` says which part is under way. A stage that begins inside
another fills that part alone, so no piece of work needs to know what it is a piece of.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Seconds before the bar appears, and between its updates.
_PATIENCE, _INTERVAL = 2.0, 0.2

# For each open stage, the share of it that is done, and the share that is under way.
_STAGES: ContextVar[list[tuple[float, float]] | None] = ContextVar("stages", default=None)


@contextmanager
def stage() -> Iterator[None]:
    """Do some work in steps. The outermost stage shows the bar, if standard error is a terminal."""
    if (stages := _STAGES.get()) is not None:
        stages.append((0, 1))
        try:
            yield
        finally:
            stages.pop()
    elif sys.stderr is not None and sys.stderr.isatty():
        token, finished = _STAGES.set(stages := [(0.0, 1.0)]), threading.Event()
        # A thread draws it, so that it also shows during one long call, as in reading a file.
        (drawing := threading.Thread(target=_draw, args=(stages, finished), daemon=True)).start()
        try:
            yield
        finally:
            finished.set()
            drawing.join()
            _STAGES.reset(token)
    else:
        yield


def step(done: float, total: float, size: float = 1) -> None:
    """Say that so much of the innermost stage is done, and that the next part has this size."""
    if stages := _STAGES.get():
        stages[-1] = done / total, size / total


def _draw(stages: list[tuple[float, float]], finished: threading.Event) -> None:
    if finished.wait(_PATIENCE):
        return
    from tqdm import tqdm

    with tqdm(total=1, leave=False, bar_format="Working {percentage:3.0f}% |{bar}|") as bar:
        while not finished.wait(_INTERVAL):
            share = 0.0
            for done, size in stages[::-1]:
                share = done + size * share
            bar.n = max(bar.n, min(share, 1))
            bar.refresh()
