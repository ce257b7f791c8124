"""Telling what the last columns of Rpath's base table hold.

They are a fate for each detritus pool, then the landings of each fleet, and then its discards. Rpath itself goes by
that order, so the headers vary between models: `Trawl.disc`, `Disc_Trawl` and `D_Trawl` are all in use.
"""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ....engine.common.errors import InputError, listing
from ....engine.common.names import name_key
from .grids import Grid, is_total, without_unit

FATE = "fate"
LANDINGS = "landings"
DISCARDS = "discards"
# The words that a header may add to the name of a pool or a fleet.
_MARKS = {
    FATE: {"fate"},
    LANDINGS: {"f", "l", "land", "landing", "landings", "catch"},
    DISCARDS: {"d", "disc", "discard", "discards"},
}
# Matches each word of "Cod_Juv", "PelDetFate" and "COD 2".
_WORD = re.compile(r"[A-Z]+(?![^\W\dA-Z_])|[^\W\d_][^\W\dA-Z_]*|\d+")
# Matches the ".1" of "Nets.1", by which a header that stands twice is told from the first.
_REPEAT_MARK = re.compile(r"\.1$")


class Slot(NamedTuple):
    """A column that the table must have."""

    kind: str
    number: int  # of the pool among the pools, or of the fleet among the fleets
    name: str


def words_of(name: str) -> list[str]:
    return [word.casefold() for word in _WORD.findall(name)]


def _spells(header: str, slot: Slot) -> bool:
    """Return whether a header is the one that Rpath gives a slot, or the fleet's name again for its discards."""
    if slot.kind == DISCARDS:
        return name_key(header) in (name_key(f"{slot.name}.disc"), name_key(f"{slot.name}.1"))
    return name_key(header) == name_key(slot.name)


def _words_without_mark(header: str, slot: Slot) -> list[str]:
    """Return the words of a header that name a pool or fleet, or none if it cannot be of the slot's kind."""
    words = words_of(header)
    if words[-1:] and words[-1] in _MARKS[slot.kind]:
        return words[:-1]
    if words[:1] and words[0] in _MARKS[slot.kind]:
        return words[1:]
    if slot.kind == DISCARDS:
        return words_of(_REPEAT_MARK.sub("", header)) if _REPEAT_MARK.search(header) else []
    return words


def _names(header: str, slot: Slot) -> bool:
    """Return whether a header has the words of a slot's name, as `Disc_Crabpot` has those of `Crab pot`."""
    words = _words_without_mark(header, slot)
    return len(words) > 0 and "".join(words) == "".join(words_of(slot.name))


def _abbreviates(header: str, slot: Slot) -> bool:
    """Return whether each word of a header starts a word of a slot's name: `PelDetFate` for `Pelagic detritus`."""
    words = _words_without_mark(header, slot)
    whole_words = [*words_of(slot.name), "".join(words_of(slot.name))]  # `Codpot` starts `Cod pots`
    return len(words) > 0 and all(any(whole.startswith(word) for whole in whole_words) for word in words)


def _match_by_header(headers: dict[int, str], slots: Sequence[Slot]) -> dict[Slot, int]:
    """Return the column of each slot that one header names, and no other does as clearly."""
    column_by_slot: dict[Slot, int] = {}
    for fits in (_spells, _names, _abbreviates):
        open_slots = [slot for slot in slots if slot not in column_by_slot]
        open_columns = sorted(headers.keys() - column_by_slot.values())
        pairs = [(slot, column) for slot in open_slots for column in open_columns if fits(headers[column], slot)]
        fits_by_slot = Counter(slot for slot, _ in pairs)
        fits_by_column = Counter(column for _, column in pairs)
        for slot, column in pairs:
            if fits_by_slot[slot] == 1 and fits_by_column[column] == 1:
                column_by_slot[slot] = column
    return column_by_slot


def _is_marked_as_discards(header: str) -> bool:
    words = words_of(header)
    return not _MARKS[DISCARDS].isdisjoint(words[:1] + words[-1:])


def find_columns(
    grid: Grid, columns: Sequence[int], *, pools: Sequence[str], fleets: Sequence[str]
) -> dict[str, list[int]]:
    """Return, among `columns`, those of the fates, the landings and the discards, in the order of `pools` or `fleets`.

    A column goes by its header. Those whose headers name no pool or fleet go by their order.
    """
    slots = [Slot(FATE, number, name) for number, name in enumerate(pools)]
    slots += [Slot(kind, number, name) for kind in (LANDINGS, DISCARDS) for number, name in enumerate(fleets)]
    headers = {column: without_unit(grid.headers[column]) for column in columns}
    column_by_slot = _match_by_header(headers, slots)

    open_slots = [slot for slot in slots if slot not in column_by_slot]
    open_columns = [column for column in columns if column not in column_by_slot.values()]
    totals = [column for column in open_columns if is_total(headers[column])]
    grid.accept(*totals)
    open_columns = [column for column in open_columns if column not in totals and not grid.holds_text(column)]
    if open_slots and len(open_columns) != len(open_slots):
        lacking = listing(f"the {slot.kind} of {slot.name}" for slot in open_slots)
        raise InputError(
            f"{grid.source}: no header names {lacking}. The table needs a fate for each detritus pool, and landings "
            "and discards for each fleet, with headers such as Detritus, Trawl and Trawl.disc. Add or rename them."
        )
    if open_slots:
        marked = [column for column in open_columns if _is_marked_as_discards(headers[column])]
        if len(marked) == sum(slot.kind == DISCARDS for slot in open_slots):
            open_columns.sort(key=lambda column: column in marked)
        for slot, column in zip(open_slots, open_columns, strict=True):
            column_by_slot[slot] = column
            grid.findings.warn(
                "These headers name no pool or fleet, so their columns were read by their order",
                [f"{grid.headers[column]} as the {slot.kind} of {slot.name}"],
            )
    in_order = [column_by_slot[slot] for slot in slots]
    if in_order != sorted(in_order):
        grid.findings.warn(
            "The fates, landings and discards were read by their headers. Rpath goes by the order of the rows, and "
            "would read other numbers from",
            [grid.source.name],
        )
    return {kind: [column_by_slot[slot] for slot in slots if slot.kind == kind] for kind in _MARKS}
