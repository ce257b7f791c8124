"""`parameterise`: from a Web to a Model."""

import numpy as np

from ..engine.arrays import Floats
from ..engine.errors import InputError, require_choice
from ..engine.model import Model, Observations
from ..engine.responses import DEFAULT_HILL, DEFAULT_RESPONSE, RESPONSES
from ..engine.seasons import FORCINGS
from .biomass_rules import biomass_levels
from .feeding_rules import discovery_rates, handling_times, intakes
from .population_rules import mean_growth_rates, mortalities, predator_regulation, seasonal_growth_rates
from .tables.findings import Findings
from .web import Web

REGULATION_RULES = ("model", "data", "table")


def parameterise(
    web: Web, response: str = DEFAULT_RESPONSE, self_regulation: str = "model", forcing: str = "sine"
) -> Model:
    """Estimate every rate of a web. The model's `notes` list what was assumed where data are missing.

    `response` is the functional response. `self_regulation` is the rule for predators: "model" (from their maximum
    intake), "data" (from their rise over breeding) or "table" (the column of that name). `forcing` is "sine" or "step".
    """
    if not isinstance(web, Web):
        raise InputError(f"parameterise takes a Web, not {type(web).__name__}. Read one with read_web.")
    require_choice("response", response, list(RESPONSES))
    require_choice("self-regulation", self_regulation, REGULATION_RULES)
    require_choice("forcing", forcing, FORCINGS)
    findings = Findings()
    count, seasons = len(web.species), len(web.settings.calendar.seasons)
    is_predator = np.array(web.role) == "predator"
    responses = tuple(response if hunts else "" for hunts in is_predator)
    interference = np.zeros(count)
    efficiency = np.where(is_predator, web.settings.conversion_efficiency, 0.0)

    levels = biomass_levels(web, findings, uses_post_breeding=self_regulation != "table")
    links = intakes(web, levels, findings)
    discovery_rate = discovery_rates(web, links, responses, interference, DEFAULT_HILL, findings)
    mean_growth = mean_growth_rates(web, findings)
    regulation = predator_regulation(web, levels, self_regulation, efficiency, findings)
    findings.raise_faults()

    def all_year(values: Floats) -> Floats:
        return np.tile(values, (seasons, 1))

    return Model(
        provenance=web.settings.provenance,
        calendar=web.settings.calendar,
        species=web.species,
        role=web.role,
        group=web.group,
        resources=web.resources,
        resource_group=web.resource_group,
        body_mass=web.traits.body_mass_g,
        initial_biomass=levels.start,
        typical_biomass=levels.typical,
        constant=np.zeros(count, bool),
        response=responses,
        interference=interference,
        growth_rate=seasonal_growth_rates(web, mean_growth, forcing),
        mortality=all_year(mortalities(web)),
        self_regulation=all_year(np.where(is_predator, regulation, mean_growth / levels.capacity)),
        handling_time=all_year(handling_times(web)),
        conversion_efficiency=all_year(efficiency),
        link_predator=links.predator,
        link_prey=links.prey,
        discovery_rate=discovery_rate,
        observations=Observations(levels.observed, web.biomass.mean, links.intake),
        forcing=forcing,
        regulation_rule=self_regulation,
        notes=web.notes + findings.notes,
    )
