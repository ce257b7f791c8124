"""Making a Dataset quickly."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from .variables import Variables

_MOST_KEPT_BYTES = 1_000_000


@lru_cache(32)
def _index(name: str, dtype: np.dtype[Any], values: bytes) -> tuple[xr.Index, xr.Variable]:
    """Runs of one web have the same labels, and an index never changes."""
    labels = pd.Index(np.frombuffer(values, dtype).copy(), dtype=object if dtype.kind == "U" else None, name=name)
    index = PandasIndex(labels, name, dtype, fastpath=True)
    return index, index.create_variables()[name]


def make_dataset(data: Variables, coordinates: Variables, attributes: dict[str, Any]) -> xr.Dataset:
    """`xr.Dataset(data, coordinates, attributes)` without its merging and aligning, which would be a tenth of a run."""
    try:
        variables, indexes, sizes = {}, dict[str, xr.Index](), dict[Any, int]()
        for name, (dimensions, values, about) in (data | coordinates).items():
            sizes.update(zip(dimensions, values.shape, strict=True))
            if dimensions == (name,):
                make = _index if values.nbytes <= _MOST_KEPT_BYTES else _index.__wrapped__
                indexes[name], labels = make(name, values.dtype, values.tobytes())
                variables[name] = labels.copy(deep=False)
                variables[name].attrs = about
            else:
                variables[name] = xr.Variable(dimensions, values, about, fastpath=True)
        return xr.Dataset._construct_direct(variables, {*coordinates, *indexes}, sizes, attributes, indexes)
    except (AttributeError, TypeError):  # these short cuts are internal to xarray, and may go
        return xr.Dataset(data, coordinates, attributes)
