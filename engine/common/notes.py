"""A model's notes: what was assumed, and among them the warnings, which users are shown unasked."""

from collections.abc import Iterable

from .errors import warn

WARNING = "Check – "
# Stored webs and results are known to have life stages by these words, which their names follow. Keep them as they are.
LIFE_STAGES = "Life stages do not age here: each is a group of its own, with its stored biomass"


def warnings_in(notes: Iterable[str]) -> list[str]:
    return [note.removeprefix(WARNING) for note in notes if note.startswith(WARNING)]


def announce(notes: Iterable[str]) -> None:
    for warning in warnings_in(notes):
        warn(warning)
