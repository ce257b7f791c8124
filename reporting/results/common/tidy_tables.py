"""Variables of a result as a tidy table: one row for each case, and units in the headers."""

from collections.abc import Sequence

import pandas as pd
import xarray as xr


def frame(dataset: xr.Dataset, names: Sequence[str], labels: Sequence[str] = ()) -> pd.DataFrame:
    """Some variables, with a column for each of their dimensions and for the coordinates `labels`."""
    chosen = dataset[list(names)]
    table = (
        chosen.to_dataframe().reset_index()
        if chosen.dims
        else pd.DataFrame({name: [chosen[name].item()] for name in names})
    )
    headers = {
        name: f"{name} ({unit})"
        for name in [*chosen.dims, *names]
        if (unit := dataset[name].attrs.get("units", "1")) != "1"
    }
    return table[[*chosen.dims, *labels, *names]].rename(columns=headers)
