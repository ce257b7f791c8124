"""A community as the R package cheddar saves it: nodes.csv, trophic.links.csv and properties.csv."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ....engine.common.errors import InputError
from ....engine.common.names import header_key
from ...findings import Findings
from ...formats.masses.taxa import grams_in, metabolism_of
from ...tables.delimited import read_table
from ...tables.name_index import NameIndex
from ...tables.sheet import Cell
from ..importer import Conversion, Importer, first_lines

_FILES = {
    "nodes": ("node", "category", "M", "N"),
    "trophic_links": ("resource", "consumer"),
    "properties": ("title", "M.units"),
}


def _is_nodes(path: Path) -> bool:
    lines = first_lines(path, 50) if header_key(path.stem) == "nodes" else []
    return any("node" in line.lower() for line in lines) and bool(_beside(path, "trophic_links"))


def _beside(path: Path, name: str) -> list[Path]:
    return [
        file
        for file in path.parent.iterdir()
        if header_key(file.stem) == name and file.suffix.lower() in (".csv", ".txt", ".tsv")
    ]


def _convert(sources: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    findings, first = Findings(), next(filter(_is_nodes, sources))
    if lacking := [name for name in _FILES if len(_beside(first, name)) != 1]:
        raise InputError(f"{first.parent}: needs one {lacking[0]}.csv. Save the community again with SaveCommunity.")
    nodes, links, properties = (
        read_table(_beside(first, name)[0], columns, findings) for name, columns in _FILES.items()
    )
    if not properties.rows:
        findings.fault(properties.source, "has no row. Add one with the title, M.units and N.units.")
    if not (nodes.require("node", "category", "M") & links.require("resource", "consumer")) or not properties.rows:
        raise findings.error()
    index, about = NameIndex(nodes, "node"), properties.rows[0]
    grams, per = grams_in(about.text("M.units")), about.text("N.units")
    if grams is None:
        about.fault("M.units", f"'{about.text('M.units')}' is no unit of mass. Give kg, g, mg or ug.")
    has_numbers = any(row.cell("N") is not None for row in index.rows)
    if has_numbers and not per:
        about.fault("N.units", "is empty. Give m^-2 or m^-3.")
    species: list[dict[str, Cell]] = []
    for name, row in zip(index.names, index.rows, strict=True):
        mass, number = row.number("M", positive=True) * (grams or 1), row.number("N")
        if number > 0 and math.isnan(mass):
            findings.warn("Has an abundance and no body mass, so its biomass is unknown", [name])
        kind = metabolism_of(row, "category")
        if not kind and row.cell("category") is None and mass > 0 and (number > 0 or not has_numbers):
            row.fault("category", "is empty. Give producer, invertebrate, vert.ecto or vert.endo.")
        species.append({"species": name, "metabolism": kind, "body_mass_g": mass})
        species[-1] |= {"group": row.text("functional.group")} if nodes.has("functional.group") else {}
        species[-1] |= (
            {"unit": f"N {per}", "mean": number if mass > 0 and number > 0 else math.nan} if has_numbers else {}
        )
    diet: dict[tuple[int | None, int | None], dict[str, Cell]] = {}
    for row in links:
        link = index.find(row, "consumer"), index.find(row, "resource")
        findings.warn("A link that stands twice counts once", [row.short_place("consumer")] * (link in diet))
        diet[link] = {"predator": row.text("consumer", required=True), "prey": row.text("resource", required=True)}
        diet[link] |= {"share": row.number("diet.fraction")} if links.has("diet.fraction") else {}
    findings.raise_faults()
    settings = {"name": about.text("title") or first.parent.name, "notes": list(findings.notes)}
    return Conversion(
        {"species": species, "diet": list(diet.values())}, {key: own for key, own in settings.items() if own}
    )


IMPORTER = Importer("a folder that cheddar saved", _is_nodes, _convert)
