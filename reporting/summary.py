"""Summarising any kind of result as text."""

import textwrap

import xarray as xr

from ..engine.results.life_stages import stage_warning
from ..engine.results.netcdf import require_result
from ..engine.results.stored_model import require_whole
from .common.formatting import WIDTH
from .results.registry import kind_of


def summary(result: xr.Dataset) -> str:
    """Return the summary of a result that the command line prints.

    The summary is for people to read, and its wording may change. A program should read the result's variables.

    Parameters
    ----------
    result : xarray.Dataset
        A result of any kind. `open_result` reads one from its file.

    Returns
    -------
    str
        The summary, as several lines of text.

    Raises
    ------
    InputError
        If `result` is not a result of seasonweb, or is only a selection of its species or links.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("meadow"), years=3)
    >>> print(sw.summary(result))
    meadow...
    """
    require_whole(require_result(result))
    text = kind_of(result).summary(result)
    warning = stage_warning(result)
    if warning:
        text += "\n\n" + textwrap.fill(warning, WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    return text
