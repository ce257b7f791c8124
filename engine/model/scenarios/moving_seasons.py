"""Seasons that grow and shrink, as a map from time to the *phase*: the time on the web's own calendar.

The map is linear from one start of a season to the next, so each season's part of the rate curves is stretched evenly.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError
from ..model import Model
from ..seasons import DAYS_PER_YEAR
from .parts import SeasonShift

_SHORTEST = 0.01 / DAYS_PER_YEAR


class Spans(NamedTuple):
    """Stretches of time, each within one season."""

    start: Floats  # in the model's unit
    phase: Floats  # there, in years
    speed: Floats  # of the phase, in years per unit of time


def _phase_at(time: float, starts: Floats, moved: Floats) -> float:
    """In years, on a calendar whose seasons start at `moved`."""
    turns = math.floor(time - moved[0])
    return float(turns + np.interp(time - turns, np.append(moved, moved[0] + 1), np.append(starts, starts[0] + 1)))


def _require_days(model: Model, moved: Floats, time: float) -> None:
    lengths = np.diff(moved, append=moved[0] + 1)
    if lengths.min() < _SHORTEST:
        season = int(lengths.argmin())
        raise InputError(
            f"scenario.events: by {model.time_unit} {time:g}, {model.calendar.seasons[season]} has shrunk from "
            f"{model.calendar.days[season]:g} days to nothing ({DAYS_PER_YEAR * lengths[season]:z.3g}). Give fewer "
            "days, or take them at the other end."
        )


def season_spans(model: Model, lengthenings: Sequence[SeasonShift], end: float) -> Spans:
    """From time 0 to past `end`. They do not depend on where a run starts or ends."""
    year, starts = model.year_length, model.calendar.starts
    horizon = end + year
    begin = [own.timing.starts(horizon) for own in lengthenings]
    cease = [own.timing.ends(times) for own, times in zip(lengthenings, begin, strict=True)]
    done = [times + own.over for own, times in zip(lengthenings, begin, strict=True)]
    edges = np.unique(np.concatenate([[0, horizon], *begin, *cease, *done]).clip(max=horizon))
    spans = []
    for first, last in pairwise(edges.tolist()):
        moved = np.tile(starts, (2, 1))  # at either edge
        for own, began, ceases in zip(lengthenings, begin, cease, strict=True):
            since = np.array([[first], [last]]) - began[(began <= first) & (first < ceases)]
            moved += (np.minimum(since / own.over, 1) if own.over else np.ones(since.shape)).sum(axis=1)[
                :, None
            ] * own.shifts
        for own, time in zip(moved, (first, last), strict=True):
            _require_days(model, own, time)
        low, high = first / year, last / year
        # A season starts when the time meets its moving date.
        drift, turns = (
            (moved[1] - moved[0]) / (high - low),
            np.arange(math.floor(low - moved.max()), high - moved.min() + 1)[:, None],
        )
        met = low + (turns + moved[0] - low) / (1 - drift)
        inside = (met > low + 1e-12) & (met < high - 1e-12)
        times = np.concatenate([[first], met[inside] * year, [last]])
        phases = np.concatenate(
            [[_phase_at(low, starts, moved[0])], (turns + starts)[inside], [_phase_at(high, starts, moved[1])]]
        )
        spans.append([times[:-1], phases[:-1], np.maximum(np.diff(phases), 1e-15) / np.diff(times)])
    return Spans(*np.hstack(spans))
