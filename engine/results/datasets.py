"""Making a Dataset quickly."""

from typing import Any

import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from .variables import Variables


def make_dataset(data: Variables, coordinates: Variables, attributes: dict[str, Any]) -> xr.Dataset:
    """`xr.Dataset(data, coordinates, attributes)` without its merging and aligning, which would be a tenth of a run."""
    try:
        variables, indexes, sizes = {}, dict[str, xr.Index](), dict[Any, int]()
        for name, (dimensions, values, about) in (data | coordinates).items():
            sizes.update(zip(dimensions, values.shape, strict=True))
            if dimensions == (name,):
                labels = pd.Index(values, dtype=object if values.dtype.kind == "U" else None, name=name)
                indexes[name] = PandasIndex(labels, name, values.dtype, fastpath=True)
                variables[name] = indexes[name].create_variables()[name]
                variables[name].attrs = about
            else:
                variables[name] = xr.Variable(dimensions, values, about, fastpath=True)
        return xr.Dataset._construct_direct(variables, {*coordinates, *indexes}, sizes, attributes, indexes)
    except (AttributeError, TypeError):  # these short cuts are internal to xarray, and may go
        return xr.Dataset(data, coordinates, attributes)
