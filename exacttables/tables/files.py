"""The folder of the shipped tables."""

from exacttables.core.tables.files import SHIPPED

__all__ = ["SHIPPED"]
