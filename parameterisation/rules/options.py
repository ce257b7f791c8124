"""The options of `parameterise`, checked: above all, each predator's functional response."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.common.errors import InputError, require_choice, require_number
from ...engine.model.responses import DEFAULT_HILL, DEFAULT_RESPONSE, RESPONSES
from ...engine.model.seasons import FORCINGS
from ...engine.model.selection import Selector
from ..findings import Findings
from ..web import Web, names_where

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


@dataclass(frozen=True, eq=False)
class Options:
    responses: tuple[str, ...]  # by species; empty for one that does not hunt
    interference: Floats  # by species
    self_regulation: str
    forcing: str
    seasonality: float
    hill: float


def checked_options(web: Web, given: Mapping[str, Any], findings: Findings) -> Options:
    """`given` are the keywords of `parameterise`."""
    rule = require_choice("self-regulation", given["self_regulation"], REGULATION_RULES)
    forcing = require_choice("forcing", given["forcing"], FORCINGS)
    seasonality, hill = require_number("seasonality", given["seasonality"], high=1), require_hill(given["hill"])
    responses, strengths = _responses(web, given["response"], given["interference"], findings)
    kinds = [RESPONSES[name] for name in set(responses) - {""}]
    unused = {
        "hill": hill != DEFAULT_HILL and not any(kind.sigmoid for kind in kinds),
        "interference": given["interference"] is not None and all(kind.default_interference is None for kind in kinds),
    }
    findings.warn("The response has no use for the option", [option for option in unused if unused[option]])
    return Options(responses, strengths, rule, forcing, seasonality, hill)
