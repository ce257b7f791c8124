"""Turning variables of a result into a tidy table, with one row for each case and the units in the headers."""

from collections.abc import Sequence

import pandas as pd
import xarray as xr

_NO_UNIT = "1"


def tidy_table(dataset: xr.Dataset, variables: Sequence[str], labels: Sequence[str] = ()) -> pd.DataFrame:
    """Return a table whose columns are the variables' dimensions, the coordinates in `labels`, and the variables."""
    selection = dataset[list(variables)]
    if selection.dims:
        table = selection.to_dataframe().reset_index()
    else:
        table = pd.DataFrame({name: [selection[name].item()] for name in variables})

    headers = {}
    for name in [*selection.dims, *variables]:
        unit = dataset[name].attrs.get("units", _NO_UNIT)
        if unit != _NO_UNIT:
            headers[name] = f"{name} ({unit})"
    return table[[*selection.dims, *labels, *variables]].rename(columns=headers)
