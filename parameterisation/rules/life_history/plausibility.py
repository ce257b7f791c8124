"""Warnings about a web that is legal and suspect."""

import numpy as np

from ....engine.common.arrays import Floats
from ...findings import Findings
from ...webs.diet_web import DietWeb
from ...webs.web import names_where
from .biomass_levels import BiomassLevels
from .intakes import Links
from .vital_rates import efficiencies, mortalities

# The generator lets some prey lose up to this multiple of their growth. Only beyond it has someone changed a unit.
_SUSPECT_LOSS = 5


def warn_of_the_implausible(
    web: DietWeb, levels: BiomassLevels, links: Links, growth_rate: Floats, forcing: str, findings: Findings
) -> None:
    """At the observed biomasses and intakes, over a year."""
    count, mass, is_predator = len(web.species), web.traits.body_mass_g, np.array(web.role) == "predator"
    foods, weights = web.species + web.resources, web.settings.calendar.time_weights(forcing)
    linked = np.bincount(np.concatenate([links.predator, links.prey]), minlength=len(foods)) > 0
    findings.warn("No links, so no part in the web", [foods[at] for at in np.flatnonzero(~linked)])

    own_growth = weights @ (growth_rate - mortalities(web))
    gain = np.bincount(links.predator, (links.intake * efficiencies(web)[:, links.predator]).sum(axis=0), count) / mass
    starving = is_predator & ~web.constant & (own_growth + gain < 0)
    findings.warn(
        "What it eats cannot cover its mortality; check its intake, days present and body mass",
        names_where(web, starving),
    )

    eaten = links.intake * (levels.typical / mass)[links.predator] / np.where(links.intake > 0, links.food_biomass, 1)
    loss = np.bincount(links.prey, eaten.sum(axis=0), len(foods))[:count]
    worst_first = np.argsort(-loss / np.maximum(own_growth, 1e-300))
    overeaten = worst_first[(~is_predator & ~web.constant & (loss > np.maximum(own_growth, 0)))[worst_first]]
    is_field_data = web.settings.provenance.seed is None
    for at in overeaten:
        named = [f"{web.species[at]} (loses {loss[at]:.3g} a year, grows {own_growth[at]:.3g})"]
        if is_field_data or loss[at] > _SUSPECT_LOSS * own_growth[at]:
            findings.warn("Eaten faster than it can grow, which often means a wrong unit of biomass", named)
        else:
            findings.note("Eaten faster than it can grow, so it will fall below its observed biomass", named)
