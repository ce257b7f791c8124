"""From diets to the intake on each link (eq. 1)."""

from typing import NamedTuple

import numpy as np

from ....engine.common.arrays import Flags, Floats, Indices, summed_by
from ...findings import Findings
from ...webs.diet_web import DietWeb
from ...webs.web import names_where
from .biomass_levels import BiomassLevels

# How far a diet's shares may add up from the whole, before that is noted, and before it gets a warning.
_NOTED_GAP = 0.005
_SUSPECT_GAP = 0.1
_PERCENT_FROM = 10  # shares that add up to this or more are taken for percent, and less for fractions


class Links(NamedTuple):
    """The links that have an intake in some season."""

    predator: Indices
    prey: Indices
    intake: Floats  # G in g per predator and season, (season, link)
    food_biomass: Floats  # X^z, (season, link)


def _link_names(web: DietWeb, is_listed: Flags) -> list[str]:
    """Return a name such as "Vole for Fox" for each link of the diet table that `is_listed`."""
    foods = web.species + web.resources
    pairs = zip(web.diet.prey[is_listed], web.diet.predator[is_listed], strict=True)
    return [f"{foods[prey]} for {foods[predator]}" for prey, predator in pairs]


def _note_odd_diets(web: DietWeb, season: int, totals: Floats, findings: Findings) -> None:
    """Note what was assumed of the diets in one season. `totals` are each species' shares, added up."""
    name = web.settings.calendar.seasons[season]
    is_predator = np.array(web.role) == "predator"
    feeds = is_predator & (totals > 0)
    findings.note(
        f"These predators have no diet in {name}, so they do not feed then", names_where(web, is_predator & ~feeds)
    )
    lacks_days = feeds & np.isnan(web.days_present[season])
    findings.note(f"These predators have no days_{name}, so they are present all season", names_where(web, lacks_days))
    whole = np.where(totals < _PERCENT_FROM, 1, 100)
    gap = np.abs(totals / whole - 1)
    findings.note(f"The {name} diet was scaled to add up to 100 %", names_where(web, feeds & (gap > _NOTED_GAP)))
    findings.warn(
        f"The {name} shares add up to far from 100 or 1, so a food may be missing or mistyped",
        [f"{web.species[index]} ({totals[index]:.3g})" for index in np.flatnonzero(feeds & (gap > _SUSPECT_GAP))],
    )


def intakes(web: DietWeb, levels: BiomassLevels, findings: Findings) -> Links:
    """Work out each link's intake as daily intake × share of the diet × days present (eq. 1)."""
    calendar = web.settings.calendar
    predator = web.diet.predator
    prey = web.diet.prey
    totals = summed_by(predator, web.diet.share, len(web.species))
    whole_diet = np.where(totals > 0, totals, 1)
    days = np.where(np.isnan(web.days_present), np.array(calendar.days)[:, None], web.days_present)
    intake = web.traits.daily_intake_g[predator] * web.diet.share / whole_diet[:, predator] * days[:, predator]
    resource_biomass = np.ones((len(calendar.seasons), len(web.resources)))
    food_biomass = np.hstack([levels.in_season, resource_biomass])[:, prey]

    for season, name in enumerate(calendar.seasons):
        _note_odd_diets(web, season, totals[season], findings)
        is_absent = (intake[season] > 0) & (food_biomass[season] == 0)
        findings.note(
            f"These foods are absent in {name}, so they are not eaten then, although the diet lists them",
            _link_names(web, is_absent),
        )
        intake[season, is_absent] = 0
    is_kept = np.asarray(intake.any(axis=0))
    findings.note("These links have no intake in any season, so they were dropped", _link_names(web, ~is_kept))
    return Links(
        predator=predator[is_kept], prey=prey[is_kept], intake=intake[:, is_kept], food_biomass=food_biomass[:, is_kept]
    )
