"""`summary`: the text for any kind of result."""

import xarray as xr

from ..engine.results.netcdf import require_result
from ..engine.results.stored_model import require_whole
from .results.registry import kind_of


def summary(result: xr.Dataset) -> str:
    """What the command prints. It is for people: its wording may change, so programs should read the dataset."""
    require_whole(require_result(result))
    return kind_of(result).summary(result)
