"""A list of links, or a square matrix of zeros and ones, with or without a table of species."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ....engine.common.errors import InputError, listing
from ....engine.common.names import header_key, name_key
from ...findings import Findings
from ...formats.diets.diet_table import LINK_COLUMNS
from ...formats.masses.assembly import SPECIES_NAMES
from ...formats.masses.taxa import metabolism_of
from ...formats.species_list import spelt_alike
from ...tables.delimited import read_table
from ...tables.name_index import NameIndex
from ...tables.sheet import Cell
from ...tables.shorthand import fill_down
from ...tables.table import Table
from ..importer import Conversion, Importer, first_lines
from .bare_links import from_links_alone
from .link_matrix import mark_of, matrix_links

_ENDS = {"predator": (*LINK_COLUMNS["predator"], "to", "target"), "prey": (*LINK_COLUMNS["prey"], "from", "source")}
_OURS = ("species", "pools", "biomass", "species_rates")
_Diet = list[dict[str, Cell]]


def _words(line: str) -> list[str]:
    return [
        word.strip(' "').lower() for word in re.split(r"[,;\t]" if re.search(r"[,;\t]", line) else " +", line.strip())
    ]


def _is_list(path: Path) -> bool:
    headers = (set(map(header_key, _words(line))) for line in first_lines(path, 5))
    return any(all(own & {end, *others} for end, others in _ENDS.items()) for own in headers)


def _is_matrix(path: Path) -> bool:
    lines = first_lines(path, 500)
    rows = [
        list(map(mark_of, _words(line)[1:])) for line in (lines[1:-1] if len("".join(lines)) > 10_000 else lines[1:])
    ]  # the last may be cut
    return bool(rows) and all(len(row) > 1 and None not in row for row in rows)


def holds_links(path: Path) -> bool:
    return path.suffix.lower() in (".csv", ".tsv", ".txt") and path.is_file() and (_is_list(path) or _is_matrix(path))


def _recognises(path: Path) -> bool:
    """Not a table of one of our own webs, taken by itself."""
    is_ours = header_key(path.stem).startswith(("diet", "flows", "link_rates", "transfer_rates"))
    return holds_links(path) and not (is_ours and any(header_key(file.stem) in _OURS for file in path.parent.iterdir()))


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
    ends, diet = [table.headers[table.index(end) or 0] for end in _ENDS], dict[tuple[str, ...], dict[str, Cell]]()
    for row, cells in zip(table, _records(table, ends), strict=True):
        link = {end: row.text(end, required=True) for end in _ENDS}
        eater, _ = (known.find(row, end) if known else None for end in _ENDS)
        if known and eater is not None and metabolism_of(known.rows[eater]) in ("producer", "detritus"):
            row.fault(
                ends[0],
                f"{link['predator']} has no foods by its metabolism. Swap the two columns' headers, or change that.",
            )
        key = (*map(name_key, link.values()), row.text("season"))
        findings.warn("A link that stands twice counts once", [row.short_place(ends[1])] * (key in diet))
        diet[key] = {**link, **{header: cell for header, cell in cells.items() if header not in ends}}
    names = spelt_alike(str(link[end]) for link in diet.values() for end in ("prey", "predator"))
    return list(diet.values()), list(dict.fromkeys(names))


def _records(table: Table, names: Sequence[str]) -> _Diet:
    """With numbers as numbers, since the style of the file does not go with them."""
    headers = [
        (header, f"{header} ({unit})" if unit else header)
        for header, unit in zip(table.headers, table.units, strict=True)
        if header
    ]
    numeric = {header for header, _ in headers if table.holds_numbers(header) and header not in names}
    return [
        {
            name: row.number(own, signed=True, percent=True)
            if own in numeric and "%" not in row.text(own)
            else row.raw(table.index(own))
            for own, name in headers
        }
        for row in table
    ]


def _convert(sources: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    findings, (path, *more) = Findings(), filter(holds_links, sources)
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
        diet, names = _listed(path, known, findings)
    else:
        pairs, names = matrix_links(path, known, given.get("predators_in"), findings)
        diet = [{"predator": eater, "prey": food} for eater, food in pairs]
    records = _records(species, [species.headers[species.index("species") or 0]]) if species else []
    findings.raise_faults()
    tables, settings = (
        Conversion({"species": records, "diet": diet}, {"notes": list(findings.notes)})
        if species
        else from_links_alone(diet, names, str(path), findings.notes)
    )
    return Conversion(tables, {"name": path.stem, **settings})


IMPORTER = Importer(
    "a CSV file of links, as a list headed predator and prey or as a matrix of zeros and ones, with any of species",
    _recognises,
    _convert,
    _has_masses,
    ("predators_in",),
)
