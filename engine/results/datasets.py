"""Making a Dataset quickly."""

from typing import Any

import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from .variables import Variables


def make_dataset(data: Variables, coordinates: Variables, attributes: dict[str, Any]) -> xr.Dataset:
    """`xr.Dataset(data, coordinates, attributes)` without its merging and aligning, which would be a tenth of a run."""
    try:
        variables = {name: xr.Variable(*parts, fastpath=True) for name, parts in (data | coordinates).items()}
        indexes: dict[str, xr.Index] = {}
        for name, (dimensions, values, _) in (data | coordinates).items():
            if dimensions == (name,):
                labels = pd.Index(values, dtype=object if values.dtype.kind == "U" else None, name=name)
                indexes[name] = PandasIndex(labels, name, values.dtype, fastpath=True)
                variables[name] = indexes[name].create_variables({name: variables[name]})[name]
        return xr.Dataset._construct_direct(variables, {*coordinates, *indexes}, attrs=attributes, indexes=indexes)
    except (AttributeError, TypeError):  # these short cuts are internal to xarray, and may go
        return xr.Dataset(data, coordinates, attributes)
