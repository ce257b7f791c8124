"""Reading harvests and events."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...common.errors import InputError, require_choice, require_keys, require_number, require_text
from ...common.names import match_name
from ..model import Model
from ..seasons import DAYS_PER_YEAR
from ..selection import Selector
from .parts import Event, Harvest, Lengthening, Subject, Timing
from .subjects import SUBJECT_KEYS, needed, one_of, rate_subjects, seasons_of

_TIMING = ("time", "every", "until")
_ACTIONS = {
    "remove": (),
    "introduce": ("biomass",),
    "scale": ("factor",),
    "change": (*SUBJECT_KEYS, "factor", "value", "lasts"),
    "lengthen": ("days", "over", "at", "lasts"),
}
_AT_THE_START = {"both": 0.5, "start": 1.0, "end": 0.0}


def window_of(entry: Mapping[str, Any]) -> tuple[float, float]:
    start = require_number("from", entry.get("from", 0))
    return start, require_number("until", entry["until"], start, above=True) if "until" in entry else math.inf


def read_harvest(model: Model, selector: Selector, entry: Mapping[str, Any]) -> Harvest:
    require_keys(entry, ("species", "rate", "seasons", "from", "until", "name"))
    window, targets = window_of(entry), selector.species(needed(entry, "species"))
    if model.constant[targets].all():
        raise InputError(
            f"{entry['species']} is held constant, so a harvest would do nothing. Use an event with 'scale'."
        )
    rate, seasons = require_number("rate", needed(entry, "rate")), seasons_of(model, entry)
    is_seasonal = seasons is not None and len(seasons) < len(model.calendar.seasons)
    name = require_text("name", entry.get("name", "")) or "harvest"
    return Harvest(name, targets, rate, seasons if is_seasonal else None, *window)


def _lengthening(model: Model, entry: Mapping[str, Any], timing: Timing) -> Lengthening:
    seasons = model.calendar.seasons
    if len(seasons) < 2:
        raise InputError("the web has one season, which cannot take days from another. Give it seasons.")
    season = seasons.index(match_name("season", entry["lengthen"], seasons))
    years = require_number("days", needed(entry, "days"), -DAYS_PER_YEAR, DAYS_PER_YEAR) / DAYS_PER_YEAR
    over = require_number("over", entry.get("over", 0))
    if 0 < over < model.year_length:
        raise InputError(f"over is {over:g}, which is under a year. Give a year or more, or leave it out.")
    share, shifts = (
        _AT_THE_START[require_choice("at", entry.get("at", "both"), list(_AT_THE_START))],
        np.zeros(len(seasons)),
    )
    shifts[season], shifts[(season + 1) % len(seasons)] = -share * years, (1 - share) * years
    return Lengthening(shifts, over, timing)


def action_of(entry: Mapping[str, Any]) -> str:
    return one_of(entry, tuple(_ACTIONS))


def read_event(model: Model, selector: Selector, entry: Mapping[str, Any]) -> list[Event] | list[Lengthening]:
    require_keys(entry, dict.fromkeys([*_TIMING, *_ACTIONS, *(key for keys in _ACTIONS.values() for key in keys)]))
    action = action_of(entry)
    require_keys(entry, (action, *_TIMING, *_ACTIONS[action]))
    time = require_number("time", needed(entry, "time"))
    spans = {key: require_number(key, entry[key], above=True) for key in ("every", "lasts") if key in entry}
    if "until" in entry:
        if "every" not in entry:
            raise InputError("'until' ends the repeats of 'every', which is missing. To end a change, use 'lasts'.")
        spans["until"] = require_number("until", entry["until"], time, above=True)
    timing = Timing(time, **spans)
    if action == "lengthen":
        return [_lengthening(model, entry, timing)]
    if action != "change":
        factor = (
            require_number("factor", needed(entry, "factor")) if action == "scale" else float(action == "introduce")
        )
        added = require_number("biomass", needed(entry, "biomass"), above=True) if action == "introduce" else 0.0
        return [Event(Subject("biomass", selector.species(entry[action])), factor, added, timing)]

    subjects = rate_subjects(model, selector, entry, entry["change"])
    how = one_of(entry, ("factor", "value"))
    if entry["change"] == "effort" and how == "value":
        raise InputError("effort has no unit here. Give a 'factor' on today's.")
    amount = require_number(how, entry[how], -math.inf if entry["change"] == "growth_rate" else 0)
    if how == "factor":
        return [Event(subject, factor=amount, addend=0.0, timing=timing) for subject in subjects]
    return [Event(subject, factor=0.0, addend=amount, timing=timing) for subject in subjects]
