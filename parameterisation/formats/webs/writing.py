"""Writing a web: a user's own, or the small one that `init` gives to edit."""

import csv
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from ....data import bundled_path
from ....engine.common.errors import InputError, require_choice
from ....engine.common.files import PathLike, as_path, write_folder
from ....engine.model.model import Provenance
from ...tables.numbers import looks_numeric
from ...tables.sheet import Cell
from ...tables.table_sets import TEXT_SUFFIXES
from ...tables.workbooks.limits import MOST_CELLS
from ...tables.workbooks.reading import WORKBOOK_SUFFIXES
from ...tables.writing import csv_bytes, write_workbook
from ...webs.budget import Budget
from ...webs.diet_web import DietWeb
from ...webs.mass_web import MassWeb
from ...webs.web import Web
from ..budgets.writing import budget_tables
from ..diets.writing import diet_settings, diet_tables
from ..masses.writing import mass_tables
from ..shared_columns import Columns
from .reading import read_own_web
from .settings_sheet import settings_columns

# The bundled example that `init` copies for each kind of web.
STARTERS = {"diets": "meadow", "flows": "lagoon", "masses": "pond"}


def write_web(path: Path, tables: Mapping[str, Mapping[str, Sequence[Cell]]], settings: Mapping[str, Any]) -> None:
    """Write tables and settings to a workbook if `path` ends in .xlsx, and otherwise to a folder."""
    if path.suffix.lower() == ".xlsx":
        if sum(len(cells) + 1 for columns in tables.values() for cells in columns.values()) > MOST_CELLS:
            raise InputError(f"{path}: a workbook of over {MOST_CELLS:,} cells cannot be read back. Give a folder.")
        write_workbook(path, {**tables, "settings": settings_columns(settings)})
    elif path.suffix.lower() in (*WORKBOOK_SUFFIXES, *TEXT_SUFFIXES):
        raise InputError(f"{path}: a web is written as a folder or as an .xlsx workbook. Give such a name.")
    else:
        contents = {f"{name}.csv": csv_bytes(columns) for name, columns in tables.items()}
        write_folder(path, contents | {"web.toml": tomli_w.dumps(settings).encode()})


def save_web(web: Web, path: PathLike) -> None:
    """Write a web as tables that you can edit, and read again with `read_web`.

    Parameters
    ----------
    web : Web
        The web to write. A web of diet tables is written with its biomasses in g/ha.
    path : str or path
        A new workbook, whose name ends in .xlsx, or a new or empty folder.

    Raises
    ------
    InputError
        If `web` is not a Web, or if writing to `path` would replace files.

    Examples
    --------
    >>> import seasonweb as sw
    >>> sw.save_web(sw.read_web("meadow"), "my-meadow")
    >>> sw.read_web("my-meadow")
    <Web ...>
    """
    if isinstance(web, DietWeb):
        tables, settings = diet_tables(web)
    elif isinstance(web, Budget):
        tables, settings = budget_tables(web)
    elif isinstance(web, MassWeb):
        tables, settings = mass_tables(web)
    else:
        raise InputError(f"save_web takes a Web, not {type(web).__name__}. For a model, use save_rates.")
    write_web(as_path(path), tables, settings)


def _starter_toml(kind: str, example: Path) -> str:
    """Return the text of a new web's web.toml. It has no name or description, since those would be the example's."""
    if kind == "diets":
        return _DIET_SETTINGS_TEMPLATE
    text = (example / "web.toml").read_text("utf-8")
    return re.sub(r"(?m)^(name|description) = .*\n+", "", text)


def _as_workbook_cell(text: str) -> Cell:
    if looks_numeric(text):
        return float(text)
    return text or None


def _read_example_table(file: Path) -> Columns:
    """Return the columns of a bundled CSV file, with numbers as numbers."""
    headers, *rows = csv.reader(file.read_text().splitlines())
    columns: Columns = {}
    for index, header in enumerate(headers):
        columns[header] = [_as_workbook_cell(row[index]) for row in rows]
    return columns


def init(path: PathLike, kind: str = "diets") -> None:
    """Write a small working web, which you can edit into your own.

    Parameters
    ----------
    path : str or path
        A new workbook, whose name ends in .xlsx, or a new or empty folder for CSV files.
    kind : {"diets", "flows", "masses"}, default "diets"
        The kind of data that you have: diet tables and censuses, a budget of pools and flows, or body masses and
        links.

    Raises
    ------
    InputError
        If `kind` is unknown, or if writing to `path` would replace files.

    Examples
    --------
    >>> import seasonweb as sw
    >>> sw.init("my-web")
    >>> sw.read_web("my-web")
    <Web my-web: ...>
    """
    path = as_path(path)
    require_choice("kind", kind, list(STARTERS))
    example = bundled_path(STARTERS[kind])
    # The table of species or pools comes first, so that a workbook opens on it.
    files = sorted(example.glob("*.csv"), key=lambda file: file.stem not in ("species", "pools"))
    toml_text = _starter_toml(kind, example)

    is_folder = path.suffix.lower() not in (*WORKBOOK_SUFFIXES, *TEXT_SUFFIXES)
    if is_folder:
        contents = {file.name: file.read_bytes() for file in files}
        contents["web.toml"] = toml_text.encode()
        write_folder(path, contents)
        return

    settings = tomllib.loads(toml_text)
    if not settings:  # the template has the defaults as comments, and a sheet shows them as values
        example_settings = read_own_web(example, {}).settings
        settings = diet_settings(replace(example_settings, provenance=Provenance("")))
    write_web(path, {file.stem: _read_example_table(file) for file in files}, settings)


_DIET_SETTINGS_TEMPLATE = """\
# Every key is optional, and these are the defaults. To change one, remove its # sign.

# name = "the folder's name"
# conversion_efficiency = 0.1
# breeding_seasons = ["summer"]
# post_breeding_census = "autumn"
# first_season_starts = "04-16"

# The days add up to 365. diet.csv has a column for each season.
# seasons = [{ name = "summer", days = 168 }, { name = "winter", days = 197 }]

# Times of year at which biomass was counted; the middle of the first season is 0.25.
# Setting `seasons` clears these. Every season is a census at its middle.
# [censuses]
# spring = 0.0
# autumn = 0.5
"""
