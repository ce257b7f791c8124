"""What people leave out of a table, or add to it, for the eye: names that stand once, and totals."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from .sheet import Cell
from .table import Table

_DITTO = ('"', "''", "〃", "”", "„", "ditto", "idem")
_TOTAL = re.compile(r"^(sub-?|grand )?(totals?|sums?)\b|\b(total|sum)\W*$|^[Σ∑]$", re.IGNORECASE)


def fill_down(table: Table, column: str, *, expected: bool = False) -> None:
    """Where a name stands once for several rows, or has ditto marks under it. A gap in any other column stays."""
    if (index := table.index(column)) is None:
        return
    cells = [row.raw(index) for row in table.rows]
    repeats = (cell is not None and cell == above and cell not in _DITTO for above, cell in pairwise(cells))
    stands_once = not any(repeats)
    tell, above = table.findings.note if expected else table.findings.warn, None
    for row, cell in zip(table.rows, cells, strict=True):
        if above is not None and (cell in _DITTO or (cell is None and stands_once)):
            row.cells = [*row.cells, *[None] * (index + 1 - len(row.cells))]
            row.cells[index] = above
            tell(f"A {column} that is given once was taken for the rows below it in", [table.name])
        else:
            above = cell


def drop_totals(table: Table, columns: Sequence[str], is_name: Callable[[str], bool]) -> None:
    """Rows that have a word such as Total in one of these columns, and columns that have it as their header."""

    def is_total(cell: Cell) -> bool:
        return isinstance(cell, str) and bool(_TOTAL.search(cell)) and not is_name(cell)

    indices = [index for index in map(table.index, columns) if index is not None]
    totals = {cell for index in indices for cell in {row.raw(index) for row in table.rows} if is_total(cell)}
    if totals:
        table.rows = [row for row in table.rows if not any(row.raw(index) in totals for index in indices)]
    headers = [header for header in table.unread() if is_total(header) and table.has(header)]
    table.findings.note(f"Totals in {table.name} were passed over", [*sorted(map(str, totals)), *headers])
