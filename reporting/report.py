"""Writing the report of any kind of result, as one HTML page."""

import xarray as xr

from ..engine.common.files import PathLike, as_path
from ..engine.results.life_stages import stage_warning
from ..engine.results.netcdf import as_result
from .common.run_data import with_spaced_names
from .page.elements import Section, Text
from .page.html import check_report_path, write_page
from .results.registry import kind_of


def _with_warning(section: Section, warning: str) -> Section:
    """Return the section with a warning after its opening block."""
    blocks = list(section.blocks)
    blocks.insert(1, Text(warning))
    return Section(title=section.title, blocks=blocks)


def report(result: xr.Dataset | PathLike, path: PathLike = "report.html", *, variant: str | None = None) -> None:
    """Write the figures and tables of a result as one HTML page, which opens offline.

    Parameters
    ----------
    result : xarray.Dataset or path
        A result of any kind, or the netCDF file that holds it.
    path : path, default "report.html"
        The page to write. An older report is replaced, but no other kind of file.
    variant : str, optional
        For a comparison, the variant whose run is shown in detail. By default, a variant with a scenario is preferred,
        then one with the response "type2", and then one with the self-regulation rule "model".

    Raises
    ------
    InputError
        If `result` is not a whole result, if the variant is unknown, or if `path` cannot be written.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("meadow"), years=3)
    >>> sw.report(result, "meadow.html")
    """
    result = as_result(result)
    path = as_path(path)
    check_report_path(path)
    shown = with_spaced_names(result)
    sections = kind_of(result).sections(shown, variant)
    warning = stage_warning(shown)
    if warning:
        sections[0] = _with_warning(sections[0], warning)
    write_page(path, result.attrs["title"], sections)
