"""Reading what an entry of a scenario changes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...common.arrays import Indices
from ...common.errors import InputError, as_list, listing, require_choice
from ...common.names import match_name
from ..deaths import death_rates, death_transfers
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


def _death_subjects(model: Model, species: Indices, seasons: tuple[int, ...] | None) -> list[Subject]:
    """The mortality, and the deaths that go to detritus. A value that is set is split among them as the deaths are."""
    transfers = death_transfers(model, species)
    if not len(transfers):
        return [Subject("mortality", species, seasons)]
    deaths = death_rates(model)
    divisor = np.where(deaths > 0, deaths, 1)
    leaving = np.where(deaths > 0, model.mortality / divisor, 1)[:, species]
    to_detritus = model.transfer_rate[:, transfers] / divisor[:, model.transfer_source[transfers]]
    return [Subject("mortality", species, seasons, leaving), Subject("transfer_rate", transfers, seasons, to_detritus)]


def _link_subject(model: Model, links: Indices, seasons: tuple[int, ...] | None) -> Subject:
    """A value that is set does not open a link in a season in which its predator or its food is away."""
    is_away = np.pad(model.observations.away, ((0, 0), (0, len(model.resources))))
    is_closed = is_away[:, model.link_predator[links]] | is_away[:, model.link_prey[links]]
    return Subject("discovery_rate", links, seasons, np.where(is_closed, 0.0, 1.0))


def rate_subjects(model: Model, selector: Selector, entry: Mapping[str, Any], rate: object) -> list[Subject]:
    """What changes with a rate as users name it."""
    if rate == "vulnerability":
        raise InputError(
            "the vulnerability cannot change during a run. Set it for the whole run, as an option or in the tables, "
            "or change the discovery_rate."
        )
    rate = require_choice("rate", rate, CHANGEABLE)
    targets = _rate_targets(model, selector, entry, rate)
    seasons = seasons_of(model, entry)
    if rate == "mortality":
        return _death_subjects(model, targets, seasons)
    if rate == "discovery_rate":
        return [_link_subject(model, targets, seasons)]
    if rate == "effort":
        return [Subject("transfer_rate", targets, seasons)]
    return [Subject(rate, targets, seasons)]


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
        rates = as_list(entry["change"]) or [""]
        for rate in rates:
            if rate != "vulnerability":  # which gets an error of its own
                require_choice("rate", rate, (*CHANGEABLE, "harvest"))
        return [subject for rate in dict.fromkeys(rates) for subject in rate_subjects(model, selector, entry, rate)]
    if odd := [key for key in ("prey", "seasons") if key in entry]:
        raise InputError(f"'{odd[0]}' does not go with a change of a harvest, which has its own seasons. Leave it out.")
    species = selector.species(entry.get("species", "all"))
    return [Subject(HARVEST, harvest_items(scenario, entry.get("fleet", "all"), species))]
