"""Reading an option that takes one name or several."""

from collections.abc import Mapping, Sequence
from typing import Any

from .errors import InputError, as_list, require_choice


def choices(
    what: str, given: object, known: Sequence[str], *, with_tables: bool = False, every: Sequence[str] = ()
) -> list[Any]:
    """Return what the user chose for the option `what`, as a list with no repeats.

    `given` is one of the `known` names, several of them joined by commas, or a list. The name "all" stands for the
    names in `every`, or for all known names if `every` is empty. With `with_tables`, a dict counts as one choice, and
    is passed on unchecked.
    """
    entries = given.split(",") if isinstance(given, str) else as_list(given)
    selection: list[Any] = []
    for entry in entries:
        if isinstance(entry, str):
            entry = entry.strip()
        meant: Sequence[Any]
        if with_tables and isinstance(entry, Mapping):
            meant = [entry]
        elif entry == "all":
            meant = every or known
        else:
            meant = [require_choice(what, entry, known)]
        selection += [choice for choice in meant if choice not in selection]
    if not selection:
        raise InputError(f"{what} is empty. Give at least one.")
    return selection
