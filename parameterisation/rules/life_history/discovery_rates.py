"""Discovery rates, matched to the observed intakes."""

import numpy as np

from ....engine.common.arrays import Floats, summed_by
from ....engine.model.responses import RESPONSES
from ....engine.model.seasons import DAYS_PER_YEAR
from ...findings import Findings
from ...webs.diet_web import DietWeb
from ..options import Options
from .handling_times import handling_times
from .intakes import Links

# A predator this close to its maximum intake counts as saturated.
_SATURATED = 1 - 1e-9


def discovery_rates(web: DietWeb, links: Links, options: Options, findings: Findings) -> Floats:
    """Return the rates (season, link) at which each response gives back the observed intakes (eq. 6, 15, 16)."""
    calendar = web.settings.calendar
    handling_time = handling_times(web)
    yearly_intake = links.intake / calendar.fractions[:, None]  # in g per year, if the season lasted all year
    total_intake = summed_by(links.predator, yearly_intake, len(web.species))  # I, by (season, predator)
    encounters_per_intake = np.zeros_like(total_intake)  # α/I: the food that is met for each unit that is eaten
    for predator in np.unique(links.predator).tolist():
        name = options.responses[predator]
        interference = options.interference[predator]
        saturation = handling_time[:, predator] * total_intake[:, predator]  # the share of its maximum that it eats
        ceiling = RESPONSES[name].ceiling(interference)  # the highest saturation that the response can reach
        saturated_seasons = np.flatnonzero(saturation > _SATURATED * ceiling).tolist()
        if not saturated_seasons:
            encounters_per_intake[:, predator] = RESPONSES[name].per_intake(saturation, interference)
        for season in saturated_seasons:
            daily = total_intake[season, predator] / DAYS_PER_YEAR
            most_daily = ceiling / handling_time[season, predator] / DAYS_PER_YEAR
            column, remedy = _remedy_for_saturation(web, predator, season, ceiling)
            findings.fault(
                f"{web.places[predator]}, column {column}",
                f"{web.species[predator]} eats {daily:.4g} g a day in {calendar.seasons[season]}, and under {name} it "
                f"must stay below its maximum of {most_daily:.4g} g, so no discovery rate gives that intake. {remedy}",
            )
    food_biomass = np.where(links.intake > 0, links.food_biomass, 1)  # a food that is not eaten may be absent
    encounters = yearly_intake * encounters_per_intake[:, links.predator]
    return np.asarray(encounters / food_biomass ** options.exponents[links.predator])


def _remedy_for_saturation(web: DietWeb, predator: int, season: int, ceiling: float) -> tuple[str, str]:
    """Return the column that sets a predator's maximum intake, and a sentence on what to change."""
    if np.isnan(web.given_rates["handling_time"][season, predator]):
        column = "birth_rate"
        remedy = "Raise birth_rate or juvenile_intake_g"
    else:
        column = "handling_time"
        remedy = "Lower handling_time"
    remedy += f", or lower days_{web.settings.calendar.seasons[season]}."
    if ceiling < 1:
        remedy += " Or lower the interference."
    return column, remedy
