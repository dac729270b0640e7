"""The core: tables, numerics, statistics and distributions. It knows nothing of users' data.

A look-up loads only the part that reads a table. `live`, `simulation` and `processes` are imported
inside the functions that first need them.
"""
