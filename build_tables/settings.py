"""Checks on the sections of a profile, so that a slip of the pen is never passed over."""

from collections.abc import Collection
from typing import Any, TypeVar

from .recipe import Settings

_Kind = TypeVar("_Kind")
_KINDS = {dict: "a table", list: "a list", str: "a string", int: "a whole number"}


def check_keys(
    what: str, section: Any, required: Collection[str] = (), optional: Collection[str] = ()
) -> Settings:
    """Return a section if it has every required key, and no key that is unknown."""
    for key in of_kind(what, section, dict):
        if key not in required and key not in optional:
            known = ", ".join([*required, *optional])
            raise ValueError(f"{what} has the unknown key {key!r}; it takes {known}")
    for key in required:
        if key not in section:
            raise ValueError(f"{what} needs the key {key!r}")
    return dict(section)


def of_kind(what: str, value: object, kind: type[_Kind]) -> _Kind:
    """Return a value if it is of the given TOML type."""
    if not isinstance(value, kind) or isinstance(value, bool):
        raise ValueError(f"{what} must be {_KINDS[kind]}; got {value!r}")
    return value
