"""Checking the settings of a run."""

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
    """The model with these settings in place of its own."""
    changes: dict[str, Any] = {}
    if method is not None:
        spelt = next((known for known in METHODS if known.lower() == str(method).lower()), method)
        changes["method"] = require_choice("method", spelt, METHODS)
    if years is not None and duration is not None:
        raise InputError("Both years and duration are given. Give one of them.")
    if years is not None:
        if math.isnan(model.year_length):
            raise InputError(
                f"The model counts time in '{model.time_unit}', so it has no years. Give a duration instead."
            )
        changes["duration"] = require_number("years", years, high=MOST_YEARS, above=True) * model.year_length
    if duration is not None:
        changes["duration"] = require_number("duration", duration, above=True)
    if sample_every is not None:
        changes["sample_every"] = require_number("sample_every", sample_every, above=True)
    if transient is not None:
        if model.has_year:
            raise InputError(
                "transient is for a model with no seasons; a web's diagnostics cover its last ten years. Leave it out."
            )
        changes["transient"] = require_number("transient", transient)
    if rtol is not None:
        changes["rtol"] = require_number("rtol", rtol, 1e-14, 1e-2)
    if extinction_threshold is not None:
        changes["extinction_threshold"] = require_number("extinction_threshold", extinction_threshold)
        if (
            extinction_threshold not in (0, model.settings.extinction_threshold)
            and not np.isnan(model.extinct_below).any()
        ):
            warn("extinction_threshold has no effect unless it is 0, since every species has its own extinct_below.")
    if changes.get("duration", 0) > MOST_YEARS * model.year_length and model.has_year:
        raise InputError(f"duration is {duration!r}, over the limit of a million years. Shorten it.")
    return replace(model, settings=replace(model.settings, **changes))


def sample_times(model: Model, copies: int = 1) -> Floats:
    """Evenly spaced from the start, and the end. Refused if `copies` of the output would be too large."""
    duration, interval = model.settings.duration, model.sample_interval
    size = 8 * copies * (duration / interval + 2) * (len(model.species) + 4)
    if size > MOST_OUTPUT_BYTES:
        raise InputError(
            f"A duration of {duration:g} with a sample every {interval:.3g} would give {size / 1e9:.3g} GB of output; "
            f"the limit is {MOST_OUTPUT_BYTES / 1e9:g} GB. Shorten the run or raise sample_every."
        )
    count = max(math.ceil(duration / interval * (1 - 1e-12)), 1)
    # Dividing by a whole number keeps whole years exact: 52 × (1/52) need not be 1.
    per_unit = round(1 / interval)
    steps = np.arange(count, dtype=float)
    is_fraction = abs(per_unit * interval - 1) < 1e-12
    times = model.start_time + (steps / per_unit if is_fraction else steps * interval)
    return np.append(times, model.end_time)
