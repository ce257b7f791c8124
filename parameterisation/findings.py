"""Collecting what the readers and rules find, so that a user sees all of it at once.

A *fault* is an error in the input, which stops the work. A *note* says what was assumed. A *warning* is a note on
something that is allowed but may be a mistake.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain

from ..engine.common.errors import InputError, listing
from ..engine.common.notes import WARNING

# A fault in a table, such as "diet.csv, row 3, column prey: is empty." Its position is its row, or else its column.
_FAULT_IN_TABLE = re.compile(
    r"(?P<source>.*?), (?:row|column) (?P<position>.+?)(?:, column .+?)?: (?P<text>.*)", re.DOTALL
)
# Up to this many different faults with the same remedy are listed one by one. More probably have one cause.
_MOST_SEPARATE_FAULTS = 10
_MOST_POSITIONS_SHOWN = 8
_MOST_FAULTS_SEARCHED = 1000  # for the positions to show


def _remedy_without_numbers(text: str) -> str:
    """Return the last sentence of a fault, without the numbers that differ from row to row."""
    last_sentence = re.split(r"[.?] (?=[A-Z])", text)[-1]
    return re.sub(r"[\d.,]+", "", last_sentence)


def _group_alike(faults: Iterable[str]) -> list[list[str]]:
    """Group the faults of each table that have the same text, or that are many and have the same remedy."""
    by_remedy: dict[tuple[str, str], dict[str, list[str]]] = {}
    for fault in dict.fromkeys(faults):
        source = fault
        text = ""
        match = _FAULT_IN_TABLE.fullmatch(fault)
        if match:
            source = match["source"]
            text = match["text"]
        by_text = by_remedy.setdefault((source, _remedy_without_numbers(text)), {})
        by_text.setdefault(text, []).append(fault)

    groups: list[list[str]] = []
    for by_text in by_remedy.values():
        if len(by_text) <= _MOST_SEPARATE_FAULTS:
            groups.extend(by_text.values())
        else:
            groups.append(list(chain.from_iterable(by_text.values())))
    return groups


def _positions(faults: Sequence[str]) -> list[str]:
    """Return the rows, or the columns, that these faults name, each once."""
    matches = map(_FAULT_IN_TABLE.fullmatch, faults[:_MOST_FAULTS_SEARCHED])
    return list(dict.fromkeys(match["position"] for match in matches if match))


def _summarise(group: list[str]) -> list[str]:
    """Shorten a group of like faults to the first, followed by the places of the others."""
    first, *others = group
    if not others:
        return group
    positions = _positions(others)
    is_in_row = ", row " in first
    if is_in_row and positions == _positions([first]):
        return group  # they are all in one row, so only their columns tell them apart

    position_word = "row" if is_in_row else "column"
    if len(positions) > 1:
        position_word += "s"
    place_word = "places" if len(others) > 1 else "place"
    shown = listing(positions[:_MOST_POSITIONS_SHOWN])
    ending = " …" if len(positions) > _MOST_POSITIONS_SHOWN else "."
    return [f"{first} The same holds in {len(others):,} more {place_word}: {position_word} {shown}{ending}"]


class Findings:
    """The faults, notes and warnings that have been found so far."""

    def __init__(self) -> None:
        self.faults: list[str] = []
        self._notes: dict[str, dict[str, None]] = {}  # for each text, the names that it lists, as an ordered set

    def fault(self, place: str, cause_and_remedy: str) -> None:
        """Record an error in the input, and go on."""
        self.faults.append(f"{place}: {cause_and_remedy}")

    @contextmanager
    def collecting(self, place: str = "") -> Iterator[None]:
        """Record an InputError from the `with` block as faults at `place`, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.faults += error.at(place).faults

    def error(self, kind: type[InputError] = InputError) -> InputError:
        """Return an error that lists the faults. One that is repeated in many rows is listed once."""
        faults = []
        for group in _group_alike(self.faults):
            faults += _summarise(group)
        return kind(*faults)

    def raise_faults(self) -> None:
        """Raise an InputError if any fault has been found."""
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
