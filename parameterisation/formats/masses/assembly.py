"""Making a MassWeb from its tables and settings.

Such a web gets its rates by the rule `metabolic` if it has biomasses, and by the rule `bioenergetic` if it has none.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....engine.common.arrays import Flags, Floats, Indices
from ....engine.common.errors import InputError
from ....engine.common.names import header_key
from ....engine.model.responses import RESPONSES
from ....engine.model.seasons import Calendar
from ...findings import Findings
from ...tables.table import Table
from ...tables.table_sets import TableSet
from ...webs.mass_web import ANIMALS, Links, MassWeb, Stocks
from ..settings import season_synonyms
from ..shared_columns import fault_where, read_flags, read_numbers
from ..species_list import row_limit
from .given_rates import read_given_rates
from .links import read_links
from .settings import MassSettings, mass_settings
from .stocks import has_stocks, read_stocks
from .taxa import Taxa

MASS_RULES = ("metabolic", "bioenergetic")
_SPECIES_COLUMNS = ("species", "metabolism", "body_mass_g")
# Other headers that species tables commonly have for our columns.
SPECIES_HEADER_SYNONYMS = {"species": ("node", "taxon", "name"), "metabolism": ("metabolic_type", "category")}


def _open_species_table(table_set: TableSet, findings: Findings) -> Table | None:
    table = table_set.table("species", _SPECIES_COLUMNS, findings, limit=row_limit("species"))
    if table is not None:
        table.allow_names(SPECIES_HEADER_SYNONYMS)
    return table


def holds_masses(table_set: TableSet) -> bool:
    """Return whether the species table has metabolisms, and lacks the roles or the intakes of a web of diet tables."""
    if "species" not in table_set:
        return False
    table = _open_species_table(table_set, Findings())
    if table is None or not table.has("metabolism"):
        return False
    roles = {header_key(row.text("role")).removesuffix("s") for row in table}
    if "predator" not in roles and "prey" not in roles:
        return True
    # Beside such roles, only the header `metabolism` itself counts. A column `category` may mean anything.
    has_exact_header = any(header_key(header) == "metabolism" for header in table.headers)
    return has_exact_header and "predator" in roles and not table.has("daily_intake_g")


def _mentions_summer_or_winter(table_set: TableSet) -> bool:
    """Return whether the name of a table, a header, or a cell in a column of seasons speaks of summer or winter."""
    keys = set(table_set.entries)
    for name in ("species", "biomass", "diet"):
        if name not in table_set:
            continue
        table = table_set.table(name, ("species", "predator", "prey"), Findings())  # its faults are reported later
        if table is None:
            continue
        keys.update(header_key(header) for header in table.headers)
        for column in ("season", "census"):
            keys.update(header_key(row.text(column)) for row in table)
    words = {word for key in keys for word in key.split("_")}
    return "summer" in words or "winter" in words


def _find_stocks(
    table_set: TableSet, taxa: Taxa, body_mass: Floats, settings: MassSettings, given_rule: str | None
) -> Stocks | None:
    """Return the biomasses from their own table, or else from the species table, or None if the web has none."""
    findings = taxa.table.findings
    calendar = settings.web.calendar
    has_biomass_table = "biomass" in table_set
    if given_rule == "bioenergetic":
        if has_biomass_table:
            findings.warn_that("The rule bioenergetic does not use biomasses, so the table biomass was ignored.")
        return None
    if not has_biomass_table:
        if has_stocks(taxa.table, calendar.censuses):
            return read_stocks(taxa.table, taxa, body_mass, calendar.censuses, settings.biomass_unit)
        if not given_rule:
            return None
        # The rule metabolic was asked for, so the missing table is reported below.

    table = table_set.table("biomass", ("species", "unit"), findings)
    if table is None or not table.require("species"):
        raise findings.error()
    table.synonyms = season_synonyms(calendar)
    stocks = read_stocks(table, taxa, body_mass, calendar.censuses, settings.biomass_unit)
    table.note_unread()
    return stocks


def _find_resources(taxa: Taxa, body_mass: Floats, stocks: Stocks | None, links: Links) -> Flags:
    """Return whether each taxon is a resource: because its role says so, or because it cannot be given a biomass."""
    metabolism = np.array(taxa.metabolism)
    eats = np.bincount(links.predator, minlength=len(metabolism)) > 0
    has_resource_role = np.array(taxa.given_roles) == "resource"
    if stocks:
        lacks_biomass = ~((stocks.census > 0).any(axis=0) | (stocks.mean > 0))
    else:
        is_only_a_name = np.isnan(body_mass) & (metabolism == "") & ~eats
        lacks_biomass = (metabolism == "detritus") | is_only_a_name

    findings = taxa.table.findings
    findings.note(
        "These have no biomass, so each is a food that never runs out",
        taxa.names_where(lacks_biomass & ~eats & ~has_resource_role),
    )
    findings.warn(
        "These have no biomass, so each is a food that never runs out, and eats nothing itself",
        taxa.names_where(lacks_biomass & eats),
    )
    return np.asarray(lacks_biomass | has_resource_role)


def _require_metabolism_and_mass(taxa: Taxa, body_mass: Floats, is_resource: Flags) -> None:
    """Record a fault for each species that lacks its metabolism or its body mass. A resource needs neither."""
    metabolism = np.array(taxa.metabolism)
    fault_where(
        taxa.rows,
        ~is_resource & (metabolism == ""),
        "metabolism",
        "is empty. Give producer, invertebrate, ectotherm, endotherm or detritus.",
    )
    for taxon in np.flatnonzero(~is_resource & np.isnan(body_mass) & (metabolism != "detritus")):
        name = taxa.names[taxon]
        taxa.rows[taxon].fault("body_mass_g", f"is empty, and {name} needs it. Fill in the mass of one adult.")
    if is_resource.all():
        taxa.table.findings.fault(
            taxa.table.source, "has no species with a biomass above 0. Give some, or leave out the column."
        )


def _warn_of_unused_settings(settings: MassSettings, rule: str, findings: Findings) -> None:
    if rule == "metabolic":
        findings.warn("The rule metabolic does not use these settings", settings.constants)
    elif settings.biomass_unit:
        findings.warn_that("The rule bioenergetic does not use the setting biomass_unit.")


def _calendar_of_web(settings: MassSettings, rule: str) -> Calendar:
    """Return the web's calendar. It has no censuses, and so no year, if nothing ties the web to real time."""
    calendar = settings.web.calendar
    has_real_time = (
        rule == "metabolic"
        or len(calendar.seasons) > 1
        or settings.temperature is not None
        or "producer_growth" in settings.constants
    )
    if has_real_time:
        return calendar
    return Calendar(seasons=calendar.seasons, days=calendar.days)


def _select(texts: Sequence[str], indices: Indices) -> tuple[str, ...]:
    return tuple(texts[index] for index in indices)


def _community(taxa: Taxa, species: Indices, resources: Indices) -> dict[str, Any]:
    """Return the fields of the Web that name its taxa. A species without a group is grouped by its metabolism."""
    metabolisms = _select(taxa.metabolism, species)
    return {
        "species": _select(taxa.names, species),
        "role": tuple("consumer" if metabolism in ANIMALS else metabolism for metabolism in metabolisms),
        "group": tuple(taxa.given_groups[taxon] or taxa.metabolism[taxon] for taxon in species),
        "resources": _select(taxa.names, resources),
        "resource_group": tuple(taxa.given_groups[taxon] or "resource" for taxon in resources),
    }


def _renumber_links(links: Links, new_order: Indices, is_resource: Flags) -> Links:
    """Return the links with their taxa numbered in `new_order`, and without those by which a resource would eat."""
    new_index = np.argsort(new_order)
    is_kept = ~is_resource[links.predator]
    return Links(
        predator=new_index[links.predator[is_kept]],
        prey=new_index[links.prey[is_kept]],
        share=links.share[:, is_kept],
    )


def _stocks_of(species: Indices, stocks: Stocks | None) -> Stocks | None:
    """Return the stocks of the species alone, without the resources."""
    if stocks is None:
        return None
    return stocks._replace(census=stocks.census[:, species], mean=stocks.mean[species], error=stocks.error[:, species])


def masses_from_tables(table_set: TableSet, given: Mapping[str, Any], place: str, findings: Findings) -> MassWeb:
    """Read and check a web of body masses. `given` holds the keys of web.toml, and `place` says where they are from."""
    table = _open_species_table(table_set, findings)
    try:
        has_summer_and_winter = "seasons" not in given and _mentions_summer_or_winter(table_set)
        settings = mass_settings(given, table_set.name, has_summer_and_winter, findings)
    except InputError as error:
        raise error.at(place) from None
    if table is None or not table.require("species", "metabolism"):
        raise findings.error()

    calendar = settings.web.calendar
    table.synonyms = season_synonyms(calendar)
    taxa = Taxa(table)
    body_mass = taxa.read_body_masses()
    stocks = _find_stocks(table_set, taxa, body_mass, settings, given.get("rules"))
    rule = "metabolic" if stocks else "bioenergetic"
    links = read_links(table_set, taxa, calendar, findings)
    given_rates = read_given_rates(taxa, rule, calendar.seasons)
    digestibility = read_numbers(taxa.rows, "digestibility", positive=True)
    fault_where(taxa.rows, digestibility > 1, "digestibility", "is above 1. Give a fraction, such as 0.45.")
    responses = [row.choice("response", RESPONSES, "") for row in taxa.rows]
    is_constant = read_flags(taxa.rows, "constant")
    findings.raise_faults()

    is_resource = _find_resources(taxa, body_mass, stocks, links)
    _require_metabolism_and_mass(taxa, body_mass, is_resource)
    findings.raise_faults()

    table_set.note_unread(findings)
    table.note_unread()
    _warn_of_unused_settings(settings, rule, findings)
    is_linked = np.isin(np.arange(len(taxa.names)), [links.predator, links.prey])
    findings.note("These species have no links", taxa.names_where(~is_linked))

    # So far, the taxa are in the table's order. A Web has the species first, and then the resources.
    species = np.flatnonzero(~is_resource)
    resources = np.flatnonzero(is_resource)
    foods = np.append(species, resources)
    return MassWeb(
        settings=replace(settings.web, calendar=_calendar_of_web(settings, rule)),
        **_community(taxa, species, resources),
        response=_select(responses, species),
        metabolism=tuple(taxa.metabolism[taxon] or "detritus" for taxon in foods),
        constant=is_constant[species],
        body_mass_g=body_mass[species],
        feeds_outside=np.array(taxa.given_roles)[species] == "prey",
        given_rates={column: values[:, species] for column, values in given_rates.items()},
        digestibility=digestibility[foods],
        links=_renumber_links(links, foods, is_resource),
        stocks=_stocks_of(species, stocks),
        temperature=settings.temperature,
        constants=settings.constants,
        notes=tuple(dict.fromkeys(settings.notes + findings.notes)),
    )
