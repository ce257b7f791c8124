"""Growth, mortality and self-regulation. Equation numbers are Sauve & Barraquand's (2020)."""

import math

import numpy as np

from ....engine.common.arrays import Flags, Floats
from ...findings import Findings
from ...web import Web
from .biomass_levels import BiomassLevels, names_where, own_or
from .discovery_rates import handling_times

# Under `model`, a predator that eats all it can levels off at this multiple of its post-breeding biomass (eq. 22).
_HEADROOM = 1.5


def _mean_growth_rates(web: Web, findings: Findings) -> Floats:
    """r̄ per year: the species' own, or its group's scaled by body mass (eq. 18)."""
    rates, mass = web.traits.growth_rate.copy(), web.traits.body_mass_g
    needs_rate = np.isnan(rates) & np.isnan(web.own_rates["growth_rate"]).any(axis=0) & (np.array(web.role) == "prey")
    groups = np.array(web.group)
    for name, group in web.groups.items():
        members = needs_rate & (groups == name)
        if not members.any():
            continue
        rate, reference = group.growth_rate, group.reference_mass_g
        if math.isnan(rate):
            rate = math.log((group.max_offspring + 2) / 2)
            findings.note("The group's growth rate comes from max_offspring", [name])
        if math.isnan(reference):
            reference = float(mass[members].mean())
            findings.note("No reference_mass_g, so the group's rate holds at its mean body mass", [name])
        rates[members] = rate * (mass[members] / reference) ** -0.25
    findings.note("No growth_rate, so it is the group's, scaled by body mass", names_where(web, needs_rate))
    return np.nan_to_num(rates)


def _is_breeding(web: Web) -> Flags:
    return np.isin(web.settings.calendar.seasons, web.settings.breeding_seasons)


def growth_rates(web: Web, forcing: str, findings: Findings) -> Floats:
    """r: one value in the breeding seasons and 0 in the others, with the yearly mean r̄."""
    breeding = _is_breeding(web)
    timing = breeding / web.settings.calendar.time_weights(forcing)[breeding].sum()
    return own_or(web, "growth_rate", np.outer(timing, _mean_growth_rates(web, findings)))


def mortalities(web: Web) -> Floats:
    """m per year (eq. 19); 0 for prey."""
    return own_or(web, "mortality", np.nan_to_num(1 / web.traits.longevity_years))


def efficiencies(web: Web) -> Floats:
    return own_or(web, "conversion_efficiency", web.settings.conversion_efficiency * (np.array(web.role) == "predator"))


def _predator_regulation(web: Web, levels: BiomassLevels, rule: str, weights: Floats, findings: Findings) -> Floats:
    is_predator = np.array(web.role) == "predator"
    regulation = np.full(len(web.species), np.nan)
    needs_model = is_predator
    if rule == "data":  # eq. 21
        breeding_share = web.settings.calendar.fractions[_is_breeding(web)].sum()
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
    web: Web, levels: BiomassLevels, growth_rate: Floats, rule: str, forcing: str, findings: Findings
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
        findings.warn(
            "Only the rule 'table' reads self_regulation, so it was ignored for",
            names_where(web, unused & (varies | ~is_predator)),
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
