"""Building blocks that the results of all studies share."""

from typing import Any

import numpy as np
import xarray as xr

from ...engine.common.arrays import Flags, Floats
from ...engine.common.errors import warn
from ...engine.model.model import Model
from ...engine.results.life_stages import warn_of_stages
from ...engine.results.stored_model import result_parts
from ...engine.results.variables import Variables
from .checkpoints import Chunk


def study_dataset(
    model: Model, kind: str, variables: Variables, coordinates: Variables, **attributes: Any
) -> xr.Dataset:
    """Return the result of a study. It also holds the model that was studied, as the result of a run does."""
    variables, coordinates, model_attributes = result_parts(model, kind, variables, coordinates)
    result = xr.Dataset(variables, coordinates, model_attributes | attributes)
    warn_of_stages(result)
    return result


def persistence_of(summaries: Chunk, among: Flags | bool = True) -> Floats:
    """Return the share of the starting species that survive in each member. Only those `among` (species) count.

    It is NaN for a member that failed, or that started with none of those species.
    """
    started = summaries["started"] & among
    survives = started & (summaries["end_log_biomass"] > -np.inf)
    is_defined = (summaries["failure"] == "") & started.any(axis=1)
    return np.asarray(survives.sum(axis=1) / np.where(is_defined, started.sum(axis=1), np.nan))


def warn_of_failures(summaries: Chunk) -> None:
    """Warn if any members did not finish, and give the reason of the first."""
    failures = summaries["failure"]
    reasons = failures[failures != ""]
    if len(reasons) > 0:
        warn(f"{len(reasons)} of {len(failures)} members failed. The first failed for this reason: {reasons[0]}")
