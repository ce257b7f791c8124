"""From a text file to a Sheet: finding the separator, and splitting the lines."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from ...engine.common.errors import InputError
from ..findings import Findings
from .folders import File
from .headers import LINES_ABOVE_HEADER, header_line, header_score, keys_of
from .layout import table_from_sheet
from .sheet import Sheet, filled_lines
from .table import Table
from .text import read_text

_DELIMITERS = ",;\t"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n|\r|\n)', re.IGNORECASE)
_BLANK = ' ,;\t\r\n"'


class RowLimit(NamedTuple):
    most: int
    what: str

    def check(self, source: str, rows: int) -> None:
        if rows > self.most:
            raise InputError(f"{source}: has {rows:,} rows, and the limit is {self.most:,} {self.what}. Split the web.")


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    lines: Iterator[str] = io.StringIO(text, newline="")
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
        return map(_joined_remarks, csv.reader(lines, delimiter=" ", skipinitialspace=True))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _joined_remarks(words: list[str]) -> list[str]:
    """Between spaces, `# time (d)` is one header and `12 %` one value."""
    cells: list[str] = []
    for word in words:
        if cells and (cells[-1] == "#" or word.startswith(("(", "[")) or word == "%"):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _top(text: str, delimiter: str) -> list[list[str]]:
    return list(islice(filter(any, _split(text[:100_000], delimiter)), LINES_ABOVE_HEADER + 2))


def _delimiter(text: str, expected: Sequence[str]) -> str:
    keys = keys_of(expected)

    def best_header(delimiter: str) -> tuple[bool, int, int]:
        lines = _top(text, delimiter)
        return max(((*header_score(cells, keys)[:2], len(cells)) for cells in lines), default=(False, 0, 0))

    scores = {delimiter: best_header(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    # Titles and names have spaces too, so those must find more of the header, and rows of its width.
    *_, matched, width = best_header(" ")
    widths = [len(cells) for cells in _top(text, " ")]
    is_spaced = matched > max(scores[best][1], 1) and 2 * widths.count(width) > len(widths)
    return " " if scores[best][2] == 1 or is_spaced else best


def _swallowed_rows(cell: str, delimiter: str, width: int) -> bool:
    return any(line.count(delimiter) >= max(width - 1, 2) for line in cell.splitlines()[1:])


def _lines(path: File, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    number, has_quotes = 0, '"' in text
    try:
        for number, cells in enumerate(_split(text, delimiter), 1):
            if not any(cells):
                continue
            # A quote that is never closed would swallow the rows below it unseen.
            broken = (cell for cell in cells if "\n" in cell or "\r" in cell)
            if has_quotes and any(_swallowed_rows(cell, delimiter, len(cells)) for cell in broken):
                raise csv.Error
            yield number, cells
    except csv.Error:
        place = f"{path}, row {max(number, 1)}"
        raise InputError(f'{place}: a quote (") is opened and not closed. Close or delete it.') from None


def read_sheet(
    path: File,
    expected: Sequence[str],
    findings: Findings,
    limit: RowLimit | None = None,
    code_page: Callable[[], str] | None = None,
) -> Sheet:
    text = read_text(path, findings, code_page).rstrip("\x1a")
    if declared := _SEPARATOR_LINE.match(text):
        text = text[declared.end() :]
    delimiter = declared[1] if declared and declared[1] != '"' else _delimiter(text, expected)
    if limit and max(text.count("\n"), text.count("\r")) > limit.most:  # counted first, since splitting takes gigabytes
        filled = sum(1 for line in io.StringIO(text, newline="") if line.strip(_BLANK))
        limit.check(str(path), filled - 1 - header_line(_top(text, delimiter), keys_of(expected)))
    return Sheet(str(path), filled_lines(_lines(path, text, delimiter)), delimiter=delimiter)


def read_table(path: File, expected: Sequence[str], findings: Findings) -> Table:
    return table_from_sheet(read_sheet(path, expected, findings), expected, findings)
