"""`parameterise`: from a Web to a Model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.common.errors import CalibrationError, InputError, require_choice, require_number
from ...engine.model.model import Model, Observations
from ...engine.model.responses import DEFAULT_HILL, DEFAULT_RESPONSE, RESPONSES
from ...engine.model.seasons import FORCINGS
from ...engine.model.selection import Selector
from ..findings import Findings
from ..web import Biomass, Web
from .life_history.biomass_levels import biomass_levels, names_where
from .life_history.discovery_rates import discovery_rates, handling_times, intakes
from .life_history.plausibility import warn_of_the_implausible
from .life_history.self_regulation import efficiencies, growth_rates, mortalities, self_regulations

REGULATION_RULES = ("model", "data", "table")


def require_hill(hill: object) -> float:
    """Below 1, the risk to each prey would grow without bound as it gets rare."""
    return require_number("hill", hill, 1, 10)


def interferences(responses: Sequence[str], given: Sequence[float | None]) -> Floats:
    """c for each species: as given, or its response's default; 0 where the response has none."""
    defaults = [RESPONSES[name].default_interference if name else None for name in responses]
    pairs = zip(defaults, given, strict=True)
    return np.array([0.0 if default is None else default if own is None else float(own) for default, own in pairs])


def _for_each(web: Web, given: Any, from_table: Sequence[Any]) -> list[Any]:
    """An option that is one value for all, or a dict by species, group or role. It holds over the table's column."""
    if isinstance(given, Mapping):
        return Selector(web).assign(given, from_table)
    return list(from_table) if given is None else [given] * len(web.species)


def _responses(web: Web, response: Any, interference: Any, findings: Findings) -> tuple[tuple[str, ...], Floats]:
    is_predator = np.array(web.role) == "predator"
    chosen = _for_each(web, response, [own or DEFAULT_RESPONSE for own in web.response])
    responses = tuple(
        require_choice("response", name, list(RESPONSES)) * int(hunts)
        for name, hunts in zip(chosen, is_predator, strict=True)
    )
    for option, given in (("response", response), ("interference", interference)):
        for name in given if isinstance(given, Mapping) else ():
            if not is_predator[Selector(web).species(name)].any():
                raise InputError(f"{option}: '{name}' names no predator. Name predators, their groups, or 'all'.")
    replaced = np.array([own not in ("", used) for own, used in zip(web.response, responses, strict=True)])
    findings.warn("The column response was ignored for", names_where(web, replaced))
    strengths = _for_each(web, interference, [None if np.isnan(own) else own for own in web.traits.interference])
    return responses, interferences(
        responses, [own if own is None else require_number("interference", own) for own in strengths]
    )


def _with_scaled_data(web: Web, options: Mapping[str, Any], factors: Floats) -> Model:
    return parameterise(replace(web, biomass=Biomass._make(values * factors for values in web.biomass)), **options)


def parameterise(
    web: Web,
    response: str | Mapping[str, str] | None = None,
    self_regulation: str = "model",
    forcing: str = "sine",
    *,
    seasonality: float = 1.0,
    hill: float = DEFAULT_HILL,
    interference: float | Mapping[str, float] | None = None,
) -> Model:
    """Estimate every rate of a web. The model's `notes` list what was assumed where data are missing.

    `response` is the functional response: a name, or a dict of names by species, group or role. By default it is the
    species table's, or else "type2". `hill` is the exponent of "type3", and `interference`, also a number or a dict,
    is c in the responses that have one.

    `self_regulation` is the rule for predators: "model" (from their maximum intake), "data" (from their rise over
    breeding) or "table" (the column of that name). `forcing` is "sine" or "step". `seasonality`, from 0 to 1, scales
    each rate's departure from its yearly mean.
    """
    if not isinstance(web, Web):
        raise InputError(f"parameterise takes a Web, not {type(web).__name__}. Read one with read_web.")
    require_choice("self-regulation", self_regulation, REGULATION_RULES)
    require_choice("forcing", forcing, FORCINGS)
    seasonality, hill = require_number("seasonality", seasonality, high=1), require_hill(hill)
    findings = Findings()
    responses, strengths = _responses(web, response, interference, findings)
    kinds = [RESPONSES[name] for name in set(responses) - {""}]
    unused = {
        "hill": hill != DEFAULT_HILL and not any(kind.sigmoid for kind in kinds),
        "interference": interference is not None and all(kind.default_interference is None for kind in kinds),
    }
    findings.warn("The response has no use for the option", [option for option in unused if unused[option]])
    for rate, values in web.own_rates.items():
        if rate != "self_regulation":
            findings.note(
                f"The table's own {rate} holds over the estimate", names_where(web, ~np.isnan(np.fmax.reduce(values)))
            )
    levels = biomass_levels(web, findings, uses_post_breeding=self_regulation != "table")
    links = intakes(web, levels, findings)
    discovery_rate = discovery_rates(web, links, responses, strengths, hill, findings)
    growth_rate = growth_rates(web, forcing, findings)
    regulation = self_regulations(web, levels, growth_rate, self_regulation, forcing, findings)
    warn_of_the_implausible(web, levels, links, growth_rate, forcing, findings)
    if findings.faults:
        raise CalibrationError(*findings.faults)
    options = {
        "response": response,
        "self_regulation": self_regulation,
        "forcing": forcing,
        "hill": hill,
        "interference": interference,
    }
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
        constant=web.constant,
        response=responses,
        interference=strengths,
        max_growth_rate=web.max_growth_rate,
        growth_rate=growth_rate,
        mortality=mortalities(web),
        self_regulation=regulation,
        handling_time=handling_times(web),
        conversion_efficiency=efficiencies(web),
        link_predator=links.predator,
        link_prey=links.prey,
        discovery_rate=discovery_rate,
        observations=Observations(levels.observed, web.biomass.mean, links.intake),
        hill=hill,
        forcing=forcing,
        seasonality=seasonality,
        regulation_rule=self_regulation,
        notes=web.notes + findings.notes,
        reestimate=partial(_with_scaled_data, web, options),
    )
