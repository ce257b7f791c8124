"""Self-regulation: of prey from their carrying capacity, and of predators by the rule that is chosen."""

import numpy as np

from ....engine.common.arrays import Floats
from ...findings import Findings
from ...webs.diet_web import DietWeb, own_or
from ...webs.web import names_where
from .biomass_levels import BiomassLevels
from .handling_times import handling_times
from .vital_rates import efficiencies, is_breeding, mortalities

# Under `model`, a predator that eats all it can levels off at this multiple of its post-breeding biomass (eq. 22).
_HEADROOM = 1.5


def _predator_regulation(web: DietWeb, levels: BiomassLevels, rule: str, weights: Floats, findings: Findings) -> Floats:
    is_predator = np.array(web.role) == "predator"
    regulation = np.full(len(web.species), np.nan)
    needs_model = is_predator
    if rule == "data":  # eq. 21
        breeding_share = web.settings.calendar.fractions[is_breeding(web)].sum()
        regulation = np.log(levels.post_breeding / levels.start) / (breeding_share * levels.typical)
        needs_model = is_predator & ~(regulation > 0)
        findings.note(
            "No rise over breeding in the data, so self-regulation follows 'model'", names_where(web, needs_model)
        )

    handling_time = handling_times(web)
    best_gain = (
        weights @ (efficiencies(web) / np.where(handling_time > 0, handling_time, np.nan)) / web.traits.body_mass_g
    )
    mortality = weights @ mortalities(web)
    starves = needs_model & ~(best_gain > mortality)
    for at in np.flatnonzero(starves & ~web.constant):
        findings.fault(
            f"{web.places[at]}, column daily_intake_g",
            f"at its maximum intake {web.species[at]} gains {best_gain[at]:.3g} of its biomass a year and loses "
            f"{mortality[at]:.3g}, so 'model' finds no self-regulation. Check daily_intake_g, body_mass_g and "
            "longevity_years (or your own rates), or give a self_regulation and use 'table'.",
        )
    return np.where(
        needs_model, np.where(starves, 0, best_gain - mortality) / (_HEADROOM * levels.post_breeding), regulation
    )


def self_regulations(
    web: DietWeb, levels: BiomassLevels, growth_rate: Floats, rule: str, forcing: str, findings: Findings
) -> Floats:
    """b in ha/(g year): r̄/K for prey, and by the rule for predators. Only `table` reads the table's own values."""
    is_predator, weights = np.array(web.role) == "predator", web.settings.calendar.time_weights(forcing)
    of_prey = np.where(is_predator, np.nan, weights @ growth_rate / levels.capacity)
    if rule == "table":
        regulation = own_or(web, "self_regulation", of_prey)
        for at in np.flatnonzero(np.isnan(regulation).any(axis=0)):
            findings.fault(
                f"{web.places[at]}, column self_regulation",
                f"{web.species[at]} has no value, and the rule 'table' needs one. Give it, or use 'model' or 'data'.",
            )
    else:
        unused = ~np.isnan(web.own_rates["self_regulation"]).all(axis=0)
        varies = np.fmax.reduce(web.own_rates["self_regulation"]) != web.own_rates["self_regulation"].min(axis=0)
        is_typed = web.settings.provenance.seed is None  # the generator writes the column for every predator
        findings.warn(
            "Only the rule 'table' reads self_regulation, so it was ignored for",
            names_where(web, unused & (varies | ~is_predator | is_typed)),
        )
        all_year = np.where(is_predator, _predator_regulation(web, levels, rule, weights, findings), of_prey)
        regulation = np.tile(all_year, (len(weights), 1))
    for at in np.flatnonzero((regulation < 0).any(axis=0) & ~is_predator):
        findings.fault(
            f"{web.places[at]}, column growth_rate",
            f"the growth rates of {web.species[at]} average below 0, so it has no carrying capacity. Raise them, "
            "or give its losses as a mortality.",
        )
    return regulation
