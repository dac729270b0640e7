"""A whole table file as labelled data."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

from exacttables import _checks
from exacttables.core.tables.files import table_folder, table_in_memory, table_paths

if TYPE_CHECKING:
    import xarray as xr


def open_table(name: str) -> xr.DataTree:
    """Return a table as labelled xarray data, verified and loaded into memory.

    Parameters
    ----------
    name : str
        ``"autocorrelation"``, ``"partial-autocorrelation"``, ``"variance-ratio"``,
        ``"long-horizon"``, ``"knoke"``, ``"portmanteau"`` or ``"adaptive"``.

    Returns
    -------
    xarray.DataTree
        With a group for each variant of the statistic. Start from its subgroup ``plain``, which
        has ``quantile`` by n, k and p, the lower tail, and four moments and the range by n and k.
        It holds every n to 100 and the usual sizes to 10,000, by every k to 60 and the usual
        longer ones. For a portmanteau statistic, k is the number of lags. A value is NaN only
        where the statistic is not defined. The other subgroups are what look-ups read.

    Raises
    ------
    TableError
        If the file is missing, damaged or of a newer format.

    See Also
    --------
    tabulate : The same as ``plain``, at any n, k and p.

    Examples
    --------
    >>> import exacttables as et
    >>> table = et.open_table("variance-ratio")["lo-mackinlay/plain"]
    >>> table["quantile"].sel(n=240, k=12, p=[0.025, 0.975]).round(2).values
    array([0.58, 1.55])
    """
    import xarray as xr

    folder = table_folder()
    _checks.choice("name", name, table_paths(folder))
    with (
        table_in_memory(folder, name) as (_, content),
        xr.open_datatree(io.BytesIO(content), engine="h5netcdf") as tree,
    ):
        return tree.load()
