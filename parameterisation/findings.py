"""Collecting faults, so that a user sees them all at once, and notes on what was assumed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ..engine.common.errors import InputError, listing

WARNING = "Check – "


class Findings:
    def __init__(self) -> None:
        self.faults: list[str] = []
        self._notes: dict[str, dict[str, None]] = {}

    def fault(self, place: str, cause_and_remedy: str) -> None:
        self.faults.append(f"{place}: {cause_and_remedy}")

    @contextmanager
    def collecting(self, place: str = "") -> Iterator[None]:
        """Keep an InputError from the block as faults, and go on."""
        try:
            yield
        except InputError as error:
            self.faults += error.at(place).faults

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*dict.fromkeys(self.faults))

    def note(self, text: str, names: Iterable[str]) -> None:
        """Notes with one text are joined into one that lists every name. With no names there is no note."""
        for name in names:
            self._notes.setdefault(text, {})[name] = None

    def warn(self, text: str, names: Iterable[str]) -> None:
        """A note on something that is legal and may well be a slip. Commands show these unasked."""
        self.note(WARNING + text, names)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(f"{text}: {listing(names)}." for text, names in self._notes.items())
