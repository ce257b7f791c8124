"""`read_web`: finding a web's tables and settings."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ....engine.common.errors import InputError, listing
from ....engine.common.files import PathLike
from ...findings import Findings
from ...tables.layout import files_in, find_file
from ...tables.table import Cell, Table
from ...tables.table_sets import TEXT_SUFFIXES, TableSet, open_tables
from ...tables.workbooks.reading import SUFFIXES
from ...web import Web
from ..locating import locate
from ..settings import read_toml, web_settings
from .assembly import KEY_COLUMNS, web_from_tables
from .settings_sheet import settings_from_sheet

Records = Mapping[str, Sequence[Mapping[str, Cell]]]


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
