"""Seasons that grow and shrink, as a map from time to the *phase*: the time on the web's own calendar, in years.

The map is linear from one start of a season to the next, so each season's part of the rate curves is stretched evenly.
A *span* is a stretch of time over which the map is linear.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices
from ...common.errors import InputError
from ..model import Model
from ..seasons import DAYS_PER_YEAR
from .parts import SeasonShift

PHASE_ROUNDING = 1e-12  # years; phases that are closer than this count as one
_LEAST_PHASE_STEP = 1e-15  # years; it keeps the speed of a very short span above 0
_SHORTEST_SEASON = 0.01 / DAYS_PER_YEAR  # years


class Spans(NamedTuple):
    """Consecutive spans. The last one has no end."""

    start: Floats  # (span): in the model's unit of time
    phase: Floats  # (span): at its start
    speed: Floats  # (span): of the phase, in years per unit of time

    def span_at(self, times: Floats) -> Indices:
        """Return the span in which each time falls."""
        return np.asarray(self.start.searchsorted(times, "right").clip(1) - 1)

    def phase_at(self, times: Floats) -> Floats:
        """Return the phase at each time."""
        span = self.span_at(times)
        return np.asarray(self.phase[span] + self.speed[span] * (times - self.start[span]))

    def time_of(self, phases: Floats, span: Indices) -> Floats:
        """Return the time at which each phase is reached, at the pace of the span that is given with it."""
        return np.asarray(self.start[span] + (phases - self.phase[span]) / self.speed[span])


class _Occurrences(NamedTuple):
    """A shift of the seasons, with the times at which each of its occurrences starts and stops holding."""

    shift: SeasonShift
    starts: Floats
    ends: Floats


def steady_spans(year_length: float) -> Spans:
    """Return the one span of a calendar whose seasons never move."""
    return Spans(start=np.zeros(1), phase=np.zeros(1), speed=np.full(1, 1 / year_length))


def season_spans(model: Model, shifts: Sequence[SeasonShift], end: float) -> Spans:
    """Return the spans from time 0 to past `end`. They do not depend on where a run starts or ends."""
    occurrences, edges = _occurrences_and_edges(shifts, horizon=end + model.year_length)
    # Between two edges, the start of every season moves at a steady pace, or not at all.
    stretches = [_spans_between(model, occurrences, first, last) for first, last in pairwise(edges)]
    return Spans(
        start=np.concatenate([stretch.start for stretch in stretches]),
        phase=np.concatenate([stretch.phase for stretch in stretches]),
        speed=np.concatenate([stretch.speed for stretch in stretches]),
    )


def require_seasons_left(model: Model, shifts: Sequence[SeasonShift], end: float) -> None:
    """Refuse shifts that shrink a season to nothing by `end`. The work does not grow with the number of years."""
    occurrences, edges = _occurrences_and_edges(shifts, horizon=end + model.year_length)
    for first, last in pairwise(edges):
        starts_at_first, starts_at_last = _moved_starts(model.calendar.starts, occurrences, first, last)
        _require_every_season(model, starts_at_first, first)
        _require_every_season(model, starts_at_last, last)


def _occurrences_and_edges(shifts: Sequence[SeasonShift], horizon: float) -> tuple[list[_Occurrences], list[float]]:
    """Return the occurrences of each shift, and the times up to `horizon` at which one starts, is completed or ends."""
    occurrences = []
    turning_points = [np.array([0, horizon])]
    for shift in shifts:
        starts = shift.timing.starts(horizon)
        ends = shift.timing.ends(starts)
        occurrences.append(_Occurrences(shift=shift, starts=starts, ends=ends))
        turning_points += [starts, ends, starts + shift.over]
    edges = np.unique(np.concatenate(turning_points).clip(max=horizon))
    return occurrences, edges.tolist()


def _spans_between(model: Model, occurrences: list[_Occurrences], first: float, last: float) -> Spans:
    """Return the spans from the time `first` to `last`, between which no shift starts, is completed or ends."""
    usual_starts = model.calendar.starts
    moved_starts = _moved_starts(usual_starts, occurrences, first, last)
    starts_at_first, starts_at_last = moved_starts
    _require_every_season(model, starts_at_first, first)
    _require_every_season(model, starts_at_last, last)

    # A season starts when the time meets its moving date. These times are in years, as (year, season).
    first_in_years = first / model.year_length
    last_in_years = last / model.year_length
    drift = (starts_at_last - starts_at_first) / (last_in_years - first_in_years)
    years = np.arange(math.floor(first_in_years - moved_starts.max()), last_in_years - moved_starts.min() + 1)[:, None]
    meetings = first_in_years + (years + starts_at_first - first_in_years) / (1 - drift)
    is_inside = (meetings > first_in_years + PHASE_ROUNDING) & (meetings < last_in_years - PHASE_ROUNDING)

    times = np.concatenate([[first], meetings[is_inside] * model.year_length, [last]])
    first_phase = _phase_on_moved_calendar(first_in_years, usual_starts, starts_at_first)
    last_phase = _phase_on_moved_calendar(last_in_years, usual_starts, starts_at_last)
    phases = np.concatenate([[first_phase], (years + usual_starts)[is_inside], [last_phase]])
    speeds = np.maximum(np.diff(phases), _LEAST_PHASE_STEP) / np.diff(times)
    return Spans(start=times[:-1], phase=phases[:-1], speed=speeds)


def _moved_starts(usual_starts: Floats, occurrences: list[_Occurrences], first: float, last: float) -> Floats:
    """Return the starts of the seasons in years, as (first or last, season), under the shifts that hold at `first`."""
    moved_starts = np.tile(usual_starts, (2, 1))
    for shift, starts, ends in occurrences:
        holding_since = starts[ends.searchsorted(first, "right") : starts.searchsorted(first, "right")]
        if not shift.over:
            moved_starts += len(holding_since) * shift.shifts
            continue
        elapsed = np.array([[first], [last]]) - holding_since  # (first or last, occurrence)
        share_done = np.minimum(elapsed / shift.over, 1)
        moved_starts += share_done.sum(axis=1)[:, None] * shift.shifts
    return moved_starts


def _phase_on_moved_calendar(time_in_years: float, usual_starts: Floats, moved_starts: Floats) -> float:
    """Return the phase at one time, if the seasons start at `moved_starts` in every year."""
    whole_years = math.floor(time_in_years - moved_starts[0])
    moved_edges = np.append(moved_starts, moved_starts[0] + 1)
    usual_edges = np.append(usual_starts, usual_starts[0] + 1)
    return float(whole_years + np.interp(time_in_years - whole_years, moved_edges, usual_edges))


def _require_every_season(model: Model, moved_starts: Floats, time: float) -> None:
    """Refuse a calendar in which a season has no days left."""
    lengths = np.diff(moved_starts, append=moved_starts[0] + 1)
    if lengths.min() < _SHORTEST_SEASON:
        season = int(lengths.argmin())
        raise InputError(
            f"scenario.events: by {model.time_unit} {time:g}, {model.calendar.seasons[season]} has shrunk from "
            f"{model.calendar.days[season]:g} days to nothing ({DAYS_PER_YEAR * lengths[season]:z.3g}). "
            "Give fewer days, or take them at the other end."
        )
