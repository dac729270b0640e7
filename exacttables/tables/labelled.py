"""A whole table file as labelled data."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

from exacttables import _checks
from exacttables.tables.files import table_folder, table_in_memory, table_paths

if TYPE_CHECKING:
    import xarray as xr


def open_table(name: str) -> xr.DataTree:
    """Return a table as labelled xarray data, verified and loaded into memory.

    Parameters
    ----------
    name : str
        ``"autocorrelation"``, ``"variance-ratio"``, ``"long-horizon"``, ``"knoke"`` or
        ``"portmanteau"``.

    Returns
    -------
    xarray.DataTree
        With a group for each variant of the statistic. Its subgroup ``whole`` holds the
        conventional quantiles, four moments and the range, labelled by n, by k or m, and by p.

    Raises
    ------
    TableError
        If the file is missing, damaged or of a newer format.

    Examples
    --------
    >>> import exacttables as et
    >>> table = et.open_table("autocorrelation")["centered/whole"]
    >>> round(table["quantile"].sel(n=18, k=1, p=0.975).item(), 3)
    0.367
    """
    import xarray as xr

    folder = table_folder()
    _checks.choice("name", name, table_paths(folder))
    with (
        table_in_memory(folder, name) as (_, content),
        xr.open_datatree(io.BytesIO(content), engine="h5netcdf") as tree,
    ):
        return tree.load()
