"""Growth, mortality and conversion efficiency."""

import math

import numpy as np

from ....engine.common.arrays import Flags, Floats
from ...findings import Findings
from ...webs.diet_web import DietWeb, own_or
from ...webs.web import names_where


def _mean_growth_rates(web: DietWeb, findings: Findings) -> Floats:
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


def is_breeding(web: DietWeb) -> Flags:
    return np.isin(web.settings.calendar.seasons, web.settings.breeding_seasons)


def growth_rates(web: DietWeb, forcing: str, findings: Findings) -> Floats:
    """r: one value in the breeding seasons and 0 in the others, with the yearly mean r̄."""
    breeding = is_breeding(web)
    if ((np.array(web.role) == "prey") & np.isnan(web.own_rates["growth_rate"])).any():
        findings.note("Prey breed in the breeding_seasons", web.settings.breeding_seasons)
    timing = breeding / web.settings.calendar.time_weights(forcing)[breeding].sum()
    return own_or(web, "growth_rate", np.outer(timing, _mean_growth_rates(web, findings)))


def mortalities(web: DietWeb) -> Floats:
    """m per year (eq. 19); 0 for prey."""
    return own_or(web, "mortality", np.nan_to_num(1 / web.traits.longevity_years))


def efficiencies(web: DietWeb) -> Floats:
    return own_or(web, "conversion_efficiency", web.settings.conversion_efficiency * (np.array(web.role) == "predator"))
