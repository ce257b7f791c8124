"""`parameterise`: from a Web to a Model."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ...engine.common.arrays import Floats
from ...engine.common.errors import CalibrationError, InputError
from ...engine.common.notes import announce
from ...engine.model.model import Model
from ..findings import Findings
from ..webs.web import Web
from .options import checked_options
from .registry import RULES, rule_name


def parameterise(
    web: Web,
    response: str | Mapping[str, str] | None = None,
    self_regulation: str | None = None,
    forcing: str | None = None,
    *,
    seasonality: float = 1.0,
    hill: float | None = None,
    interference: float | Mapping[str, float] | None = None,
    vulnerability: float | Mapping[str, float] | None = None,
    saturation: float | None = None,
) -> Model:
    """Estimate every rate of a web. The model's `notes` list what was assumed where data are missing.

    `response` is the functional response: a name, or a dict of names by species, group or role. By default it is the
    species table's, or else "type2". `hill` is the exponent of "type3", 2 by default. `interference`, a number or a
    dict, is c in the responses that have one.

    `self_regulation` is the rule for predators: "model" (the default: from their maximum intake), "data" (from their
    rise over breeding) or "table" (the column of that name). `forcing` is "sine", the default, or "step".
    `seasonality`, from 0 to 1, scales each rate's departure from its yearly mean.

    For a budget, the defaults are "foraging-arena" and "step". `vulnerability`, a number above 1 or a dict, is the most
    by which an eater can multiply the mortality that it causes: 2 by default. Under another response, a consumer eats
    the share `saturation` of its maximum: 0.5 by default. The same holds for body masses with biomasses. For body
    masses alone, the response is "type3-interference", with a `hill` of 1.2 and an `interference` of 0.8.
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
        "vulnerability": vulnerability,
        "saturation": saturation,
    }
    model = estimate(web, given)
    announce(model.notes)
    return model


def estimate(web: Web, given: Mapping[str, Any]) -> Model:
    """`parameterise`, with its warnings only in the notes."""
    findings, rule = Findings(), RULES[rule_name(web)]
    options = checked_options(web, given, rule.defaults, findings)
    rates = rule.estimate(web, options, findings)
    if findings.faults:
        raise findings.error(CalibrationError)
    shared: dict[str, Any] = {
        **{
            name: getattr(web, name) for name in ("species", "role", "group", "resources", "resource_group", "constant")
        },
        **{name: getattr(options, name) for name in ("interference", "hill", "forcing", "seasonality")},
        "provenance": web.settings.provenance,
        "calendar": web.settings.calendar,
        "response": options.responses,
        "regulation_rule": options.self_regulation,
    }
    again = None if rule.rescaled is None else partial(_again, rule.rescaled, web, given)
    return Model(**(shared | rates), notes=web.notes + findings.notes, reestimate=again)


def _again(rescaled: Callable[[Web, Floats], Web], web: Web, given: Mapping[str, Any], factors: Floats) -> Model:
    return estimate(rescaled(web, factors), given)
