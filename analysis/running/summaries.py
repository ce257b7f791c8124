"""What the results of all studies share."""

from typing import Any

import numpy as np
import xarray as xr

from ...engine.common.arrays import Floats
from ...engine.common.errors import warn
from ...engine.model.model import Model
from ...engine.results.life_stages import warn_of_stages
from ...engine.results.stored_model import result_parts
from ...engine.results.variables import Variables
from .checkpoints import Chunk


def study_dataset(
    model: Model, kind: str, variables: Variables, coordinates: Variables, **attributes: Any
) -> xr.Dataset:
    """With the model that was studied, as in the result of a run."""
    variables, coordinates, about = result_parts(model, kind, variables, coordinates)
    result = xr.Dataset(variables, coordinates, about | attributes)
    warn_of_stages(result)
    return result


def persistence_of(summaries: Chunk, among: Any = True) -> Floats:
    """(member); NaN for one that failed."""
    started = summaries["started"] & among
    survivors = (started & (summaries["end_log_biomass"] > -np.inf)).sum(axis=1)
    counted = (summaries["failure"] == "") & started.any(axis=1)
    return np.asarray(survivors / np.where(counted, started.sum(axis=1), np.nan))


def warn_of_failures(summaries: Chunk) -> None:
    if len(reasons := summaries["failure"][summaries["failure"] != ""]):
        warn(f"{len(reasons)} of {len(summaries['failure'])} members failed. The first: {reasons[0]}")
