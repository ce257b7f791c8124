"""A list of links, or a square matrix of zeros and ones, with or without a table of species."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ....engine.common.errors import InputError, listing, require_choice
from ....engine.common.names import header_key, name_key
from ...findings import Findings
from ...formats.masses.assembly import SPECIES_NAMES
from ...formats.masses.taxa import metabolism_of
from ...formats.species_list import spelt_alike
from ...formats.webs.diet_table import LINK_COLUMNS
from ...tables.delimited import read_sheet, read_table
from ...tables.name_index import NameIndex
from ...tables.sheet import Cell
from ...tables.shorthand import fill_down
from ...tables.table import Table
from ..importer import Conversion, Importer, first_lines
from .bare_links import from_links_alone

_ENDS = {"predator": (*LINK_COLUMNS["predator"], "to", "target"), "prey": (*LINK_COLUMNS["prey"], "from", "source")}
_OURS = ("species", "pools", "biomass", "species_rates")
_MARKS = {"0": False, "0.0": False, "false": False, "": False, "1": True, "1.0": True, "true": True}
_Diet = list[dict[str, Cell]]


def _words(line: str) -> list[str]:
    return [
        word.strip(' "').lower() for word in re.split(r"[,;\t]" if re.search(r"[,;\t]", line) else " +", line.strip())
    ]


def _is_list(path: Path) -> bool:
    headers = (set(map(header_key, _words(line))) for line in first_lines(path, 5))
    return any(all(own & {end, *others} for end, others in _ENDS.items()) for own in headers)


def _is_matrix(path: Path) -> bool:
    rows = [_words(line)[1:] for line in first_lines(path, 4)[1:-1] or first_lines(path, 2)[1:]]
    return (
        bool(rows) and all(len(row) > 0 and set(row) <= set(_MARKS) and any(row) for row in rows) and len(rows[0]) > 1
    )


def _recognises(path: Path) -> bool:
    """Not a table of one of our own webs."""
    if path.suffix.lower() not in (".csv", ".tsv", ".txt") or not path.is_file():
        return False
    is_ours = header_key(path.stem).startswith(("diet", "flows", "link_rates", "transfer_rates"))
    if is_ours and any(header_key(file.stem) in _OURS for file in path.parent.iterdir()):
        return False
    return _is_list(path) or _is_matrix(path)


def _has_masses(path: Path) -> bool:
    return path.suffix.lower() in (".csv", ".tsv", ".txt") and any(
        "mass" in line.lower() for line in first_lines(path, 5)
    )


def _listed(path: Path, known: NameIndex | None, findings: Findings) -> tuple[_Diet, list[str]]:
    table = read_table(path, [name for end, others in _ENDS.items() for name in (end, *others)], findings)
    table.allow_names(LINK_COLUMNS | _ENDS)
    if not table.require(*_ENDS):
        raise findings.error()
    if not {"predator", *LINK_COLUMNS["predator"]} & set(map(header_key, table.headers)):
        findings.warn(
            "Links are read as going from the food to its eater. If not, head them predator and prey", [table.name]
        )
    fill_down(table, "predator", expected=True)
    diet: dict[tuple[str, ...], dict[str, Cell]] = {}
    for row in table:
        link: dict[str, Cell] = {end: row.text(end, required=True) for end in _ENDS}
        for end in _ENDS if known else ():
            known.find(row, end)  # type: ignore[union-attr]
        key = tuple(name_key(str(name)) for name in link.values())
        findings.warn("A link that stands twice counts once", [row.short_place("prey")] * (key in diet))
        diet[key] = link | ({"share": row.number("share", percent=True)} if table.has("share") else {})
    table.note_unread()
    return list(diet.values()), list(
        dict.fromkeys(spelt_alike(str(link[end]) for link in diet.values() for end in ("prey", "predator")))
    )


def _square(path: Path, known: NameIndex | None, findings: Findings) -> tuple[np.ndarray, list[str], str]:
    """Its marks, its names, and what stands in its corner."""
    lines = [(number, [str(cell or "") for cell in cells]) for number, cells in read_sheet(path, (), findings).lines]
    has_header = not {cell.lower() for cell in lines[0][1]} <= set(_MARKS)
    header, rows = (lines[0][1], lines[1:]) if has_header else ([], lines)
    skip = int(len(rows[0][1]) == len(rows) + 1)
    across, down = header[-len(rows) :], [cells[0] for _, cells in rows] * skip
    for number, cells in rows:
        if len(cells) != len(rows) + skip:
            raise InputError(
                f"{path}, row {number}: has {len(cells)} cells, and the matrix has {len(rows)} rows. Give it a row and "
                "a column for each species."
            )
        if odd := [cell for cell in cells[skip:] if cell.lower() not in _MARKS]:
            findings.fault(
                f"{path}, row {number}", f"'{odd[0]}' is neither 0 nor 1. For diet shares, use a web's table diet."
            )
    findings.raise_faults()
    marks = np.array([[_MARKS[cell.lower()] for cell in cells[skip:]] for _, cells in rows])

    def are_numbers(names: list[str]) -> bool:  # as R writes them
        return [name.lstrip("VX") for name in names] == [str(at + 1) for at in range(len(names))]

    if not are_numbers(across) and not are_numbers(down):
        keys = list(map(header_key, across))
        if odd := [name for name in down if header_key(name) not in keys]:
            raise InputError(f"{path}: {listing(odd, 5)} has a row and no column. Give both the same names.")
        marks = marks[:, [keys.index(header_key(name)) for name in down]]
    names = next(
        (
            own
            for own in (down, across)
            if not are_numbers(own) or (own and known and all(known.get(name) is not None for name in own))
        ),
        [],
    )
    if not names and known and len(known.names) != len(rows):
        raise InputError(
            f"{path}: has no names and {len(rows)} rows, and {known.table.name} has {len(known.names)}. Give both the "
            "same species."
        )
    findings.note(
        "The matrix has no names, so its order is taken to be that of",
        [known.table.name] if known and not names else [],
    )
    names = names or (known.names if known else [f"Species {at + 1}" for at in range(len(rows))])
    spelt = {header_key(name): name for name in known.names} if known else {}
    if known and (odd := [name for name in names if header_key(name) not in spelt]):
        raise InputError(f"{path}: {listing(odd, 5)} is not in {known.table.name}. Correct the name, or add it there.")
    return marks, [spelt.get(header_key(name), name) for name in names], header[0] if len(header) > len(rows) else ""


def _matrix(path: Path, known: NameIndex | None, said: object, findings: Findings) -> tuple[_Diet, list[str]]:
    marks, names, corner = _square(path, known, findings)
    producers = (
        {
            name
            for name, row in zip(known.names, known.rows, strict=True)
            if metabolism_of(row) in ("producer", "detritus")
        }
        if known
        else set()
    )
    produces = np.array([name in producers for name in names])
    possible = [
        way
        for way, eats in (("rows", marks.any(axis=1)), ("columns", marks.any(axis=0)))
        if not (eats & produces).any()
    ]
    by_corner = {"predator": "rows", "consumer": "rows", "prey": "columns", "resource": "columns"}
    way = said or (possible[0] if len(possible) == 1 else by_corner.get(header_key(corner).removesuffix("s")))
    if not way:
        cause = "a producer would eat, whichever way it is read" if not possible else "it can be read either way round"
        raise InputError(
            f"{path}: {cause}. Say where the predators are: import it with --predators-in rows or columns "
            "(predators_in in Python), or head the names of its rows with 'predator' or 'prey'."
        )
    findings.note("The predators of the matrix are its", [require_choice("predators_in", way, ("rows", "columns"))])
    pairs = np.argwhere(marks if way == "rows" else marks.T)
    return [{"predator": names[eater], "prey": names[food]} for eater, food in pairs], names


def _records(table: Table) -> _Diet:
    """With numbers as numbers, since the style of the file does not go with them."""
    headers = [
        (header, f"{header} ({unit})" if unit else header)
        for header, unit in zip(table.headers, table.units, strict=True)
        if header
    ]
    numeric = {
        header for header, _ in headers if table.holds_numbers(header) and table.index(header) != table.index("species")
    }
    return [
        {name: row.number(own, signed=True) if own in numeric else row.raw(table.index(own)) for own, name in headers}
        for row in table
    ]


def _convert(sources: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    findings, (path, *more) = Findings(), filter(_recognises, sources)
    others = [source for source in sources if source != path]
    if more or len(others) > 1:
        raise InputError(f"{listing(map(str, sources))}: give one table of links, and at most one of species.")
    species = read_table(others[0], ("species", "metabolism", "body_mass_g"), findings) if others else None
    if species is not None:
        species.allow_names(SPECIES_NAMES)
        if not species.require("species", "metabolism"):
            raise findings.error()
    known = NameIndex(species, "species") if species else None
    for row in species or ():
        metabolism_of(row)
    if _is_list(path):
        findings.warn("A list of links has no use for the option", ["predators_in"] * ("predators_in" in given))
    diet, names = (
        _listed(path, known, findings) if _is_list(path) else _matrix(path, known, given.get("predators_in"), findings)
    )
    records = _records(species) if species else []
    findings.raise_faults()
    tables, settings = (
        Conversion({"species": records, "diet": diet}, {"notes": list(findings.notes)})
        if species
        else from_links_alone(diet, names, str(path), findings.notes)
    )
    return Conversion(tables, {"name": path.stem, **settings})


IMPORTER = Importer(
    "a list of links or a matrix of zeros and ones, with any table of species",
    _recognises,
    _convert,
    _has_masses,
    ("predators_in",),
)
