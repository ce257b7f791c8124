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
from ...tables.workbooks.reading import SUFFIXES
from ...tables.writing import csv_bytes, write_workbook
from ...webs.budget import Budget
from ...webs.diet_web import DietWeb
from ...webs.mass_web import MassWeb
from ...webs.web import Web
from ..budgets.writing import budget_tables
from ..diets.writing import diet_settings, diet_tables
from ..masses.writing import mass_tables
from .reading import read_own_web
from .settings_sheet import settings_columns

STARTERS = {"diets": "meadow", "flows": "lagoon", "masses": "pond"}


def write_web(path: Path, tables: Mapping[str, Mapping[str, Sequence[Cell]]], settings: Mapping[str, Any]) -> None:
    """As a workbook if the name ends in .xlsx, and otherwise as a folder."""
    if path.suffix.lower() == ".xlsx":
        write_workbook(path, {**tables, "settings": settings_columns(settings)})
    elif path.suffix.lower() in (*SUFFIXES, *TEXT_SUFFIXES):
        raise InputError(f"{path}: a web is written as a folder or as an .xlsx workbook. Give such a name.")
    else:
        contents = {f"{name}.csv": csv_bytes(columns) for name, columns in tables.items()}
        write_folder(path, contents | {"web.toml": tomli_w.dumps(settings).encode()})


def save_web(web: Web, path: PathLike) -> None:
    """Write a web as tables, to a new .xlsx workbook or a new or empty folder. Diet tables get biomass in g/ha."""
    if not isinstance(web, DietWeb | Budget | MassWeb):
        raise InputError(f"save_web takes a Web, not {type(web).__name__}. For a model, use save_rates.")
    if isinstance(web, DietWeb):
        write_web(as_path(path), *diet_tables(web))
    else:
        write_web(as_path(path), *(budget_tables(web) if isinstance(web, Budget) else mass_tables(web)))


def init(path: PathLike, kind: str = "diets") -> None:
    """Write a small working web to edit: a workbook if `path` ends in .xlsx, or else a new folder of CSV files.

    `kind` is "diets", for diet tables and censuses; "flows", for a budget; or "masses", for body masses and links.
    """
    path, example = as_path(path), bundled_path(STARTERS[require_choice("kind", kind, list(STARTERS))])
    files, settings = sorted(example.glob("*.csv"), key=lambda file: file.stem not in ("species", "pools")), _TEMPLATE
    if kind != "diets":  # the example's own, less its name
        settings = re.sub(r"(?m)^(name|description) = .*\n+", "", (example / "web.toml").read_text("utf-8"))
    if path.suffix.lower() not in (*SUFFIXES, *TEXT_SUFFIXES):
        write_folder(path, {file.name: file.read_bytes() for file in files} | {"web.toml": settings.encode()})
        return
    tables = {}
    for file in files:
        headers, *rows = csv.reader(file.read_text().splitlines())
        cells = [[float(cell) if looks_numeric(cell) else cell or None for cell in row] for row in rows]
        tables[file.stem] = dict(zip(headers, zip(*cells, strict=True), strict=True))
    defaults = diet_settings(replace(read_own_web(example, {}).settings, provenance=Provenance("")))
    write_web(path, tables, tomllib.loads(settings) or defaults)


_TEMPLATE = """\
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
