"""The sheet `settings` of a workbook, which holds the keys of web.toml: a key and its value in each row."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ....engine.common.names import header_key
from ...findings import Findings
from ...tables.headers import is_number
from ...tables.numbers import NumberStyle
from ...tables.sheet import Cell, Percentage, Sheet
from ..settings import WEB_KEYS

_PARTS = {
    "seasons": "seasons",
    "season": "seasons",
    "censuses": "censuses",
    "census": "censuses",
    "temperature": "temperature",
}
_TEXTS = ("name", "description", "credit", "post_breeding_census", "biomass_unit", "flow_unit", "notes")
_DATE = re.compile(r"\d{4}-(\d\d-\d\d)(T.*)?")


def _number(cell: Cell) -> Any:
    """Text that is no number stays as it is, for the settings' own checks to name."""
    with suppress(ValueError):
        if isinstance(cell, Percentage):
            return cell.value
        if isinstance(cell, str):
            cell = NumberStyle(frozenset()).parse(cell) / (100 if cell.endswith("%") else 1)
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def _value(key: str, cell: Cell) -> Any:
    text = cell.strip() if isinstance(cell, str) else f"{cell:.15g}"
    if key in _TEXTS:
        return text
    if text.startswith(("[", "{", '"')):
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(f"value = {text}")["value"]
    if key == "first_season_starts":  # which a spreadsheet turns into a date
        return date[1] if (date := _DATE.fullmatch(text)) else text
    if key == "breeding_seasons":
        return re.split(r"\s*[,;]\s*", text)
    if key in _PARTS and (pairs := re.findall(r"\s*([^=:,;]+?)\s*[=:]\s*([^=:,;]+)(?:[,;]|$)", text)):
        return {name: _number(value.strip()) for name, value in pairs}
    return _number(cell)


def settings_from_sheet(sheet: Sheet, findings: Findings) -> dict[str, Any]:
    """`seasons.wet` and `censuses.spring` give one season or census; further columns are remarks."""
    given: dict[str, Any] = {}
    first_column = min(
        (at for _, row in sheet.lines for at, cell in enumerate(row) if cell not in (None, "")), default=0
    )
    for number, row in sheet.lines:
        label, cell, *further = [*row[first_column:], None, None]
        key = header_key(str(label or ""))
        if str(label).startswith("#") or key in ("key", "setting"):
            continue
        place, further = f"{sheet.source}, row {number}", [own for own in further if own not in (None, "")]
        if key in WEB_KEYS and header_key(str(cell)) in WEB_KEYS[1:]:
            findings.fault(place, "has the keys side by side. Give each a row, with its value to the right of it.")
        takes_several = key in (*_PARTS, "breeding_seasons")
        values = [own for own in further if is_number(own) or (takes_several and " " not in str(own))]
        if values and key not in _TEXTS:
            findings.warn(f"A setting is the one cell beside its key, so {values[0]} was ignored for", [str(label)])
        if cell in (None, ""):
            continue
        whole, _, part = re.sub(r"^(\w+)[.: ]\s*", r"\1.", str(label).strip()).partition(".")
        target, name, value = given, key, _value(key, cell)
        if key not in WEB_KEYS and header_key(whole) in _PARTS and part:
            target, name, value = given.setdefault(_PARTS[header_key(whole)], {}), part, _number(cell)
        if not isinstance(target, dict) or name in target:
            findings.fault(place, f"'{label}' is given twice. Keep one row.")
        else:
            target[name] = value
    return given


def settings_columns(settings: Mapping[str, Any]) -> dict[str, list[Cell]]:
    """What `settings_from_sheet` reads back."""
    rows: dict[str, Cell] = {}
    for key, value in settings.items():
        if key == "seasons":
            days = value if isinstance(value, Mapping) else {season["name"]: season["days"] for season in value}
            rows |= {f"seasons.{name}": own for name, own in days.items()}
        elif isinstance(value, Mapping):
            rows |= {f"{key}.{name}": own for name, own in value.items()}
        else:
            joint = {"breeding_seasons": ", ", "notes": "\n"}.get(key)
            rows[key] = joint.join(value) if joint else value
    return {"key": list(rows), "value": list(rows.values())}
