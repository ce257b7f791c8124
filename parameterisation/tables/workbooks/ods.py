"""Reading LibreOffice's .ods workbooks from their XML.

The libraries that read them drop error values and percentages, or take minutes.
"""

import io
import zipfile
from collections.abc import Set
from xml.etree.ElementTree import Element, iterparse

from ..folders import read_part
from ..numbers import UNCALCULATED
from ..sheet import Cell, Line, Merge, Percentage, Sheet, as_cell, filled_lines, raised
from .limits import MOST_ROWS, CellCount

# The XML namespaces, as they stand before the names of tags and attributes.
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_SPACE_TAGS = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
_ATTRIBUTES_OF_A_BLANK = {f"{_TABLE}style-name", f"{_TABLE}number-columns-repeated"}
_MOST_COLUMNS = 16_384  # of a sheet in LibreOffice


def _shown_text(element: Element, superscript_styles: Set[str]) -> str:
    """Return the text of an element and of all that is inside it."""
    text = element.text or ""
    if element.tag in _SPACE_TAGS:
        text = " "
    for child in element:
        text += _shown_text(child, superscript_styles) + (child.tail or "")
    if element.get(f"{_TEXT}style-name") in superscript_styles:
        return raised(text)
    return text


def _read_cell(element: Element, superscript_styles: Set[str]) -> Cell:
    """Return a cell's content: a number, a percentage, the text that it shows, or None if it is empty."""
    value_type = element.get(f"{_OFFICE}value-type")
    value = element.get(f"{_OFFICE}value")
    shown = "\n".join(_shown_text(paragraph, superscript_styles) for paragraph in element.findall(f"{_TEXT}p"))
    is_formula = f"{_TABLE}formula" in element.attrib
    if "error" in element.attrib.values() or (is_formula and shown.startswith(("#", "Err:"))):
        return shown or "#VALUE!"
    if value is not None and value_type == "percentage":
        return Percentage.of(float(value))
    if value is not None and value_type in ("float", "currency"):
        return as_cell(float(value))
    if is_formula and value_type is None and not shown:
        return UNCALCULATED
    # A date or a truth value stands in an attribute that is named after its type.
    return element.get(f"{_OFFICE}{value_type}-value") or shown or None


def _read_count(element: Element, attribute: str, most: int) -> int:
    """Return how often an element is repeated, or how many cells it spans: 1 by default, and at most `most`."""
    return min(int(element.get(f"{_TABLE}number-{attribute}", 1)), most)


def _read_row(row: Element, number: int, superscript_styles: Set[str], merges: list[Merge]) -> list[Cell]:
    """Return the cells of a row up to its last filled one, and add the merges that start in it to `merges`."""
    cells: list[Cell] = []
    column = 0
    for element in row:
        repeats = _read_count(element, "columns-repeated", _MOST_COLUMNS - column)
        cell = None
        if len(element) > 0 or element.attrib.keys() - _ATTRIBUTES_OF_A_BLANK:
            cell = _read_cell(element, superscript_styles)
        if cell is not None:
            cells += [None] * (column - len(cells))
            cells += [cell] * repeats
            height = _read_count(element, "rows-spanned", MOST_ROWS)
            width = _read_count(element, "columns-spanned", _MOST_COLUMNS)
            if height * width > 1:
                merges.append(Merge(rows=range(number, number + height), columns=range(column, column + width)))
        column += repeats
    return cells


def _is_superscript(style: Element) -> bool:
    """Return whether a style raises its text. A position such as "0% 100%", "-33% 58%" or "sub" does not."""
    positions = [properties.get(f"{_STYLE}text-position", "0") for properties in style]
    return any(not position.startswith(("0", "-", "sub")) for position in positions)


def _hides_sheet(style: Element) -> bool:
    return any(properties.get(f"{_TABLE}display") == "false" for properties in style)


def ods_sheets(archive: zipfile.ZipFile) -> list[Sheet]:
    """Return the sheets of an .ods workbook, each with its title as its source."""
    xml = read_part(archive, "content.xml")
    CellCount().add(xml.count(b"office:value-type="))  # parsing would take a minute to reach the limit
    count = CellCount()
    sheets = []
    superscript_styles: set[str] = set()
    hiding_styles: set[str] = set()
    lines: list[Line] = []
    merges: list[Merge] = []
    next_row = 1
    # An element arrives when it ends: first the styles, then a sheet's rows, and then that sheet.
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag == f"{_TABLE}table-row":
            repeats = _read_count(element, "rows-repeated", MOST_ROWS)
            cells = _read_row(element, next_row, superscript_styles, merges)
            if cells:
                count.add(len(cells) * repeats)
                lines += [(number, cells) for number in range(next_row, next_row + repeats)]
            next_row += repeats
            element.clear()
        elif element.tag == f"{_TABLE}table":
            title = element.get(f"{_TABLE}name", "")
            is_hidden = element.get(f"{_TABLE}style-name") in hiding_styles
            sheets.append(Sheet(source=title, lines=filled_lines(lines), merges=merges, is_hidden=is_hidden))
            lines = []
            merges = []
            next_row = 1
        elif element.tag == f"{_STYLE}style":
            style_name = element.get(f"{_STYLE}name", "")
            if _is_superscript(element):
                superscript_styles.add(style_name)
            if _hides_sheet(element):
                hiding_styles.add(style_name)
    return sheets
