"""`summary`: the text for any kind of result."""

import xarray as xr

from ..engine.record import require_whole
from ..engine.result_file import require_result
from .comparison import comparison_summary
from .ensemble_text import ensemble_summary
from .run_text import run_summary


def summary(result: xr.Dataset) -> str:
    """What the command prints. It is for people: its wording may change, so programs should read the dataset."""
    require_whole(require_result(result))
    if result.attrs["result_kind"] == "ensemble":
        return ensemble_summary(result)
    if "variant" in result.dims:
        return comparison_summary(result)
    return str(result["failure"].item()) if "failure" in result and result["failure"].item() else run_summary(result)
