"""Finding a web's tables and settings, and the kind of web that they hold."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, cast

from ....engine.common.errors import InputError, listing, require_choice
from ....engine.common.file_types import described_type
from ....engine.common.files import PathLike
from ....engine.common.names import header_key
from ...findings import Findings
from ...rules.registry import RULES
from ...tables.folders import File, files_in, find_file
from ...tables.headers import keys_of
from ...tables.opening import is_workbook
from ...tables.sheet import Cell
from ...tables.table import Table
from ...tables.table_sets import Entry, TableSet, open_tables
from ...tables.text import default_encoding
from ...tables.workbooks.reading import WORKBOOK_SUFFIXES, read_sheets
from ...webs.web import Web
from ..budgets.assembly import BUDGET_TABLES, budget_from_tables
from ..diets.assembly import KEY_COLUMNS, diet_web_from_tables, has_diet_table
from ..locating import locate, unzip_if_zipped
from ..masses.assembly import MASS_RULES, holds_masses, masses_from_tables
from ..settings import diet_web_settings, read_toml
from .settings_sheet import settings_from_sheet
from .stray_settings import warn_of_stray_files, warn_of_stray_sheets

TABLE_NAMES = {*KEY_COLUMNS, *BUDGET_TABLES}
# Tables that were made in code: for each table's name, its rows as cells by header.
Records = Mapping[str, Sequence[Mapping[str, Cell]]]


def has_main_table(folder: File) -> bool:
    """Return whether a folder has the table of species, or of pools, that every web has."""
    return any(header_key(file.stem) in ("species", "pools") for file in files_in(folder))


def is_own_workbook(path: File) -> bool:
    """Return whether a file is a workbook with the sheets of one of seasonweb's own kinds of web."""
    if not is_workbook(path):
        return False
    titles = keys_of(read_sheets(path))
    has_diets = any(title.startswith("diet") for title in titles)
    return "pools" in titles or ("species" in titles and has_diets)


def _find_tables(source: PathLike) -> File:
    """Return the folder or the workbook that holds a web's tables."""
    path = unzip_if_zipped(locate(source))
    if path.is_dir():
        if not has_main_table(path):
            workbooks = [file for file in files_in(path) if file.suffix.lower() in WORKBOOK_SUFFIXES]
            if len(workbooks) == 1:
                return workbooks[0]
    elif isinstance(path, Path) and path.suffix.lower() not in WORKBOOK_SUFFIXES:
        kind = described_type(path)
        if kind.name not in ("xlsx", "ods", "xls"):
            remedy = (
                "Give the folder that holds species.csv, biomass.csv and diet.csv, a workbook, "
                "or a run file that ends in .toml; in Python, read_model takes run files, rates and results"
            )
            raise InputError(f"{source}: is not a web. {kind.advice(remedy)}")
    return path


def _tables_named_settings(table_set: TableSet) -> list[str]:
    """Return the names of the files or sheets that start with "setting"."""
    names = []
    for key, entries in table_set.entries.items():
        if key.startswith("setting"):
            names += [entry.shown for entry in entries]
    return names


def _read_folder_settings(table_set: TableSet, folder: File, findings: Findings) -> tuple[dict[str, Any], str]:
    """Return the keys of a folder's web.toml, and that file's name for errors."""
    misnamed = _tables_named_settings(table_set)
    file = find_file(folder, "web.toml")
    if misnamed and not file and not misnamed[0].lower().endswith(WORKBOOK_SUFFIXES):
        raise InputError(
            f"{folder / misnamed[0]}: a folder's settings belong in web.toml. Move them there, or use a workbook."
        )
    warn_of_stray_files(folder, findings)
    if not file:
        return {}, ""
    return read_toml(file, findings), str(file)


def _read_workbook_settings(table_set: TableSet, path: File, findings: Findings) -> tuple[dict[str, Any], str]:
    """Return the keys in a workbook's sheet of settings, and that sheet's name for errors."""
    titles = _tables_named_settings(table_set)
    if len(titles) > 1:
        raise InputError(f"{path}: the sheets {listing(titles)} could each be the settings. Keep one.")
    # Only the other sheets are searched for stray settings.
    table_set.asked |= {header_key(title) for title in titles} | TABLE_NAMES
    warn_of_stray_sheets(table_set, findings)
    if (cast(File, path.parent) / "web.toml").is_file():
        findings.warn("A workbook has its settings in the sheet settings, so this file was not read", ["web.toml"])
    if not titles:
        return {}, ""
    sheet = table_set.sheets[titles[0]]
    return settings_from_sheet(sheet, findings), sheet.source


def _rules_that_suit(table_set: TableSet) -> str:
    """Return the rules for estimating rates that the tables call for, which also tell the kind of web."""
    if holds_masses(table_set):
        return "metabolic"  # the reader of body masses turns to "bioenergetic" if it finds no biomasses
    has_diet_tables = has_diet_table(table_set) and "species" in table_set
    if not has_diet_tables and ("flows" in table_set or "pools" in table_set):
        return "flows"
    return "life-history"


def _web_from_table_set(table_set: TableSet, given: Mapping[str, Any], place: str, findings: Findings) -> Web:
    """Read a web of the kind that the key `rules` names, or else of the kind that its tables suggest."""
    if "rules" in given:
        try:
            rules = require_choice("rules", given["rules"], list(RULES))
        except InputError as error:
            raise error.at(place) from None
    else:
        rules = _rules_that_suit(table_set)
    table_set.asked -= TABLE_NAMES  # so that the tables which this kind of web does not read are reported
    if rules == "flows":
        return budget_from_tables(table_set, given, place, findings)
    if rules in MASS_RULES:
        return masses_from_tables(table_set, given, place, findings)
    settings = diet_web_settings(given, table_set.name, place, findings)
    return diet_web_from_tables(table_set, settings, findings)


def read_own_web(source: PathLike | Mapping[str, Any] | None, keywords: Mapping[str, Any]) -> Web:
    """Read a web from seasonweb's own tables. `keywords` are those of `read_web`: DataFrames and settings."""
    frames = {key: value for key, value in keywords.items() if key in TABLE_NAMES or key.startswith("diet_")}
    keyword_settings = {key: value for key, value in keywords.items() if key not in frames}
    findings = Findings()
    file_settings: dict[str, Any] = {}
    settings_file = ""
    if source is None:
        table_set = open_tables(frames)
    elif isinstance(source, Mapping):
        table_set = open_tables({**source, **frames})
    elif frames:
        raise InputError(f"Both {source} and DataFrames are given. Give all the tables in one of the two ways.")
    else:
        path = _find_tables(source)
        table_set = open_tables(path)
        if path.is_dir():
            file_settings, settings_file = _read_folder_settings(table_set, path, findings)
        else:
            file_settings, settings_file = _read_workbook_settings(table_set, path, findings)

    places = []
    if file_settings:
        places.append(settings_file)
    if keyword_settings:
        places.append("the keywords")
    with default_encoding(file_settings.get("encoding"), settings_file):
        return _web_from_table_set(table_set, file_settings | keyword_settings, " and ".join(places), findings)


def _read_records(
    source: str, rows: Sequence[Mapping[str, Cell]], expected: Sequence[str], findings: Findings, limit: object
) -> Table:
    """Return records as a Table. A TableSet passes `expected` and `limit` to every reader, but only files need them."""
    return Table.from_records(source, rows, findings)


def web_from_records(records: Records, settings: Mapping[str, Any]) -> Web:
    """Make a web from rows that were made in code, and check it like any other."""
    table_set = TableSet("web", lambda name: f"{name}.csv")
    for name, rows in records.items():
        reader = partial(_read_records, table_set.place_of(name), rows)
        table_set.add(name, Entry(name, reader))
    return _web_from_table_set(table_set, settings, "web.toml", Findings())
