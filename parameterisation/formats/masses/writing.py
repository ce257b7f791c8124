"""Turning a MassWeb into tables and settings that read back exactly."""

from typing import Any

import numpy as np

from ...tables.writing import season_columns
from ...webs.mass_web import MassWeb, Stocks
from ..settings import settings_to_save
from ..shared_columns import Columns, Tables, as_cells, named_columns, padded, without_blank, without_empty, word_where


def _species_table(web: MassWeb) -> Columns:
    numbers = {"body_mass_g": web.body_mass_g, "digestibility": web.digestibility}
    for column, values in without_empty(web.given_rates).items():
        numbers |= season_columns(column, web.settings.calendar.seasons, values)
    texts = {
        "role": word_where(web.feeds_outside, "prey") + ["resource"] * len(web.resources),
        "response": web.response,
        "constant": word_where(web.constant, "true"),
    }
    optional_columns = as_cells(without_empty(numbers)) | without_blank(texts)

    taxa = web.species + web.resources
    return {
        "species": taxa,
        "metabolism": web.metabolism,
        "group": web.group + web.resource_group,
        **padded(optional_columns, len(taxa)),
    }


def _diet_table(web: MassWeb) -> Columns:
    taxa = web.species + web.resources
    columns: Columns = {
        "predator": [taxa[predator] for predator in web.links.predator],
        "prey": [taxa[prey] for prey in web.links.prey],
    }
    if not np.isnan(web.links.share).all():
        columns |= dict(zip(web.settings.calendar.seasons, web.links.share.tolist(), strict=True))
    return columns


def _biomass_table(web: MassWeb, stocks: Stocks) -> Columns:
    censuses = web.settings.calendar.censuses
    numbers = dict(zip(censuses, stocks.census, strict=True))
    numbers["mean"] = stocks.mean
    numbers |= named_columns("census_error_", (*censuses, "mean"), stocks.error)
    return {"species": web.species, "unit": [stocks.unit] * len(web.species), **as_cells(without_empty(numbers))}


def _settings(web: MassWeb) -> dict[str, Any]:
    """Return the keys of web.toml for a web of body masses."""
    calendar = web.settings.calendar
    settings: dict[str, Any] = {"rules": "metabolic" if web.stocks else "bioenergetic"}
    if web.notes:
        settings["notes"] = list(web.notes)
    settings |= settings_to_save(web.settings.provenance, calendar)
    settings.pop("post_breeding_census", None)  # only diet tables use it
    settings |= web.constants
    if web.stocks:
        settings["biomass_unit"] = web.stocks.unit
    if web.temperature is not None:
        settings["temperature"] = dict(zip(calendar.seasons, web.temperature.tolist(), strict=True))
    return settings


def mass_tables(web: MassWeb) -> tuple[Tables, dict[str, Any]]:
    """Return the tables of a web of body masses, and the keys of its web.toml."""
    tables = {"species": _species_table(web), "diet": _diet_table(web)}
    if web.stocks:
        tables["biomass"] = _biomass_table(web, web.stocks)
    return tables, _settings(web)
