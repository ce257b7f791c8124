"""A model's notes: what was assumed, and among them the warnings, which users are shown unasked."""

from collections.abc import Iterable

from .errors import warn

WARNING = "Check – "


def warnings_in(notes: Iterable[str]) -> list[str]:
    return [note.removeprefix(WARNING) for note in notes if note.startswith(WARNING)]


def announce(notes: Iterable[str]) -> None:
    for warning in warnings_in(notes):
        warn(warning)
