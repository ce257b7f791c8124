"""`summary`: the text for any kind of result."""

import textwrap

import xarray as xr

from ..engine.results.life_stages import stage_warning
from ..engine.results.netcdf import require_result
from ..engine.results.stored_model import require_whole
from .common.formatting import WIDTH
from .results.registry import kind_of


def summary(result: xr.Dataset) -> str:
    """What the command prints. It is for people: its wording may change, so programs should read the dataset."""
    require_whole(require_result(result))
    text = kind_of(result).summary(result)
    if warning := stage_warning(result):
        text += "\n\n" + textwrap.fill(warning, WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    return text
