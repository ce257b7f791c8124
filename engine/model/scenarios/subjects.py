"""Reading what an entry of a scenario changes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...common.arrays import Indices
from ...common.errors import InputError, as_list, listing, require_choice
from ...common.names import match_name
from ..model import Model
from ..rates import CHANGEABLE_RATES
from ..selection import Selector
from .parts import HARVEST, Scenario, Subject

SUBJECT_KEYS = ("species", "prey", "fleet", "seasons")
CHANGEABLE = (*CHANGEABLE_RATES, "effort")


def needed(entry: Mapping[str, Any], key: str) -> Any:
    if key not in entry:
        raise InputError(f"'{key}' is missing. Add it.")
    return entry[key]


def one_of(entry: Mapping[str, Any], keys: tuple[str, ...]) -> str:
    given = [key for key in keys if key in entry]
    if len(given) != 1:
        raise InputError(f"has {listing(given) or 'none'} of {listing(keys)}. Give exactly one.")
    return given[0]


def seasons_of(model: Model, entry: Mapping[str, Any]) -> tuple[int, ...] | None:
    if "seasons" not in entry:
        return None
    known, listed = model.calendar.seasons, entry["seasons"]
    names = as_list(listed) or [""]
    return tuple(sorted({known.index(match_name("season", name, known)) for name in names}))


def fleet_transfers(model: Model, fleets: object, species: Indices | None = None) -> Indices:
    """The landings and discards of one fleet, a list of them or "all"."""
    known = [fleet for fleet in dict.fromkeys(model.transfer_fleet) if fleet]
    if not known:
        raise InputError("the web has no fleets. Use a harvest, or name fleets in its table of flows.")
    chosen = known if fleets == "all" else [match_name("fleet", name, known) for name in as_list(fleets) or [""]]
    is_chosen = np.isin(model.transfer_fleet, chosen) & (species is None or np.isin(model.transfer_source, species))
    if not is_chosen.any():
        raise InputError(f"{listing(chosen)} takes none of these species. Name others, or leave them out.")
    return np.flatnonzero(is_chosen)


def _rate_targets(model: Model, selector: Selector, entry: Mapping[str, Any], rate: str) -> Indices:
    if "prey" in entry and rate != "discovery_rate":
        raise InputError(f"'prey' picks links, and {rate} belongs to species. Use 'species'.")
    if "fleet" in entry and rate != "effort":
        raise InputError(f"'fleet' goes with change = \"effort\", and not with {rate}. Use 'species'.")
    if rate == "effort":
        return fleet_transfers(model, entry.get("fleet", "all"), selector.species(entry.get("species", "all")))
    if rate != "discovery_rate":
        return selector.species(needed(entry, "species"))
    hunters, foods = selector.species(entry.get("species", "all")), selector.foods(entry.get("prey", "all"))
    links = np.flatnonzero(np.isin(model.link_predator, hunters) & np.isin(model.link_prey, foods))
    if not len(links):
        raise InputError("no link matches. Give the predators as 'species' and their foods as 'prey'.")
    return links


def rate_subject(model: Model, selector: Selector, entry: Mapping[str, Any], rate: object) -> Subject:
    rate = require_choice("rate", rate, CHANGEABLE)
    targets = _rate_targets(model, selector, entry, rate)
    return Subject("transfer_rate" if rate == "effort" else rate, targets, seasons_of(model, entry))


def harvest_items(scenario: Scenario, names: object = "all", species: Indices | None = None) -> Indices:
    """Of the harvests with these names."""
    known = list(dict.fromkeys(harvest.name for harvest in scenario.harvests))
    if not known:
        raise InputError("the scenario has no harvest. Add one, as [[scenario.harvest]].")
    chosen = known if names == "all" else [match_name("harvest", name, known) for name in as_list(names) or [""]]
    harvest, taken = scenario.harvested
    is_chosen = np.array([own.name in chosen for own in scenario.harvests])[harvest]
    if not (is_chosen := is_chosen & (species is None or np.isin(taken, species))).any():
        raise InputError(f"{listing(chosen)} takes none of these species. Name others, or leave them out.")
    return np.flatnonzero(is_chosen)


def driven_subjects(model: Model, selector: Selector, entry: Mapping[str, Any], scenario: Scenario) -> list[Subject]:
    """`change` is one rate or several, or "harvest", whose name is then the `fleet`."""
    if as_list(needed(entry, "change")) != ["harvest"]:
        if "harvest" in as_list(entry["change"]):
            raise InputError("a harvest is changed in an entry of its own. Split this one.")
        rates = [require_choice("rate", rate, (*CHANGEABLE, "harvest")) for rate in as_list(entry["change"]) or [""]]
        return [rate_subject(model, selector, entry, rate) for rate in dict.fromkeys(rates)]
    if odd := [key for key in ("prey", "seasons") if key in entry]:
        raise InputError(f"'{odd[0]}' does not go with a change of a harvest, which has its own seasons. Leave it out.")
    species = selector.species(entry.get("species", "all"))
    return [Subject(HARVEST, harvest_items(scenario, entry.get("fleet", "all"), species))]
