"""Reading drivers, and good and bad years."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from ...common.arrays import Floats, Indices
from ...common.errors import InputError, as_list, listing, require_keys, require_number, require_seed, require_text
from ...common.notes import WARNING
from ..model import Model
from ..selection import Selector
from .events import window_of
from .parts import HARVEST, Driver, RandomYears, Scenario, Subject
from .subjects import SUBJECT_KEYS, driven_subjects, needed, one_of

DRIVER_KEYS = ("change", *SUBJECT_KEYS, "time", "factor", "temperature", "q10", "reference", "every", "until", "source")
TABLE_KEYS = ("table", "column", "time_column", "first_year")
_GAP = 1.75  # times the usual step


def _numbers(entry: Mapping[str, Any], key: str) -> Floats:
    """NaN for a gap."""
    listed = as_list(needed(entry, key))
    for kind in set(map(type, listed)) - {type(None)}:
        if kind is bool or not issubclass(kind, Real):
            odd = next(own for own in listed if type(own) is kind)
            raise InputError(f"{key} has {odd!r}, which is no number. Give a list of numbers.")
    values = np.array(listed, float)
    if np.isinf(values).any():
        raise InputError(f"{key} has an infinite value. Give finite numbers.")
    return values


def _series(entry: Mapping[str, Any], key: str, label: str, notes: list[str]) -> tuple[Floats, Floats]:
    times, values = _numbers(entry, "time"), _numbers(entry, key)
    if len(times) != len(values) or np.isnan(values).all() or np.isnan(times).any():
        raise InputError(
            f"has {(~np.isnan(times)).sum()} times and {(~np.isnan(values)).sum()} values of {key}. Give one of each "
            "for every step."
        )
    if len(back := np.flatnonzero(np.diff(times) <= 0)):
        fault = "stands twice" if times[back[0]] == times[back[0] + 1] else f"comes after {times[back[0]]:g}"
        raise InputError(f"the time {times[back[0] + 1]:g} {fault}. Give each time once, in order.")
    if key == "factor" and len(below := np.flatnonzero(values < 0)):
        raise InputError(
            f"the factor at time {times[below[0]]:g} is {values[below[0]]:g}. Give factors of 0 or more, where 1 is no "
            "change; "
            "for temperatures, give q10."
        )
    steps = np.diff(times)
    is_long = steps > _GAP * np.median(steps) if len(steps) > 2 else np.zeros(len(steps), bool)
    if len(gaps := np.union1d(times[np.isnan(values)], times[:-1][is_long])):
        notes.append(
            f"{WARNING}The {label} has gaps, through which the last value holds, at "
            f"{listing((f'{own:g}' for own in gaps), 6)}."
        )
    return times[~np.isnan(values)], values[~np.isnan(values)]


def _warming(entry: Mapping[str, Any], temperatures: Floats, label: str, notes: list[str]) -> Floats:
    q10 = require_number("q10", needed(entry, "q10"), high=100, above=True)
    if not -90 < temperatures.min() <= temperatures.max() < 70:
        raise InputError(
            f"has temperatures from {temperatures.min():g} to {temperatures.max():g}. Give them in °C, and leave gaps "
            "empty."
        )
    reference = require_number("reference", entry.get("reference", float(temperatures.mean())), -100, 100)
    if "reference" not in entry:
        notes.append(
            f"The {label} has no reference, so the web's rates are taken to hold at its mean, {reference:.3g} °C."
        )
    return np.asarray(q10 ** ((temperatures - reference) / 10))


def read_driver(
    model: Model, selector: Selector, entry: Mapping[str, Any], scenario: Scenario, notes: list[str]
) -> list[Driver]:
    """A `table` has been read by now."""
    require_keys(entry, (*DRIVER_KEYS, *TABLE_KEYS))
    if stray := [key for key in TABLE_KEYS if key in entry]:
        raise InputError(
            f"'{stray[0]}' goes with a 'table' and its 'column', and there is none. Add it, or leave this out."
        )
    subjects, key = driven_subjects(model, selector, entry, scenario), one_of(entry, ("factor", "temperature"))
    if key == "factor" and (stray := [own for own in ("q10", "reference") if own in entry]):
        raise InputError(f"'{stray[0]}' goes with 'temperature', and not with 'factor'. Rename the values.")
    label = f"driver of {listing(map(str, as_list(entry['change'])))}"
    if source := require_text("source", entry.get("source", "")):
        notes.append(f"The {label} is from {source}.")
    times, values = _series(entry, key, label, notes)
    factors = values if key == "factor" else _warming(entry, values, label, notes)
    spans = {"until": require_number("until", entry["until"], times[0], above=True)} if "until" in entry else {}
    if "every" in entry:
        spans["every"] = require_number(
            "every, which must be longer than the series,", entry["every"], times[-1] - times[0], above=True
        )
    # Warmth speeds handling up.
    return [
        Driver(
            label,
            own,
            times,
            1 / factors if (key, own.quantity) == ("temperature", "handling_time") else factors,
            **spans,
        )
        for own in subjects
    ]


def _owners(model: Model, entry: Mapping[str, Any], subject: Subject, scenario: Scenario) -> Indices:
    """(target): the species, or the fleet, whose years it has."""
    if subject.quantity == "transfer_rate":
        fleets = np.array(model.transfer_fleet, str)
        fleet_numbers = len(model.foods) + np.unique(fleets, return_inverse=True)[1]  # counted after the foods
        return np.where(fleets == "", model.transfer_source, fleet_numbers)[subject.targets]
    if subject.quantity == "discovery_rate":
        return (model.link_prey if "prey" in entry and "species" not in entry else model.link_predator)[subject.targets]
    return scenario.harvested[0][subject.targets] if subject.quantity == HARVEST else subject.targets


def read_random_years(
    model: Model, selector: Selector, entry: Mapping[str, Any], scenario: Scenario, number: int
) -> list[RandomYears]:
    require_keys(entry, ("change", *SUBJECT_KEYS, "spread", "memory", "shared", "seed", "from", "until"))
    spread = require_number("spread", needed(entry, "spread"), high=5)
    memory, shared = (
        require_number(key, entry.get(key, 0), high=high) for key, high in (("memory", 0.99), ("shared", 1))
    )
    seed, subjects = (require_seed(entry.get("seed", 1)), number), driven_subjects(model, selector, entry, scenario)
    owners = [_owners(model, entry, subject, scenario) for subject in subjects]
    everyone = np.unique(np.concatenate(owners))  # so that a species' rates have the same years
    return [
        RandomYears(subject, everyone.searchsorted(own), len(everyone), spread, memory, shared, seed, *window_of(entry))
        for subject, own in zip(subjects, owners, strict=True)
    ]


def span_warnings(driver: Driver, start: float, end: float, unit: str) -> list[str]:
    """For a run that the series does not cover. Its last value is taken to be meant for one more step."""
    times, warnings = driver.times, []
    step = float(np.diff(times).max()) if len(times) > 1 else math.inf
    if times[0] - start > min(step, end - start) * (1 + 1e-9) or times[0] >= end:
        warnings.append(f"The {driver.label} starts at {unit} {times[0]:g}, so its factor is 1 until then.")
    if math.isinf(driver.every) and min(end, driver.until) - times[-1] > 1.5 * step:
        warnings.append(
            f"The {driver.label} ends at {unit} {times[-1]:g}, so its last factor, {driver.factors[-1]:.3g}, holds to "
            "the end of the run, "
            f"at {end:g}. Shorten the run, repeat the series with 'every', or end it with 'until'."
        )
    return warnings
