"""A run as a row of *pieces*: stretches of time in each of which every rate is smooth.

A piece ends where a segment of the calendar ends (see `seasons.py`), and wherever a part of the scenario acts. The
*phase* is the time on the web's own calendar, in years (see `scenarios/moving_seasons.py`).
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Indices
from .model import Model
from .scenarios.checking import scenario_of
from .scenarios.moving_seasons import PHASE_ROUNDING, Spans, season_spans, steady_spans
from .seasons import Calendar

_TIME_ROUNDING = 1e-11  # as a share of the time


class Timeline(NamedTuple):
    times: Floats  # (piece + 1): the edges of the pieces
    segment: Indices  # (piece): of the calendar
    season: Indices  # (piece): in the middle of the piece
    waves: Floats  # (piece, 2): when its segment would start, and how long it would be, at the piece's pace


def timeline_of(model: Model, start: float, end: float) -> Timeline:
    """Cut the time from `start` to `end` into pieces. What happens at `end` itself is left to a continuation."""
    if scenario_of(model).parts:
        timeline = _timeline_under_scenario(model, start, end)
    else:
        timeline = _baseline_timeline(model.calendar, model.forcing, model.period, start, end)
    if len(model.calendar.seasons) > 1:
        return timeline
    # With one season there is no wave, so nothing bounds the length of a step.
    endless_waves = np.tile([0, np.inf], (len(timeline.segment), 1))
    return timeline._replace(waves=endless_waves)


@lru_cache(16)
def _baseline_timeline(calendar: Calendar, forcing: str, year_length: float, start: float, end: float) -> Timeline:
    """Return the timeline from `start` to `end` for a run with no scenario, which only the seasons cut."""
    spans = steady_spans(year_length)
    cuts = _times_of_phases(_segment_edges(calendar, forcing), spans, start, end)
    return _cut_into_pieces(calendar, forcing, spans, _edges_between(start, end, cuts))


def _timeline_under_scenario(model: Model, start: float, end: float) -> Timeline:
    """Return the timeline from `start` to `end`, cut wherever the seasons or the scenario change a rate's course."""
    scenario = scenario_of(model)
    spans = steady_spans(model.period)
    shifts = [shift for shift in scenario.lengthenings if shift.shifts.any()]
    if shifts:
        spans = season_spans(model, shifts, end)

    yearly_phases = _segment_edges(model.calendar, model.forcing)
    if scenario.follows_the_seasons(model):
        yearly_phases = np.append(yearly_phases, model.calendar.starts)
    cuts = np.concatenate(
        [spans.start, scenario.moments(model, end), _times_of_phases(yearly_phases, spans, start, end)]
    )
    return _cut_into_pieces(model.calendar, model.forcing, spans, _edges_between(start, end, cuts))


def _segment_edges(calendar: Calendar, forcing: str) -> Floats:
    """Return the phases at which one segment gives way to the next. A lone segment has no edges."""
    starts = calendar.segments(forcing).start
    if len(starts) == 1:
        return np.empty(0)
    return starts


def _times_of_phases(yearly_phases: Floats, spans: Spans, start: float, end: float) -> Floats:
    """Return the times at which the calendar passes these phases, in all years from before `start` to after `end`."""
    if len(yearly_phases) == 0:
        return np.empty(0)
    first_phase, last_phase = spans.phase_at(np.array([start, end]))
    years = np.arange(math.floor(first_phase) - 2, last_phase + 2)
    phases = (years[:, None] + np.sort(yearly_phases % 1)).ravel()

    # The phase jumps where a season changes at once, so each span looks for the phases within its own range.
    phase_at_span_end = np.append(spans.phase[:-1] + spans.speed[:-1] * np.diff(spans.start), np.inf)
    first_inside = phases.searchsorted(spans.phase + PHASE_ROUNDING)
    first_after = phases.searchsorted(phase_at_span_end - PHASE_ROUNDING)
    counts = np.maximum(first_after - first_inside, 0)

    # From here on, the arrays have an element for each time that a phase is passed.
    span = np.repeat(np.arange(len(counts)), counts)
    place_in_span = np.arange(len(span)) - (counts.cumsum() - counts)[span]
    passed_phases = phases[first_inside[span] + place_in_span]
    return spans.time_of(passed_phases, span)


def _edges_between(start: float, end: float, cuts: Floats) -> Floats:
    """Return `start`, the distinct cuts between it and `end` in order, and `end`."""
    inner_cuts = np.unique(cuts[(cuts > start) & (cuts < end)])
    return np.concatenate([[start], inner_cuts, [end]])


def _cut_into_pieces(calendar: Calendar, forcing: str, spans: Spans, edges: Floats) -> Timeline:
    """Return the timeline with these edges, by looking up the middle of each piece in the calendar."""
    segments = calendar.segments(forcing)
    middles = (edges[:-1] + edges[1:]) / 2
    span = spans.span_at(middles)
    phase = spans.phase_at(middles)

    whole_years = np.zeros(len(phase))  # a lone segment holds for all time
    if len(segments.start) > 1:
        whole_years = np.floor(phase - segments.start[0])
    segment = segments.start.searchsorted(phase - whole_years, "right").clip(1) - 1
    wave_starts = spans.time_of(segments.start[segment] + whole_years, span)
    wave_lengths = segments.length[segment] / spans.speed[span]
    return Timeline(
        times=edges,
        segment=segment,
        season=calendar.season_at(phase),
        waves=np.column_stack([wave_starts, wave_lengths]),
    )


def jump_times(model: Model) -> Floats:
    """Return the times at which the scenario sets a biomass."""
    starts = [pulse.timing.starts(model.end_time) for pulse in scenario_of(model).pulses]
    return np.concatenate([np.empty(0), *starts])


def snap_to_events(model: Model, timeline: Timeline, times: Floats) -> Floats:
    """Move each time that falls a rounding error short of an event onto it, so that its sample shows the effect."""
    if not model.scenario:
        return times
    piece_starts = np.append(timeline.times[:-1], np.inf)
    next_start = piece_starts[piece_starts.searchsorted(times)]
    return np.where(next_start - times <= _TIME_ROUNDING * times, next_start, times)
