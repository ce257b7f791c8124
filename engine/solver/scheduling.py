"""Packing a timeline and its scenario into the kernel's Schedule."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..kernel.compiler.vector import WIDTH
from ..kernel.pulses import Pulses
from ..kernel.schedule import Edits, Schedule
from ..model.members import Members
from ..model.rate_changes import RateChanges
from ..model.scenarios.checking import scenario_of
from ..model.timeline import Timeline
from .placing import PackedRates, Placing

NO_PIECE = -1  # in `Schedule.cursor`, before any piece is entered
_NO_SEGMENT = -1
_NO_INDICES = np.empty(0, np.intp)  # it lets an empty list of arrays be joined


class Window(NamedTuple):
    """Some consecutive pieces of the timeline. A long scenario has several windows, to limit the memory it takes."""

    pieces: slice
    changes: Floats  # as `Edits.changes`


class Scheduler:
    """The source of a run's Schedules: one for each window, and a new one whenever the layout changes."""

    def __init__(self, members: Members, timeline: Timeline) -> None:
        self.model = members.model
        self.timeline = timeline
        self._changes = RateChanges(members, timeline) if self.model.scenario else None
        self._pulses = scenario_of(self.model).pulses

        # An event can happen many times. List all those occasions in the order of time.
        times_by_event = [event.timing.starts(float(timeline.times[-1])) for event in self._pulses]
        counts = np.array([len(times) for times in times_by_event], np.intp)
        occasion_time = np.concatenate([[], *times_by_event])
        occasion_event = np.repeat(np.arange(len(self._pulses)), counts)
        order = occasion_time.argsort(kind="stable")
        self._events_in_order = occasion_event[order]
        self._first_event = occasion_time[order].searchsorted(timeline.times)  # (piece + 1)

    def windows(self) -> Iterator[Window]:
        """Yield the windows in order. With no scenario, one window holds the whole run."""
        if self._changes is None:
            piece_count = len(self.timeline.segment)
            yield Window(pieces=slice(0, piece_count), changes=np.empty((piece_count, 2, 1, 0)))
            return
        for pieces, changes in self._changes.windows():
            yield Window(pieces=pieces, changes=changes)

    def schedule(self, placing: Placing, packed: PackedRates, window: Window, last_piece: int = NO_PIECE) -> Schedule:
        """Return the Schedule of a window. `last_piece` is the last of its pieces that the run has entered."""
        edges = slice(window.pieces.start, window.pieces.stop + 1)
        return Schedule(
            times=self.timeline.times[edges],
            segment=self.timeline.segment[window.pieces],
            waves=self.timeline.waves[window.pieces],
            edits=self._pack_edits(placing, window.changes),
            pulses=self._pack_pulses(placing, packed, edges),
            cursor=np.array([last_piece, _NO_SEGMENT]),
            by_segment=packed.by_segment,
            rates=packed.rates,
            wave=packed.wave,
        )

    def _pack_edits(self, placing: Placing, changes: Floats) -> Edits:
        """Return an edit for each place in the kernel's rates that a column of `changes` adds to."""
        changed_items = {} if self._changes is None else self._changes.items
        places = [_NO_INDICES]
        columns = [_NO_INDICES]
        signs = [np.empty(0)]
        first_column = 0  # `changes` has a column for each changed item, one rate after another
        for rate, items in changed_items.items():
            for placement in placing.placements:
                if placement.rate != rate:
                    continue
                _, in_changes, in_placement = np.intersect1d(
                    items, placement.items, assume_unique=True, return_indices=True
                )
                positions = placement.positions[in_placement]
                places.append(2 * positions - positions % WIDTH)  # as the top of `placing.py` explains
                columns.append(first_column + in_changes)
                signs.append(np.full(len(positions), float(placement.sign)))
            first_column += len(items)
        return Edits(
            place=np.concatenate(places), column=np.concatenate(columns), sign=np.concatenate(signs), changes=changes
        )

    def _pack_pulses(self, placing: Placing, packed: PackedRates, edges: slice) -> Pulses:
        """Return the pulses of the pieces between `edges`, with a hit for each of their species that has a slot."""
        layout = placing.layout
        targets_by_event = [event.subject.targets[layout.present[event.subject.targets]] for event in self._pulses]
        hit_species = np.concatenate([_NO_INDICES, *targets_by_event])
        hit_counts = np.array([len(targets) for targets in targets_by_event], np.intp)
        with np.errstate(divide="ignore"):
            log_factors = np.log([event.factor for event in self._pulses])
            log_addends = np.log([event.addend for event in self._pulses])
        return Pulses(
            first_event=self._first_event[edges],
            event=self._events_in_order,
            first_hit=np.append(0, hit_counts.cumsum()),
            slot=layout.slot[hit_species],
            is_constant=self.model.constant[hit_species],
            log_factor=log_factors.repeat(hit_counts),
            log_addend=log_addends.repeat(hit_counts),
            offset=packed.offset,
            log_rare=packed.log_rare,
        )
