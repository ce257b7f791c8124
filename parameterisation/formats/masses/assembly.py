"""Making a MassWeb of its tables and settings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....engine.common.arrays import Flags, Floats
from ....engine.common.errors import InputError
from ....engine.common.names import header_key
from ....engine.model.responses import RESPONSES
from ....engine.model.seasons import Calendar
from ...findings import Findings
from ...tables.table import Table
from ...tables.table_sets import TableSet
from ...webs.mass_web import ANIMALS, Links, MassWeb, Stocks
from ..settings import season_synonyms
from ..species_list import row_limit
from .links import read_links
from .settings import MassSettings, mass_settings
from .stocks import has_stocks, read_stocks
from .taxa import Taxa

MASS_RULES = ("metabolic", "bioenergetic")
_SPECIES_COLUMNS = ("species", "metabolism", "body_mass_g")
SPECIES_NAMES = {"species": ("node", "taxon", "name"), "metabolism": ("metabolic_type", "category")}


def _species_table(table_set: TableSet, findings: Findings) -> Table | None:
    table = table_set.table("species", _SPECIES_COLUMNS, findings, limit=row_limit("species"))
    if table is not None:
        table.allow_names(SPECIES_NAMES)
    return table


def holds_masses(table_set: TableSet) -> bool:
    """Whether the species table has a metabolism, and is none that the rule `life-history` could take."""
    table = _species_table(table_set, Findings()) if "species" in table_set else None
    if table is None or not table.has("metabolism"):
        return False
    roles = {header_key(row.text("role")).removesuffix("s") for row in table}
    is_named = "metabolism" in map(header_key, table.headers)
    lacks_intakes = is_named and "predator" in roles and not table.has("daily_intake_g")
    return lacks_intakes or not roles & {"predator", "prey"}


def _has_halves(table_set: TableSet) -> bool:
    """Whether the tables speak of the default seasons."""
    words = set(table_set.entries)
    for name in {"species", "biomass", "diet"} & words:
        if table := table_set.table(name, ("species", "predator", "prey"), Findings()):
            words |= {
                header_key(own)
                for own in (*table.headers, *(row.text(when) for when in ("season", "census") for row in table))
            }
    return any({"summer", "winter"} & set(word.split("_")) for word in words)


def _stocks(table_set: TableSet, taxa: Taxa, masses: Floats, settings: MassSettings, rule: str | None) -> Stocks | None:
    species, calendar = taxa.index.table, settings.web.calendar
    if rule == "bioenergetic":
        species.findings.warn("The rule bioenergetic has no use for the table", ["biomass"] * ("biomass" in table_set))
        return None
    table = species if "biomass" not in table_set and has_stocks(species, calendar.censuses) else None
    if table is None and ("biomass" in table_set or rule):
        table = table_set.table("biomass", ("species", "unit"), species.findings)
        if table is None or not table.require("species"):
            raise species.findings.error()
        table.synonyms = season_synonyms(calendar)
    if table is None:
        return None
    stocks = read_stocks(table, taxa, masses, calendar.censuses, settings.biomass_unit)
    if table is not species:
        table.note_unread()
    return stocks


def _resources(taxa: Taxa, masses: Floats, stocks: Stocks | None, links: Links) -> Flags:
    """(taxon): the foods that never run out. It finds the faults of those that are none."""
    kinds, findings = np.array(taxa.metabolism), taxa.index.table.findings
    eats, is_said = np.bincount(links.predator, minlength=len(kinds)) > 0, np.array(taxa.given_roles) == "resource"
    if stocks:
        is_resource = ~(np.vstack([stocks.census, stocks.mean]) > 0).any(axis=0)
    else:
        is_resource = (kinds == "detritus") | (np.isnan(masses) & (kinds == "") & ~eats)
    for is_it, tell, text in (
        (is_resource & ~eats & ~is_said, findings.note, "No biomass, so it is a food that never runs out"),
        (is_resource & eats, findings.warn, "No biomass, so it is a food that never runs out, and eats nothing itself"),
    ):
        tell(text, (taxa.names[at] for at in np.flatnonzero(is_it)))
    is_resource |= is_said
    for at in np.flatnonzero(~is_resource & (kinds == "")):
        taxa.rows[at].fault("metabolism", "is empty. Give producer, invertebrate, ectotherm, endotherm or detritus.")
    for at in np.flatnonzero(~is_resource & np.isnan(masses) & (kinds != "detritus")):
        taxa.rows[at].fault("body_mass_g", f"is empty, and {taxa.names[at]} needs it. Fill in the mass of one adult.")
    if is_resource.all():
        findings.fault(
            taxa.index.table.source, "has no species with a biomass above 0. Give some, or leave out the column."
        )
    return np.asarray(is_resource)


def masses_from_tables(table_set: TableSet, given: Mapping[str, Any], place: str, findings: Findings) -> MassWeb:
    """`given` are the keys of web.toml, and `place` is where they come from."""
    table = _species_table(table_set, findings)
    try:
        settings = mass_settings(given, table_set.name, "seasons" not in given and _has_halves(table_set), findings)
    except InputError as error:
        raise error.at(place) from None
    if table is None or not table.require("species", "metabolism"):
        raise findings.error()
    calendar = settings.web.calendar
    table.synonyms, taxa = season_synonyms(calendar), Taxa(table)
    masses = taxa.masses()
    stocks = _stocks(table_set, taxa, masses, settings, given.get("rules"))
    links = read_links(table_set, taxa, calendar, findings)
    rates = taxa.own_rates(MASS_RULES[stocks is None], calendar.seasons)
    digestibility = np.array([row.number("digestibility", positive=True) for row in taxa.rows])
    for at in np.flatnonzero(digestibility > 1):
        taxa.rows[at].fault("digestibility", "is above 1. Give a fraction, such as 0.45.")
    responses = [row.choice("response", RESPONSES, "") for row in taxa.rows]
    constant = np.array([row.flag("constant") for row in taxa.rows], bool)
    findings.raise_faults()
    is_resource = _resources(taxa, masses, stocks, links)
    findings.raise_faults()
    table_set.note_unread(findings)
    table.note_unread()

    living, resources = np.flatnonzero(~is_resource), np.flatnonzero(is_resource)
    order, is_kept = np.append(living, resources), ~is_resource[links.predator]
    position = np.argsort(order)
    roles = [
        "resource" if own else "consumer" if kind in ANIMALS else kind
        for own, kind in zip(is_resource, taxa.metabolism, strict=True)
    ]
    groups = [
        group or (role if role == "resource" else kind)
        for group, kind, role in zip(taxa.groups, taxa.metabolism, roles, strict=True)
    ]
    unused = [*settings.constants] if stocks else ["biomass_unit"] * bool(settings.biomass_unit)
    if (
        not stocks
        and len(calendar.seasons) == 1
        and settings.temperature is None
        and "producer_growth" not in settings.constants
    ):
        calendar = Calendar(calendar.seasons, calendar.days)  # so time is scaled, and there is no year
    findings.warn(f"The rule {MASS_RULES[stocks is None]} has no use for the setting", unused)
    is_linked = np.isin(np.arange(len(order)), [links.predator, links.prey])
    findings.note("Has no links", (taxa.names[at] for at in np.flatnonzero(~is_linked)))
    return MassWeb(
        settings=replace(settings.web, calendar=calendar),
        **{
            field: tuple(values[at] for at in chosen)
            for field, values, chosen in (
                ("species", taxa.names, living),
                ("role", roles, living),
                ("group", groups, living),
                ("response", responses, living),
                ("resources", taxa.names, resources),
                ("resource_group", groups, resources),
                ("metabolism", [kind or "detritus" for kind in taxa.metabolism], order),
            )
        },
        constant=constant[living],
        body_mass_g=masses[living],
        feeds_outside=(np.array(taxa.given_roles) == "prey")[living],
        own_rates={column: values[:, living] for column, values in rates.items()},
        digestibility=digestibility[order],
        links=Links(position[links.predator[is_kept]], position[links.prey[is_kept]], links.share[:, is_kept]),
        stocks=stocks and Stocks(stocks.unit, *(values[..., living] for values in stocks[1:])),
        temperature=settings.temperature,
        constants=settings.constants,
        notes=tuple(dict.fromkeys(settings.notes + findings.notes)),
    )
