"""`parameterise`: from a Web to a Model."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.common.errors import CalibrationError, InputError
from ...engine.common.notes import announce
from ...engine.model.model import Model
from ..findings import Findings
from ..web import Biomass, Web
from .options import checked_options
from .registry import RULES


def _with_scaled_data(web: Web, options: Mapping[str, Any], factors: Floats) -> Model:
    scaled = np.vstack(web.biomass) * factors
    return estimate(replace(web, biomass=Biomass(scaled[:-2], scaled[-2], scaled[-1])), options)


def parameterise(
    web: Web,
    response: str | Mapping[str, str] | None = None,
    self_regulation: str = "model",
    forcing: str = "sine",
    *,
    seasonality: float = 1.0,
    hill: float | None = None,
    interference: float | Mapping[str, float] | None = None,
) -> Model:
    """Estimate every rate of a web. The model's `notes` list what was assumed where data are missing.

    `response` is the functional response: a name, or a dict of names by species, group or role. By default it is the
    species table's, or else "type2". `hill` is the exponent of "type3", 2 by default. `interference`, a number or a
    dict, is c in the responses that have one.

    `self_regulation` is the rule for predators: "model" (from their maximum intake), "data" (from their rise over
    breeding) or "table" (the column of that name). `forcing` is "sine" or "step". `seasonality`, from 0 to 1, scales
    each rate's departure from its yearly mean.
    """
    if not isinstance(web, Web):
        raise InputError(f"parameterise takes a Web, not {type(web).__name__}. Read one with read_web.")
    given = {
        "response": response,
        "self_regulation": self_regulation,
        "forcing": forcing,
        "seasonality": seasonality,
        "hill": hill,
        "interference": interference,
    }
    model = estimate(web, given)
    announce(model.notes)
    return model


def estimate(web: Web, given: Mapping[str, Any]) -> Model:
    """`parameterise`, with its warnings only in the notes."""
    findings = Findings()
    options = checked_options(web, given, findings)
    rates = next(rule for rule in RULES.values() if rule.applies_to(web)).estimate(web, options, findings)
    if findings.faults:
        raise findings.error(CalibrationError)
    return Model(
        provenance=web.settings.provenance,
        calendar=web.settings.calendar,
        species=web.species,
        role=web.role,
        group=web.group,
        resources=web.resources,
        resource_group=web.resource_group,
        constant=web.constant,
        max_growth_rate=web.max_growth_rate,
        response=options.responses,
        interference=options.interference,
        hill=options.hill,
        forcing=options.forcing,
        seasonality=options.seasonality,
        regulation_rule=options.self_regulation,
        notes=web.notes + findings.notes,
        reestimate=partial(_with_scaled_data, web, given),
        **rates,
    )
