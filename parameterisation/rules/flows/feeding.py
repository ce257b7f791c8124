"""The rates of feeding that give back a budget's flows at its stocks."""

from typing import Any, NamedTuple

import numpy as np

from ....engine.common.arrays import Flags, Floats, Indices, summed_by
from ....engine.model.responses import ARENA, RESPONSES
from ...findings import Findings
from ...webs.web import Web, names_where
from ..options import Options

# Files mark absence with a tiny stock, and never with 0. A pool is away when it is under this share of its largest.
_AWAY_BELOW = 1e-4
_EXTINCT_BELOW = 1e-6  # of a pool's smallest stock


class Feeding(NamedTuple):
    """The feeding links of a budget."""

    eater: Indices
    food: Indices  # resources are counted after the species
    flow: Floats  # (season, link), in biomass per year


def present_stocks(web: Web, stock: Floats, findings: Findings) -> tuple[Floats, Flags]:
    """Return the stocks with their gaps filled, and who is away, both as (season, species).

    A missing stock, and that of a pool that is away, is the mean of the pool's other seasons.
    """
    is_away = stock < _AWAY_BELOW * np.nanmax(stock, axis=0)
    known = np.where(is_away, np.nan, stock)
    has_gap = np.isnan(stock).any(axis=0)
    findings.note("A season's stock is missing, so the mean of the others is used for", names_where(web, has_gap))
    for season, is_away_then in zip(web.settings.calendar.seasons, is_away, strict=True):
        findings.note(
            f"These pools are away in {season}, so their flows are dropped and their biomass does not change then",
            names_where(web, is_away_then),
        )
    return np.where(np.isnan(known), np.nanmean(known, axis=0), known), is_away


def biomass_fields(stock: Floats, is_away: Flags) -> dict[str, Any]:
    """Return the Model's fields that follow from the stocks, as `present_stocks` gives them."""
    pool_count = stock.shape[1]
    typical = stock.mean(axis=0)
    first_season_present = is_away.argmin(axis=0)
    return {
        "body_mass": np.ones(pool_count),
        "max_growth_rate": np.full(pool_count, np.nan),
        "initial_biomass": stock[first_season_present, np.arange(pool_count)],
        "typical_biomass": typical,
        "typical_factor": stock / typical,
        "extinct_below": _EXTINCT_BELOW * stock.min(axis=0),
        "growth_rate": np.zeros(stock.shape),
        "self_regulation": np.zeros(stock.shape),
    }


def feeding_fields(feeding: Feeding, stock: Floats, options: Options, findings: Findings) -> dict[str, Any]:
    """Return the Model's links, with the handling times and discovery rates that give the flows at the stocks."""
    season_count, pool_count = stock.shape
    intake = summed_by(feeding.eater, feeding.flow, pool_count) / stock  # per unit of the eater's biomass
    handling_time, encounters_per_intake = _handling_and_encounters(intake, options, findings)

    resource_count = max(feeding.food.max(initial=0) + 1 - pool_count, 0)
    resource_biomass = np.ones((season_count, resource_count))
    food_biomass = np.hstack([stock, resource_biomass])[:, feeding.food]
    encounters = feeding.flow / stock[:, feeding.eater] * encounters_per_intake[feeding.eater]
    return {
        "link_predator": feeding.eater,
        "link_prey": feeding.food,
        "handling_time": handling_time,
        "discovery_rate": encounters / food_biomass ** options.exponents[feeding.eater],
    }


def _handling_and_encounters(intake: Floats, options: Options, findings: Findings) -> tuple[Floats, Floats]:
    """Return the handling times (season, pool), and how much food each pool must meet for each unit that it eats.

    Both follow from the saturation, which is the share of its maximum intake that a pool eats.
    """
    handling_time = np.zeros(intake.shape)
    encounters_per_intake = np.ones(len(options.responses))
    for pool, name in enumerate(options.responses):
        if not name:
            continue
        response = RESPONSES[name]
        interference = options.interference[pool]
        saturation = options.saturation
        if name in (ARENA, "type1"):  # these have no maximum intake
            saturation = 0.0
        if saturation >= response.ceiling(interference):
            findings.fault(
                name,
                f"cannot reach a saturation of {saturation:g} with an interference of {interference:g}. "
                "Lower one of them.",
            )
            continue
        np.divide(saturation, intake[:, pool], out=handling_time[:, pool], where=intake[:, pool] > 0)
        encounters_per_intake[pool] = np.asarray(response.per_intake(np.array([saturation]), interference)).item()
    return handling_time, encounters_per_intake


def seasonal_intakes(web: Web, feeding: Feeding, stock: Floats) -> Floats:
    """Return what a unit of the eater's biomass eats in the whole season, as (season, link)."""
    return np.asarray(feeding.flow / stock[:, feeding.eater] * web.settings.calendar.fractions[:, None])
