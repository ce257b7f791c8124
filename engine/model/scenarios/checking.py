"""Giving a model a scenario, getting it back, and warning of what is doubtful in it.

A Model keeps its scenario as JSON, so that results can store it. The parts are read from that when they are needed.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ...common.errors import as_list, listing, warn
from ...common.notes import WARNING
from ..deaths import faeces_warning
from ..model import Model
from .calibrated import MADE_UNDER, dropped_harvest_notes
from .events import EventPart
from .idle_factors import idle_factor_warnings
from .moving_seasons import require_seasons_left
from .parts import Entry
from .reading import read_scenario
from .registry import kinds_by_list, part_kinds
from .scenario import Scenario

# The words with which the notes on a scenario start. Stored results have notes that start so too.
SCENARIO_NOTES = (
    *(opening for kind in part_kinds() for opening in kind.note_openings()),
    f"{WARNING}The change of mortality ",
    WARNING + MADE_UNDER,
)

_NO_SCENARIO = Scenario()
_scenario_by_model: WeakKeyDictionary[Model, Scenario] = WeakKeyDictionary()


def as_json(value: Any) -> Any:
    """Turn an array, or another collection that `json.dumps` cannot write, into plain numbers and lists."""
    if not hasattr(value, "dtype"):
        value = list(value)
    return np.asarray(value).tolist()


def with_scenario(model: Model, given: Mapping[str, Any]) -> Model:
    """Return the model with this scenario in place of the one that it had. An empty scenario is the baseline."""
    notes = [note for note in model.notes if not note.startswith(SCENARIO_NOTES)]
    scenario = read_scenario(model, given, notes)
    _require_every_season_left(model, scenario)
    text = ""
    if scenario.parts:
        text = json.dumps(given, ensure_ascii=False, default=as_json)

    notes += dropped_harvest_notes(model, scenario)
    warnings = _faeces_warnings(model, scenario)
    for part, entry in zip(scenario.parts, all_entries(text), strict=True):
        warnings += idle_factor_warnings(model, scenario, part, entry)
        warnings += part.warnings(model)
    notes += [WARNING + warning for warning in warnings]

    changed = replace(model, scenario=text, notes=tuple(dict.fromkeys(notes)))
    _scenario_by_model[changed] = scenario
    return changed


def all_entries(scenario_json: str) -> list[Entry]:
    """Return the entries of all the lists of a stored scenario, in the order of its parts."""
    given = json.loads(scenario_json or "{}")
    entries = []
    for list_name in kinds_by_list():
        entries += as_list(given.get(list_name, []))
    return entries


def _require_every_season_left(model: Model, scenario: Scenario) -> None:
    """Refuse shifts that shrink a season to nothing. Those that repeat are checked once the run's end is known."""
    single_shifts = [shift for shift in scenario.lengthenings if not shift.timing.repeats]
    if single_shifts:
        all_done = max(shift.timing.time + shift.over for shift in single_shifts)
        require_seasons_left(model, single_shifts, all_done)


def _faeces_warnings(model: Model, scenario: Scenario) -> list[str]:
    """Return the warnings of `faeces_warning` for every change that the scenario makes to a mortality."""
    subjects = [event.subject for event in scenario.events] + scenario.multiplied_rates
    warnings = [faeces_warning(model, subject.targets) for subject in subjects if subject.quantity == "mortality"]
    return [warning for warning in warnings if warning]


def scenario_of(model: Model) -> Scenario:
    """Return the model's scenario, which has no parts for a baseline."""
    if not model.scenario:
        return _NO_SCENARIO
    if model not in _scenario_by_model:
        _scenario_by_model[model] = read_scenario(model, json.loads(model.scenario), notes=[])
    return _scenario_by_model[model]


def scenario_name(model: Model) -> str:
    """Return the name that the user gave the model's scenario, or else "scenario", or "baseline" if it has none."""
    if not model.scenario:
        return "baseline"
    return str(json.loads(model.scenario).get("name") or "scenario")


def warn_of_timing(model: Model) -> None:
    """Warn of the parts of the scenario that do not fit the length of the run."""
    parts = scenario_of(model).parts
    end = model.end_time
    late_parts = [part for part in parts if part.start_time() >= end]
    event_times = [f"{part.start_time():g}" for part in late_parts if isinstance(part, EventPart)]
    other_times = [f"{part.start_time():g}" for part in late_parts if not isinstance(part, EventPart)]
    if event_times:
        warn(f"The run ends at {end:g}, so the events at {listing(dict.fromkeys(event_times))} do not happen in it.")
    if other_times:
        warn(f"The run ends at {end:g}, so what starts from {listing(other_times)} does not happen in it.")

    warnings = [warning for part in parts for warning in part.warnings_for_run(model)]
    for warning in dict.fromkeys(warnings):
        warn(warning)
