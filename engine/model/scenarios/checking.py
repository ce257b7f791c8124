"""Checking a scenario, as a run file or a dict gives it."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from ...common.errors import InputError, as_list, listing, require_keys, require_text, warn
from ...common.notes import WARNING
from ..deaths import death_rates, faeces_warning
from ..model import BUDGET_ROLES, Model
from ..selection import Selector
from .calibrated import MADE_UNDER, dropped_harvest_notes
from .drivers import read_driver, read_random_years, span_warnings
from .events import read_event, read_harvest
from .moving_seasons import season_spans
from .parts import HARVEST, Event, Lengthening, Scenario

LISTS = ("harvest", "events", "drivers", "random_years")
# How the notes on a scenario start.
SCENARIO_NOTES = (
    *(
        f"{WARNING}The {kind} "
        for kind in ("event at time", "driver of", "random years", "harvest", "change of mortality")
    ),
    "The driver of ",
    WARNING + MADE_UNDER,
)

_Part = TypeVar("_Part")
_checked: WeakKeyDictionary[Model, Scenario] = WeakKeyDictionary()


def _read(model: Model, given: object, notes: list[str]) -> Scenario:
    if not isinstance(given, Mapping):
        raise InputError(f"scenario is {given!r}. Give a table with lists such as 'harvest' and 'events'.")
    try:
        require_keys(given, ("name", *LISTS))
        require_text("name", given.get("name", ""))
    except InputError as error:
        raise error.at("scenario") from None
    selector, faults = Selector(model), list[str]()

    def each(key: str, read: Callable[[Mapping[str, Any], int], _Part]) -> Iterator[_Part]:
        for number, entry in enumerate(as_list(given.get(key, [])), 1):
            try:
                if not isinstance(entry, Mapping):
                    raise InputError(f"is {entry!r}. Write a table, as [[scenario.{key}]].")
                yield read(entry, number)
            except InputError as error:
                faults.extend(error.at(f"scenario.{key}, entry {number}").faults)

    first = Scenario(tuple(each("harvest", lambda entry, _: read_harvest(model, selector, entry))))
    events = [event for read in each("events", lambda entry, _: read_event(model, selector, entry)) for event in read]
    drivers = list(each("drivers", lambda entry, _: read_driver(model, selector, entry, first, notes)))
    years = list(each("random_years", lambda entry, number: read_random_years(model, selector, entry, first, number)))
    if faults:
        raise InputError(*faults)
    return Scenario(
        first.harvests,
        tuple(own for own in events if isinstance(own, Event)),
        tuple(own for own in events if isinstance(own, Lengthening)),
        tuple(driver for own in drivers for driver in own),
        tuple(entry for own in years for entry in own),
    )


def _idle_factors(model: Model, scenario: Scenario) -> Iterator[str]:
    """A warning for each factor on a rate that is 0, and that no event sets."""
    factors = [
        *(
            (f"event at time {own.timing.time:g} multiplies", own.subject)
            for own in scenario.events
            if not own.addend and own.factor not in (0, 1)
        ),
        *((f"{own.label} multiplies", own.subject) for own in scenario.drivers),
        *(("random years multiply", own.subject) for own in scenario.random_years),
    ]
    for what, (quantity, targets, seasons, _) in factors:
        if quantity in ("biomass", "transfer_rate", HARVEST):
            continue
        is_set = (death_rates(model) if quantity == "mortality" else getattr(model, quantity)) != 0
        for event in scenario.events:
            is_set[:, event.subject.targets[: None if event.subject.quantity == quantity and event.addend else 0]] = (
                True
            )
        idle = targets[~is_set[list(seasons or range(len(is_set)))][:, targets].any(axis=0)]
        if len(idle) == len(targets) or (len(idle) and quantity != "discovery_rate"):
            whose = "those links" if quantity == "discovery_rate" else listing(model.species[at] for at in idle)
            harvest = ", or a harvest for extra deaths" * (quantity == "mortality")
            how = "Use 'value'" if what.startswith("event") else "Use an event with 'value'"
            remedy = f"{how} to set the rate{harvest}."
            if quantity == "growth_rate" and {model.role[at] for at in idle} <= set(BUDGET_ROLES):
                remedy = "In a budget, production goes with the conversion_efficiency: change that."
            yield f"{WARNING}The {what} a {quantity} of 0, which does nothing, for {whose}. {remedy}"


def _idle_harvests(model: Model, scenario: Scenario) -> Iterator[str]:
    """A warning for each harvest that is only open while some of its species are away."""
    for harvest in scenario.harvests:
        open_seasons = list(harvest.seasons or range(len(model.calendar.seasons)))
        is_missed = model.observations.away[open_seasons][:, harvest.species].all(axis=0)
        if is_missed.any():
            names = listing((model.species[index] for index in harvest.species[is_missed]), 10)
            seasons = listing(model.calendar.seasons[season] for season in open_seasons)
            yield (
                f"{WARNING}The harvest in {seasons} catches nothing of those that are away then: {names}. "
                "Open it in another season, or change their mortality for deaths elsewhere."
            )


def as_json(value: Any) -> Any:
    return np.asarray(value if hasattr(value, "dtype") else list(value)).tolist()


def with_scenario(model: Model, given: Mapping[str, Any]) -> Model:
    """The model with this scenario in place of its own. An empty one is the baseline."""
    notes = [note for note in model.notes if not note.startswith(SCENARIO_NOTES)]
    scenario = _read(model, given, notes)
    notes += dropped_harvest_notes(model, scenario)
    for part in (*scenario.events, *scenario.drivers, *scenario.random_years):
        if part.subject.quantity == "mortality" and (warning := faeces_warning(model, part.subject.targets)):
            notes.append(WARNING + warning)
    if once := [own for own in scenario.lengthenings if own.timing.every == np.inf]:
        season_spans(model, once, max(own.timing.time + own.over for own in once))  # to see that every season is left
    text = json.dumps(given, ensure_ascii=False, default=as_json) if any(scenario) else ""
    changed = replace(
        model,
        scenario=text,
        notes=tuple(dict.fromkeys([*notes, *_idle_factors(model, scenario), *_idle_harvests(model, scenario)])),
    )
    _checked[changed] = scenario
    return changed


def scenario_of(model: Model) -> Scenario:
    if not model.scenario:
        return Scenario()
    if model not in _checked:
        _checked[model] = _read(model, json.loads(model.scenario), [])
    return _checked[model]


def scenario_name(model: Model) -> str:
    return str(json.loads(model.scenario).get("name") or "scenario") if model.scenario else "baseline"


def warn_of_timing(model: Model) -> None:
    """Where the scenario and the length of the run do not fit."""
    scenario, end = scenario_of(model), model.end_time
    timings = [*(own.timing for own in scenario.events), *(own.timing for own in scenario.lengthenings)]
    if late := list(dict.fromkeys(f"{timing.time:g}" for timing in timings if timing.time >= end)):
        warn(f"The run ends at {end:g}, so the events at {listing(late)} do not happen in it.")
    if late := [f"{own.start:g}" for own in scenario.harvests + scenario.random_years if own.start >= end]:
        warn(f"The run ends at {end:g}, so what starts from {listing(late)} does not happen in it.")
    for text in dict.fromkeys(
        text for own in scenario.drivers for text in span_warnings(own, model.start_time, end, model.time_unit)
    ):
        warn(text)
