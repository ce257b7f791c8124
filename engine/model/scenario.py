"""Checking a scenario: harvests and events, as a run file or a dict gives them."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..common.arrays import Indices
from ..common.errors import InputError, as_list, listing, require_choice, require_keys, require_number, require_text
from ..common.names import match_name
from ..common.notes import WARNING, announce
from .model import SPECIES_RATES, Model
from .selection import Selector

SCENARIO_WARNING = f"{WARNING}The event at time "
_TIMING = ("time", "every", "until")
_ACTIONS = {
    "remove": (),
    "introduce": ("biomass",),
    "scale": ("factor",),
    "change": ("species", "prey", "fleet", "seasons", "factor", "value", "lasts"),
}


@dataclass(frozen=True, eq=False)
class Event:
    """At `time`, and then each `every` while before `until`: quantity → quantity × factor + addend."""

    quantity: str  # "biomass" or a rate
    targets: Indices  # species; links for the discovery rate, and transfers for theirs
    factor: float
    addend: float
    time: float
    every: float = math.inf
    until: float = math.inf
    lasts: float = math.inf
    seasons: tuple[int, ...] | None = None
    window: tuple[float, float] = (-math.inf, math.inf)  # a harvest is cut to this

    @property
    def is_harvest(self) -> bool:
        return self.window[0] > -math.inf

    @property
    def is_passing(self) -> bool:
        return self.is_harvest or self.lasts < math.inf


def _needed(entry: Mapping[str, Any], key: str) -> Any:
    if key not in entry:
        raise InputError(f"'{key}' is missing. Add it.")
    return entry[key]


def _one_of(entry: Mapping[str, Any], keys: tuple[str, ...]) -> str:
    given = [key for key in keys if key in entry]
    if len(given) != 1:
        raise InputError(f"has {listing(given) or 'none'} of {listing(keys)}. Give exactly one.")
    return given[0]


def _seasons(model: Model, entry: Mapping[str, Any]) -> tuple[int, ...] | None:
    if "seasons" not in entry:
        return None
    known, listed = model.calendar.seasons, entry["seasons"]
    names = as_list(listed) or [""]
    return tuple(sorted({known.index(match_name("season", name, known)) for name in names}))


def _harvest(model: Model, selector: Selector, entry: Mapping[str, Any]) -> list[Event]:
    """Extra mortality on the seasons' own days. It is no seasonal rate, so that no forcing smears it."""
    require_keys(entry, ("species", "rate", "seasons", "from", "until"))
    start = require_number("from", entry.get("from", 0))
    end = require_number("until", entry["until"], start, above=True) if "until" in entry else math.inf
    targets = selector.species(_needed(entry, "species"))
    if model.constant[targets].all():
        raise InputError(
            f"{entry['species']} is held constant, so a harvest would do nothing. Use an event with 'scale'."
        )
    always = Event(
        "mortality", targets, 1.0, require_number("rate", _needed(entry, "rate")), start, window=(start, end)
    )
    seasons, calendar, year = _seasons(model, entry), model.calendar, model.year_length
    if seasons is None or len(seasons) == len(calendar.seasons):
        return [always]
    opens, lengths = (calendar.starts % 1 - 1) * year, calendar.fractions * year
    return [replace(always, time=opens[season], every=year, until=end, lasts=lengths[season]) for season in seasons]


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
        return selector.species(_needed(entry, "species"))
    hunters, foods = selector.species(entry.get("species", "all")), selector.foods(entry.get("prey", "all"))
    links = np.flatnonzero(np.isin(model.link_predator, hunters) & np.isin(model.link_prey, foods))
    if not len(links):
        raise InputError("no link matches. Give the predators as 'species' and their foods as 'prey'.")
    return links


def _event(model: Model, selector: Selector, entry: Mapping[str, Any]) -> list[Event]:
    require_keys(entry, dict.fromkeys([*_TIMING, *_ACTIONS, *(key for keys in _ACTIONS.values() for key in keys)]))
    action = _one_of(entry, tuple(_ACTIONS))
    require_keys(entry, (action, *_TIMING, *_ACTIONS[action]))
    time = require_number("time", _needed(entry, "time"))
    timing: dict[str, Any] = {
        key: require_number(key, entry[key], above=True) for key in ("every", "lasts") if key in entry
    }
    if "until" in entry:
        if "every" not in entry:
            raise InputError("'until' ends the repeats of 'every', which is missing. To end a change, use 'lasts'.")
        timing["until"] = require_number("until", entry["until"], time, above=True)
    if action != "change":
        factor = (
            require_number("factor", _needed(entry, "factor")) if action == "scale" else float(action == "introduce")
        )
        added = require_number("biomass", _needed(entry, "biomass"), above=True) if action == "introduce" else 0.0
        return [Event("biomass", selector.species(entry[action]), factor, added, time, **timing)]

    rate = require_choice("rate", entry["change"], (*SPECIES_RATES, "discovery_rate", "inflow", "effort"))
    how = _one_of(entry, ("factor", "value"))
    if (rate, how) == ("effort", "value"):
        raise InputError("effort has no unit here. Give a 'factor' on today's.")
    amount = require_number(how, entry[how], -math.inf if rate == "growth_rate" else 0)
    targets = _rate_targets(model, selector, entry, rate)
    factor, added = (amount, 0.0) if how == "factor" else (0.0, amount)
    return [
        Event(
            "transfer_rate" if rate == "effort" else rate,
            targets,
            factor,
            added,
            time,
            seasons=_seasons(model, entry),
            **timing,
        )
    ]


def _events_of(model: Model, scenario: object) -> list[Event]:
    if not isinstance(scenario, Mapping):
        raise InputError(f"scenario is {scenario!r}. Give a table with the lists 'harvest' and 'events'.")
    try:
        require_keys(scenario, ("name", "harvest", "events"))
        require_text("name", scenario.get("name", ""))
    except InputError as error:
        raise error.at("scenario") from None
    selector, events = Selector(model), []
    faults: list[str] = []
    for key, read in (("harvest", _harvest), ("events", _event)):
        entries = scenario.get(key, [])
        for number, entry in enumerate(as_list(entries), 1):
            try:
                if not isinstance(entry, Mapping):
                    raise InputError(f"is {entry!r}. Write a table, as [[scenario.{key}]].")
                events += read(model, selector, entry)
            except InputError as error:
                faults += error.at(f"scenario.{key}, entry {number}").faults
    if faults:
        raise InputError(*faults)
    return events


def _idle_factors(model: Model, events: list[Event]) -> Iterator[str]:
    """A warning for each factor on a rate that is 0, and that no event sets."""
    is_set = {event.quantity: getattr(model, event.quantity) != 0 for event in events if event.quantity != "biomass"}
    for event in events:
        if event.quantity != "biomass" and event.addend and not event.is_harvest:
            is_set[event.quantity][:, event.targets] = True
    for event in events:
        if event.quantity in ("biomass", "transfer_rate") or event.addend or event.factor in (0, 1):
            continue
        in_seasons = is_set[event.quantity][list(event.seasons or range(len(model.calendar.seasons)))]
        idle = event.targets[~in_seasons[:, event.targets].any(axis=0)]
        if len(idle) == len(event.targets) or (len(idle) and event.quantity != "discovery_rate"):
            whose = "those links" if event.quantity == "discovery_rate" else listing(model.species[at] for at in idle)
            harvest = ", or a harvest for extra deaths" * (event.quantity == "mortality")
            yield (
                f"{SCENARIO_WARNING}{event.time:g} multiplies a {event.quantity} of 0, which does nothing, for "
                f"{whose}. Use 'value' to set the rate{harvest}."
            )


def as_json(value: Any) -> Any:
    return np.asarray(value if hasattr(value, "dtype") else list(value)).tolist()


def with_scenario(model: Model, scenario: Mapping[str, Any]) -> Model:
    """The model with this scenario in place of its own. An empty one is the baseline."""
    events = _events_of(model, scenario)
    notes = (*(note for note in model.notes if not note.startswith(SCENARIO_WARNING)), *_idle_factors(model, events))
    return replace(
        model, scenario=json.dumps(scenario, ensure_ascii=False, default=as_json) if events else "", notes=notes
    )


def with_users_scenario(model: Model, scenario: Mapping[str, Any]) -> Model:
    """The same, with its warnings said at once."""
    model = with_scenario(model, scenario)
    announce(note for note in model.notes if note.startswith(SCENARIO_WARNING))
    return model


def scenario_events(model: Model) -> list[Event]:
    return _events_of(model, json.loads(model.scenario)) if model.scenario else []


def scenario_name(model: Model) -> str:
    return str(json.loads(model.scenario).get("name") or "scenario") if model.scenario else "baseline"
