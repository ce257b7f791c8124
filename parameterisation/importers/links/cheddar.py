"""Importing a community as the R package cheddar saves it: nodes.csv, trophic.links.csv and properties.csv.

In the table of nodes, M is the body mass and N is the abundance. Only the column `node` must be there.
"""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ....engine.common.errors import InputError
from ....engine.common.names import header_key, name_key
from ...findings import Findings
from ...formats.masses.taxa import grams_in, metabolism_of
from ...formats.species_list import drop_rows_of_totals
from ...tables.headers import keys_of
from ...tables.layout import table_from_sheet
from ...tables.name_index import NameIndex
from ...tables.opening import first_rows, is_workbook, sheets_in
from ...tables.shorthand import drop_totals
from ...tables.table import Row, Table
from ...tables.table_sets import TEXT_SUFFIXES
from ..importer import Conversion, Importer
from .bare_links import Record, from_links_alone, guess_metabolisms, guess_missing_masses
from .cannibals import limit_cannibalism
from .cheddar_units import density_unit, mass_unit_in

# The files, by the keys of their names, and the headers by which to know their header lines.
_EXPECTED_HEADERS = {
    "nodes": ("node", "category", "M", "N"),
    "trophic_links": ("resource", "consumer"),
    "properties": ("title", "M.units", "N.units"),
}
# The columns of each file that have no bearing on a model.
_HARMLESS_COLUMNS = {
    "nodes": ("kingdom", "phylum", "class", "order", "family", "genus", "species", "resolved.to", "authority"),
    "trophic_links": ("link.evidence", "link.life.stage"),
    "properties": ("M.units", "N.units", "lat", "long", "habitat", "code", "pH"),
}
# Categories for which we have no metabolism.
_DECOMPOSERS = ("decomposer", "decomposers", "bacteria", "bacterium", "fungi", "fungus", "microbe", "other", "unknown")


def _files_beside(path: Path, name: str) -> list[Path]:
    """Return the tables in the same folder as `path` whose name has the key `name`."""
    namesakes = [file for file in path.parent.iterdir() if header_key(file.stem) == name]
    return [file for file in namesakes if file.suffix.lower() in TEXT_SUFFIXES or is_workbook(file)]


def _is_nodes_file(path: Path) -> bool:
    """Return whether a file is cheddar's nodes.csv, with the community's table of links beside it."""
    if header_key(path.stem) != "nodes" or not _files_beside(path, "trophic_links"):
        return False
    sheets = first_rows(path, expected=_EXPECTED_HEADERS["nodes"])
    return any("node" in key for rows in sheets for cells in rows for key in keys_of(cells))


def _goes_with_nodes(path: Path) -> bool:
    return header_key(path.stem) in _EXPECTED_HEADERS


def _read_table(nodes_file: Path, name: str, findings: Findings) -> Table:
    """Return one of the community's three tables. That of properties is empty if its file is missing."""
    files = _files_beside(nodes_file, name)
    if name == "properties" and not files:
        return Table(str(nodes_file.with_name("properties.csv")), [], [], findings)
    if len(files) != 1:
        raise InputError(f"{nodes_file.parent}: needs one {name}.csv. Save the community again with SaveCommunity.")
    sheets = sheets_in(files[0], findings, _EXPECTED_HEADERS[name])
    sheet, *others = [sheet for sheet in sheets if sheet.lines] or sheets[:1]
    findings.warn(
        "Only the first sheet of each file is read, so these were ignored", [other.source for other in others]
    )
    table = table_from_sheet(sheet, _EXPECTED_HEADERS[name], findings)
    table.accept(*_HARMLESS_COLUMNS[name])
    return table


def _properties_in(table: Table) -> Row:
    """Return the one row of the table of properties, or an empty row if it has none."""
    for row in table.rows[1:]:
        row.fault("title", "a community has one row of properties, and this is another. Delete one.")
    return next(iter(table), Row(table, 2, []))


def _body_masses(nodes: NameIndex, properties: Row, findings: Findings) -> list[float]:
    """Return the body masses in g, with NaN where there is none. A unit in the header of M goes first."""
    nodes.table.take_units_from_headers(grams_in)
    masses = [row.number("M", positive=True) for row in nodes.rows]
    if all(map(math.isnan, masses)):
        return masses
    unit = properties.text("M.units")
    header_unit = nodes.table.unit_of("M")
    if header_unit and unit and mass_unit_in(header_unit)[0] != mass_unit_in(unit)[0]:
        findings.warn_that(f"The body masses are read in {header_unit}, as their header says, and not in {unit}.")
    unit = header_unit or unit
    grams_per_unit, remark = mass_unit_in(unit)
    if grams_per_unit is None:
        cause = f"'{unit}' is not a unit of mass" if unit else "is missing, and the body masses need it"
        properties.fault("M.units", f"{cause}. Give kg, g, mg or ug.")
        return masses
    if remark:
        findings.warn_that(f"The body masses are in '{unit}', and are used as if they were fresh masses.")
    return [mass * grams_per_unit for mass in masses]


def _metabolism_in(row: Row) -> str:
    if header_key(row.text("category")) in _DECOMPOSERS:
        return ""
    if row.cell("category") is None and row.cell("M") is not None and row.text("functional.group") == "detritus":
        return "detritus"
    return metabolism_of(row, "category")


def _add_abundances(species: Sequence[Record], nodes: NameIndex, properties: Row, findings: Findings) -> dict[str, str]:
    """Add the columns `unit` and `mean` to the rows of `species`, and return the settings that they need."""
    stated_unit = nodes.table.unit_of("N") or properties.text("N.units")
    unit, is_inverted = density_unit(stated_unit)
    if is_inverted:
        findings.warn_that(f"The unit of the abundances is given as '{stated_unit}', and is read as {unit}.")
    for record, row in zip(species, nodes.rows, strict=True):
        mass = float(record["body_mass_g"] or math.nan)
        abundance = row.number("N")
        if abundance > 0 and math.isnan(mass):
            findings.warn(
                "These species have an abundance and no body mass, so their biomass is unknown", [row.text("node")]
            )
        if not (mass > 0 and abundance > 0):
            abundance = math.nan
        if unit:
            record["unit"] = unit
            record["mean"] = abundance
        else:
            record["mean"] = abundance * mass
    if unit:
        return {}
    findings.warn_that(
        f"The unit of the abundances ('{stated_unit}') names no area or volume, so the biomasses are in g for whatever "
        "space was counted. To change that, give N.units as m^-2 or m^-3."
    )
    return {"biomass_unit": "g"}


def _diet_rows(links: Table, nodes: NameIndex, findings: Findings) -> list[Record]:
    """Return the table `diet`, with one row for each pair of a consumer and a resource."""
    drop_totals(links, ["resource", "consumer"], lambda name: nodes.get(name) is not None)
    record_by_pair = {}
    for row in links:
        pair = (nodes.find(row, "consumer"), nodes.find(row, "resource"))
        if pair in record_by_pair:
            findings.warn(
                "A link that is listed twice counts once, as its last row gives it", [row.short_place("consumer")]
            )
        record: Record = {"predator": row.text("consumer", required=True), "prey": row.text("resource", required=True)}
        if links.has("diet.fraction"):
            record["share"] = row.number("diet.fraction")
        record_by_pair[pair] = record
    return list(record_by_pair.values())


def _with_made_up_masses(species: list[Record], diet: list[Record], place: str, findings: Findings) -> Conversion:
    """Return a web for nodes that have no body masses. Beside nodes with a category, a food with none is detritus."""
    metabolisms = {str(record["species"]): str(record["metabolism"]) for record in species}
    if any(metabolisms.values()):
        guess_metabolisms(species, diet, findings)
        metabolisms = {str(record["species"]): str(record["metabolism"] or "detritus") for record in species}
    web = from_links_alone(diet, list(metabolisms), place, findings, metabolisms)
    given_by_name = {record["species"]: record for record in species}
    rows = [{**given_by_name[made_up["species"]], **made_up} for made_up in web.tables["species"]]
    return Conversion(tables={**web.tables, "species": rows}, settings=web.settings)


def _free_producers_that_eat(species: Sequence[Record], diet: Sequence[Record], findings: Findings) -> None:
    """Empty the metabolism of each producer that has foods, so that it is guessed like that of any other eater."""
    eaters = {name_key(str(link["predator"])) for link in diet}
    producers = [record for record in species if record["metabolism"] == "producer"]
    mixotrophs = [record for record in producers if name_key(str(record["species"])) in eaters]
    if len(mixotrophs) == len(producers):
        return  # the links are more likely the wrong way round, which is a fault of the converted web
    for record in mixotrophs:
        record["metabolism"] = ""
        findings.warn("A producer cannot have foods, so the category was not used for", [str(record["species"])])


def _convert(sources: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    """Convert a community that cheddar saved to a web of body masses."""
    findings = Findings()
    nodes_file = next(filter(_is_nodes_file, sources))
    others = [source.name for source in sources if not _goes_with_nodes(source)]
    findings.warn("These files are no part of a cheddar community, and were ignored", others)
    tables = {name: _read_table(nodes_file, name, findings) for name in _EXPECTED_HEADERS}
    if not (tables["nodes"].require("node") and tables["trophic_links"].require("resource", "consumer")):
        raise findings.error()
    drop_rows_of_totals(tables["nodes"], "node", "category")
    nodes = NameIndex(tables["nodes"], "node")
    nodes.table.take_units_from_headers(lambda text: density_unit(text)[0])
    properties = _properties_in(tables["properties"])
    settings: dict[str, Any] = {"name": properties.text("title") or nodes_file.resolve().parent.name}

    masses = _body_masses(nodes, properties, findings)
    species: list[Record] = []
    for name, row, mass in zip(nodes.names, nodes.rows, masses, strict=True):
        species.append({"species": name, "metabolism": _metabolism_in(row), "body_mass_g": mass})
        if nodes.table.has("functional.group"):
            species[-1]["group"] = row.text("functional.group")
    has_masses = any(mass > 0 for mass in masses)
    has_abundances = any(row.cell("N") is not None for row in nodes.rows)
    if has_masses and has_abundances:
        settings |= _add_abundances(species, nodes, properties, findings)
    elif has_abundances:
        findings.warn_that("The abundances were not used, since there are no body masses to turn them into biomasses.")
    diet = _diet_rows(tables["trophic_links"], nodes, findings)
    for table in tables.values():
        table.note_unread()
    findings.raise_faults()

    _free_producers_that_eat(species, diet, findings)
    if not has_masses:
        web = _with_made_up_masses(species, diet, tables["trophic_links"].source, findings)
        return Conversion(tables=web.tables, settings={**settings, **web.settings})
    if has_abundances:  # a species without a biomass is then a resource, and needs no metabolism or mass
        guess_metabolisms([record for record in species if float(record["mean"] or 0) > 0], diet, findings)
        biomasses = {
            name: mass * row.number("N") for name, row, mass in zip(nodes.names, nodes.rows, masses, strict=True)
        }
        limit_cannibalism(species, diet, biomasses, findings)
    else:
        guess_metabolisms(species, diet, findings)
        guess_missing_masses(species, findings)
    if findings.notes:
        settings["notes"] = list(findings.notes)
    return Conversion(tables={"species": species, "diet": diet}, settings=settings)


IMPORTER = Importer(
    expects="a folder that cheddar saved", recognises=_is_nodes_file, convert=_convert, goes_with=_goes_with_nodes
)
