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
    """Estimate every rate of a web from its tables.

    The `notes` of the model list what was assumed where data are missing.

    Parameters
    ----------
    web : Web
        The field data, from `read_web`, `synthetic_web` or `niche_web`.
    response : str or dict, optional
        The functional response: one name, or names by species, group or role. It overrides the column of that name.
        The default is "type2" for diet tables, "foraging-arena" for a budget and for body masses with biomasses, and
        "type3-interference" for body masses alone.
    self_regulation : {"model", "data", "table"}, optional
        How the self-regulation of the predators in diet tables is found: from their maximum intake ("model", the
        default), from their rise over the breeding season ("data"), or in the column of that name ("table").
    forcing : {"sine", "step"}, optional
        Whether the rates move smoothly from season to season, or jump. The default is "step" for a budget and for body
        masses with biomasses, and otherwise "sine".
    seasonality : float, default 1
        A factor from 0 to 1 on each rate's departure from its yearly mean. At 0 the web has no seasons.
    hill : float, optional
        The exponent q of the sigmoid responses, from 1 to 10. The default is 2, or 1.2 for body masses alone.
    interference : float or dict, optional
        The strength c of interference between predators, in the responses that have it. It has no unit. Each response
        has its own default, and that for body masses alone is 0.8.
    vulnerability : float or dict, optional
        In the foraging arena, the most by which an eater can multiply the mortality that it causes. It must be above 1,
        and is 2 by default.
    saturation : float, optional
        For a budget under another response, the share of its maximum intake that a consumer eats. The default is 0.5.

    Returns
    -------
    Model
        The rates, ready for `simulate`.

    Raises
    ------
    InputError
        If an option is unknown, or if no rates can give the observed intakes.

    Examples
    --------
    >>> import seasonweb as sw
    >>> web = sw.read_web("meadow")
    >>> sw.parameterise(web, response={"predator": "type2", "Kestrel": "type3"})
    <Model meadow: 5 species, 6 links, response type2+type3, ... notes>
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
    """Do what `parameterise` does with the keywords `given`, but leave the warnings in the notes, unannounced."""
    findings = Findings()
    rule = RULES[rule_name(web)]
    options = checked_options(web, given, rule.defaults, findings)
    estimated_fields = rule.estimate(web, options, findings)
    if findings.faults:
        raise findings.error(CalibrationError)
    common_fields: dict[str, Any] = {
        "provenance": web.settings.provenance,
        "calendar": web.settings.calendar,
        "species": web.species,
        "role": web.role,
        "group": web.group,
        "resources": web.resources,
        "resource_group": web.resource_group,
        "constant": web.constant,
        "response": options.responses,
        "interference": options.interference,
        "hill": options.hill,
        "forcing": options.forcing,
        "seasonality": options.seasonality,
        "regulation_rule": options.self_regulation,
    }
    reestimate = None
    if rule.rescaled is not None:
        reestimate = partial(_estimate_from_scaled_data, rule.rescaled, web, given)
    # A rule can override a common field, as one does that adds a resource for imports.
    return Model(**(common_fields | estimated_fields), notes=web.notes + findings.notes, reestimate=reestimate)


def _estimate_from_scaled_data(
    rescaled: Callable[[Web, Floats], Web], web: Web, given: Mapping[str, Any], factors: Floats
) -> Model:
    """Estimate the rates again, from a web whose observed biomasses are multiplied by `factors`."""
    return estimate(rescaled(web, factors), given)
