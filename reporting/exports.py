"""Writing the tables and the figures of a result as files."""

import xarray as xr

from ..engine.common.errors import require_choice, warn
from ..engine.common.files import PathLike, as_path, write_folder
from ..engine.results.netcdf import as_result
from ..parameterisation.tables.writing import csv_bytes, write_workbook
from .common.biomass_table import write_biomass_table
from .common.run_data import NothingToShowError
from .figures.fonts import find_fonts
from .figures.saving import figure_bytes
from .page.elements import Plot
from .results.registry import kind_of

FIGURE_FORMATS = ("png", "svg", "pdf")


def export_tables(result: xr.Dataset | PathLike, path: PathLike, *, biomass: bool = False) -> None:
    """Write the tables of a result's report, or its biomass through time, for Excel or R.

    Parameters
    ----------
    result : xarray.Dataset or path
        A result, or the netCDF file that holds it.
    path : path
        Where to write. If it ends in ``.xlsx``, it is a new workbook with a sheet for each table. Otherwise it is a
        new or empty folder, which gets a CSV file for each table. With `biomass`, it is a new ``.csv`` or ``.xlsx``
        file.
    biomass : bool, default False
        Write the biomass through time in place of the report's tables. That table has a row for each time and a
        column for each species, and its headers give the units, as in ``time (year)`` and ``Kestrel (g/ha)``. The
        table of a comparison starts with a column ``variant``, and that of an ensemble with a column ``member``. The
        biomasses of a variant that did not run are empty cells.

    Raises
    ------
    InputError
        If something else is at `path` already, if a table is too large for an Excel sheet, or if `biomass` is asked
        of a result that holds no biomass through time.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("meadow"), years=3)
    >>> sw.export_tables(result, "tables.xlsx")
    >>> sw.export_tables(result, "biomass.csv", biomass=True)
    """
    path = as_path(path)
    result = as_result(result)
    if biomass:
        write_biomass_table(result, path)
        return
    tables = {}
    for name, frame in kind_of(result).tables(result).items():
        if len(frame) > 0:
            tables[name] = {str(header): frame[header].tolist() for header in frame}
    if path.suffix.lower() == ".xlsx":
        write_workbook(path, tables)
    else:
        write_folder(path, {f"{name}.csv": csv_bytes(columns) for name, columns in tables.items()})


def _plots_of(result: xr.Dataset, variant: str | None) -> list[Plot]:
    """Return the plots of the result's report, in the order of the page."""
    plots = []
    for section in kind_of(result).sections(result, variant):
        plots += [block for block in section.blocks if isinstance(block, Plot)]
    return plots


def export_figures(
    result: xr.Dataset | PathLike, folder: PathLike, format: str = "pdf", *, variant: str | None = None
) -> None:
    """Write each figure of a result's report as a file.

    Parameters
    ----------
    result : xarray.Dataset or path
        A result, or the netCDF file that holds it.
    folder : path
        A new or empty folder. Each file is named after its function in `seasonweb.figures`.
    format : {"pdf", "svg", "png"}, default "pdf"
        The type of the files. PNG files have 300 dots per inch.
    variant : str, optional
        For a comparison, the variant whose run is drawn in detail. The default is the one that `report` shows.

    Raises
    ------
    InputError
        If the folder holds other files, or if the format or the variant is unknown.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("meadow"), years=3)
    >>> sw.export_figures(result, "figures", "svg")
    """
    require_choice("format", format, FIGURE_FORMATS)
    files = {}
    letters_without_font: set[str] = set()
    for plot in _plots_of(as_result(result), variant):
        try:
            figure = plot.draw()
        except NothingToShowError:
            continue
        files[f"{plot.name}.{format}"] = figure_bytes(figure, format)
        letters_without_font.update(find_fonts(figure))
    if letters_without_font and format != "svg":  # an SVG file holds text, for which its viewer finds a font
        warn(
            f"No installed font has the characters {''.join(sorted(letters_without_font))}, so the figures show boxes "
            "in their place. Install a font that has them, or export the figures as svg."
        )
    write_folder(as_path(folder), files)
