"""Keeps an import that earlier releases documented. The tables are read in `core.tables`."""
