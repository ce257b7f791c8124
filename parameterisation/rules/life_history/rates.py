"""The rule `life-history`, which applies the other files of this folder in their order."""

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
from .biomass_levels import BiomassLevels, biomass_levels
from .discovery_rates import discovery_rates
from .handling_times import handling_times
from .intakes import Links, intakes
from .plausibility import warn_of_the_implausible
from .self_regulation import self_regulations
from .vital_rates import efficiencies, growth_rates, mortalities


def _observations(web: DietWeb, levels: BiomassLevels, links: Links) -> Observations:
    """Return the field data against which a run is scored."""
    is_away = (web.days_present == 0) & (np.array(web.role) == "predator")
    # Where the first census is missing, the mean may stand for it, and then so does the mean's error.
    error = web.census_error.copy()
    lacks_first = np.isnan(web.biomass.census[0])
    error_of_mean = error[-1]
    error[0, lacks_first] = np.fmin(error[0], error_of_mean)[lacks_first]
    calendar = web.settings.calendar
    return Observations.of(
        calendar, census=levels.observed, mean=web.biomass.mean, intake=links.intake, away=is_away, error=error
    )


def _estimate(web: DietWeb, options: Options, findings: Findings) -> dict[str, Any]:
    """Return the fields of the Model that follow from diet tables."""
    for rate, values in web.given_rates.items():
        if rate != "self_regulation":  # which only the rule `table` reads
            is_given = ~np.isnan(values).all(axis=0)
            findings.note(f"The table's own {rate} overrides the estimate for", names_where(web, is_given))
    levels = biomass_levels(web, findings, uses_post_breeding=options.self_regulation != "table")
    links = intakes(web, levels, findings)
    discovery_rate = discovery_rates(web, links, options, findings)
    growth_rate = growth_rates(web, options.forcing, findings)
    mortality = mortalities(web)
    regulation = self_regulations(web, levels, growth_rate, options, findings)
    net_growth = web.settings.calendar.time_weights(options.forcing) @ (growth_rate - mortality)
    warn_of_the_implausible(web, levels, links, net_growth, findings)
    return {
        "max_growth_rate": web.max_growth_rate,
        "body_mass": web.traits.body_mass_g,
        "initial_biomass": levels.start,
        "typical_biomass": levels.typical,
        "growth_rate": growth_rate,
        "mortality": mortality,
        "self_regulation": regulation,
        "handling_time": handling_times(web),
        "conversion_efficiency": efficiencies(web),
        "link_predator": links.predator,
        "link_prey": links.prey,
        "discovery_rate": discovery_rate,
        "observations": _observations(web, levels, links),
    }


def _rescaled(web: DietWeb, factors: Floats) -> DietWeb:
    """Scale the biomasses by factors that are by species, or have a row for each census, the mean and the max."""
    biomass = web.biomass
    scaled_rows = np.vstack([biomass.census, biomass.mean, biomass.max]) * factors
    *census, mean, highest = scaled_rows
    return replace(web, biomass=Biomass(census=np.array(census), mean=mean, max=highest))


RULE = Rule(
    applies_to=lambda web: isinstance(web, DietWeb),
    estimate=_estimate,
    rescaled=_rescaled,
    defaults=Defaults(response=DEFAULT_RESPONSE, forcing="sine", self_regulation="model"),
)
