"""Which parts of a scenario belong to the calibrated year: the harvests that last the whole run, and no others."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...engine.common.errors import as_list, listing
from ...engine.model.model import Model
from ...engine.model.scenarios.calibrated import describe_harvest
from ...engine.model.scenarios.checking import LISTS, scenario_of

Entry = Mapping[str, Any]  # a part of a scenario, as a run file gives it
_EVENT_ACTIONS = ("remove", "introduce", "scale", "change", "lengthen")


def _entries(model: Model, key: str) -> list[Entry]:
    return as_list(json.loads(model.scenario or "{}").get(key, []))


def _harvests(model: Model, *, lasting: bool) -> list[Entry]:
    chosen = []
    for entry, harvest in zip(_entries(model, "harvest"), scenario_of(model).harvests, strict=True):
        lasts_the_run = harvest.start <= model.start_time and harvest.end >= model.end_time
        if lasts_the_run == lasting:
            chosen.append(entry)
    return chosen


def lasting_harvests(model: Model) -> list[Entry]:
    """Those of the whole run, without their dates, since a calibration makes runs of other lengths."""
    return [
        {key: value for key, value in entry.items() if key not in ("from", "until")}
        for entry in _harvests(model, lasting=True)
    ]


def under_harvests(model: Model, harvests: Sequence[Entry]) -> Model:
    """The model from its own start, with these harvests as its whole scenario."""
    scenario = ""
    if harvests:
        scenario = json.dumps({"harvest": harvests}, ensure_ascii=False)
    return replace(model, scenario=scenario, continues=None)


def _describe(key: str, number: int, entry: Entry) -> str:
    subject = entry.get("change", "")
    if key == "events":
        action = next((action for action in _EVENT_ACTIONS if action in entry), None)
        if action is not None:
            return f"the event at time {entry['time']} ({action} {listing(as_list(entry[action]))})"
    if key == "drivers":
        return f"the driver of {listing(as_list(subject))}"
    if key == "random_years":
        return f"the random years of {listing(as_list(subject))}"
    return f"entry {number} of {key}"


def left_out_parts(model: Model) -> list[str]:
    """In words, each part of the scenario that is no lasting harvest."""
    parts = [describe_harvest(entry) for entry in _harvests(model, lasting=False)]
    for key in LISTS:
        if key != "harvest":
            parts += [_describe(key, number, entry) for number, entry in enumerate(_entries(model, key), 1)]
    return parts
