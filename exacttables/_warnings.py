"""Warnings that point at the user's line."""

import inspect
import warnings
from types import FrameType

# A cached property or `dataclasses.replace` puts a frame of its own between two of ours.
_PASSED_OVER = (__name__.partition(".")[0], "functools", "dataclasses")


def warn(message: str) -> None:
    """Issue a UserWarning from the first caller outside the package."""
    frame: FrameType | None = inspect.currentframe()
    level = 1
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] in _PASSED_OVER:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
