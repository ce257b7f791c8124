"""What people leave out of a table, or add to it, for the eye: names that stand once, and totals."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from .table import Row, Table

_DITTO = ('"', "''", "〃", "”", "„", "ditto", "idem")
_PLAIN_TOTAL = re.compile(r"(sub-?|grand )?(totals?|sums?|[Σ∑])( ?\(.*\)| ?%|:)?", re.IGNORECASE)
_TOTAL = re.compile(r"^(sub-?|grand )?(totals?|sums?)\b|\b(total|sum)\W*$|^[Σ∑]$", re.IGNORECASE)


def fill_down(table: Table, column: str, *, expected: bool = False) -> None:
    """Where a name stands once for several rows, or has ditto marks under it. A cell that was forgotten stays empty."""
    if (index := table.index(column)) is None:
        return
    cells = [row.raw(index) for row in table.rows]
    names = [cell for cell in cells if cell is not None and cell not in _DITTO]
    is_repeated = any(cell is not None and cell == above and cell not in _DITTO for above, cell in pairwise(cells))
    # Seasons come round again, and so never stand twice in a row either.
    stands_once = not is_repeated and (len(set(names)) == len(names) or 3 * cells.count(None) >= len(cells))
    tell, above = table.findings.note if expected else table.findings.warn, None
    last: int | str = ""
    for row, cell in zip(table.rows, cells, strict=True):
        if above is not None and (cell in _DITTO or (cell is None and stands_once)):
            row.cells = [*row.cells, *[None] * (index + 1 - len(row.cells))]
            is_set_off = isinstance(row.label, int) and isinstance(last, int) and row.label > last + 1
            if is_set_off or (cell is None and row.cells[index]):  # a dash may as well mean none
                table.findings.warn(
                    f"After a gap, or for a dash, the {column} above was taken in", [row.short_place(column)]
                )
            row.cells[index] = above
            tell(f"A {column} that is given once was taken for the rows below it in", [table.name])
        else:
            above = cell
        last = row.label


def _is_bare_total(row: Row, indices: Sequence[int]) -> bool:
    """No name, and only 100s."""
    return all(row.raw(index) is None for index in indices) and {
        str(cell).removesuffix(".0").rstrip(" %") for cell in row.cells if cell
    } == {"100"}


def drop_totals(table: Table, columns: Sequence[str], is_name: Callable[[str], bool]) -> None:
    """Rows that have a word such as Total in one of these columns, and columns that have just that as their header."""
    indices = [index for index in map(table.index, columns) if index is not None]
    labels = {cell for index in indices for row in table.rows if isinstance(cell := row.raw(index), str)}
    totals = {label for label in labels if _TOTAL.search(label) and not is_name(label)}
    rows = (
        [row for row in table.rows if not any(row.raw(index) in totals for index in indices)] if totals else table.rows
    )
    table.rows = (
        [row for row in rows if row.raw(indices[0]) is not None or not _is_bare_total(row, indices)]
        if indices
        else rows
    )
    named = [header for header in table.headers if header]
    # Sum may be short for summer, unless it ends the table.
    headers = [
        header
        for header in table.unread()
        if _PLAIN_TOTAL.fullmatch(header)
        and not is_name(header)
        and (header == named[-1] or not header.lower().startswith("sum"))
        and table.has(header)
    ]
    plain = {
        label for label in totals if _PLAIN_TOTAL.fullmatch(label) or is_name(_TOTAL.sub("", label).strip(" ,:()"))
    }
    table.findings.note(
        f"Totals in {table.name} were passed over", [*sorted(plain), *headers, *["100"] * (len(table.rows) < len(rows))]
    )
    table.findings.warn(f"Taken for sums of other rows of {table.name}, and passed over", sorted(totals - plain))
