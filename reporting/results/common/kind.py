"""What a kind of result must offer."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd
import xarray as xr

from ...page.elements import Section


class ResultKind(NamedTuple):
    summary: Callable[[xr.Dataset], str]
    sections: Callable[[xr.Dataset, str | None], list[Section]]  # of its page; the text names a variant
    tables: Callable[[xr.Dataset], dict[str, pd.DataFrame]]
