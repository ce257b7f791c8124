"""Reading and writing a web."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ....data import bundled_names, bundled_path, bundled_series
from ....engine.common.errors import InputError, listing, suggestion
from ....engine.common.files import PathLike, as_path, write_folder
from ....engine.model.model import Provenance
from ...findings import Findings
from ...tables.numbers import looks_numeric
from ...tables.reading import files_in, find_file
from ...tables.table import Cell, Table
from ...tables.table_sets import TEXT_SUFFIXES, TableSet, open_tables
from ...tables.workbooks import SUFFIXES
from ...tables.writing import csv_bytes, season_columns, write_workbook
from ...web import Group, Web
from ..settings import WebSettings, read_toml, shared_settings, web_settings
from .assembly import KEY_COLUMNS, web_from_tables
from .settings_sheet import settings_columns, settings_from_sheet

Records = Mapping[str, Sequence[Mapping[str, Cell]]]


def locate(source: PathLike) -> Path:
    """A path that exists, or else the bundled example of that name."""
    path = as_path(source)
    if str(source) in bundled_names() and not _holds_input(path):
        return bundled_path(str(source))
    if not path.exists():
        if str(source) in bundled_series():
            raise InputError(f"{source} is a time series, and no web. Use `seasonweb fit {source}`.")
        raise InputError(
            f"{source}: no such file or folder. {suggestion(str(source), bundled_names())}"
            f"Give a folder of tables or a bundled example: {listing(bundled_names())}."
        )
    return path


def _holds_input(path: Path) -> bool:
    """A folder of outputs that happens to be called `demo` does not hide the example."""
    return path.is_dir() and any(file.suffix.lower() in (".csv", ".toml", *SUFFIXES) for file in path.iterdir())


def _tables_at(source: PathLike) -> Path:
    path = locate(source)
    if path.is_dir() and not any(file.suffix.lower() in TEXT_SUFFIXES for file in files_in(path)):
        workbooks = [file for file in files_in(path) if file.suffix.lower() in SUFFIXES]
        path = workbooks[0] if len(workbooks) == 1 else path
    if not path.is_dir() and path.suffix.lower() not in SUFFIXES:
        raise InputError(
            f"{source}: is no web. Give the folder that holds species.csv, biomass.csv and diet.csv, or a workbook; "
            "in Python, read_model takes run files, rates and results."
        )
    return path


def _settings_sheet(table_set: TableSet, path: Path) -> str | None:
    """Settings that were overlooked would change every rate unseen."""
    found = [shown for key, own in table_set.readers.items() if key.startswith("setting") for shown, _ in own]
    if found and path.is_dir() and not find_file(path, "web.toml"):
        raise InputError(
            f"{path / found[0]}: a folder's settings stand in web.toml. Move them there, or use a workbook."
        )
    if len(found) > 1 and table_set.sheets:
        raise InputError(f"{path}: the sheets {listing(found)} are all taken for the settings. Keep one.")
    return found[0] if found and table_set.sheets else None


def read_web(source: PathLike | Mapping[str, Any] | None = None, **settings: Any) -> Web:
    """Read and check a folder of tables, a workbook, a bundled web such as "demo", or pandas DataFrames.

    DataFrames come as a dict by table, or as keywords: `read_web(species=..., biomass=..., diet=...)`. Other keywords
    are the keys of web.toml, and take their place. An InputError lists every fault.
    """
    findings, given, origin = Findings(), dict[str, Any](), ""
    frames = {key: settings.pop(key) for key in list(settings) if key in KEY_COLUMNS or key.startswith("diet_")}
    if source is None or isinstance(source, Mapping):
        table_set = open_tables({**(source or {}), **frames})
    elif frames:
        raise InputError(f"Both {source} and DataFrames are given. Give all the tables in one of the two ways.")
    else:
        table_set = open_tables(path := _tables_at(source))
        sheet = _settings_sheet(table_set, path)
        if sheet:
            given = settings_from_sheet(table_set.sheets[sheet], origin := table_set.place_of(sheet), findings)
        elif path.is_dir() and (file := find_file(path, "web.toml")):
            given, origin = read_toml(file, findings), str(file)
    place = " and ".join(own for own, keys in ((origin, given), ("the keywords", settings)) if keys)
    return web_from_tables(table_set, web_settings(given | settings, table_set.name, place, findings), findings)


def web_from_records(records: Records, settings: Mapping[str, Any]) -> Web:
    """A web from rows made in code, checked like any other."""
    findings, table_set = Findings(), TableSet("web", "{}.csv".format)
    for name, rows in records.items():
        table_set.add(name, name, partial(_record_table, table_set.place_of(name), rows))
    return web_from_tables(table_set, web_settings(settings, table_set.name, "web.toml", findings), findings)


def _record_table(
    source: str, rows: Sequence[Mapping[str, Cell]], expected: Sequence[str], findings: Findings
) -> Table:
    return Table.from_records(source, rows, findings)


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
    """Write a web as tables, with biomass in g/ha: to a new .xlsx workbook, or a new or empty folder."""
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
    write_web(as_path(path), tables, _settings_of(web.settings))


def init(path: PathLike) -> None:
    """Write a small working web to edit: a workbook if `path` ends in .xlsx, or else a new folder of CSV files."""
    path, files = as_path(path), {name: bundled_path("meadow") / f"{name}.csv" for name in KEY_COLUMNS}
    if path.suffix.lower() not in (*SUFFIXES, *TEXT_SUFFIXES):
        write_folder(path, {file.name: file.read_bytes() for file in files.values()} | {"web.toml": _TEMPLATE.encode()})
        return
    tables = {}
    for name, file in files.items():
        headers, *rows = csv.reader(file.read_text().splitlines())
        cells = [[float(cell) if looks_numeric(cell) else cell or None for cell in row] for row in rows]
        tables[name] = dict(zip(headers, zip(*cells, strict=True), strict=True))
    defaults = read_web(bundled_path("meadow")).settings
    write_web(path, tables, _settings_of(replace(defaults, provenance=Provenance(""))))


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
