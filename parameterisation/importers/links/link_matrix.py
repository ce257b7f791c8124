"""A matrix of zeros and ones, either way round, with or without names."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....engine.common.arrays import Flags
from ....engine.common.errors import InputError, listing, require_choice
from ....engine.common.names import header_key
from ...findings import Findings
from ...formats.masses.taxa import metabolism_of
from ...tables.delimited import read_sheet
from ...tables.name_index import NameIndex

_BY_CORNER = {"predator": "rows", "consumer": "rows", "prey": "columns", "resource": "columns"}


def mark_of(cell: str) -> bool | None:
    """None for what is no mark."""
    with suppress(ValueError):
        return {0.0: False, 1.0: True}.get(float(cell))
    return {"": False, "false": False, "true": True}.get(cell.lower())


class _Matrix(NamedTuple):
    marks: Flags
    down: list[str]  # the names of its rows, if it has any
    across: list[str]
    corner: str


def _read(path: Path, findings: Findings) -> _Matrix:
    lines = [(number, [str(cell or "") for cell in cells]) for number, cells in read_sheet(path, (), findings).lines]
    has_header = None in map(mark_of, lines[0][1])
    header, rows = (lines[0][1], lines[1:]) if has_header else ([], lines)
    skip, width = int(any(mark_of(cells[0]) is None for _, cells in rows)), len(rows[0][1])
    for number, cells in rows:
        if len(cells) != width:
            findings.fault(
                f"{path}, row {number}", f"has {len(cells)} cells, and the first row has {width}. Fill it up."
            )
        elif odd := [cell for cell in cells[skip:] if mark_of(cell) is None]:
            findings.fault(
                f"{path}, row {number}", f"'{odd[0]}' is neither 0 nor 1. For diet shares, use a web's table diet."
            )
    if header and len(header) not in (width, width - skip):
        findings.fault(str(path), f"has {len(header)} headers over {width} columns. Give each column one.")
    findings.raise_faults()
    marks = np.array([[mark_of(cell) for cell in cells[skip:]] for _, cells in rows], bool)
    return _Matrix(
        marks, [cells[0] for _, cells in rows] * skip, header[-marks.shape[1] :], "".join(header[: -marks.shape[1]])
    )


def _named(path: Path, matrix: _Matrix, known: NameIndex | None, findings: Findings) -> tuple[list[str], list[str]]:
    """The names of the rows and of the columns. Those that R and pandas make up are none."""

    def given(names: list[str]) -> list[str]:
        are_numbers = any(
            [name.lstrip("VX") for name in names] == list(map(str, range(first, first + len(names))))
            for first in (0, 1)
        )
        return names * (not are_numbers or bool(known and all(known.get(name) is not None for name in names)))

    down, across, count = given(matrix.down), given(matrix.across), len(matrix.marks)
    if not (down and across) and matrix.marks.shape[1] != count:
        raise InputError(f"{path}: is not square, and lacks names. Name its rows and its columns.")
    if not (down or across) and known:
        if len(known.names) != count:
            raise InputError(
                f"{path}: has no names and {count} rows, and {known.table.name} has {len(known.names)}. Give both the "
                "same species."
            )
        findings.note("The matrix has no names, so its order is taken to be that of", [known.table.name])
    down = down or across or (known.names if known else [f"Species {at + 1}" for at in range(count)])
    spelt = {header_key(name): name for name in (known.names if known else [*across, *down])}
    for names in (down, across):
        if odd := [name for name in names if header_key(name) not in spelt]:
            raise InputError(
                f"{path}: {listing(odd, 5)} is not in the table of species. Correct the name, or add it there."
            )
        if len(set(map(header_key, names))) < len(names):
            raise InputError(f"{path}: a name stands twice among its rows or its columns. Keep one of each.")
    return [spelt[header_key(name)] for name in down], [spelt[header_key(name)] for name in across or down]


def matrix_links(
    path: Path, known: NameIndex | None, said: object, findings: Findings
) -> tuple[list[tuple[str, str]], list[str]]:
    """Each predator and prey, and all names. `said` is where the user says that the predators are."""
    matrix = _read(path, findings)
    down, across = _named(path, matrix, known, findings)
    pairs = [(down[row], across[column]) for row, column in np.argwhere(matrix.marks)]
    readings = {"rows": pairs, "columns": [pair[::-1] for pair in pairs]}
    taxa = zip(known.names, known.rows, strict=True) if known else ()
    producers = {name for name, row in taxa if metabolism_of(row) in ("producer", "detritus")}
    possible = [way for way, links in readings.items() if not producers & {eater for eater, _ in links}]
    way = said or (possible[0] if len(possible) == 1 else _BY_CORNER.get(header_key(matrix.corner).removesuffix("s")))
    if not way:
        cause = "it can be read either way round" if possible else "a producer would eat, whichever way it is read"
        raise InputError(
            f"{path}: {cause}. Say where the predators are: import it with --predators-in rows or columns "
            "(predators_in in Python), or head the names of its rows with 'predator' or 'prey'."
        )
    findings.note("The predators of the matrix are its", [way := require_choice("predators_in", way, list(readings))])
    return readings[way], list(dict.fromkeys([*down, *across]))
