"""The life-history rules, in their order."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.model.model import Observations
from ....engine.model.responses import DEFAULT_RESPONSE
from ...findings import Findings
from ...webs.diet_web import Biomass, DietWeb
from ...webs.web import names_where
from ..options import Defaults, Options
from ..rule import Rule
from .biomass_levels import biomass_levels
from .discovery_rates import discovery_rates
from .handling_times import handling_times
from .intakes import intakes
from .plausibility import warn_of_the_implausible
from .self_regulation import self_regulations
from .vital_rates import efficiencies, growth_rates, mortalities


def _estimate(web: DietWeb, options: Options, findings: Findings) -> dict[str, Any]:
    for rate, values in web.own_rates.items():
        if rate != "self_regulation":
            findings.note(
                f"The table's own {rate} holds over the estimate", names_where(web, ~np.isnan(np.fmax.reduce(values)))
            )
    levels = biomass_levels(web, findings, uses_post_breeding=options.self_regulation != "table")
    links = intakes(web, levels, findings)
    discovery_rate = discovery_rates(web, links, options.responses, options.interference, options.hill, findings)
    growth_rate = growth_rates(web, options.forcing, findings)
    regulation = self_regulations(web, levels, growth_rate, options.self_regulation, options.forcing, findings)
    warn_of_the_implausible(web, levels, links, growth_rate, options.forcing, findings)
    away, error = (web.days_present == 0) & (np.array(web.role) == "predator"), web.census_error.copy()
    error[0] = np.where(
        np.isnan(web.biomass.census[0]), np.fmin(error[0], error[-1]), error[0]
    )  # the mean stands for it
    return {
        "max_growth_rate": web.max_growth_rate,
        "body_mass": web.traits.body_mass_g,
        "initial_biomass": levels.start,
        "typical_biomass": levels.typical,
        "growth_rate": growth_rate,
        "mortality": mortalities(web),
        "self_regulation": regulation,
        "handling_time": handling_times(web),
        "conversion_efficiency": efficiencies(web),
        "link_predator": links.predator,
        "link_prey": links.prey,
        "discovery_rate": discovery_rate,
        "observations": Observations.of(
            web.settings.calendar, levels.observed, web.biomass.mean, links.intake, away, error
        ),
    }


def _rescaled(web: DietWeb, factors: Floats) -> DietWeb:
    scaled = np.vstack(web.biomass) * factors
    return replace(web, biomass=Biomass(scaled[:-2], scaled[-2], scaled[-1]))


RULE = Rule(lambda web: isinstance(web, DietWeb), _estimate, _rescaled, Defaults(DEFAULT_RESPONSE, "sine", "model"))
