"""A result's tables and figures as files."""

from contextlib import suppress

import xarray as xr

from ..engine.common.errors import require_choice, warn
from ..engine.common.files import PathLike, as_path, write_folder
from ..engine.results.netcdf import as_result
from ..parameterisation.tables.writing import csv_bytes, write_workbook
from .common.run_data import NothingToShowError
from .figures.fonts import find_fonts
from .figures.saving import figure_bytes
from .page.elements import Plot
from .results.registry import kind_of

FIGURE_FORMATS = ("png", "svg", "pdf")


def export_tables(result: xr.Dataset | PathLike, path: PathLike) -> None:
    """Write the report's tables, tidy: as a workbook if `path` ends in .xlsx, or else as a folder of CSV files."""
    path, result = as_path(path), as_result(result)
    frames = kind_of(result).tables(result)
    tables = {
        name: {str(header): table[header].tolist() for header in table} for name, table in frames.items() if len(table)
    }
    if path.suffix.lower() == ".xlsx":
        write_workbook(path, tables)
    else:
        write_folder(path, {f"{name}.csv": csv_bytes(columns) for name, columns in tables.items()})


def export_figures(
    result: xr.Dataset | PathLike, folder: PathLike, format: str = "pdf", *, variant: str | None = None
) -> None:
    """Write the report's figures to a new or empty folder, as "pdf", "svg" or "png" (300 dpi)."""
    require_choice("format", format, FIGURE_FORMATS)
    result, files, lacking = as_result(result), {}, set[str]()
    for section in kind_of(result).sections(result, variant):
        for block in section.blocks:
            if isinstance(block, Plot):
                with suppress(NothingToShowError):
                    files[f"{block.name}.{format}"] = figure_bytes(figure := block.draw(), format)
                    lacking.update(find_fonts(figure))
    if lacking and format != "svg":
        warn(f"No installed font has {''.join(sorted(lacking))}, so boxes stand in. Install one, or export as svg.")
    write_folder(as_path(folder), files)
