"""The result of `simulate`."""

import xarray as xr

from ....engine.common.errors import InputError
from ...page.elements import Section
from ..common.kind import ResultKind
from .sections import run_sections
from .summary import run_summary
from .tables import run_tables


def _summary(run: xr.Dataset) -> str:
    """A variant of a comparison may have failed."""
    return str(run["failure"].item()) if "failure" in run and run["failure"].item() else run_summary(run)


def _sections(run: xr.Dataset, variant: str | None) -> list[Section]:
    if variant is not None:
        raise InputError(f"Only a comparison has variants, so there is no '{variant}'. Leave it out.")
    return run_sections(run)


KIND = ResultKind(_summary, _sections, run_tables)
