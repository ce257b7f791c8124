"""Growth, mortality and conversion efficiency."""

import math

import numpy as np

from ....engine.common.arrays import Flags, Floats
from ...findings import Findings
from ...webs.diet_web import DietWeb, given_or_estimated
from ...webs.web import names_where

_MASS_EXPONENT = -0.25  # growth rates fall with this power of body mass (eq. 18)


def _mean_growth_rates(web: DietWeb, findings: Findings) -> Floats:
    """Return the mean growth rates r̄ per year: a species' own, or else its group's, scaled by body mass (eq. 18)."""
    rates = web.traits.growth_rate.copy()
    mass = web.traits.body_mass_g
    lacks_a_season = np.isnan(web.given_rates["growth_rate"]).any(axis=0)
    needs_rate = np.isnan(rates) & lacks_a_season & (np.array(web.role) == "prey")
    group_names = np.array(web.group)
    for name, group in web.groups.items():
        members = needs_rate & (group_names == name)
        if not members.any():
            continue
        group_rate = group.growth_rate
        if math.isnan(group_rate):
            group_rate = math.log((group.max_offspring + 2) / 2)  # a pair and its young, over the pair
            findings.note("The group's growth rate comes from max_offspring", [name])
        reference_mass = group.reference_mass_g
        if math.isnan(reference_mass):
            reference_mass = float(mass[members].mean())
            findings.note("The group has no reference_mass_g, so its rate holds at its mean body mass", [name])
        rates[members] = group_rate * (mass[members] / reference_mass) ** _MASS_EXPONENT
    findings.note(
        "These prey have no growth_rate, so they take their group's, scaled by body mass", names_where(web, needs_rate)
    )
    return np.nan_to_num(rates)


def is_breeding(web: DietWeb) -> Flags:
    """Say for each season whether prey breed in it."""
    return np.isin(web.settings.calendar.seasons, web.settings.breeding_seasons)


def growth_rates(web: DietWeb, forcing: str, findings: Findings) -> Floats:
    """Return the growth rates r per year, as (season, species).

    They have one value in the breeding seasons and are 0 in the others, so that their yearly mean is r̄.
    """
    breeding = is_breeding(web)
    is_estimated = (np.array(web.role) == "prey") & np.isnan(web.given_rates["growth_rate"])
    if is_estimated.any():
        findings.note("Prey breed in the breeding_seasons", web.settings.breeding_seasons)
    breeding_share = web.settings.calendar.time_weights(forcing)[breeding].sum()
    rate_over_mean = np.where(breeding, 1 / breeding_share, 0.0)
    return given_or_estimated(web, "growth_rate", np.outer(rate_over_mean, _mean_growth_rates(web, findings)))


def mortalities(web: DietWeb) -> Floats:
    """Return the mortalities per year, as (season, species): 1/longevity for predators (eq. 19), and 0 for prey."""
    return given_or_estimated(web, "mortality", np.nan_to_num(1 / web.traits.longevity_years))


def efficiencies(web: DietWeb) -> Floats:
    """Return the conversion efficiencies as (season, species). They are 0 for prey."""
    from_settings = np.where(np.array(web.role) == "predator", web.settings.conversion_efficiency, 0.0)
    return given_or_estimated(web, "conversion_efficiency", from_settings)
