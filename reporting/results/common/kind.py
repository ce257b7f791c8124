"""What each kind of result (a run, a comparison and so on) must offer to be printed, shown and exported."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd
import xarray as xr

from ...page.elements import Section


class ResultKind(NamedTuple):
    """The three functions that present one kind of result."""

    # Returns the text that the command prints.
    summary: Callable[[xr.Dataset], str]
    # Returns the sections of the report. Its second argument names the variant to show in detail, if any.
    sections: Callable[[xr.Dataset, str | None], list[Section]]
    # Returns the tables to export, by name.
    tables: Callable[[xr.Dataset], dict[str, pd.DataFrame]]
