"""From a Sheet to a Table: its header, its merged cells, and the notes and row numbers around it."""

import re
from bisect import bisect_left
from collections.abc import Sequence, Set
from pathlib import Path

from ...engine.common.errors import InputError, listing
from ...engine.common.names import header_key
from ..findings import Findings
from .headers import (
    Header,
    continues_header,
    header_line,
    header_score,
    is_number,
    joined_headers,
    keys_of,
    under_headings,
)
from .sheet import Cell, Line, Sheet
from .table import Table

# What R and pandas call their own row numbers once they have read them back.
_ROW_NUMBERS = re.compile(r"X(\.\d)?|\.\.\.[12]|Unnamed: 0")


def _filled(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell not in ("", None)]


def _lacks_first_header(headers: Sequence[str], rows: Sequence[Line], expected: Set[str]) -> bool:
    """R's write.table gives no header to its row numbers or row names."""
    is_longer = all(len(cells) == len(headers) + 1 for _, cells in rows) and any(
        cells[-1] not in ("", None) for _, cells in rows
    )
    return is_longer and all(str(cells[0]).isdigit() or header_key(str(cells[0])) in expected for _, cells in rows)


def _is_count(cell: Cell) -> bool:
    return str(cell).removesuffix(".0").isdigit()


def _is_comment(cells: Sequence[Cell], delimiter: str) -> bool:
    first = cells[0] or next(iter(_filled(cells)), "")
    return isinstance(first, str) and first.startswith("#") and (delimiter == " " or len(_filled(cells)) == 1)


def _is_rule(cells: Sequence[Cell]) -> bool:
    """A line of dashes, drawn under a header or standing for its units."""
    return not any(cell is not None and str(cell).strip("-–—=") for cell in cells)


def _without_footnotes(sheet: Sheet, rows: list[Line], findings: Findings) -> list[Line]:
    """Lone cells of text at the end, which are set off from the table or read like notes."""
    first = len(rows)
    for at in range(len(rows) - 1, -1, -1):
        text, *others = _filled(rows[at][1])
        if others or not isinstance(text, str) or is_number(text):
            break
        is_set_off = at > 0 and rows[at][0] > rows[at - 1][0] + 1
        first = at if is_set_off or text.startswith(tuple("*†‡¹²³⁴⁵")) or ": " in text else first
    places = (f"{Path(sheet.source).name}, row {number}" for number, _ in rows[first:])
    findings.warn("A note under the table was ignored in", places)
    return rows[:first]


def _unmerged(sheet: Sheet, headers: Sequence[str], rows: list[Line], findings: Findings) -> list[Line]:
    """A merged value holds for all its cells. A lone text across the table's width is a subheading."""
    numbers, name, subheadings = [number for number, _ in rows], Path(sheet.source).name, set()
    named = [column for column, header in enumerate(headers) if header]
    keys = list(map(header_key, headers))
    stems = [key.rpartition("_")[0] or key if "role" in keys else "" for key in keys]
    rows = [(number, list(cells)) for number, cells in rows]
    for merge in sheet.merges:
        first, end = bisect_left(numbers, merge.rows.start), bisect_left(numbers, merge.rows.stop)
        columns, left = [column for column in named if column in merge.columns], merge.columns.start
        if first == end or numbers[first] != merge.rows.start or not _filled(rows[first][1][left : left + 1]):
            continue
        value, place = rows[first][1][left], f"{name}, row {numbers[first]}"
        if len(columns) > 1 and len(_filled(rows[first][1])) == 1 and not is_number(value):
            subheadings.add(first)
            below = rows[first + 1][1] if first + 1 < len(rows) else []
            if left < len(below) and not _filled(below[left : left + 1]):  # it is the name that those rows lack
                below[left] = value
            else:
                findings.warn("A subheading was passed over in", [f"{place} ({value})"])
        elif is_number(value) and len({stems[column] for column in columns}) > 1:
            findings.warn("A number is merged over different quantities, and counts for the first in", [place])
        elif len(columns) * (end - first) > 1:
            # Foods that were pooled would each get the whole share.
            tell = findings.warn if is_number(value) and end - first > 1 else findings.note
            tell("A merged value was taken for each of its cells in", [place])
            for _, cells in rows[first:end]:
                cells += [None] * (columns[-1] + 1 - len(cells))
                for column in columns:
                    cells[column] = value
    return [row for at, row in enumerate(rows) if at not in subheadings]


def _check_widths(sheet: Sheet, headers: Sequence[str], rows: Sequence[Line], findings: Findings) -> None:
    first_named = next((index for index, header in enumerate(headers) if header), 0)
    unnamed = [index for index in range(first_named, len(headers)) if not headers[index]]
    for number, cells in rows:
        if sheet.delimiter == " " and len(cells) != len(headers):
            findings.fault(
                f"{sheet.source}, row {number}",
                f"has {len(cells)} values between spaces, and the header has {len(headers)}. "
                "Write NA for an empty cell, and put quotes around a name with a space in it.",
            )
            continue
        for index in (*unnamed, *range(len(headers), len(cells))):
            cell = cells[index] if index < len(cells) else None
            if cell in ("", None):
                continue
            if index >= len(headers) or is_number(cell):
                findings.fault(
                    f"{sheet.source}, row {number}, column {index + 1}",
                    f"'{cell}' stands under no header. Give the column one, or put quotes around a value with a "
                    f"{sheet.delimiter!r} in it.",
                )
            else:
                findings.warn("Text under no header was ignored in", [Path(sheet.source).name])


def _without_row_numbers(headers: list[str], rows: Sequence[Line], keys: Set[str]) -> list[str]:
    for index, header in enumerate(headers):
        if (
            _ROW_NUMBERS.fullmatch(header)
            and header_key(header) not in keys
            and all(index < len(cells) and _is_count(cells[index]) for _, cells in rows)
        ):
            headers[index] = ""
        elif header:
            break
    return ["", *headers] if _lacks_first_header(headers, rows, keys) else headers


def table_from_sheet(sheet: Sheet, expected: Sequence[str], findings: Findings) -> Table:
    """`expected` are headers by which to know the header line. Rows are numbered as a spreadsheet shows them."""
    if not sheet.lines:
        raise InputError(f"{sheet.source}: is empty. It needs a header with {listing(expected, 6)}, and rows below it.")
    keys = keys_of(expected)
    top = header_line([cells for _, cells in sheet.lines[:100]], keys)
    texts = ["" if cell is None else str(cell) for cell in sheet.lines[top][1]]
    texts[0] = texts[0].lstrip("# ")
    rows = [
        line for line in sheet.lines[top + 1 :] if not _is_comment(line[1], sheet.delimiter) and not _is_rule(line[1])
    ]
    if len(texts) > 2:
        rows = _without_footnotes(sheet, rows, findings)
    texts = _without_row_numbers(texts, rows, keys)
    headers = [Header(text) for text in texts]
    if rows and continues_header(texts, rows[0][1], [cells for _, cells in rows[1:60]], keys):
        (number, lower), *rows = rows
        headers = joined_headers(texts, lower)
        texts = [header.text for header in headers]
        findings.note(
            "A second row of the header, or its units, was read in", [f"{Path(sheet.source).name}, row {number}"]
        )
    elif top and sheet.lines[top - 1][0] == sheet.lines[top][0] - 1 and not sheet.lines[top - 1][1][0]:
        headers = under_headings(sheet.lines[top - 1][1], texts)
    if sheet.merges:
        rows = _unmerged(sheet, texts, rows, findings)
    if header_score(texts, keys)[1]:
        _check_widths(sheet, texts, rows, findings)
    return Table.with_style(sheet.source, headers, rows, findings, sheet.delimiter)
