"""An option that takes one name or several."""

from collections.abc import Mapping, Sequence
from typing import Any

from .errors import InputError, as_list, require_choice


def choices(
    what: str, given: object, known: Sequence[str], *, with_tables: bool = False, every: Sequence[str] = ()
) -> list[Any]:
    """From a name, names joined by commas, a list, or "all". With `with_tables`, a dict passes as one choice.

    "all" is `every`, or else all that are known.
    """
    chosen: list[Any] = []
    for entry in given.split(",") if isinstance(given, str) else as_list(given):
        if with_tables and isinstance(entry, Mapping):
            expanded: Sequence[Any] = [entry]
        else:
            name = entry.strip() if isinstance(entry, str) else entry
            expanded = (every or known) if name == "all" else [require_choice(what, name, known)]
        chosen += [choice for choice in expanded if choice not in chosen]
    if not chosen:
        raise InputError(f"{what} is empty. Give at least one.")
    return chosen
