"""Telling whether two models give the same run."""

from dataclasses import fields

import numpy as np

from .model import Model

# These fields describe a model, and play no part in its run. Every other field is compared, also one that is added.
_DESCRIPTIONS = ("provenance", "notes", "regulation_rule", "calibration", "reestimate", "observations")


def _are_equal(first: object, second: object) -> bool:
    if isinstance(first, np.ndarray | float):
        return np.array_equal(first, np.asarray(second), equal_nan=True)
    return first == second


def runs_alike(first: Model, second: Model) -> bool:
    """Say whether the two models have the same rates, responses, start, scenario and settings."""
    for field in fields(Model):
        if field.name in _DESCRIPTIONS or field.name == "continues":
            continue
        if not _are_equal(getattr(first, field.name), getattr(second, field.name)):
            return False
    return first.start_time == second.start_time and np.array_equal(first.start.log_biomass, second.start.log_biomass)
