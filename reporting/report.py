"""`report`: the page for any kind of result."""

import xarray as xr

from ..engine.common.files import PathLike, as_path
from ..engine.results.life_stages import stage_warning
from ..engine.results.netcdf import as_result
from .common.run_data import with_spaced_names
from .page.elements import Section, Text
from .page.html import check_report_path, write_page
from .results.registry import kind_of


def report(result: xr.Dataset | PathLike, path: PathLike = "report.html", *, variant: str | None = None) -> None:
    """Write the page for a result or its file. For a comparison, `variant` is the one that is shown in detail."""
    result, path = as_result(result), as_path(path)
    check_report_path(path)
    shown = with_spaced_names(result)
    sections = kind_of(result).sections(shown, variant)
    if warning := stage_warning(shown):
        sections[0] = Section(sections[0].title, [*sections[0].blocks[:1], Text(warning), *sections[0].blocks[1:]])
    write_page(path, result.attrs["title"], sections)
