"""Keeps what an object has computed out of its pickles."""

from functools import cached_property
from typing import Any


class PicklesLightly:
    """Pickles the attributes that it was given, and none that a `cached_property` made."""

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }
