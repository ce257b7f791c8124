"""Reading and writing the folder of a web."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ..data import bundled_names, bundled_path
from ..engine.errors import InputError, listing, suggestion
from ..engine.files import PathLike, as_path, write_folder
from .settings import read_toml, shared_settings, web_settings
from .tables.findings import Findings
from .tables.reading import find_file, read_named_table
from .tables.table import Cell, Table
from .tables.writing import csv_bytes, season_columns
from .web import Group, Web
from .web_tables import KEY_COLUMNS, web_from_tables

Records = Mapping[str, Sequence[Mapping[str, Cell]]]


def locate(source: PathLike) -> Path:
    """A path that exists, or else the bundled example of that name."""
    path = as_path(source)
    if str(source) in bundled_names() and not _holds_input(path):
        return bundled_path(str(source))
    if not path.exists():
        raise InputError(
            f"{source}: no such file or folder. {suggestion(str(source), bundled_names())}"
            f"Give a folder of tables or a bundled example: {listing(bundled_names())}."
        )
    return path


def _holds_input(path: Path) -> bool:
    """A folder of outputs that happens to be called `demo` does not hide the example."""
    return path.is_dir() and any(file.suffix.lower() in (".csv", ".toml") for file in path.iterdir())


def read_web(source: PathLike, **settings: Any) -> Web:
    """Read and check a folder of tables, or a bundled web such as "demo".

    Keywords are the keys of web.toml, and take their place. An InputError lists every fault.
    """
    folder = locate(source)
    if not folder.is_dir():
        raise InputError(
            f"{source}: is no web. Give the folder that holds species.csv, biomass.csv and diet.csv; "
            "in Python, read_model takes run files, rates and results."
        )
    findings = Findings()
    settings_file = find_file(folder, "web.toml")
    given = read_toml(settings_file, findings) if settings_file else {}
    place = " and ".join(str(origin) for origin, keys in ((settings_file, given), ("the keywords", settings)) if keys)
    checked = web_settings(given | settings, folder.resolve().name, place)
    if (
        "seasons" in given | settings
        and "first_season_starts" not in given | settings
        and len(checked.calendar.seasons) > 1
    ):
        findings.warn(
            "No first_season_starts, so calendars take 16 April as the first day of", checked.calendar.seasons[:1]
        )
    tables = {
        name: read_named_table(folder, name, columns, findings, required=name != "groups")
        for name, columns in KEY_COLUMNS.items()
    }
    return web_from_tables(tables, checked, findings)


def web_from_records(records: Records, settings: Mapping[str, Any]) -> Web:
    """A web from rows made in code, checked like any other."""
    findings = Findings()
    tables = {name: Table.from_records(f"{name}.csv", rows, findings) for name, rows in records.items()}
    return web_from_tables(tables, web_settings(settings, "web", "web.toml"), findings)


def write_web_folder(
    folder: Path, tables: Mapping[str, Mapping[str, Sequence[Cell]]], settings: Mapping[str, Any]
) -> None:
    contents = {f"{name}.csv": csv_bytes(columns) for name, columns in tables.items()}
    write_folder(folder, contents | {"web.toml": tomli_w.dumps(settings).encode()})


def save_web(web: Web, folder: PathLike) -> None:
    """Write a web as tables, with biomass in g/ha. The folder must be new or empty."""
    settings, calendar = web.settings, web.settings.calendar
    foods, blanks = web.species + web.resources, [None] * len(web.resources)
    numbers = web.traits._asdict() | {
        f"days_{name}": days for name, days in zip(calendar.seasons, web.days_present, strict=True)
    }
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
    own = {"conversion_efficiency": settings.conversion_efficiency, "breeding_seasons": settings.breeding_seasons}
    write_web_folder(as_path(folder), tables, shared_settings(settings.provenance, calendar) | own)


def init(folder: PathLike) -> None:
    """Write a small working web to edit. The folder must be new or empty."""
    contents = {file.name: file.read_bytes() for file in bundled_path("meadow").glob("*.csv")}
    write_folder(as_path(folder), contents | {"web.toml": _TEMPLATE.encode()})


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
