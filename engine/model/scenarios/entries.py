"""The entries of a model's scenario as the user wrote them, and the words by which messages name them."""

import json
from collections.abc import Callable

from ...common.errors import as_list
from ..model import Model
from .checking import all_entries, scenario_of
from .parts import Entry, Part

__all__ = ["Entry", "describe_parts", "entries_of", "parts_left_out", "parts_with_entries"]


def entries_of(model: Model, list_name: str) -> list[Entry]:
    """Return the entries of one of the scenario's lists."""
    return as_list(json.loads(model.scenario or "{}").get(list_name, []))


def parts_with_entries(model: Model) -> list[tuple[Part, Entry]]:
    """Return each part of the scenario, with the entry from which it was read."""
    return list(zip(scenario_of(model).parts, all_entries(model.scenario), strict=True))


def describe_parts(model: Model, unless: Callable[[Part], bool]) -> list[str]:
    """Name each part of the scenario in words, but for those that pass the test `unless`."""
    descriptions = [part.describe(entry) for part, entry in parts_with_entries(model) if not unless(part)]
    return list(dict.fromkeys(descriptions))


def parts_left_out(model: Model, is_taken: Callable[[str, Entry], bool]) -> list[str]:
    """Name each entry that a study does not take. `is_taken` gets the name of the entry's list, and the entry."""
    taken = [part for part, entry in parts_with_entries(model) if is_taken(part.list_name, entry)]
    return describe_parts(model, unless=lambda part: part in taken)
