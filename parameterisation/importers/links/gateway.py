"""Reading a list of links in the columns of the database GATEWAy, in which each row also describes its two species.

The headers for the consumer start with `con.`, and those for its resource with `res.`.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from statistics import geometric_mean

from ....engine.common.names import header_key, name_key
from ...findings import Findings
from ...formats.masses.taxa import grams_in, metabolism_named
from ...tables.table import Row, Table
from ..importer import Conversion
from .bare_links import Record, from_links_alone, guess_metabolisms, guess_missing_masses
from .link_list import drop_totals_of_list

NAME_COLUMNS = ("con_taxonomy", "res_taxonomy")
_ENDS = {"prey": "res", "predator": "con"}
_UNKNOWN = -999  # stands for a missing number
_DEAD_MATTER = ("dead_organic_material", "dead_organic_matter")
# The columns that describe a link or a species, and have no bearing on a model.
_ABOUT_THE_LINK = (
    *("autoID", "link.citation", "link.methodology", "interaction.type", "interaction.dimensionality"),
    *("interaction.classification", "geographic.location", "longitude", "latitude", "ecosystem.type", "study.site"),
    *("altitude", "depth", "sampling.time", "sampling.start.year", "sampling.end.year", "notes"),
)
_ABOUT_A_SPECIES = (
    *("taxonomy.level", "common", "movement.type", "size.citation", "size.method"),
    *("length.min.cm.", "length.mean.cm.", "length.max.cm.", "mass.min.g.", "mass.max.g."),
)


@dataclass
class _Taxon:
    """What the rows say of one species, or of one of its life stages. They need not agree."""

    name: str
    masses: set[float] = field(default_factory=set)  # in g
    metabolisms: set[str] = field(default_factory=set)
    eats: bool = False


def _mass_column(table: Table, prefix: str) -> tuple[str, float]:
    """Return the header of the mean body masses at one end of the links, or "", and the grams in its unit."""
    for header in table.headers:
        name, _, unit = header_key(header).rpartition("_")
        grams = grams_in(unit)
        if name == f"{prefix}_mass_mean" and grams:
            return header, grams
    return "", 1.0


def _life_stage(row: Row, prefix: str) -> str:
    return row.text(f"{prefix}_lifestage").removeprefix(str(_UNKNOWN))


def _species_with_stages(table: Table) -> set[str]:
    """Return the keys of the species that the table has in more than one life stage."""
    stages = defaultdict(set)
    for row in table:
        for prefix in _ENDS.values():
            stages[name_key(row.text(f"{prefix}_taxonomy"))].add(name_key(_life_stage(row, prefix)))
    return {key for key, stages_of_species in stages.items() if len(stages_of_species) > 1}


def _metabolism_in(row: Row, prefix: str) -> str:
    """Return the metabolism at one end of a link, or "" for none and for those we lack, such as that of fungi."""
    text = row.text(f"{prefix}_metabolic_type")
    if header_key(text) in _DEAD_MATTER:
        return "detritus"
    return metabolism_named(text)


def _read_rows(table: Table, findings: Findings) -> tuple[list[_Taxon], list[Record]]:
    """Return the taxa in the order in which the rows first name them, and the table `diet`."""
    staged_species = _species_with_stages(table)
    mass_columns = {prefix: _mass_column(table, prefix) for prefix in _ENDS.values()}
    taxa: dict[str, _Taxon] = {}
    links: dict[tuple[str, str], Record] = {}
    for row in table:
        names = {}
        for end, prefix in _ENDS.items():
            name = row.text(f"{prefix}_taxonomy", required=True)
            if name_key(name) in staged_species and _life_stage(row, prefix):
                findings.note("Each life stage counts as a species of its own for", [name])
                name = f"{name} ({_life_stage(row, prefix)})"
            taxon = taxa.setdefault(name_key(name), _Taxon(name))
            names[end] = taxon.name
            taxon.eats |= end == "predator"
            taxon.metabolisms.add(_metabolism_in(row, prefix))
            header, grams = mass_columns[prefix]
            if header and row.number(header, signed=True) not in (_UNKNOWN, 0) and row.number(header) > 0:
                taxon.masses.add(grams * row.number(header))
        pair = (names["predator"], names["prey"])
        if pair in links:
            findings.warn("A link that is listed twice counts once", [f"{names['predator']} on {names['prey']}"])
        links[pair] = {"predator": names["predator"], "prey": names["prey"]}
    return list(taxa.values()), list(links.values())


def _species_row(taxon: _Taxon, findings: Findings) -> Record:
    """Return a taxon's row of the table `species`. Its metabolism is "" if it is unknown or in doubt."""
    metabolisms = taxon.metabolisms - {""}
    metabolism = ""
    if len(metabolisms) > 1:
        findings.warn("The rows give several metabolic types, so none was used for", [taxon.name])
    elif taxon.eats and metabolisms & {"producer", "detritus"}:
        findings.warn("A producer or detritus cannot have foods, so the metabolic type was not used for", [taxon.name])
    elif metabolisms:
        metabolism = metabolisms.pop()

    mass = min(taxon.masses, default=math.nan)
    if len(taxon.masses) > 1:
        mass = geometric_mean(sorted(taxon.masses))
        findings.warn("The rows give several body masses, so their geometric mean was taken for", [taxon.name])
    return {"species": taxon.name, "metabolism": metabolism, "body_mass_g": mass}


def from_gateway(table: Table, findings: Findings) -> Conversion:
    """Convert the rows of one web."""
    drop_totals_of_list(table, NAME_COLUMNS)
    taxa, diet = _read_rows(table, findings)
    species = [_species_row(taxon, findings) for taxon in taxa]
    table.accept(*_ABOUT_THE_LINK)
    table.accept(*(f"{prefix}.{column}" for prefix in _ENDS.values() for column in _ABOUT_A_SPECIES))
    table.note_unread()
    findings.raise_faults()

    if not any(taxon.masses for taxon in taxa):
        metabolisms = {str(record["species"]): str(record["metabolism"]) for record in species}
        return from_links_alone(diet, list(metabolisms), table.source, findings, metabolisms)
    guess_metabolisms(species, diet, findings)
    guess_missing_masses(species, findings)
    return Conversion(tables={"species": species, "diet": diet}, settings={"notes": list(findings.notes)})
