"""Checking the options of `parameterise`, above all each predator's functional response."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...engine.common.arrays import Flags, Floats
from ...engine.common.errors import InputError, require_choice, require_number
from ...engine.model.responses import ARENA, DEFAULT_HILL, RESPONSES
from ...engine.model.seasons import FORCINGS, Calendar
from ...engine.model.selection import Selector
from ...engine.model.vulnerability import interference_from
from ..findings import Findings
from ..webs.web import Web, names_where

REGULATION_RULES = ("model", "data", "table")
_DEFAULT_SATURATION = 0.5
_HIGHEST_SATURATION = 0.99  # at 1, a consumer would need endless food to eat what the budget says
_DEFAULT_ARENA_INTERFERENCE = 1.0  # that of a vulnerability of 2


class Defaults(NamedTuple):
    """What a set of rules takes for the options that are not given."""

    response: str
    forcing: str
    self_regulation: str = "given"  # "given" means that there is no rule to choose
    hill: float = DEFAULT_HILL
    interference: float | None = None  # for the default response, in place of that response's own default


@dataclass(frozen=True, eq=False)
class Options:
    """The options of `parameterise`, checked and with their defaults filled in."""

    responses: tuple[str, ...]  # by species; empty for one that does not hunt
    interference: Floats  # by species
    self_regulation: str
    forcing: str
    seasonality: float
    hill: float
    saturation: float  # in a budget, the share of its maximum that a consumer eats

    @property
    def exponents(self) -> Floats:
        """The power q to which each species raises the biomass of its foods."""
        is_sigmoid = [bool(name) and RESPONSES[name].sigmoid for name in self.responses]
        return np.where(is_sigmoid, self.hill, 1.0)


def require_hill(hill: object) -> float:
    """Check the exponent of the sigmoid responses. Below 1, the risk to a rare prey would grow without bound."""
    return require_number("hill", hill, low=1, high=10)


def _has_interference(response: str) -> bool:
    return bool(response) and RESPONSES[response].default_interference is not None


def interferences(responses: Sequence[str], given: Sequence[float | None]) -> Floats:
    """Return each species' interference: as given, or else its response's default, or 0 if the response has none."""
    strengths = np.zeros(len(responses))
    for index, (response, strength) in enumerate(zip(responses, given, strict=True)):
        if not _has_interference(response):
            continue
        if strength is None:
            strengths[index] = RESPONSES[response].default_interference
        else:
            strengths[index] = strength
    return strengths


def _by_species(web: Web, option: Any, from_table: Sequence[Any]) -> list[Any]:
    """Return an option's value for each species.

    The option is one value for all, or a dict by species, group or role. Where it is silent, the table's value stays.
    """
    if option is None:
        return list(from_table)
    if isinstance(option, Mapping):
        return Selector(web).assign(option, from_table)
    return [option] * len(web.species)


def _none_where_empty(column: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in column]


def _is_predator(web: Web) -> Flags:
    return np.isin(web.role, ("predator", "consumer"))


def _require_named_predators(web: Web, name: str, option: Any) -> None:
    """Refuse a key of a dict of options that names no predator."""
    if not isinstance(option, Mapping):
        return
    for key in option:
        named_species = Selector(web).species(key)
        if not _is_predator(web)[named_species].any():
            raise InputError(f"{name}: '{key}' names no predator. Name predators, their groups, or 'all'.")


def _predators_responses(web: Web, option: Any, default: str, findings: Findings) -> tuple[str, ...]:
    """Return each species' functional response, which is empty for all but predators and consumers."""
    named = _by_species(web, option, [in_table or default for in_table in web.response])
    responses = []
    for name, is_predator in zip(named, _is_predator(web), strict=True):
        response = require_choice("response", name, list(RESPONSES))
        responses.append(response if is_predator else "")
    _require_named_predators(web, "response", option)
    for species, in_table, used in zip(web.species, web.response, responses, strict=True):
        if in_table and in_table != used:
            findings.warn("The column response was ignored for", [species])
    return tuple(responses)


def _predators_interferences(
    web: Web, option: Any, responses: Sequence[str], defaults: Defaults, findings: Findings
) -> Floats:
    """Return each species' interference from the option, the table or the defaults, in that order."""
    _require_named_predators(web, "interference", option)
    strengths = _by_species(web, option, _none_where_empty(web.interference))
    if option is None or isinstance(option, Mapping):  # one value for all need not suit every predator's response
        is_given = np.array([strength is not None for strength in strengths], bool) & _is_predator(web)
        warn_of_unused_interference(web.species, responses, is_given, findings)

    for species, in_table, used in zip(web.species, web.interference, strengths, strict=True):
        if not np.isnan(in_table) and in_table != used:
            findings.warn("The column interference was ignored for", [species])

    for index, response in enumerate(responses):
        if strengths[index] is not None:
            strengths[index] = require_number("interference", strengths[index])
        elif response == defaults.response:
            strengths[index] = defaults.interference
    return interferences(responses, strengths)


def _arena_vulnerabilities(web: Web, option: Any, responses: Sequence[str], findings: Findings) -> Floats:
    """Return the vulnerability of each eater in the arena for which one is given, and NaN for the other species."""
    vulnerability = np.full(len(web.species), np.nan)
    for index, value in enumerate(_by_species(web, option, _none_where_empty(web.vulnerability))):
        if value is not None:
            vulnerability[index] = require_number("vulnerability", value, low=1, above=True)
    vulnerability[np.array(responses) != ARENA] = np.nan
    if option is not None and np.isnan(vulnerability).all():
        findings.warn("The response has no use for the option", ["vulnerability"])
    is_ignored = ~np.isnan(web.vulnerability) & (vulnerability != web.vulnerability)
    findings.warn("The column vulnerability was ignored for", names_where(web, is_ignored))
    return vulnerability


def _responses_and_interferences(
    web: Web, given: Mapping[str, Any], defaults: Defaults, findings: Findings
) -> tuple[tuple[str, ...], Floats]:
    """Return each species' functional response and its interference c.

    Producers always have the foraging arena. In the arena, a vulnerability V sets c to 1/(V − 1).
    """
    of_predators = _predators_responses(web, given.get("response"), defaults.response, findings)
    interference = _predators_interferences(web, given.get("interference"), of_predators, defaults, findings)
    warn_of_unused_options(given, of_predators, web.settings.calendar, findings)
    is_fed_as_a_budget = defaults.response == ARENA
    saturating_responses = set(of_predators) - {"", ARENA, "type1"}
    can_saturate = is_fed_as_a_budget and len(saturating_responses) > 0
    if "saturation" in given and not can_saturate:
        findings.warn("The response has no use for the option", ["saturation"])

    is_producer = np.array(web.role) == "producer"
    responses = tuple(np.where(is_producer, ARENA, of_predators).tolist())
    interference[is_producer] = _DEFAULT_ARENA_INTERFERENCE
    vulnerability = _arena_vulnerabilities(web, given.get("vulnerability"), responses, findings)
    has_vulnerability = ~np.isnan(vulnerability)
    if "interference" in given:
        overridden = names_where(web, has_vulnerability & ~is_producer)
        findings.warn("The vulnerability overrides the interference for", overridden)
    return responses, np.where(has_vulnerability, interference_from(vulnerability), interference)


def warn_of_unused_options(
    given: Mapping[str, Any], responses: Sequence[str], calendar: Calendar, findings: Findings
) -> None:
    """Warn of the options that play no part under these responses, or with one season."""
    used = set(responses) - {""}
    if given.get("hill") is not None and not any(RESPONSES[name].sigmoid for name in used):
        findings.warn("The response has no use for the option", ["hill"])
    if given.get("interference") is not None and not any(map(_has_interference, used)):
        findings.warn("The response has no use for the option", ["interference"])
    if len(calendar.seasons) == 1:
        for option, default in (("forcing", "sine"), ("seasonality", 1)):
            if given.get(option) not in (default, None):
                findings.warn("With one season, there is no use for the option", [option])


def warn_of_unused_interference(
    species: Sequence[str], responses: Sequence[str], is_given: Iterable[bool], findings: Findings
) -> None:
    """Warn of each species that was given an interference although its response has none."""
    for name, response, was_given in zip(species, responses, is_given, strict=True):
        if was_given and not _has_interference(response):
            findings.warn("The response has no interference, so the value was ignored for", [name])


def checked_options(web: Web, given: Mapping[str, Any], defaults: Defaults, findings: Findings) -> Options:
    """Check the keywords that `parameterise` was `given`, and fill in the defaults."""
    given = {option: value for option, value in given.items() if value is not None}
    regulation_rule = require_choice("self-regulation", given.get("self_regulation", "model"), REGULATION_RULES)
    if defaults.self_regulation == "given":
        regulation_rule = "given"
        if "self_regulation" in given:
            findings.warn("This kind of web has no use for the option", ["self_regulation"])
    forcing = require_choice("forcing", given.get("forcing", defaults.forcing), FORCINGS)
    seasonality = require_number("seasonality", given.get("seasonality", 1), high=1)
    hill = require_hill(given.get("hill", defaults.hill))
    saturation = require_number(
        "saturation", given.get("saturation", _DEFAULT_SATURATION), high=_HIGHEST_SATURATION, above=True
    )
    responses, interference = _responses_and_interferences(web, given, defaults, findings)
    return Options(
        responses=responses,
        interference=interference,
        self_regulation=regulation_rule,
        forcing=forcing,
        seasonality=seasonality,
        hill=hill,
        saturation=saturation,
    )
