"""Feeding that gives back a budget's flows at its stocks."""

from typing import Any

import numpy as np

from ....engine.common.arrays import Flags, Floats, Indices, summed_by
from ....engine.model.model import Observations
from ....engine.model.responses import ARENA, RESPONSES
from ...findings import Findings
from ...webs.web import Web, names_where
from ..options import Options

# Files mark absence with a tiny stock, and never with 0.
_AWAY, _EXTINCT = 1e-4, 1e-6


def present_stocks(web: Web, stock: Floats, findings: Findings) -> tuple[Floats, Flags]:
    """(season, species): the stocks with no gaps, and who is away. One that is away rests at its mean."""
    is_away = stock < _AWAY * np.nanmax(stock, axis=0)
    known = np.where(is_away, np.nan, stock)
    findings.note(
        "No stock in some season, so the mean of the others stands in", names_where(web, np.isnan(stock).any(axis=0))
    )
    for season, own in zip(web.settings.calendar.seasons, is_away, strict=True):
        findings.note(f"Away in {season}, with its flows dropped and its biomass at rest", names_where(web, own))
    return np.where(np.isnan(known), np.nanmean(known, axis=0), known), is_away


def biomass_fields(stock: Floats, is_away: Flags) -> dict[str, Any]:
    """Of the Model, from what `present_stocks` gives."""
    count, typical = stock.shape[1], stock.mean(axis=0)
    return {
        "body_mass": np.ones(count),
        "max_growth_rate": np.full(count, np.nan),
        "initial_biomass": stock[is_away.argmin(axis=0), np.arange(count)],
        "typical_biomass": typical,
        "typical_factor": stock / typical,
        "extinct_below": _EXTINCT * stock.min(axis=0),
        "growth_rate": np.zeros(stock.shape),
        "self_regulation": np.zeros(stock.shape),
    }


def feeding_fields(
    web: Web, eater: Indices, food: Indices, flow: Floats, stock: Floats, options: Options, findings: Findings
) -> dict[str, Any]:
    """Of the Model. `flow` is (season, link), per year; a `food` past the species is a resource."""
    count = len(web.species)
    intake = summed_by(eater, flow, count) / stock
    handling_time, per_intake, exponent = np.zeros(stock.shape), np.ones(count), np.ones(count)
    for at, name in ((at, name) for at, name in enumerate(options.responses) if name):
        kind, strength = RESPONSES[name], options.interference[at]
        fill = 0.0 if name in (ARENA, "type1") else options.saturation
        if fill >= kind.ceiling(strength):
            findings.fault(
                name,
                f"cannot reach a saturation of {fill:g} with an interference of {strength:g}. Lower one of them.",
            )
            continue
        np.divide(fill, intake[:, at], out=handling_time[:, at], where=intake[:, at] > 0)
        per_intake[at] = np.asarray(kind.per_intake(np.array([fill]), strength)).item()
        exponent[at] = options.hill if kind.sigmoid else 1
    available = np.hstack([stock, np.ones((len(stock), max(food.max(initial=0) + 1 - count, 0)))])
    return {
        "link_predator": eater,
        "link_prey": food,
        "handling_time": handling_time,
        "discovery_rate": flow / stock[:, eater] * per_intake[eater] / available[:, food] ** exponent[eater],
    }


def observed_stocks(web: Web, given: Floats, is_away: Flags, intake: Floats, error: Floats) -> Observations:
    """`given` and `error` are (season, species). `intake` is (season, link), per unit of the eater and year."""
    calendar, blank = web.settings.calendar, np.full(len(web.species), np.nan)
    order = [calendar.seasons.index(census) for census in calendar.censuses]
    return Observations.of(
        calendar,
        np.where(is_away, 0, given)[order],
        blank,
        intake * calendar.fractions[:, None],
        is_away,
        np.vstack([error[order], blank]),
    )


def scaled_stocks(web: Web, stock: Floats, factors: Floats) -> Floats:
    """`factors` are as `Model.reestimate` takes them."""
    calendar = web.settings.calendar
    return stock * (
        factors if factors.ndim == 1 else factors[[calendar.censuses.index(own) for own in calendar.seasons]]
    )
