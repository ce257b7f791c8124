"""Turning a text file into a Sheet: finding its delimiter (comma, semicolon, tab or space) and splitting its lines."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence, Set
from contextlib import suppress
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
# Matches the first line "sep=;", by which Excel is told the delimiter, and captures the delimiter.
_DELIMITER_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n|\r|\n)', re.IGNORECASE)
_CHARACTERS_OF_AN_EMPTY_ROW = ' ,;\t\r\n"'
_DOS_END_OF_FILE = "\x1a"
_MOST_CELLS = 50_000_000  # of a text file
_CHARACTERS_SAMPLED = 100_000  # to find the delimiter and the header


class RowLimit(NamedTuple):
    """The most rows that a table may have."""

    most: int
    what: str  # what its rows are, such as "species"
    remedy: str = "Split the web."

    def check(self, source: str, rows: int) -> None:
        if rows > self.most:
            raise InputError(f"{source}: has {rows:,} rows, and the limit is {self.most:,} {self.what}. {self.remedy}")


class _DelimiterScore(NamedTuple):
    """How good a header a delimiter gives. Scores are compared field by field."""

    matches_outside_comment: bool = False
    matches: int = 0  # how many of the expected headers it finds
    width: int = 0  # how many cells the header has


def _split_lines(text: str, delimiter: str) -> Iterator[list[str]]:
    """Split each line of a text into its cells. If the delimiter is a space, any run of spaces and tabs is one."""
    lines: Iterator[str] = io.StringIO(text, newline="")
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
        return map(_join_remarks, csv.reader(lines, delimiter=" ", skipinitialspace=True))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _join_remarks(words: list[str]) -> list[str]:
    """Join the words of a line that belong together: `# time (d)` is one header, and `12 %` is one value."""
    cells: list[str] = []
    for word in words:
        if cells and (cells[-1] == "#" or word.startswith(("(", "[")) or word == "%"):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _top_lines(text: str, delimiter: str) -> list[list[str]]:
    """Return the cells of the filled lines among which the header must be, and of two more."""
    lines = _split_lines(text[:_CHARACTERS_SAMPLED], delimiter)
    return list(islice(filter(any, lines), LINES_ABOVE_HEADER + 2))


def _score_delimiter(top_lines: list[list[str]], expected_keys: Set[str]) -> _DelimiterScore:
    """Return the score of the line that looks most like the expected header, when split at one delimiter."""
    best = _DelimiterScore()
    for cells in top_lines:
        header = header_score(cells, expected_keys)
        score = _DelimiterScore(
            matches_outside_comment=header.matches_outside_comment, matches=header.matches, width=len(cells)
        )
        best = max(best, score)
    return best


def _count_even_lines(text: str, delimiter: str) -> int:
    """Return the most lines at the top that a delimiter splits into the same number of cells."""
    widths = Counter(len(cells) for cells in _top_lines(text, delimiter) if len(cells) > 1)
    return max(widths.values(), default=0)


def _most_even_delimiter(text: str) -> str:
    """Return the delimiter that gives the most lines one width, for a file without known headers."""
    # Of equals the first wins. Commas come last, since they may be decimal commas.
    counts = {delimiter: _count_even_lines(text, delimiter) for delimiter in "\t;,"}
    best = max(counts, key=lambda delimiter: counts[delimiter])
    # Names have spaces too, so spaces count only where the others split no more than a title.
    if counts[best] == 0 or _count_even_lines(text, " ") > 2 * counts[best]:
        return " "
    return best


def _guess_delimiter(text: str, expected: Sequence[str]) -> str:
    """Return the delimiter that finds the most of the expected headers."""
    expected_keys = keys_of(expected)
    scores = {delimiter: _score_delimiter(_top_lines(text, delimiter), expected_keys) for delimiter in _DELIMITERS}
    best = max(scores, key=lambda delimiter: scores[delimiter])

    # Titles and names have spaces too. So spaces must find more of the header, and give most lines its width.
    spaced_lines = _top_lines(text, " ")
    spaced = _score_delimiter(spaced_lines, expected_keys)
    if scores[best].matches == 0 and spaced.matches <= 1:
        return _most_even_delimiter(text)
    if scores[best].width == 1 and spaced.matches <= scores[best].matches:
        return best  # the table has one column, whose names may have spaces
    finds_more = spaced.matches > max(scores[best].matches, 1)
    lines_of_that_width = sum(len(cells) == spaced.width for cells in spaced_lines)
    if scores[best].width == 1 or (finds_more and lines_of_that_width > len(spaced_lines) / 2):
        return " "
    return best


def _has_swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """Return whether a cell holds further rows of the table, as it does after a quote that is never closed."""
    for cell in cells:
        if "\n" in cell or "\r" in cell:
            delimiters_in_a_row = max(len(cells) - 1, 2)
            if any(line.count(delimiter) >= delimiters_in_a_row for line in cell.splitlines()[1:]):
                return True
    return False


def _numbered_lines(path: File, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the cells of each line that is not empty."""
    has_quotes = '"' in text
    number = 1
    try:
        for number, cells in enumerate(_split_lines(text, delimiter), 1):
            if not any(cells):
                continue
            if has_quotes and _has_swallowed_rows(cells, delimiter):
                raise csv.Error
            yield number, cells
    except csv.Error:
        raise InputError(f'{path}, row {number}: a quote (") is opened and not closed. Close or delete it.') from None


def _check_row_limit(path: File, text: str, delimiter: str, expected: Sequence[str], limit: RowLimit) -> None:
    """Refuse a file with too many rows before it is split into cells, which could take gigabytes."""
    if max(text.count("\n"), text.count("\r")) <= limit.most:
        return
    line_count = sum(1 for line in io.StringIO(text, newline="") if line.strip(_CHARACTERS_OF_AN_EMPTY_ROW))
    lines_before_rows = header_line(_top_lines(text, delimiter), keys_of(expected)) + 1
    limit.check(str(path), line_count - lines_before_rows)


def _find_delimiter(text: str, expected: Sequence[str]) -> tuple[str, str]:
    """Return a file's text without any line that declares the delimiter, and the delimiter."""
    text = text.rstrip(_DOS_END_OF_FILE)
    declaration = _DELIMITER_LINE.match(text)
    if declaration:
        text = text[declaration.end() :]
        if declaration[1] != '"':
            return text, declaration[1]
    return text, _guess_delimiter(text, expected)


def first_lines_of(text: str, expected: Sequence[str], count: int) -> list[list[str]]:
    """Return the cells of the first filled lines of a text, as far as they can be split."""
    text, delimiter = _find_delimiter(text, expected)
    lines = []
    with suppress(csv.Error):
        stripped = ([cell.strip() for cell in cells] for cells in _split_lines(text, delimiter))
        for cells in islice(filter(any, stripped), count):
            lines.append(cells)
    return lines


def read_sheet(
    path: File,
    expected: Sequence[str],
    findings: Findings,
    limit: RowLimit | None = None,
    code_page: Callable[[], str] | None = None,
) -> Sheet:
    """Read the cells of a text file. The `expected` headers help to find its delimiter."""
    text, delimiter = _find_delimiter(read_text(path, findings, code_page), expected)
    if limit:
        _check_row_limit(path, text, delimiter, expected, limit)
    if delimiter != " " and text.count(delimiter) > _MOST_CELLS:
        raise InputError(
            f"{path}: has more than {_MOST_CELLS:,} cells, which is the limit. "
            "Delete the columns that are not needed, or write a matrix as a list."
        )
    return Sheet(source=str(path), lines=filled_lines(_numbered_lines(path, text, delimiter)), delimiter=delimiter)


def read_table(path: File, expected: Sequence[str], findings: Findings, limit: RowLimit | None = None) -> Table:
    """Read the table in a text file. Its header is the line that has the most of the `expected` headers."""
    return table_from_sheet(read_sheet(path, expected, findings, limit), expected, findings)
