"""Answers for each column of a frame that can be tested, and says why any other cannot."""

from collections.abc import Callable, Iterable
from typing import TypeVar

import pandas as pd

from exacttables._text import quote
from exacttables._types import NanPolicy
from exacttables.inputs.panel import Panel, read_panel

_Answer = TypeVar("_Answer")


def read_columns(frame: pd.DataFrame, nan_policy: NanPolicy) -> Panel:
    """Return a file's series. Its reader has refused any gap that is not to be kept or closed."""
    # Line numbers are no calendar.
    x = frame.iloc[:, 0].to_numpy() if frame.shape[1] == 1 else frame.reset_index(drop=True)
    return read_panel(x, nan_policy="keep" if nan_policy == "keep" else "omit", inspect=False)


def attempt(
    answer: Callable[[pd.DataFrame], Iterable[_Answer]], frame: pd.DataFrame
) -> list[_Answer | ValueError]:
    """Return each column's answer, or why it has none. A batch that fails is tried in halves."""
    try:
        return [*answer(frame)]
    except ValueError as error:
        if not (half := frame.shape[1] // 2):
            return [ValueError(f"column {quote(str(frame.columns[0]))}: {error}")]
    return attempt(answer, frame.iloc[:, :half]) + attempt(answer, frame.iloc[:, half:])


def sift(outcomes: list[_Answer | ValueError]) -> tuple[dict[int, _Answer], list[str]]:
    """Return the answers by column, and a sentence on each failure. Raise if all failed."""
    answers = {i: each for i, each in enumerate(outcomes) if not isinstance(each, ValueError)}
    errors = [each for each in outcomes if isinstance(each, ValueError)]
    if not answers:
        raise errors[0]
    return answers, [f"Skipped {error}." for error in errors]
