"""Reading and writing the sheet `settings` of a workbook, which holds the keys of web.toml.

Each row has a key and its value, and any further cells are remarks. A setting that is a table in web.toml can take a
row for each of its entries, with keys such as `seasons.wet` and `censuses.spring`.
"""

import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from ....engine.common.names import header_key
from ...findings import Findings
from ...tables.headers import is_number
from ...tables.numbers import NumberStyle
from ...tables.sheet import Cell, Percentage, Sheet
from ..settings import WEB_KEYS

# The settings that are tables, by each word that a sheet may use for them.
_TABLE_SETTINGS = {
    "seasons": "seasons",
    "season": "seasons",
    "censuses": "censuses",
    "census": "censuses",
    "temperature": "temperature",
}
_TEXT_SETTINGS = ("name", "description", "credit", "post_breeding_census", "biomass_unit", "flow_unit", "notes")
_DATE = re.compile(r"\d{4}-(?P<month_and_day>\d\d-\d\d)(T.*)?")
# One entry in a cell such as "wet = 150, dry: 215".
_NAME_AND_VALUE = re.compile(r"\s*([^=:,;]+?)\s*[=:]\s*([^=:,;]+)(?:[,;]|$)")
_EMPTY = (None, "")


def _as_number(cell: Cell) -> Any:
    """Return the number in a cell. Other text is returned as it is, so that the check of its setting can quote it."""
    if isinstance(cell, Percentage):
        return cell.value
    if isinstance(cell, str):
        text = cell
        try:
            cell = NumberStyle(frozenset()).parse(text)
        except ValueError:
            return text
        if text.endswith("%"):
            cell /= 100
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    return cell


def _as_setting(key: str, cell: Cell) -> Any:
    """Return a cell as the value that web.toml would have for `key`."""
    text = cell.strip() if isinstance(cell, str) else f"{cell:.15g}"
    if key in _TEXT_SETTINGS:
        return text
    if text.startswith(("[", "{", '"')):
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(f"value = {text}")["value"]
    if key == "first_season_starts":
        date = _DATE.fullmatch(text)  # a spreadsheet turns 04-16 into a date
        if date:
            return date["month_and_day"]
        return text
    if key == "breeding_seasons":
        return re.split(r"\s*[,;]\s*", text)
    if key in _TABLE_SETTINGS:
        entries = _NAME_AND_VALUE.findall(text)
        if entries:
            return {name: _as_number(value.strip()) for name, value in entries}
    return _as_number(cell)


def _first_filled_column(sheet: Sheet) -> int:
    """Return the index of the leftmost column that has anything in it."""
    filled_columns = []
    for _, cells in sheet.lines:
        filled_columns += [column for column, cell in enumerate(cells) if cell not in _EMPTY]
    return min(filled_columns, default=0)


def _warn_of_ignored_value(label: str, remarks: Sequence[Cell], findings: Findings) -> None:
    """Warn if a cell to the right of a setting's value looks more like a second value than like a remark."""
    key = header_key(label)
    if key in _TEXT_SETTINGS:
        return
    takes_several = key in _TABLE_SETTINGS or key == "breeding_seasons"
    for remark in remarks:
        if remark in _EMPTY:
            continue
        is_one_word = " " not in str(remark)
        if is_number(remark) or (takes_several and is_one_word):
            findings.warn(f"A setting is the one cell beside its key, so {remark} was ignored for", [label])
            return


def _store_setting(settings: dict[str, Any], label: str, cell: Cell) -> bool:
    """Put the value of one row into `settings`. Return False, and leave them as they are, if they already have it."""
    key = header_key(label)
    # "seasons.wet" may also be written as "seasons: wet" or "seasons wet".
    dotted_label = re.sub(r"^(\w+)[.: ]\s*", r"\1.", label.strip())
    first_word, _, entry = dotted_label.partition(".")
    table_key = _TABLE_SETTINGS.get(header_key(first_word))
    if table_key and entry and key not in WEB_KEYS:
        table = settings.setdefault(table_key, {})
        if not isinstance(table, dict) or entry in table:
            return False
        table[entry] = _as_number(cell)
    else:
        if key in settings:
            return False
        settings[key] = _as_setting(key, cell)
    return True


def settings_from_sheet(sheet: Sheet, findings: Findings) -> dict[str, Any]:
    """Return the keys and values of a sheet of settings, as web.toml would give them."""
    settings: dict[str, Any] = {}
    first_column = _first_filled_column(sheet)
    for row_number, cells in sheet.lines:
        padded_cells = [*cells[first_column:], None, None]  # a row may end before its label or its value
        label_cell, value_cell, *remarks = padded_cells
        label = str(label_cell or "")
        key = header_key(label)
        is_header_row = key in ("key", "setting")
        if label.startswith("#") or is_header_row:
            continue

        place = f"{sheet.source}, row {row_number}"
        value_as_key = header_key(str(value_cell))
        value_is_a_key = value_as_key in WEB_KEYS and value_as_key != "name"
        if key in WEB_KEYS and value_is_a_key:
            findings.fault(place, "has the keys side by side. Give each a row, with its value to the right of it.")
        _warn_of_ignored_value(label, remarks, findings)
        if value_cell in _EMPTY:
            continue
        is_new = _store_setting(settings, label, value_cell)
        if not is_new:
            findings.fault(place, f"'{label}' is given twice. Keep one row.")
    return settings


def settings_columns(settings: Mapping[str, Any]) -> dict[str, list[Cell]]:
    """Return the two columns of a sheet from which `settings_from_sheet` reads the same settings back."""
    rows: dict[str, Cell] = {}
    for key, value in settings.items():
        if isinstance(value, Mapping):
            rows |= {f"{key}.{name}": entry for name, entry in value.items()}
        elif key == "seasons":
            rows |= {f"seasons.{season['name']}": season["days"] for season in value}
        elif key == "breeding_seasons":
            rows[key] = ", ".join(value)
        elif key == "notes":
            rows[key] = "\n".join(value)
        else:
            rows[key] = value
    return {"key": list(rows), "value": list(rows.values())}
