"""Finding a web's tables and settings, and the kind of web that they hold."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, cast

from ....engine.common.errors import InputError, listing, require_choice
from ....engine.common.file_types import file_type
from ....engine.common.files import PathLike
from ....engine.common.names import header_key
from ...findings import Findings
from ...rules.registry import RULES
from ...tables.folders import File, files_in, find_file
from ...tables.sheet import Cell
from ...tables.table import Table
from ...tables.table_sets import Entry, TableSet, open_tables
from ...tables.workbooks.reading import SUFFIXES
from ...webs.web import Web
from ..budgets.assembly import BUDGET_TABLES, budget_from_tables
from ..diets.assembly import KEY_COLUMNS, web_from_tables
from ..locating import locate, opened
from ..masses.assembly import MASS_RULES, holds_masses, masses_from_tables
from ..settings import read_toml, web_settings
from .settings_sheet import settings_from_sheet
from .stray_settings import warn_of_stray_files, warn_of_stray_sheets

TABLES = {*KEY_COLUMNS, *BUDGET_TABLES}
Records = Mapping[str, Sequence[Mapping[str, Cell]]]


def _tables_at(source: PathLike) -> File:
    path = opened(locate(source))
    if path.is_dir() and not any(header_key(file.stem) in ("species", "pools") for file in files_in(path)):
        workbooks = [file for file in files_in(path) if file.suffix.lower() in SUFFIXES]
        return workbooks[0] if len(workbooks) == 1 else path
    if isinstance(path, Path) and not path.is_dir() and path.suffix.lower() not in SUFFIXES:
        kind = file_type(path)
        if kind.name not in ("xlsx", "ods", "xls"):
            remedy = (
                "Give the folder that holds species.csv, biomass.csv and diet.csv, a workbook, or a run file that ends "
                "in .toml; in Python, read_model takes run files, rates and results"
            )
            raise InputError(f"{source}: is no web. {kind.advice(remedy)}")
    return path


def _settings_in(table_set: TableSet, path: File, findings: Findings) -> tuple[dict[str, Any], str]:
    """The keys, and where they are from."""
    found = [entry for key, own in table_set.entries.items() if key.startswith("setting") for entry in own]
    if path.is_dir():
        file = find_file(path, "web.toml")
        if found and not file and not found[0].shown.lower().endswith(SUFFIXES):
            raise InputError(
                f"{path / found[0].shown}: a folder's settings stand in web.toml. Move them there, or use a workbook."
            )
        warn_of_stray_files(path, findings)
        return (read_toml(file, findings), str(file)) if file else ({}, "")
    if len(found) > 1:
        raise InputError(
            f"{path}: the sheets {listing(own.shown for own in found)} are all taken for the settings. Keep one."
        )
    table_set.asked |= {header_key(entry.shown) for entry in found} | TABLES
    warn_of_stray_sheets(table_set, findings)
    if (cast(File, path.parent) / "web.toml").is_file():
        findings.warn("A workbook has its settings in the sheet settings, so this file was not read", ["web.toml"])
    sheet = table_set.sheets[found[0].shown] if found else None
    return (settings_from_sheet(sheet, findings), sheet.source) if sheet else ({}, "")


def _record_table(
    source: str, rows: Sequence[Mapping[str, Cell]], expected: Sequence[str], findings: Findings, limit: object
) -> Table:
    return Table.from_records(source, rows, findings)


def _web_from(table_set: TableSet, given: Mapping[str, Any], place: str, findings: Findings) -> Web:
    """The tables tell the kind, unless the key `rules` does."""
    has_diet = any(key.startswith("diet") for key in table_set.entries) and "species" in table_set
    rules = "flows" if not has_diet and ("flows" in table_set or "pools" in table_set) else "life-history"
    rules = MASS_RULES[0] if "rules" not in given and holds_masses(table_set) else rules
    try:
        rules = require_choice("rules", given.get("rules", rules), list(RULES))
    except InputError as error:
        raise error.at(place) from None
    table_set.asked -= TABLES
    if rules == "flows":
        return budget_from_tables(table_set, given, place, findings)
    if rules in MASS_RULES:
        return masses_from_tables(table_set, given, place, findings)
    return web_from_tables(table_set, web_settings(given, table_set.name, place, findings), findings)


def read_own_web(source: PathLike | Mapping[str, Any] | None, settings: Mapping[str, Any]) -> Web:
    """From our own tables. `settings` are the keywords of `read_web`."""
    findings, given, origin = Findings(), dict[str, Any](), ""
    frames = {key: own for key, own in settings.items() if key in TABLES or key.startswith("diet_")}
    settings = {key: own for key, own in settings.items() if key not in frames}
    if source is None or isinstance(source, Mapping):
        table_set = open_tables({**(source or {}), **frames})
    elif frames:
        raise InputError(f"Both {source} and DataFrames are given. Give all the tables in one of the two ways.")
    else:
        table_set = open_tables(path := _tables_at(source))
        given, origin = _settings_in(table_set, path, findings)
    place = " and ".join(own for own, keys in ((origin, given), ("the keywords", settings)) if keys)
    return _web_from(table_set, given | settings, place, findings)


def web_from_records(records: Records, settings: Mapping[str, Any]) -> Web:
    """A web from rows made in code, checked like any other."""
    table_set = TableSet("web", "{}.csv".format)
    for name, rows in records.items():
        table_set.add(name, Entry(name, partial(_record_table, table_set.place_of(name), rows)))
    return _web_from(table_set, settings, "web.toml", Findings())
