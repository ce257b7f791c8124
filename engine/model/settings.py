"""Checking the settings of a run, and working out the times at which it is sampled."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.errors import InputError, require_choice, require_number, warn
from .model import METHODS, Model

SETTING_KEYS = ("years", "duration", "sample_every", "rtol", "extinction_threshold", "method", "transient")
MOST_YEARS = 1e6
MOST_OUTPUT_BYTES = 8e9

_TIGHTEST_RTOL = 1e-14
_LOOSEST_RTOL = 1e-2
_BYTES_PER_NUMBER = 8
_OTHER_NUMBERS_PER_SAMPLE = 4  # an allowance for the time and for bookkeeping, beside the biomasses
_ROUNDING = 1e-12  # relative


def with_settings(
    model: Model,
    years: float | None = None,
    duration: float | None = None,
    sample_every: float | None = None,
    rtol: float | None = None,
    extinction_threshold: float | None = None,
    method: str | None = None,
    transient: float | None = None,
) -> Model:
    """Return the model with these settings in place of those that it had. None leaves a setting as it is."""
    changes: dict[str, Any] = {}
    if method is not None:
        changes["method"] = _checked_method(method)
    if years is not None and duration is not None:
        raise InputError("Both years and duration are given. Give one of them.")
    if years is not None:
        changes["duration"] = _duration_of_years(model, years)
    if duration is not None:
        changes["duration"] = _checked_duration(model, duration)
    if sample_every is not None:
        changes["sample_every"] = require_number("sample_every", sample_every, above=True)
    if transient is not None:
        changes["transient"] = _checked_transient(model, transient)
    if rtol is not None:
        changes["rtol"] = require_number("rtol", rtol, _TIGHTEST_RTOL, _LOOSEST_RTOL)
    if extinction_threshold is not None:
        changes["extinction_threshold"] = _checked_threshold(model, extinction_threshold)
    return replace(model, settings=replace(model.settings, **changes))


def _checked_method(method: str) -> str:
    """Return the name of the method as we spell it, whatever its case."""
    spellings = {known.lower(): known for known in METHODS}
    return require_choice("method", spellings.get(str(method).lower(), method), METHODS)


def _duration_of_years(model: Model, years: float) -> float:
    if math.isnan(model.year_length):
        raise InputError(f"The model counts time in '{model.time_unit}', so it has no years. Give a duration instead.")
    return require_number("years", years, high=MOST_YEARS, above=True) * model.year_length


def _checked_duration(model: Model, duration: float) -> float:
    """Return the duration as a float, or refuse one that is not above 0 or is too long."""
    checked = require_number("duration", duration, above=True)
    if model.has_year and checked > MOST_YEARS * model.year_length:
        raise InputError(f"duration is {duration!r}, which is over the limit of a million years. Shorten it.")
    return checked


def _checked_transient(model: Model, transient: float) -> float:
    """Return the transient as a float, or refuse it for a model with seasons."""
    if model.has_year:
        raise InputError(
            "transient is for a model with no seasons. This one has seasons, so its diagnostics cover its last ten "
            "years. Leave transient out."
        )
    return require_number("transient", transient)


def _checked_threshold(model: Model, threshold: float) -> float:
    """Return the extinction threshold as a float, with a warning if it can have no effect."""
    checked = require_number("extinction_threshold", threshold)
    is_new = checked not in (0, model.settings.extinction_threshold)
    if is_new and not np.isnan(model.extinct_below).any():
        warn("extinction_threshold has no effect unless it is 0, since every species has its own extinct_below.")
    return checked


def sample_times(model: Model, copies: int = 1) -> Floats:
    """Return evenly spaced times from the start of the run, followed by its end.

    It raises an InputError if so many `copies` of the output would be too large.
    """
    _require_room_for_output(model, copies)
    interval = model.sample_interval
    count = max(math.ceil(model.settings.duration / interval * (1 - _ROUNDING)), 1)
    sample_numbers = np.arange(count, dtype=float)
    elapsed = sample_numbers * interval
    # Dividing by a whole number keeps whole years exact: 52 × (1/52) need not be 1.
    samples_per_unit = round(1 / interval)
    if abs(samples_per_unit * interval - 1) < _ROUNDING:
        elapsed = sample_numbers / samples_per_unit
    return np.append(model.start_time + elapsed, model.end_time)


def _require_room_for_output(model: Model, copies: int) -> None:
    """Refuse a run whose samples, held `copies` times over, would take too much memory."""
    duration = model.settings.duration
    interval = model.sample_interval
    most_samples = duration / interval + 2  # with the start and the end
    size = _BYTES_PER_NUMBER * copies * most_samples * (len(model.species) + _OTHER_NUMBERS_PER_SAMPLE)
    if size > MOST_OUTPUT_BYTES:
        raise InputError(
            f"A duration of {duration:g} with a sample every {interval:.3g} would give {size / 1e9:.3g} GB of output; "
            f"the limit is {MOST_OUTPUT_BYTES / 1e9:g} GB. Shorten the run or raise sample_every."
        )
