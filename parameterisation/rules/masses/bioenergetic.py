"""The rule `bioenergetic`: the scaled model of food-web theory, for a web with no biomasses."""

import math
from typing import Any

import numpy as np

from ....engine.common.arrays import Flags
from ....engine.common.errors import InputError
from ....engine.model.model import Observations, RunSettings
from ...findings import Findings
from ...webs.mass_web import ANIMALS, MassWeb
from ...webs.web import names_where
from ..options import Defaults, Options
from ..rule import Rule
from .diets import diet_shares, reach_a_base, warn_of_empty_links
from .scaling import (
    MASS_EXPONENT,
    digestibilities,
    given_or,
    lacks,
    metabolisms,
    names_or_all,
    other_deaths,
    temperature_factors,
    warn_of_odd_masses,
    yearly_rates,
)

# The defaults of the R package ATNr, by their keys in the settings.
CONSTANTS = {
    "metabolic_rate": 0.314,
    "max_consumption": 8.0,
    "half_saturation": 0.5,
    "carrying_capacity": 10.0,
    "producer_digestibility": 0.545,
    "animal_digestibility": 0.906,
}
_HILL = 1.2
_INTERFERENCE = 0.8
_DURATION = 2000.0  # of a run with no seasons, in units of the smallest producer's growth


def _pace_setter(web: MassWeb, is_producer: Flags, findings: Findings) -> int:
    """Return the species to whose mass all rates are scaled: the smallest producer, or else the smallest animal."""
    if is_producer.any():
        return int(np.where(is_producer, web.body_mass_g, np.inf).argmin())
    eats_a_resource = web.links.prey >= len(web.species)
    if not eats_a_resource.any():
        raise InputError(
            "The web has no producer, no detritus that is eaten, and no biomasses. "
            "Give its plants the metabolism producer, or its dead matter the metabolism detritus."
        )
    smallest = int(web.body_mass_g.argmin())
    findings.warn_that(
        "The web has no producer, so it lives on foods that never run out. "
        f"Its rates are scaled as if the smallest producer had the body mass of {web.species[smallest]}."
    )
    return smallest


def _time_scale(web: MassWeb, pace_setter: int, findings: Findings) -> tuple[float, dict[str, Any]]:
    """Return the smallest producer's growth rate, and the Model's fields for the unit of time.

    With seasons, time is in years. Without them it is in units of that growth rate, which is then 1.
    """
    if not web.settings.calendar.censuses:
        return 1.0, {"time_unit": "time unit", "year_length": math.nan, "settings": RunSettings(duration=_DURATION)}
    if "producer_growth" in web.constants:
        return web.constants["producer_growth"], {}
    growth = float(yearly_rates(web)[pace_setter])
    findings.note_that(
        f"The settings give no producer_growth, so by its body mass the smallest producer grows at {growth:.3g} a year."
    )
    return growth, {}


def _warn_of_unfed_consumers(web: MassWeb, findings: Findings) -> None:
    """Warn of the consumers that must die out, because no production reaches them."""
    links = web.links
    species_count = len(web.species)
    has_food = np.bincount(links.predator, minlength=species_count) > 0
    findings.warn(
        "These consumers have no food in the table, so they die out. Add their links, or make them producers",
        names_where(web, np.isin(metabolisms(web), ANIMALS) & ~has_food),
    )
    reaches_a_base = reach_a_base(links.predator, links.prey, len(web.metabolism))[:species_count]
    findings.warn(
        "No food chain leads from a producer to these species, so they die out", names_where(web, ~reaches_a_base)
    )


def _note_estimates(web: MassWeb, is_producer: Flags, findings: Findings) -> None:
    """Note which rates were estimated because the species table does not give them."""
    everyone = np.ones(len(web.species), bool)
    without_respiration = names_or_all(web, lacks(web, "respiration"), among=everyone, plural="species")
    findings.note("Respiration follows from body mass for", without_respiration)
    without_growth = names_or_all(web, lacks(web, "growth_rate"), among=is_producer, plural="producers")
    findings.note("Growth follows from body mass for", without_growth)
    without_start = names_or_all(web, lacks(web, "initial_biomass"), among=everyone, plural="species")
    findings.note("The run starts from a biomass of 1 for", without_start)


def _no_observations(web: MassWeb, link_count: int) -> Observations:
    """Return field data that are all unknown, since a web of body masses alone has none."""
    calendar = web.settings.calendar
    return Observations.of(
        calendar,
        census=np.full((len(calendar.censuses), len(web.species)), np.nan),
        mean=np.full(len(web.species), np.nan),
        intake=np.full((len(calendar.seasons), link_count), np.nan),
    )


def _estimate(web: MassWeb, options: Options, findings: Findings) -> dict[str, Any]:
    """Return the fields of the Model that follow from body masses and links alone.

    The letters in the comments are the usual symbols of the bioenergetic model.
    """
    links = web.links
    species_count = len(web.species)
    constants = CONSTANTS | web.constants
    is_producer = metabolisms(web) == "producer"
    pace_setter = _pace_setter(web, is_producer, findings)
    _warn_of_unfed_consumers(web, findings)
    # Only the ratios of masses count here, and made-up webs give their producers and invertebrates any mass.
    warn_of_odd_masses(web, findings, checked=("ectotherm", "endotherm"))

    fastest_growth, time_fields = _time_scale(web, pace_setter, findings)
    relative_mass = web.body_mass_g / web.body_mass_g[pace_setter]
    rate_by_mass = fastest_growth * relative_mass**MASS_EXPONENT * temperature_factors(web, findings)
    _note_estimates(web, is_producer, findings)
    respiration = given_or(web, "respiration", constants["metabolic_rate"] * rate_by_mass)  # x
    growth_rate = np.where(is_producer, given_or(web, "growth_rate", rate_by_mass), 0.0)  # r
    intake_over_respiration = given_or(web, "max_consumption", constants["max_consumption"])  # y
    greatest_intake = np.where(is_producer, 0.0, respiration * intake_over_respiration)
    half_saturation = given_or(web, "half_saturation", constants["half_saturation"])[0] ** options.exponents  # B0^q

    shares = diet_shares(links, np.ones(links.share.shape), species_count)
    warn_of_empty_links(web, shares, findings)
    is_used = shares.any(axis=0)
    discovery_rate = (greatest_intake / half_saturation)[:, links.predator] * shares
    digestibility = digestibilities(
        web, of_animals=constants["animal_digestibility"], of_others=constants["producer_digestibility"]
    )
    return {
        **time_fields,
        # Here the producers grow logistically, and do not feed on an import as in a budget.
        "response": tuple(np.where(is_producer, "", options.responses).tolist()),
        "interference": np.where(is_producer, 0.0, options.interference),
        "body_mass": np.ones(species_count),
        "max_growth_rate": np.full(species_count, np.nan),
        "initial_biomass": given_or(web, "initial_biomass", 1.0)[0],
        "typical_biomass": half_saturation,
        "growth_rate": growth_rate,
        "self_regulation": growth_rate / given_or(web, "carrying_capacity", constants["carrying_capacity"]),
        "mortality": respiration + other_deaths(web),
        "handling_time": np.divide(1, greatest_intake, out=np.zeros(greatest_intake.shape), where=greatest_intake > 0),
        "conversion_efficiency": np.where(is_producer, 0.0, given_or(web, "conversion_efficiency", 1.0)),
        "digestibility": np.tile(digestibility, (len(web.settings.calendar.seasons), 1)),
        "link_predator": links.predator[is_used],
        "link_prey": links.prey[is_used],
        "discovery_rate": discovery_rate[:, is_used],
        "biomass_unit": "units",
        "observations": _no_observations(web, int(is_used.sum())),
    }


RULE = Rule(
    applies_to=lambda web: isinstance(web, MassWeb) and web.stocks is None,
    estimate=_estimate,
    rescaled=None,
    defaults=Defaults(response="type3-interference", forcing="sine", hill=_HILL, interference=_INTERFERENCE),
)
