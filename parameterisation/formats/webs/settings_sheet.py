"""The sheet `settings` of a workbook, which holds the keys of web.toml: a key and its value in each row."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from ....engine.common.names import header_key
from ...findings import Findings
from ...tables.numbers import NumberStyle
from ...tables.table import Cell
from ..settings import WEB_KEYS

_PARTS = {"seasons": "seasons", "season": "seasons", "censuses": "censuses", "census": "censuses"}
_TEXTS = ("name", "description", "credit", "post_breeding_census")
_DATE = re.compile(r"\d{4}-(\d\d-\d\d)(T.*)?")


def _number(cell: Cell) -> Any:
    """Text that is no number stays as it is, for the settings' own checks to name."""
    with suppress(ValueError):
        cell = NumberStyle(frozenset()).parse(cell) if isinstance(cell, str) else cell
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


def settings_from_sheet(grid: Sequence[Sequence[Cell]], place: str, findings: Findings) -> dict[str, Any]:
    """`seasons.wet` and `censuses.spring` give one season or census; further columns are remarks."""
    given: dict[str, Any] = {}
    first_column = min((at for row in grid for at, cell in enumerate(row) if cell not in (None, "")), default=0)
    for number, row in enumerate(grid, 1):
        label, cell, *_ = [*row[first_column:], None, None]
        key = header_key(str(label or ""))
        if cell in (None, "") or str(label).startswith("#") or key in ("key", "setting"):
            continue
        whole, _, part = re.sub(r"^(\w+)[.: ]\s*", r"\1.", str(label).strip()).partition(".")
        target, name, value = given, key, _value(key, cell)
        if key not in WEB_KEYS and header_key(whole) in _PARTS and part:
            target, name, value = given.setdefault(_PARTS[header_key(whole)], {}), part, _number(cell)
        if not isinstance(target, dict) or name in target:
            findings.fault(f"{place}, row {number}", f"'{label}' is given twice. Keep one row.")
        else:
            target[name] = value
    return given


def settings_columns(settings: Mapping[str, Any]) -> dict[str, list[Cell]]:
    """What `settings_from_sheet` reads back."""
    rows: dict[str, Cell] = {}
    for key, value in settings.items():
        if key == "seasons":
            rows |= {f"seasons.{season['name']}": season["days"] for season in value}
        elif key == "censuses":
            rows |= {f"censuses.{name}": time for name, time in value.items()}
        else:
            rows[key] = ", ".join(value) if key == "breeding_seasons" else value
    return {"key": list(rows), "value": list(rows.values())}
