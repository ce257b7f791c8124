"""Reading the keys that the entries of several kinds of part have in common."""

import math
from collections.abc import Sequence
from typing import Any

from ...common.errors import InputError, as_list, listing, require_number
from ...common.names import match_name
from ..model import Model
from .parts import Entry


def required(entry: Entry, key: str) -> Any:
    """Return the value of a key that the entry must have."""
    if key not in entry:
        raise InputError(f"'{key}' is missing. Add it.")
    return entry[key]


def which_key(entry: Entry, keys: Sequence[str]) -> str:
    """Return the one of these keys that the entry has. It must have exactly one."""
    given = [key for key in keys if key in entry]
    if not given:
        raise InputError(f"it has none of the keys {listing(keys)}. Give exactly one.")
    if len(given) > 1:
        raise InputError(f"it has the keys {listing(given)}, which do not go together. Give exactly one.")
    return given[0]


def match_names(what: str, given: object, known: Sequence[str]) -> list[str]:
    """Return the known names that one name, or a list of them, stands for. An empty list is refused."""
    names = as_list(given) or [""]
    return [match_name(what, name, known) for name in names]


def read_seasons(model: Model, entry: Entry) -> tuple[int, ...] | None:
    """Return the numbers of the entry's `seasons`, or None if it names none."""
    if "seasons" not in entry:
        return None
    known = model.calendar.seasons
    names = match_names("season", entry["seasons"], known)
    return tuple(sorted({known.index(name) for name in names}))


def read_period(entry: Entry) -> tuple[float, float]:
    """Return the entry's `from` and `until`, which are 0 and infinity by default."""
    start = require_number("from", entry.get("from", 0))
    if "until" not in entry:
        return start, math.inf
    return start, require_number("until", entry["until"], start, above=True)
