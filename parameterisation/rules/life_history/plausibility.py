"""Warnings about a web that is legal and suspect."""

import numpy as np

from ....engine.common.arrays import Floats
from ...findings import Findings
from ...webs.diet_web import DietWeb
from ...webs.web import names_where
from .biomass_levels import BiomassLevels
from .intakes import Links
from .vital_rates import efficiencies

# In a synthetic web, some prey lose up to this multiple of their growth. Only a greater loss suggests a wrong unit.
_NEARLY_NO_GROWTH = 1e-300  # per year; it stands in for a growth of 0 or less in a divisor
_SUSPECT_LOSS = 5


def _warn_of_starving_predators(web: DietWeb, links: Links, net_growth: Floats, findings: Findings) -> None:
    """Warn of each predator whose observed intake, once converted, is less than its mortality."""
    converted = (links.intake * efficiencies(web)[:, links.predator]).sum(axis=0)
    gain = np.bincount(links.predator, converted, len(web.species)) / web.traits.body_mass_g  # per year
    starves = (np.array(web.role) == "predator") & ~web.constant & (net_growth + gain < 0)
    findings.warn(
        "These predators eat too little to cover their mortality, so check their intake, days present and body mass",
        names_where(web, starves),
    )


def _warn_of_overeaten_prey(
    web: DietWeb, levels: BiomassLevels, links: Links, net_growth: Floats, findings: Findings
) -> None:
    """Warn of each prey that loses more to its predators in a year than it can grow, with the worst first."""
    species_count = len(web.species)
    predators_per_ha = (levels.typical / web.traits.body_mass_g)[links.predator]
    share_eaten = links.intake * predators_per_ha / np.where(links.intake > 0, links.food_biomass, 1)
    loss = np.bincount(links.prey, share_eaten.sum(axis=0), species_count)[:species_count]  # per year
    is_overeaten = (np.array(web.role) != "predator") & ~web.constant & (loss > np.maximum(net_growth, 0))
    worst_first = np.argsort(-loss / np.maximum(net_growth, _NEARLY_NO_GROWTH))
    is_field_data = web.settings.provenance.seed is None
    for prey in worst_first[is_overeaten[worst_first]]:
        named = [f"{web.species[prey]} (loses {loss[prey]:.3g} a year, grows {net_growth[prey]:.3g})"]
        if is_field_data or loss[prey] > _SUSPECT_LOSS * net_growth[prey]:
            findings.warn(
                "These prey are eaten faster than they can grow, which often means a wrong unit of biomass", named
            )
        else:
            findings.note(
                "These prey are eaten faster than they can grow, so they will fall below their observed biomass", named
            )


def warn_of_the_implausible(
    web: DietWeb, levels: BiomassLevels, links: Links, net_growth: Floats, findings: Findings
) -> None:
    """Warn of species that could not keep their observed biomass through a year at the observed intakes.

    `net_growth` is each species' yearly mean of growth less mortality.
    """
    foods = web.species + web.resources
    link_count = np.bincount(np.concatenate([links.predator, links.prey]), minlength=len(foods))
    unlinked = [foods[index] for index in np.flatnonzero(link_count == 0)]
    findings.warn("These species have no links, so they play no part in the web", unlinked)
    _warn_of_starving_predators(web, links, net_growth, findings)
    _warn_of_overeaten_prey(web, levels, links, net_growth, findings)
