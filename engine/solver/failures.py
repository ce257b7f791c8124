"""Stopping a member that cannot go on, with an error that names the species most likely to be the cause."""

import numpy as np

from ..common.errors import SimulationError
from ..kernel.step_control import FAILED, NOT_FINITE, STEP_TOO_SMALL, UNBOUNDED
from .packed_run import PackedRun

# A species that still grows at this many times the largest starting biomass is taken to explode.
_EXPLODING_FACTOR = 1e6


def fail(run: PackedRun, member: int, status: int) -> None:
    """Stop a member, and put its error in `run.failures`. `status` is the reason, from `kernel/step_control.py`."""
    run.failures[member] = _explain(run, member, status)
    run.records["status"][member] = FAILED


def _explain(run: PackedRun, member: int, status: int) -> SimulationError:
    """Return the error for a member that has stopped, from what the method left in the run's arrays."""
    model = run.model
    progress = run.records[member]
    places = run.layout.species_places[member]
    biomass = run.population.biomass[member]
    slopes = run.slopes[member]
    # Growth that is infinite at a finite time shrinks the step before the biomass reaches the ceiling.
    is_exploding = (biomass > _EXPLODING_FACTOR * model.initial_biomass.max()) & (slopes > 0)

    # The species with the most `blame` is named.
    if status == UNBOUNDED or (status == STEP_TOO_SMALL and is_exploding.any()):
        is_free = ~model.constant
        blame = biomass * is_free
        symptom = "grows without bound"
        advice = "Most likely nothing limits it. Give it a self-regulation above 0, or lower its growth or intake."
    elif status == NOT_FINITE:
        # A hunter's overflow spreads to every food of its link blocks, so the hunter gets the greater blame.
        effort = np.pad(run.scratch.effort, (0, run.layout.size))[places]  # 0 for a species that does not hunt
        blame = np.where(np.isfinite(effort), 0.0, 2.0) + np.where(np.isfinite(slopes), 0.0, 1.0)
        symptom = "has a growth rate that is not finite"
        advice = (
            "Most likely one of its rates, or the biomass of its food or predator, is far too large or too small. "
            "Check their units."
        )
    else:
        # The last correction shows what each species asks of the step. After a fresh start there is none yet.
        strain = slopes
        if progress["points"] > 1:
            strain = run.state.curve.adams_amount[places]
        blame = np.nan_to_num(np.abs(strain), nan=np.inf)
        symptom = f"forces a time step too small to finish the run ({progress['step']:.1e} {model.time_unit})"
        advice = (
            "Most likely its rates are far faster than those of the other species. "
            "Check the units of its biomass and rates."
        )

    culprit = int(np.argmax(blame))
    name = model.species[culprit]
    time = float(progress["time"])
    level = f"{biomass[culprit]:.3g} {model.biomass_unit}"
    message = f"The run stopped at {model.time_unit} {time:.6g}: {name}, at {level}, {symptom}. {advice}"
    return SimulationError(message, time, name)
