"""Packing a timeline and its scenario into the kernel's Schedule."""

from collections.abc import Iterator

import numpy as np

from ..common.arrays import Floats
from ..kernel.compiler.vector import WIDTH
from ..kernel.schedule import Edits, Pulses, Schedule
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

    def _hits(self, placing: Placing, edges: slice) -> Pulses:
        model, layout = self.model, placing.layout
        targets = [event.subject.targets[layout.present[event.subject.targets]] for event in self._pulses]
        species, counts = np.concatenate([_NONE, *targets]), np.array([0, *map(len, targets)])
        numbers = np.zeros((len(species), 4))
        if len(species):
            numbers[:, 2] = 0 if layout.offset is None else layout.offset[species]
            with np.errstate(divide="ignore"):
                numbers[:, :2] = np.log([(event.factor, event.addend) for event in self._pulses]).repeat(
                    counts[1:], axis=0
                )
                numbers[:, 3] = np.log((model.thresholds[species] + numbers[:, 2]) * (model.thresholds[species] > 0))
        return Pulses(
            self._first[edges], self._events, counts.cumsum(), layout.slot[species], model.constant[species], numbers
        )

    def schedule(
        self, placing: Placing, packed: PackedRates, window: tuple[slice, Floats], piece: int = -1
    ) -> Schedule:
        """`piece` is the last of the window that was entered."""
        (pieces, changes), timeline = window, self.timeline
        edges = slice(pieces.start, pieces.stop + 1)
        return Schedule(
            timeline.times[edges],
            timeline.segment[pieces],
            timeline.waves[pieces],
            self._edits(placing, changes),
            self._hits(placing, edges),
            np.array([piece, -1]),
            *packed,
        )
