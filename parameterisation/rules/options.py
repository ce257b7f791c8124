"""The options of `parameterise`, checked: above all, each predator's functional response."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.common.errors import InputError, require_choice, require_number
from ...engine.model.responses import ARENA, DEFAULT_HILL, RESPONSES
from ...engine.model.seasons import FORCINGS, Calendar
from ...engine.model.selection import Selector
from ...engine.model.vulnerability import interference_from
from ..findings import Findings
from ..webs.web import Web, names_where

REGULATION_RULES = ("model", "data", "table")
_SATURATION = 0.5


class Defaults(NamedTuple):
    response: str
    forcing: str
    self_regulation: str = "given"  # where there is no rule to choose
    hill: float = DEFAULT_HILL
    interference: float | None = None  # for its own response, in place of that response's default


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


def _responses(
    web: Web, response: Any, interference: Any, defaults: Defaults, findings: Findings
) -> tuple[tuple[str, ...], Floats]:
    is_predator = np.isin(web.role, ("predator", "consumer"))
    chosen = _for_each(web, response, [own or defaults.response for own in web.response])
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
    strengths = _for_each(web, interference, [None if np.isnan(own) else own for own in web.interference])
    is_for_all = interference is not None and not isinstance(interference, Mapping)
    is_own = [own is not None and hunts and not is_for_all for own, hunts in zip(strengths, is_predator, strict=True)]
    warn_of_unused_interference(web.species, responses, is_own, findings)
    overridden = [own != used and not np.isnan(own) for own, used in zip(web.interference, strengths, strict=True)]
    findings.warn("The column interference was ignored for", names_where(web, np.array(overridden)))
    pairs = zip(strengths, responses, strict=True)
    strengths = [defaults.interference if own is None and name == defaults.response else own for own, name in pairs]
    return responses, interferences(
        responses, [own if own is None else require_number("interference", own) for own in strengths]
    )


def _with_arenas(
    web: Web, responses: tuple[str, ...], strengths: Floats, given: Mapping[str, Any], findings: Findings
) -> tuple[tuple[str, ...], Floats]:
    """Producers always have the arena, and a vulnerability V sets its c to 1/(V − 1)."""
    produces, option = np.array(web.role) == "producer", given.get("vulnerability")
    responses = tuple(ARENA if own else name for name, own in zip(responses, produces, strict=True))
    chosen = _for_each(web, option, [None if np.isnan(own) else own for own in web.vulnerability])
    most = np.array([np.nan if own is None else require_number("vulnerability", own, 1, above=True) for own in chosen])
    is_set = ~np.isnan(most) & (np.array(responses) == ARENA)
    findings.warn(
        "The response has no use for the option", ["vulnerability"] * (option is not None and not is_set.any())
    )
    findings.warn(
        "The column vulnerability was ignored for",
        names_where(web, ~np.isnan(web.vulnerability) & ((most != web.vulnerability) | ~is_set)),
    )
    if given.get("interference") is not None:
        findings.warn("The vulnerability holds over the interference for", names_where(web, is_set & ~produces))
    return responses, np.where(is_set, interference_from(most), np.where(produces, 1.0, strengths))


@dataclass(frozen=True, eq=False)
class Options:
    responses: tuple[str, ...]  # by species; empty for one that does not hunt
    interference: Floats  # by species
    self_regulation: str
    forcing: str
    seasonality: float
    hill: float
    saturation: float  # in a budget, the share of its maximum that a consumer eats


def warn_of_unused_options(
    given: Mapping[str, Any], responses: Sequence[str], calendar: Calendar, findings: Findings
) -> None:
    kinds = [RESPONSES[name] for name in set(responses) - {""}]
    is_used = {
        "hill": any(kind.sigmoid for kind in kinds),
        "interference": any(kind.default_interference is not None for kind in kinds),
    }
    unused = [option for option in is_used if given.get(option) is not None and not is_used[option]]
    findings.warn("The response has no use for the option", unused)
    changed = [
        option
        for option, default in (("forcing", "sine"), ("seasonality", 1))
        if given.get(option) not in (default, None)
    ]
    findings.warn("With one season, there is no use for the option", changed * (len(calendar.seasons) == 1))


def warn_of_unused_interference(
    species: Sequence[str], responses: Sequence[str], is_given: Iterable[bool], findings: Findings
) -> None:
    """`is_given` marks the species that were given one of their own."""
    cases = zip(species, responses, is_given, strict=True)
    unused = [name for name, own, given in cases if given and (not own or RESPONSES[own].default_interference is None)]
    findings.warn("Its response has no interference, so that was ignored for", unused)


def checked_options(web: Web, given: Mapping[str, Any], defaults: Defaults, findings: Findings) -> Options:
    """`given` are the keywords of `parameterise`."""
    given = {option: value for option, value in given.items() if value is not None}
    rule = require_choice("self-regulation", given.get("self_regulation", "model"), REGULATION_RULES)
    if defaults.self_regulation == "given":
        rule = "given"
        findings.warn("This kind of web has no use for the option", ["self_regulation"] * ("self_regulation" in given))
    forcing = require_choice("forcing", given.get("forcing", defaults.forcing), FORCINGS)
    seasonality = require_number("seasonality", given.get("seasonality", 1), high=1)
    hill = require_hill(given.get("hill", defaults.hill))
    saturation = require_number("saturation", given.get("saturation", _SATURATION), high=0.99, above=True)
    responses, strengths = _responses(web, given.get("response"), given.get("interference"), defaults, findings)
    warn_of_unused_options(given, responses, web.settings.calendar, findings)
    saturates = defaults.response == ARENA and set(responses) - {"", ARENA, "type1"}
    findings.warn("The response has no use for the option", ["saturation"] * ("saturation" in given and not saturates))
    return Options(
        *_with_arenas(web, responses, strengths, given, findings), rule, forcing, seasonality, hill, saturation
    )
