"""The notes of a model, which are sentences that say what was assumed.

A note that starts with `WARNING` is a warning. Users are always shown those, and see the others when they ask.
"""

from collections.abc import Iterable

from .errors import warn

WARNING = "Check – "
# The note that lists the life stages of a web starts with these words. Stored webs and results are searched for them,
# so they must not change.
LIFE_STAGES = "Life stages do not age here: each is a group of its own, with its stored biomass"


def warnings_in(notes: Iterable[str]) -> list[str]:
    """Return the notes that are warnings, without their prefix."""
    return [note.removeprefix(WARNING) for note in notes if note.startswith(WARNING)]


def announce(notes: Iterable[str]) -> None:
    """Show the user the notes that are warnings."""
    for warning in warnings_in(notes):
        warn(warning)
