"""Builds the tables: grid, cells, table file, measured error. Run it with ``python -m``."""
