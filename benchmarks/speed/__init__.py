"""Timings. Each module has a ``run`` that yields `Figure`."""
