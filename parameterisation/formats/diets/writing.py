"""Turning a DietWeb into tables and settings that read back exactly."""

from typing import Any

from ...tables.writing import season_columns
from ...webs.diet_web import DietWeb
from ...webs.web import WebSettings
from ..settings import settings_to_save
from ..shared_columns import Columns, Tables, as_cells, named_columns, padded, without_blank, without_empty, word_where


def diet_settings(settings: WebSettings) -> dict[str, Any]:
    """Return the keys of web.toml for a web of diet tables."""
    return {
        **settings_to_save(settings.provenance, settings.calendar),
        "conversion_efficiency": settings.conversion_efficiency,
        "breeding_seasons": settings.breeding_seasons,
    }


def _species_table(web: DietWeb) -> Columns:
    seasons = web.settings.calendar.seasons
    numbers = web.traits._asdict()
    numbers |= named_columns("days_", seasons, web.days_present)
    numbers["max_growth_rate"] = web.max_growth_rate
    for rate, values in web.given_rates.items():
        # The plain column growth_rate holds the yearly mean, so seasonal growth rates always get their own columns.
        numbers |= season_columns(rate, seasons, values, always_apart=rate == "growth_rate")
    texts = {"response": web.response, "constant": word_where(web.constant, "true")}
    optional_columns = as_cells(without_empty(numbers)) | without_blank(texts)

    taxa = web.species + web.resources
    return {
        "species": taxa,
        "role": web.role + ("resource",) * len(web.resources),
        "group": web.group + web.resource_group,
        **padded(optional_columns, len(taxa)),
    }


def _biomass_table(web: DietWeb) -> Columns:
    censuses = web.settings.calendar.censuses
    numbers = dict(zip(censuses, web.biomass.census, strict=True))
    numbers["mean"] = web.biomass.mean
    numbers["max"] = web.biomass.max
    numbers |= without_empty(named_columns("census_error_", (*censuses, "mean"), web.census_error))
    return {"species": web.species, "unit": ["g/ha"] * len(web.species), **as_cells(numbers)}


def _diet_table(web: DietWeb) -> Columns:
    taxa = web.species + web.resources
    return {
        "predator": [taxa[predator] for predator in web.diet.predator],
        "prey": [taxa[prey] for prey in web.diet.prey],
        **dict(zip(web.settings.calendar.seasons, web.diet.share.tolist(), strict=True)),
    }


def _groups_table(web: DietWeb) -> Columns:
    groups = web.groups.values()
    return {
        "group": [group.name for group in groups],
        "max_offspring": [group.max_offspring for group in groups],
        "growth_rate": [group.growth_rate for group in groups],
        "reference_mass_g": [group.reference_mass_g for group in groups],
    }


def diet_tables(web: DietWeb) -> tuple[Tables, dict[str, Any]]:
    """Return the tables of a web of diet tables, and the keys of its web.toml."""
    tables = {
        "species": _species_table(web),
        "biomass": _biomass_table(web),
        "diet": _diet_table(web),
        "groups": _groups_table(web),
    }
    return tables, diet_settings(web.settings)
