"""A Sheet: the cells of a text file or a worksheet, before anything is known of their meaning."""

import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

Cell = str | float | None
Line = tuple[int, list[Cell]]  # the row's number as a spreadsheet shows it, and its cells

_TO_SUPERSCRIPT = str.maketrans("0123456789+-−()", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁽⁾")
# Matches what a number format prints literally, such as the "%" in quotes of 0.0"%", or the _) that pads a number.
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].')
_LARGEST_FLOAT = 1e308


class Percentage(str):
    """A number that a spreadsheet shows in percent. It is text, as shown, so that it is not mixed up with a share."""

    value: float

    @classmethod
    def of(cls, value: float) -> "Percentage":
        """Return the cell for a fraction: 0.12 gives the text "12 %", with the value 0.12."""
        shown = cls(f"{100 * value:.15g} %")
        shown.value = value
        return shown


class Merge(NamedTuple):
    """A block of cells that a spreadsheet shows as one."""

    rows: range  # by their numbers
    columns: range  # from 0


@dataclass(frozen=True)
class Sheet:
    """The cells of one text file or worksheet."""

    source: str  # the file or sheet, as messages name it
    lines: Sequence[Line]  # only those with something in them
    merges: Sequence[Merge] = ()
    delimiter: str = ","
    is_hidden: bool = False
    title: str = ""  # of a worksheet; a text file has none


def filled_lines(lines: Iterable[tuple[int, Iterable[Cell]]]) -> list[Line]:
    """Strip the spaces around each text, and return the lines that then have something in them."""
    filled = []
    for number, cells in lines:
        # The test is for `str` itself, since stripping a Percentage would turn it into plain text.
        stripped = [cell.strip() if type(cell) is str else cell for cell in cells]
        if stripped.count("") + stripped.count(None) < len(stripped):
            filled.append((number, stripped))
    return filled


def as_cell(value: Any) -> Cell:
    """Turn a value into a cell. All but plain numbers become text, so that a date among numbers is an error."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        if abs(value) >= _LARGEST_FLOAT:
            return "inf"
        return float(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    return str(value)


def cell_text(cell: Cell) -> str:
    """Return a cell as a text file would hold it: "" for a blank, and "3" for the number 3."""
    if cell is None:
        return ""
    if isinstance(cell, str):
        return cell
    return repr(cell).removesuffix(".0")


def raised(text: str) -> str:
    """Return a text with its digits as superscripts, so that 12 with the footnote 1 is not read as 121."""
    return text.translate(_TO_SUPERSCRIPT)


def is_percent_format(number_format: str) -> bool:
    """Return whether a spreadsheet's number format, such as `0.0%`, shows 0.12 as 12 %."""
    return "%" in _LITERAL_IN_FORMAT.sub("", number_format)
