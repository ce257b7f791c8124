"""A MassWeb as tables that read back exactly."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...tables.sheet import Cell
from ...tables.writing import season_columns
from ...webs.mass_web import MassWeb
from ..budgets.writing import Tables
from ..settings import shared_settings


def mass_tables(web: MassWeb) -> tuple[Tables, dict[str, Any]]:
    """With its settings."""
    calendar, foods, links = web.settings.calendar, web.species + web.resources, web.links
    numbers = {"body_mass_g": web.body_mass_g, "digestibility": web.digestibility}
    for column, values in web.own_rates.items():
        numbers |= season_columns(column, calendar.seasons, values) if not np.isnan(values).all() else {}
    texts = {
        "role": [*("prey" * bool(own) for own in web.feeds_outside), *["resource"] * len(web.resources)],
        "response": web.response,
        "constant": ["true" * bool(held) for held in web.constant],
    }
    optional: dict[str, Sequence[Cell]] = {
        column: own.tolist() for column, own in numbers.items() if not np.isnan(own).all()
    }
    optional |= {column: own for column, own in texts.items() if any(own)}
    tables: Tables = {
        "species": {
            "species": foods,
            "metabolism": web.metabolism,
            "group": web.group + web.resource_group,
            **{column: [*own, *[None] * (len(foods) - len(own))] for column, own in optional.items()},
        },
        "diet": {"predator": [foods[at] for at in links.predator], "prey": [foods[at] for at in links.prey]},
    }
    if not np.isnan(links.share).all():
        tables["diet"] |= dict(zip(calendar.seasons, links.share.tolist(), strict=True))
    settings = shared_settings(web.settings.provenance, calendar) | web.constants
    settings.pop("post_breeding_census", None)
    if stocks := web.stocks:
        kinds = (*calendar.censuses, "mean")
        columns = dict(zip(kinds, [*stocks.census, stocks.mean], strict=True))
        columns |= {f"census_error_{kind}": own for kind, own in zip(kinds, stocks.error, strict=True)}
        tables["biomass"] = {
            "species": web.species,
            "unit": [stocks.unit] * len(web.species),
            **{column: own.tolist() for column, own in columns.items() if not np.isnan(own).all()},
        }
        settings["biomass_unit"] = stocks.unit
    if web.temperature is not None:
        settings["temperature"] = dict(zip(calendar.seasons, web.temperature.tolist(), strict=True))
    rule = {"rules": "metabolic" if stocks else "bioenergetic"}
    return tables, rule | ({"notes": list(web.notes)} if web.notes else {}) | settings
