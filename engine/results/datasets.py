"""Making a Dataset quickly."""

from typing import Any

import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from .variables import Variables


def _assembled_directly(data: Variables, coordinates: Variables, attributes: dict[str, Any]) -> xr.Dataset:
    """Build the Dataset through xarray's internal short cuts, which trust that the variables fit together."""
    variables = {}
    indexes: dict[str, xr.Index] = {}
    sizes: dict[Any, int] = {}
    for name, (dimensions, values, variable_attributes) in (data | coordinates).items():
        sizes.update(zip(dimensions, values.shape, strict=True))
        if dimensions == (name,):  # it labels a dimension, and so needs an index to select by
            is_text = values.dtype.kind == "U"
            labels = pd.Index(values, dtype=object if is_text else None, name=name)
            indexes[name] = PandasIndex(labels, name, values.dtype, fastpath=True)
            variables[name] = indexes[name].create_variables()[name]
            variables[name].attrs = variable_attributes
        else:
            variables[name] = xr.Variable(dimensions, values, variable_attributes, fastpath=True)
    coordinate_names: set[Any] = {*coordinates, *indexes}
    return xr.Dataset._construct_direct(variables, coordinate_names, sizes, attributes, indexes)


def make_dataset(data: Variables, coordinates: Variables, attributes: dict[str, Any]) -> xr.Dataset:
    """Return what `xr.Dataset(data, coordinates, attributes)` does, without its merging and aligning.

    Those would take a tenth of the time of a run.
    """
    try:
        return _assembled_directly(data, coordinates, attributes)
    except (AttributeError, TypeError):  # a version of xarray may lack the short cuts
        return xr.Dataset(data, coordinates, attributes)
