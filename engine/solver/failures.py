"""Explaining a run that cannot go on."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..common.errors import SimulationError
from ..kernel.step_control import NOT_FINITE, STEP_TOO_SMALL, UNBOUNDED
from ..model.model import Model


class FailedState(NamedTuple):
    """What the kernel left behind, by species."""

    status: int
    time: float
    step: float
    biomass: Floats
    slopes: Floats
    strain: Floats  # in proportion to what each asks of the step
    effort: Floats


def explain(model: Model, failed: FailedState) -> SimulationError:
    status, biomass, slopes = failed.status, failed.biomass, failed.slopes
    # Growth that is infinite at a finite time shrinks the step before it reaches the ceiling.
    exploding = (biomass > 1e6 * model.initial_biomass.max()) & (slopes > 0)
    if status == UNBOUNDED or (status == STEP_TOO_SMALL and exploding.any()):
        blame = biomass * ~model.constant
        what = "grows without bound"
        cause = "Most likely nothing limits it: give it a self-regulation above 0, or lower its growth or intake."
    elif status == NOT_FINITE:
        # A hunter's overflow spreads to every food of its link blocks, so the hunter is named first.
        blame = 2.0 * ~np.isfinite(failed.effort) + ~np.isfinite(slopes)
        what = "has a growth rate that is not finite"
        cause = "Most likely one of its rates, or the biomass of its food or predator, is absurd: check their units."
    else:
        blame = np.nan_to_num(np.abs(failed.strain), nan=np.inf)
        what = f"forces a step too small to finish ({failed.step:.1e} {model.time_unit})"
        cause = "Most likely its rates are far faster than the others: check the units of its biomass and rates."
    culprit = int(np.argmax(blame))
    name, level = model.species[culprit], f"{biomass[culprit]:.3g} {model.biomass_unit}"
    message = f"The run stopped at {model.time_unit} {failed.time:.6g}: {name}, at {level}, {what}. {cause}"
    return SimulationError(message, failed.time, name)
