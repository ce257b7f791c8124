"""Packing a timeline and its scenario into the kernel's Schedule."""

from collections.abc import Iterator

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

_NONE = np.empty(0, np.intp)


class Scheduler:
    """It gives the timeline a *window* of pieces at a time, for a layout that may change on the way."""

    def __init__(self, members: Members, timeline: Timeline) -> None:
        self.model, self.timeline = members.model, timeline
        self._changes = RateChanges(members, timeline) if self.model.scenario else None
        self._pulses = scenario_of(self.model).pulses
        starts = [event.timing.starts(float(timeline.times[-1])) for event in self._pulses]
        times = np.concatenate([[], *starts])
        order = times.argsort(kind="stable")
        self._events = np.repeat(np.arange(len(starts)), np.array(list(map(len, starts)), np.intp))[order]
        self._first = times[order].searchsorted(timeline.times)

    def windows(self) -> Iterator[tuple[slice, Floats]]:
        if self._changes is None:
            return iter([(slice(0, pieces := len(self.timeline.segment)), np.empty((pieces, 2, 1, 0)))])
        return self._changes.windows()

    def _edits(self, placing: Placing, changes: Floats) -> Edits:
        places, columns, signs, first = [_NONE], [_NONE], [np.empty(0)], 0
        for rate, items in self._changes.items.items() if self._changes else ():
            for placement in (own for own in placing.placements if own.rate == rate):
                _, column, at = np.intersect1d(items, placement.items, assume_unique=True, return_indices=True)
                places.append(2 * placement.positions[at] - placement.positions[at] % WIDTH)
                columns.append(first + column)
                signs.append(np.full(len(at), float(placement.sign)))
            first += len(items)
        return Edits(np.concatenate(places), np.concatenate(columns), np.concatenate(signs), changes)

    def _hits(self, placing: Placing, packed: PackedRates, edges: slice) -> Pulses:
        layout = placing.layout
        targets = [event.subject.targets[layout.present[event.subject.targets]] for event in self._pulses]
        species = np.concatenate([_NONE, *targets])
        hit_counts = np.array([len(hit) for hit in targets], np.intp)
        with np.errstate(divide="ignore"):
            log_factors = np.log([event.factor for event in self._pulses])
            log_addends = np.log([event.addend for event in self._pulses])
        return Pulses(
            first_event=self._first[edges],
            event=self._events,
            first_hit=np.append(0, hit_counts.cumsum()),
            slot=layout.slot[species],
            is_constant=self.model.constant[species],
            log_factor=log_factors.repeat(hit_counts),
            log_addend=log_addends.repeat(hit_counts),
            offset=packed.offset,
            log_rare=packed.log_rare,
        )

    def schedule(
        self, placing: Placing, packed: PackedRates, window: tuple[slice, Floats], piece: int = -1
    ) -> Schedule:
        """`piece` is the last of the window that was entered."""
        (pieces, changes), timeline = window, self.timeline
        edges = slice(pieces.start, pieces.stop + 1)
        return Schedule(
            times=timeline.times[edges],
            segment=timeline.segment[pieces],
            waves=timeline.waves[pieces],
            edits=self._edits(placing, changes),
            pulses=self._hits(placing, packed, edges),
            cursor=np.array([piece, -1]),
            by_segment=packed.by_segment,
            rates=packed.rates,
            wave=packed.wave,
        )
