"""Reading a scenario, as a run file or a dict gives it, into its parts."""

from collections.abc import Mapping

from ...common.errors import InputError, as_list, require_keys, require_text
from ..model import Model
from ..selection import Selector
from .keys import which_key
from .parts import Entry, Part, Reading
from .registry import kinds_by_list
from .scenario import Scenario


def read_scenario(model: Model, given: object, notes: list[str]) -> Scenario:
    """Read every entry, and append what was assumed to `notes`. One error names the faults of all entries."""
    if not isinstance(given, Mapping):
        raise InputError(f"scenario is {given!r}. Give a table with lists such as 'harvest' and 'events'.")
    lists = kinds_by_list()
    try:
        require_keys(given, ("name", *lists))
        require_text("name", given.get("name", ""))
    except InputError as error:
        raise error.at("scenario") from None

    selector = Selector(model)
    parts: list[Part] = []
    faults: list[str] = []
    for list_name, kinds in lists.items():
        for number, entry in enumerate(as_list(given.get(list_name, [])), 1):
            reading = Reading(model=model, selector=selector, number=number, earlier_parts=parts, notes=notes)
            try:
                if not isinstance(entry, Mapping):
                    raise InputError(f"it is {entry!r}, which is no table. Write it as [[scenario.{list_name}]].")
                kind = _kind_of(entry, kinds)
                require_keys(entry, kind.keys)
                parts.append(kind.read(entry, reading))
            except InputError as error:
                faults.extend(error.at(f"scenario.{list_name}, entry {number}").faults)
    if faults:
        raise InputError(*faults)
    return Scenario(tuple(parts))


def _kind_of(entry: Entry, kinds: list[type[Part]]) -> type[Part]:
    """Return the kind of the entry, among the kinds that share its list."""
    if len(kinds) == 1:
        return kinds[0]
    # A misspelt action is best reported as an unknown key, since that error suggests the right one.
    require_keys(entry, dict.fromkeys(key for kind in kinds for key in kind.keys))
    kind_by_action = {kind.action: kind for kind in kinds}
    return kind_by_action[which_key(entry, list(kind_by_action))]
