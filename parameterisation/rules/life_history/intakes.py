"""From diets to the intake on each link (eq. 1)."""

from typing import NamedTuple

import numpy as np

from ....engine.common.arrays import Floats, Indices, summed_by
from ...findings import Findings
from ...webs.diet_web import DietWeb
from ...webs.web import names_where
from .biomass_levels import BiomassLevels


class Links(NamedTuple):
    predator: Indices
    prey: Indices
    intake: Floats  # G in g per predator and season, (season, link)
    food_biomass: Floats  # X^z, (season, link)


def intakes(web: DietWeb, levels: BiomassLevels, findings: Findings) -> Links:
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
