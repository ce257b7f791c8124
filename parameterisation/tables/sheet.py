"""A Sheet: the cells of a text file or a worksheet, before anything is known of their meaning."""

import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

Cell = str | float | None
Line = tuple[int, list[Cell]]  # with its number, as a spreadsheet shows it

_RAISED = str.maketrans("0123456789+-−()", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁽⁾")


class Percentage(str):
    """A number that a spreadsheet shows in percent. It is text, as shown, so that it is not mixed up with a share."""

    value: float

    @classmethod
    def of(cls, value: float) -> "Percentage":
        shown = cls(f"{100 * value:.15g} %")
        shown.value = value
        return shown


class Merge(NamedTuple):
    rows: range  # by their numbers
    columns: range  # from 0


@dataclass(frozen=True)
class Sheet:
    source: str
    lines: Sequence[Line]  # only those with something in them
    merges: Sequence[Merge] = ()
    delimiter: str = ","
    is_hidden: bool = False


def filled_lines(lines: Iterable[tuple[int, Iterable[Cell]]]) -> list[Line]:
    stripped = ((number, [cell.strip() if type(cell) is str else cell for cell in cells]) for number, cells in lines)
    return [line for line in stripped if line[1].count("") + line[1].count(None) < len(line[1])]


def as_cell(value: Any) -> Cell:
    """Anything but a plain number becomes text, so that a date in a column of numbers is an error."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return float(value) if abs(value) < 1e308 or value != value else "inf"
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def raised(text: str) -> str:
    """Superscript digits, so that 12 with the footnote 1 is not 121."""
    return text.translate(_RAISED)


def is_percent_format(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)
