"""From diets to intakes, handling times and discovery rates. Equation numbers are Sauve & Barraquand's (2020)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....engine.common.arrays import Floats, Indices
from ....engine.model.responses import RESPONSES
from ....engine.model.seasons import DAYS_PER_YEAR
from ...findings import Findings
from ...web import Web
from .biomass_levels import BiomassLevels, names_where, own_or

# A predator this close to its maximum intake counts as saturated.
_SATURATED = 1 - 1e-9


class Links(NamedTuple):
    predator: Indices
    prey: Indices
    intake: Floats  # G in g per predator and season, (season, link)
    food_biomass: Floats  # X^z, (season, link)


def summed_by(owner: Indices, values: Floats, owners: int) -> Floats:
    """(season, link) → (season, owner of the link)."""
    return np.array([np.bincount(owner, row, owners) for row in values], dtype=float).reshape(len(values), owners)


def handling_times(web: Web) -> Floats:
    """h in years per g (eq. 13); 0 for prey. (season, species)."""
    traits = web.traits
    most = DAYS_PER_YEAR * (traits.daily_intake_g + traits.birth_rate * traits.juvenile_intake_g)
    return own_or(web, "handling_time", np.nan_to_num(1 / most))


def intakes(web: Web, levels: BiomassLevels, findings: Findings) -> Links:
    """Eq. 1, for the links that have an intake in some season."""
    calendar, (predator, prey, share) = web.settings.calendar, web.diet
    foods, is_predator = web.species + web.resources, np.array(web.role) == "predator"
    totals = summed_by(predator, share, len(web.species))
    days = np.where(np.isnan(web.days_present), np.array(calendar.days)[:, None], web.days_present)
    intake = (
        web.traits.daily_intake_g[predator] * share / np.where(totals > 0, totals, 1)[:, predator] * days[:, predator]
    )
    food_biomass = np.hstack([levels.in_season, np.ones((len(days), len(web.resources)))])[:, prey]

    def link_names(links: Indices) -> list[str]:
        return [f"{foods[prey[link]]} for {foods[predator[link]]}" for link in links]

    for index, season in enumerate(calendar.seasons):
        feeds = is_predator & (totals[index] > 0)
        findings.note(f"No diet in {season}, so no feeding then", names_where(web, is_predator & ~feeds))
        findings.note(
            f"No days_{season}, so present all season", names_where(web, feeds & np.isnan(web.days_present[index]))
        )
        # A total is taken for a fraction or for percent, whichever it is nearer to.
        off = np.abs(totals[index] / np.where(totals[index] < 10, 1, 100) - 1)
        findings.note(f"The {season} diet was scaled to add up to 100 %", names_where(web, feeds & (off > 0.005)))
        far = [f"{web.species[at]} ({totals[index, at]:.3g})" for at in np.flatnonzero(feeds & (off > 0.1))]
        findings.warn(f"The {season} shares add up to far from 100 or 1, so a food may be missing or mistyped", far)
        absent = np.flatnonzero((intake[index] > 0) & (food_biomass[index] == 0))
        findings.note(f"Absent in {season}, so not eaten then although the diet lists it", link_names(absent))
        intake[index, absent] = 0
    kept = intake.any(axis=0)
    findings.note("No intake in any season, so the link was dropped", link_names(np.flatnonzero(~kept)))
    return Links(predator[kept], prey[kept], intake[:, kept], food_biomass[:, kept])


def discovery_rates(
    web: Web, links: Links, response: Sequence[str], interference: Floats, hill: float, findings: Findings
) -> Floats:
    """The rates at which each response gives back the observed intakes (eq. 6, 15, 16)."""
    calendar, handling_time = web.settings.calendar, handling_times(web)
    yearly_pace = links.intake / calendar.fractions[:, None]
    total = summed_by(links.predator, yearly_pace, len(web.species))  # I
    encounters_per_intake = np.zeros_like(total)
    exponent = np.ones(len(web.species))
    for at in np.unique(links.predator):
        kind, fill = RESPONSES[response[at]], handling_time[:, at] * total[:, at]
        ceiling = kind.ceiling(interference[at])
        saturated = np.flatnonzero(fill > _SATURATED * ceiling)
        for season in saturated:
            has_own = not np.isnan(web.own_rates["handling_time"][season, at])
            column, remedy = (
                ("handling_time", "Lower handling_time")
                if has_own
                else ("birth_rate", "Raise birth_rate or juvenile_intake_g")
            )
            lower = " Or lower the interference." if ceiling < 1 else ""
            findings.fault(
                f"{web.places[at]}, column {column}",
                f"{web.species[at]} eats {total[season, at] / DAYS_PER_YEAR:.4g} g a day in {calendar.seasons[season]}"
                f", and under {response[at]} it must stay below its maximum of "
                f"{ceiling / handling_time[season, at] / DAYS_PER_YEAR:.4g} g, so no discovery rate gives that "
                f"intake. {remedy}, or lower days_{calendar.seasons[season]}.{lower}",
            )
        if not len(saturated):
            encounters_per_intake[:, at] = kind.calibration(fill, interference[at])
        exponent[at] = hill if kind.sigmoid else 1
    available = np.where(links.intake > 0, links.food_biomass, 1) ** exponent[links.predator]
    rates: Floats = yearly_pace * encounters_per_intake[:, links.predator] / available
    return rates
