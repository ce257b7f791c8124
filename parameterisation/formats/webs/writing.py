"""Writing a web: a user's own, or the small one that `init` gives to edit."""

import csv
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ....data import bundled_path
from ....engine.common.errors import InputError, require_choice
from ....engine.common.files import PathLike, as_path, write_folder
from ....engine.model.model import Provenance
from ...tables.numbers import looks_numeric
from ...tables.sheet import Cell
from ...tables.table_sets import TEXT_SUFFIXES
from ...tables.workbooks.reading import SUFFIXES
from ...tables.writing import csv_bytes, season_columns, write_workbook
from ...webs.budget import Budget
from ...webs.diet_web import DietWeb, Group
from ...webs.mass_web import MassWeb
from ...webs.web import Web, WebSettings
from ..budgets.writing import Tables, budget_tables
from ..masses.writing import mass_tables
from ..settings import shared_settings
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


def _settings_of(settings: WebSettings) -> dict[str, Any]:
    own = {"conversion_efficiency": settings.conversion_efficiency, "breeding_seasons": settings.breeding_seasons}
    return shared_settings(settings.provenance, settings.calendar) | own


def save_web(web: Web, path: PathLike) -> None:
    """Write a web as tables, to a new .xlsx workbook or a new or empty folder. Diet tables get biomass in g/ha."""
    if not isinstance(web, DietWeb | Budget | MassWeb):
        raise InputError(f"save_web takes a Web, not {type(web).__name__}. For a model, use save_rates.")
    if isinstance(web, DietWeb):
        write_web(as_path(path), *_diet_tables(web))
    else:
        write_web(as_path(path), *(budget_tables(web) if isinstance(web, Budget) else mass_tables(web)))


def _diet_tables(web: DietWeb) -> tuple[Tables, dict[str, Any]]:
    calendar = web.settings.calendar
    foods, blanks = web.species + web.resources, [None] * len(web.resources)
    numbers = web.traits._asdict() | {
        f"days_{name}": days for name, days in zip(calendar.seasons, web.days_present, strict=True)
    }
    numbers["max_growth_rate"] = web.max_growth_rate
    for rate, values in web.own_rates.items():
        numbers |= season_columns(rate, calendar.seasons, values, always_apart=rate == "growth_rate")
    chosen = {"response": web.response, "constant": ["true" if held else "" for held in web.constant]}
    biomass = dict(zip(calendar.censuses, web.biomass.census, strict=True)) | {
        "mean": web.biomass.mean,
        "max": web.biomass.max,
    }
    errors = zip((*calendar.censuses, "mean"), web.census_error, strict=True)
    biomass |= {f"census_error_{name}": own for name, own in errors if not np.isnan(own).all()}
    tables: dict[str, dict[str, Sequence[Cell]]] = {
        "species": {
            "species": foods,
            "role": web.role + ("resource",) * len(web.resources),
            "group": web.group + web.resource_group,
            **{column: [*values, *blanks] for column, values in numbers.items() if not np.isnan(values).all()},
            **{column: [*values, *blanks] for column, values in chosen.items() if any(values)},
        },
        "biomass": {
            "species": web.species,
            "unit": ["g/ha"] * len(web.species),
            **{column: list(values) for column, values in biomass.items()},
        },
        "diet": {
            "predator": [foods[at] for at in web.diet.predator],
            "prey": [foods[at] for at in web.diet.prey],
            **dict(zip(calendar.seasons, web.diet.share.tolist(), strict=True)),
        },
        "groups": {
            column: [group[field] for group in web.groups.values()]
            for field, column in enumerate(("group", *Group._fields[1:]))
        },
    }
    return tables, _settings_of(web.settings)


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
    defaults = _settings_of(replace(read_own_web(example, {}).settings, provenance=Provenance("")))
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
