"""Importing a community as the R package cheddar saves it: nodes.csv, trophic.links.csv and properties.csv."""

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
from ...tables.table import Row, Table
from ...tables.table_sets import TEXT_SUFFIXES
from ..importer import Conversion, Importer, first_lines

# The files, by the keys of their names, and the headers by which to know their header lines.
_EXPECTED_HEADERS = {
    "nodes": ("node", "category", "M", "N"),
    "trophic_links": ("resource", "consumer"),
    "properties": ("title", "M.units"),
}


def _files_beside(path: Path, name: str) -> list[Path]:
    """Return the text files in the same folder as `path` whose name has the key `name`."""
    text_files = [file for file in path.parent.iterdir() if file.suffix.lower() in TEXT_SUFFIXES]
    return [file for file in text_files if header_key(file.stem) == name]


def _is_nodes_file(path: Path) -> bool:
    """Return whether a file is cheddar's nodes.csv, with the community's table of links beside it."""
    if header_key(path.stem) != "nodes":
        return False
    has_node_header = any("node" in line.lower() for line in first_lines(path, count=50))
    return has_node_header and bool(_files_beside(path, "trophic_links"))


def _read_tables(nodes_file: Path, findings: Findings) -> dict[str, Table]:
    """Return the community's three tables, or raise an InputError if a file or a needed column is missing."""
    files = {}
    for name in _EXPECTED_HEADERS:
        candidates = _files_beside(nodes_file, name)
        if len(candidates) != 1:
            raise InputError(f"{nodes_file.parent}: needs one {name}.csv. Save the community again with SaveCommunity.")
        files[name] = candidates[0]
    tables = {name: read_table(file, _EXPECTED_HEADERS[name], findings) for name, file in files.items()}

    properties = tables["properties"]
    if not properties.rows:
        findings.fault(properties.source, "the table has no row. Add one with the title, M.units and N.units.")
    nodes_are_complete = tables["nodes"].require("node", "category", "M")
    links_are_complete = tables["trophic_links"].require("resource", "consumer")
    if not (properties.rows and nodes_are_complete and links_are_complete):
        raise findings.error()
    return tables


def _species_rows(nodes: NameIndex, properties: Row, findings: Findings) -> list[dict[str, Cell]]:
    """Return the table `species`. In cheddar, M is the body mass and N is the abundance."""
    mass_unit = properties.text("M.units")
    grams_per_unit = grams_in(mass_unit)
    if grams_per_unit is None:
        properties.fault("M.units", f"'{mass_unit}' is not a unit of mass. Give kg, g, mg or ug.")
    abundance_unit = properties.text("N.units")
    has_abundances = any(row.cell("N") is not None for row in nodes.rows)
    if has_abundances and not abundance_unit:
        properties.fault("N.units", "is empty. Give m^-2 or m^-3.")

    species = []
    for name, row in zip(nodes.names, nodes.rows, strict=True):
        mass = row.number("M", positive=True) * (grams_per_unit or 1)  # an unknown unit is a fault already
        abundance = row.number("N")
        if abundance > 0 and math.isnan(mass):
            findings.warn("These species have an abundance and no body mass, so their biomass is unknown", [name])
        has_biomass = mass > 0 and abundance > 0
        metabolism = metabolism_of(row, "category")
        needs_metabolism = has_biomass or (mass > 0 and not has_abundances)
        if needs_metabolism and not metabolism and row.cell("category") is None:
            row.fault("category", "is empty. Give producer, invertebrate, vert.ecto or vert.endo.")

        record: dict[str, Cell] = {"species": name, "metabolism": metabolism, "body_mass_g": mass}
        if nodes.table.has("functional.group"):
            record["group"] = row.text("functional.group")
        if has_abundances:
            record["unit"] = f"N {abundance_unit}"
            record["mean"] = abundance if has_biomass else math.nan
        species.append(record)
    return species


def _diet_rows(links: Table, nodes: NameIndex, findings: Findings) -> list[dict[str, Cell]]:
    """Return the table `diet`, with one row for each pair of a consumer and a resource."""
    record_by_pair = {}
    for row in links:
        pair = (nodes.find(row, "consumer"), nodes.find(row, "resource"))
        if pair in record_by_pair:
            findings.warn("A link that is listed twice counts once", [row.short_place("consumer")])
        record: dict[str, Cell] = {
            "predator": row.text("consumer", required=True),
            "prey": row.text("resource", required=True),
        }
        if links.has("diet.fraction"):
            record["share"] = row.number("diet.fraction")
        record_by_pair[pair] = record
    return list(record_by_pair.values())


def _convert(sources: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    """Convert a community that cheddar saved to a web of body masses."""
    findings = Findings()
    nodes_file = next(filter(_is_nodes_file, sources))
    tables = _read_tables(nodes_file, findings)
    nodes = NameIndex(tables["nodes"], "node")
    properties = tables["properties"].rows[0]
    species = _species_rows(nodes, properties, findings)
    diet = _diet_rows(tables["trophic_links"], nodes, findings)
    findings.raise_faults()

    settings: dict[str, Any] = {}
    name = properties.text("title") or nodes_file.parent.name
    if name:
        settings["name"] = name
    if findings.notes:
        settings["notes"] = list(findings.notes)
    return Conversion(tables={"species": species, "diet": diet}, settings=settings)


IMPORTER = Importer(expects="a folder that cheddar saved", recognises=_is_nodes_file, convert=_convert)
