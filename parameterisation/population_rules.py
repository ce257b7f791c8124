"""Growth, mortality and self-regulation. Equation numbers are Sauve & Barraquand's (2020)."""

import math

import numpy as np

from ..engine.arrays import Flags, Floats
from .biomass_rules import Levels, names_where
from .feeding_rules import handling_times
from .tables.findings import Findings
from .web import Web

# Under `model`, a predator that eats all it can levels off at this multiple of its post-breeding biomass (eq. 22).
_HEADROOM = 1.5


def mean_growth_rates(web: Web, findings: Findings) -> Floats:
    """r̄ per year: the species' own, or its group's scaled by body mass (eq. 18)."""
    rates, mass = web.traits.growth_rate.copy(), web.traits.body_mass_g
    needs_rate, groups = np.isnan(rates) & (np.array(web.role) == "prey"), np.array(web.group)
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


def seasonal_growth_rates(web: Web, mean_rates: Floats, forcing: str) -> Floats:
    """One value in the breeding seasons and 0 in the others, with the yearly mean r̄."""
    breeding = _is_breeding(web)
    return np.outer(breeding / web.settings.calendar.time_weights(forcing)[breeding].sum(), mean_rates)


def mortalities(web: Web) -> Floats:
    """m per year (eq. 19); 0 for prey."""
    return np.nan_to_num(1 / web.traits.longevity_years)


def predator_regulation(web: Web, levels: Levels, rule: str, efficiency: Floats, findings: Findings) -> Floats:
    """b in ha/(g year); NaN for prey."""
    is_predator = np.array(web.role) == "predator"
    if rule == "table":
        for at in np.flatnonzero(is_predator & np.isnan(web.traits.self_regulation)):
            findings.fault(
                f"{web.places[at]}, column self_regulation",
                f"{web.species[at]} has no value, and the rule 'table' needs one. Give it, or use 'model' or 'data'.",
            )
        return web.traits.self_regulation

    regulation = np.full(len(web.species), np.nan)
    needs_model = is_predator
    if rule == "data":  # eq. 21
        breeding_share = web.settings.calendar.fractions[_is_breeding(web)].sum()
        regulation[is_predator] = (np.log(levels.post_breeding / levels.start) / (breeding_share * levels.typical))[
            is_predator
        ]
        needs_model = is_predator & ~(regulation > 0)
        findings.note(
            "No rise over breeding in the data, so self-regulation follows 'model'", names_where(web, needs_model)
        )

    best_gain = efficiency / np.where(is_predator, handling_times(web) * web.traits.body_mass_g, np.nan)
    mortality = mortalities(web)
    for at in np.flatnonzero(needs_model & ~(best_gain > mortality)):
        findings.fault(
            f"{web.places[at]}, column daily_intake_g",
            f"at its maximum intake {web.species[at]} gains {best_gain[at]:.3g} of its biomass a year and loses "
            f"{mortality[at]:.3g}, so 'model' finds no self-regulation. Check daily_intake_g, body_mass_g and "
            "longevity_years, or give a self_regulation and use 'table'.",
        )
    return np.where(needs_model, (best_gain - mortality) / (_HEADROOM * levels.post_breeding), regulation)
