"""The entries of a scenario as a run file gives them, and how a message names each."""

import json
from collections.abc import Callable, Mapping
from typing import Any

from ...common.errors import as_list, listing
from ..model import Model
from .calibrated import describe_harvest
from .checking import LISTS
from .events import action_of

Entry = Mapping[str, Any]


def entries_of(model: Model, key: str) -> list[Entry]:
    """Of one of the scenario's lists."""
    return as_list(json.loads(model.scenario or "{}").get(key, []))


def _describe(key: str, number: int, entry: Entry) -> str:
    if key == "harvest":
        return describe_harvest(entry)
    if key == "events":
        action = action_of(entry)
        return f"the event at time {entry['time']} ({action} {listing(as_list(entry[action]))})"
    if key == "drivers":
        return f"the driver of {listing(as_list(entry['change']))}"
    if key == "random_years":
        return f"the random years of {listing(as_list(entry['change']))}"
    return f"entry {number} of {key}"


def parts_left_out(model: Model, is_taken: Callable[[str, Entry], bool]) -> list[str]:
    """Names each entry that a study does not take. `is_taken` gets the name of the entry's list, and the entry."""
    parts = []
    for key in LISTS:
        for number, entry in enumerate(entries_of(model, key), 1):
            if not is_taken(key, entry):
                parts.append(_describe(key, number, entry))
    return list(dict.fromkeys(parts))
