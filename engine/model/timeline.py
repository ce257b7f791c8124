"""A run as a row of *pieces*, in each of which every rate is smooth."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Indices
from .model import Model
from .scenarios.checking import scenario_of
from .scenarios.moving_seasons import Spans, season_spans
from .seasons import Calendar


class Timeline(NamedTuple):
    times: Floats  # (piece + 1)
    segment: Indices  # of the calendar
    season: Indices  # in the middle of the piece
    waves: Floats  # (piece, 2): when its segment would start, and how long it would be, at the piece's pace


def jump_times(model: Model) -> Floats:
    """When the scenario sets a biomass."""
    return np.concatenate([[], *(event.timing.starts(model.end_time) for event in scenario_of(model).pulses)])


def _in_pieces(
    calendar: Calendar, forcing: str, spans: Spans, cuts: Floats, by_season: bool, start: float, end: float
) -> Timeline:
    segments = calendar.segments(forcing)
    marks = np.concatenate([segments.start if len(segments.start) > 1 else [], calendar.starts if by_season else []])
    if len(marks):
        span = spans.start.searchsorted([start, end], "right").clip(1) - 1
        first, last = spans.phase[span] + spans.speed[span] * ([start, end] - spans.start[span])
        phases = (np.arange(math.floor(first) - 2, last + 2)[:, None] + np.sort(marks % 1)).ravel()
        # The phase jumps where a season changes at once, so each span finds its own.
        reach = np.append(spans.phase[:-1] + spans.speed[:-1] * np.diff(spans.start), np.inf)
        low, high = phases.searchsorted(spans.phase + 1e-12), phases.searchsorted(reach - 1e-12)
        counts = np.maximum(high - low, 0)
        span = np.repeat(np.arange(len(counts)), counts)
        found = phases[np.arange(len(span)) - (counts.cumsum() - counts - low)[span]]
        cuts = np.append(cuts, spans.start[span] + (found - spans.phase[span]) / spans.speed[span])
    times = np.concatenate([[start], np.unique(cuts[(cuts > start) & (cuts < end)]), [end]])
    middle = (times[:-1] + times[1:]) / 2
    span = spans.start.searchsorted(middle, "right").clip(1) - 1
    phase, speed = spans.phase[span] + spans.speed[span] * (middle - spans.start[span]), spans.speed[span]
    turns = np.floor(phase - segments.start[0]) * (len(segments.start) > 1)
    segment = segments.start.searchsorted(phase - turns, "right").clip(1) - 1
    begins = spans.start[span] + (segments.start[segment] + turns - spans.phase[span]) / speed
    return Timeline(
        times, segment, calendar.season_at(phase), np.column_stack([begins, segments.length[segment] / speed])
    )


def _steady(year: float) -> Spans:
    return Spans(np.zeros(1), np.zeros(1), np.full(1, 1 / year))


@lru_cache(16)
def _plain(calendar: Calendar, forcing: str, year: float, start: float, end: float) -> Timeline:
    return _in_pieces(calendar, forcing, _steady(year), np.empty(0), False, start, end)


def timeline_of(model: Model, start: float, end: float) -> Timeline:
    """What falls on `end` is left to a continuation."""
    scenario, calendar, year = scenario_of(model), model.calendar, model.period
    if not scenario.parts:
        timeline = _plain(calendar, model.forcing, year, start, end)
    else:
        moving = [own for own in scenario.lengthenings if own.shifts.any()]
        spans = season_spans(model, moving, end) if moving else _steady(year)
        cuts = np.concatenate([spans.start, scenario.moments(model, end)])
        by_season = scenario.follows_the_seasons(model)
        timeline = _in_pieces(calendar, model.forcing, spans, cuts, by_season, start, end)
    # With one season, nothing bounds a step.
    return (
        timeline
        if len(calendar.seasons) > 1
        else timeline._replace(waves=np.tile([0, np.inf], (len(timeline.segment), 1)))
    )


def on_events(model: Model, timeline: Timeline, times: Floats) -> Floats:
    """The times, with any that falls a rounding short of an event moved onto it, so that it shows the effect."""
    if not model.scenario:
        return times
    moments = np.append(timeline.times[:-1], np.inf)
    following = moments[moments.searchsorted(times)]
    return np.where(following - times <= 1e-11 * times, following, times)
