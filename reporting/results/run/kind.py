"""How the result of `simulate` is printed, shown and exported."""

import xarray as xr

from ....engine.common.errors import InputError
from ...page.elements import Section
from ..common.kind import ResultKind
from .sections import run_sections
from .summary import run_summary
from .tables import run_tables


def _summary(run: xr.Dataset) -> str:
    """Return the summary of a run. For a variant of a comparison that failed, return the reason."""
    if "failure" in run and run["failure"].item():
        return str(run["failure"].item())
    return run_summary(run)


def _sections(run: xr.Dataset, variant: str | None) -> list[Section]:
    if variant is not None:
        raise InputError(f"Only a comparison has variants, so there is no '{variant}'. Leave it out.")
    return run_sections(run)


KIND = ResultKind(summary=_summary, sections=_sections, tables=run_tables)
