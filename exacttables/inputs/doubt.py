"""What a check of the data reports."""

from typing import NamedTuple


class Doubt(NamedTuple):
    """A sign that the data are not the series that the user means to test."""

    sentence: str
    sure: bool
    """Whether it deserves a warning as well as a caution."""
