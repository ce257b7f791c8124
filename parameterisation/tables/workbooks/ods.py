"""LibreOffice's .ods, from its XML. The libraries that read it drop error values and percentages, or take minutes."""

import zipfile
from collections.abc import Set
from xml.etree.ElementTree import Element, iterparse

from ..numbers import UNCALCULATED
from ..sheet import Cell, Line, Merge, Percentage, Sheet, as_cell, filled_lines, raised

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style")
)
_OF_A_BLANK = {f"{_TABLE}style-name", f"{_TABLE}number-columns-repeated"}
_MOST_COLUMNS, _MOST_ROWS = 16_384, 1_048_576


def _text(element: Element, superscripts: Set[str]) -> str:
    text = " " if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break") else element.text or ""
    text += "".join(_text(child, superscripts) + (child.tail or "") for child in element)
    return raised(text) if element.get(f"{_TEXT}style-name") in superscripts else text


def _cell(element: Element, superscripts: Set[str]) -> Cell:
    kind, value = element.get(f"{_OFFICE}value-type"), element.get(f"{_OFFICE}value")
    shown = "\n".join(_text(line, superscripts) for line in element.findall(f"{_TEXT}p"))
    if "error" in element.attrib.values() or (f"{_TABLE}formula" in element.attrib and shown.startswith(("#", "Err:"))):
        return shown or "#VALUE!"
    if value is not None and kind in ("float", "currency", "percentage"):
        return Percentage.of(float(value)) if kind == "percentage" else as_cell(float(value))
    if kind is None and not shown and f"{_TABLE}formula" in element.attrib:
        return UNCALCULATED
    return element.get(f"{_OFFICE}{kind}-value") or shown or None


def _count(element: Element, what: str, most: int) -> int:
    return min(int(element.get(f"{_TABLE}number-{what}", 1)), most)


def _cells(row: Element, number: int, superscripts: Set[str], merges: list[Merge]) -> list[Cell]:
    cells: list[Cell] = []
    column = 0
    for element in row:
        repeats = _count(element, "columns-repeated", _MOST_COLUMNS - column)
        if (len(element) or element.attrib.keys() - _OF_A_BLANK) and (cell := _cell(element, superscripts)) is not None:
            cells += [None] * (column - len(cells)) + [cell] * repeats
            down, across = (
                _count(element, "rows-spanned", _MOST_ROWS),
                _count(element, "columns-spanned", _MOST_COLUMNS),
            )
            if down * across > 1:
                merges.append(Merge(range(number, number + down), range(column, column + across)))
        column += repeats
    return cells


def ods_sheets(archive: zipfile.ZipFile) -> list[Sheet]:
    sheets, superscripts, hidden = [], set[str](), set[str]()
    lines, merges, number = list[Line](), list[Merge](), 1
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            repeats = _count(element, "rows-repeated", _MOST_ROWS)
            if cells := _cells(element, number, superscripts, merges):
                lines += [(own, cells) for own in range(number, number + repeats)]
            number += repeats
            element.clear()
        elif element.tag == f"{_TABLE}table":
            is_hidden = element.get(f"{_TABLE}style-name") in hidden
            sheets.append(Sheet(element.get(f"{_TABLE}name", ""), filled_lines(lines), merges, is_hidden=is_hidden))
            lines, merges, number = [], [], 1
        elif element.tag == f"{_STYLE}style":
            for properties in element:
                if not properties.get(f"{_STYLE}text-position", "0").startswith(("0", "-", "sub")):
                    superscripts.add(element.get(f"{_STYLE}name", ""))
                if properties.get(f"{_TABLE}display") == "false":
                    hidden.add(element.get(f"{_STYLE}name", ""))
    return sheets
