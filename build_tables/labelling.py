"""Labels the variables of a group of a table file."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr


def labelled_dataset(
    descriptions: Mapping[str, str], variables: Mapping[str, Any], **coordinates: Any
) -> xr.Dataset:
    """Return a dataset with a coordinate for every dimension, and descriptions as long names."""
    dataset = xr.Dataset(variables, coordinates)
    # A dimension with no coordinate would be written as a dataset that cannot carry a checksum.
    for name, size in dataset.sizes.items():
        if name not in coordinates:
            dataset.coords[name] = np.arange(size)
    for name, variable in dataset.variables.items():
        if name in descriptions:
            variable.attrs["long_name"] = descriptions[str(name)]
    return dataset
