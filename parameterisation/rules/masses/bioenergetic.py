"""The rule `bioenergetic`: the scaled model of food-web theory, for a web with no biomasses."""

import math
from typing import Any

import numpy as np

from ....engine.common.errors import InputError
from ....engine.model.model import Observations, RunSettings
from ....engine.model.responses import RESPONSES
from ...findings import Findings
from ...webs.mass_web import ANIMALS, MassWeb
from ...webs.web import names_where
from ..options import Defaults, Options
from ..rule import Rule
from .diets import diet_shares, reach_a_base, warn_of_empty_links
from .scaling import deaths, kinds_of, lacks, note_estimates, own_or, warming, warn_of_odd_masses, yearly_rates

# The defaults of the R package ATNr, by their keys in the settings.
CONSTANTS = {
    "metabolic_rate": 0.314,
    "max_consumption": 8.0,
    "half_saturation": 0.5,
    "carrying_capacity": 10.0,
    "producer_digestibility": 0.545,
    "animal_digestibility": 0.906,
}
_HILL, _INTERFERENCE, _DURATION = 1.2, 0.8, 2000.0


def _time_scale(web: MassWeb, smallest: int, findings: Findings) -> tuple[float, dict[str, Any]]:
    """The smallest producer's growth rate, and the Model's time: in units of that rate, or with seasons in years."""
    if not web.settings.calendar.censuses:
        return 1.0, {"time_unit": "time unit", "year_length": math.nan, "settings": RunSettings(_DURATION)}
    growth = web.constants.get("producer_growth", float(yearly_rates(web)[smallest]))
    if "producer_growth" not in web.constants:
        findings.note("No producer_growth, so by its body mass the smallest producer has", [f"{growth:.3g} a year"])
    return growth, {}


def _warn_of_the_hungry(web: MassWeb, findings: Findings) -> None:
    links, count = web.links, len(web.species)
    eats = np.bincount(links.predator, minlength=count) > 0
    findings.warn(
        "A consumer with no food in the table, so it dies out. Add its links, or make it a producer",
        names_where(web, np.isin(kinds_of(web), ANIMALS) & ~eats),
    )
    findings.warn(
        "None of its food comes from a producer, so it dies out",
        names_where(web, ~reach_a_base(links.predator, links.prey, len(web.metabolism))[:count]),
    )


def _estimate(web: MassWeb, options: Options, findings: Findings) -> dict[str, Any]:
    links, count, produces = web.links, len(web.species), kinds_of(web) == "producer"
    constants, seasons = CONSTANTS | web.constants, len(web.settings.calendar.seasons)
    if not produces.any():
        raise InputError("The web has no producer and no biomasses. Give its plants the metabolism producer.")
    _warn_of_the_hungry(web, findings)
    # Only ratios count here, and made-up webs give their producers and invertebrates any mass.
    warn_of_odd_masses(web, findings, ("ectotherm", "endotherm"))
    smallest = int(np.where(produces, web.body_mass_g, np.inf).argmin())
    growth, time = _time_scale(web, smallest, findings)
    scaled = growth * (web.body_mass_g / web.body_mass_g[smallest]) ** -0.25 * warming(web, findings)
    everyone = np.ones(count, bool)
    note_estimates(
        web, "Respiration follows from body mass for", lacks(web, "respiration"), everyone, "species", findings
    )
    note_estimates(web, "Growth follows from body mass for", lacks(web, "growth_rate"), produces, "producers", findings)
    note_estimates(web, "Starts at a biomass of 1", lacks(web, "initial_biomass"), everyone, "species", findings)
    respiration = own_or(web, "respiration", constants["metabolic_rate"] * scaled)
    growth_rate = own_or(web, "growth_rate", scaled) * produces
    most = respiration * own_or(web, "max_consumption", constants["max_consumption"]) * ~produces  # x y
    exponent = np.array([options.hill if name and RESPONSES[name].sigmoid else 1 for name in options.responses])
    half = own_or(web, "half_saturation", constants["half_saturation"])[0] ** exponent  # B0^q
    shares = diet_shares(links, np.ones(links.share.shape), count)
    warn_of_empty_links(web, shares, findings)
    is_used = shares.any(axis=0)
    by_kind = np.where(
        np.isin(web.metabolism, ANIMALS), constants["animal_digestibility"], constants["producer_digestibility"]
    )
    blank = np.full(count, np.nan)
    return {
        **time,
        "response": tuple("" if own else name for name, own in zip(options.responses, produces, strict=True)),
        "interference": options.interference * ~produces,
        "body_mass": np.ones(count),
        "max_growth_rate": blank,
        "initial_biomass": own_or(web, "initial_biomass", 1.0)[0],
        "typical_biomass": half,
        "growth_rate": growth_rate,
        "self_regulation": growth_rate / own_or(web, "carrying_capacity", constants["carrying_capacity"]),
        "mortality": respiration + deaths(web),
        "handling_time": np.divide(1, most, out=np.zeros(most.shape), where=most > 0),
        "conversion_efficiency": own_or(web, "conversion_efficiency", 1.0) * ~produces,
        "digestibility": np.tile(np.where(np.isnan(web.digestibility), by_kind, web.digestibility), (seasons, 1)),
        "link_predator": links.predator[is_used],
        "link_prey": links.prey[is_used],
        "discovery_rate": ((most / half)[:, links.predator] * shares)[:, is_used],
        "biomass_unit": "units",
        "observations": Observations.of(
            web.settings.calendar,
            np.full((len(web.settings.calendar.censuses), count), np.nan),
            blank,
            np.full((seasons, is_used.sum()), np.nan),
        ),
    }


RULE = Rule(
    lambda web: isinstance(web, MassWeb) and web.stocks is None,
    _estimate,
    None,
    Defaults("type3-interference", "sine", hill=_HILL, interference=_INTERFERENCE),
)
