"""Collecting faults, so that a user sees them all at once, and notes on what was assumed."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice

from ..engine.common.errors import InputError, listing
from ..engine.common.notes import WARNING

_ROW = re.compile(r"(.*?), (?:row|column) (.+?)(?:, column .+?)?: (.*)", re.DOTALL)
# Up to this many faults of one kind are taken for separate slips.
_SEPARATE = 10


def _condensed(faults: Iterable[str]) -> list[str]:
    """One cause gives one fault: the same words in several rows, or one remedy in many."""
    kinds: dict[tuple[str, str], dict[str, list[str]]] = {}
    for fault in dict.fromkeys(faults):
        found = _ROW.fullmatch(fault)
        source, cause = (found[1], found[3]) if found else (fault, "")
        remedy = re.sub(r"[\d.,]+", "", re.split(r"[.?] (?=[A-Z])", cause)[-1])
        kinds.setdefault((source, remedy), {}).setdefault(cause, []).append(fault)
    condensed = []
    for causes in kinds.values():
        for first, *others in causes.values() if len(causes) <= _SEPARATE else [list(chain(*causes.values()))]:
            rows = dict.fromkeys(found[2] for found in map(_ROW.fullmatch, others[:1000]) if found)
            if (own := _ROW.fullmatch(first)) and set(rows) <= {own[2]} and ", row " in first:
                condensed += [first, *others]  # in one row, the columns tell them apart
                continue
            where = f"{'row' if ', row ' in first else 'column'}{'s' * (len(rows) > 1)} {listing(islice(rows, 8))}"
            where += " …" if len(rows) > 8 else "."
            more = f" The same holds in {len(others):,} more place{'s' * (len(others) > 1)}: {where}"
            condensed.append(first + more * bool(others))
    return condensed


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

    def error(self, kind: type[InputError] = InputError) -> InputError:
        return kind(*_condensed(self.faults))

    def raise_faults(self) -> None:
        if self.faults:
            raise self.error()

    def note(self, text: str, names: Iterable[str]) -> None:
        """Note something that holds for each of `names`. It is shown as "text: name, name."

        Notes with the same text are joined into one that lists every name. With no names there is no note.
        """
        for name in names:
            self._notes.setdefault(text, {})[name] = None

    def note_that(self, sentence: str) -> None:
        """Add a note that lists no names. It is shown as it is given, so it ends with its own full stop."""
        self._notes.setdefault(sentence, {})

    def warn(self, text: str, names: Iterable[str]) -> None:
        """Warn, as `note` does, of something that is allowed but may be a mistake. Commands always show warnings."""
        self.note(WARNING + text, names)

    def warn_that(self, sentence: str) -> None:
        """Add a warning that lists no names. It is shown as it is given, so it ends with its own full stop."""
        self.note_that(WARNING + sentence)

    def absorb(self, other: "Findings") -> None:
        """Add all the faults, notes and warnings of `other` to these."""
        self.faults += other.faults
        for text, names in other._notes.items():
            self._notes.setdefault(text, {}).update(names)

    @property
    def notes(self) -> tuple[str, ...]:
        """The notes and warnings as sentences, in the order in which they were first given."""
        sentences = []
        for text, names in self._notes.items():
            if names:
                sentences.append(f"{text}: {listing(names)}.")
            else:
                sentences.append(text)
        return tuple(sentences)
