"""`removals`: the web without each of its species in turn."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ..engine.common.arrays import Floats, Indices
from ..engine.common.errors import InputError, SimulationError, as_list, listing, warn
from ..engine.common.files import PathLike
from ..engine.model.members import Members
from ..engine.model.model import Model, require_model
from ..engine.model.scenarios.checking import scenario_of
from ..engine.model.selection import Selector
from ..engine.results.variables import texts, variable
from .running.jobs import Job, Resources, run_job
from .running.summaries import persistence_of, study_dataset
from .running.variation import Factor
from .simulation import checked_settings


def _without_one(count: int, members: range) -> Floats:
    """Member 0 is the whole web."""
    return np.asarray(np.array(members)[:, None] != np.arange(1, count + 1), dtype=float)


def _members_without(removed: Indices, model: Model, is_kept: Floats) -> Members:
    """`is_kept` is (member, removed species). One that is left out stays out, even if it has an inflow."""
    log_start = np.tile(model.start.log_biomass, (len(is_kept), 1))
    log_start[:, removed] = np.where(is_kept > 0, log_start[:, removed], -np.inf)
    return Members(model, len(is_kept), log_start=log_start)


def _removable(model: Model, species: Any) -> Indices:
    """Those that are there at the start. Detritus is removed only where it is named."""
    names = as_list(species)
    chosen = Selector(model).species(names)
    is_present = model.start.alive[chosen]
    if not is_present.any():
        raise InputError(f"None of {listing(names)} is alive at the start. Name some that are.")
    if names == ["all"]:
        return chosen[is_present & model.is_living[chosen]]
    if not is_present.all():
        absent = listing(texts(model.species)[chosen[~is_present]], 8)
        warn(f"Not alive at the start, and so not removed: {absent}.")
    return chosen[is_present]


def removals(
    model: Model,
    species: Any = "all",
    years: float | None = None,
    *,
    threads: int | None = None,
    dask: Any = None,
    checkpoint: PathLike | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Run the web from its start without each of `species` (names, groups or roles) in turn.

    A secondary extinction is a species that survives in the whole web and dies without the removed one; a rescue is the
    reverse. The other keywords are those of `ensemble`.
    """
    model = checked_settings(require_model(model), years, settings)
    removed = _removable(model, species)
    added = [at for event in scenario_of(model).pulses if event.addend for at in event.subject.targets]
    if len(back := np.intersect1d(removed, np.array(added, int))):
        warn(f"The scenario introduces {listing(texts(model.species)[back])}, also after a removal.")
    factor = Factor("removal", "initial_biomass", removed, shared=False)
    job = Job(
        model=model,
        factors=[factor],
        count=len(removed) + 1,
        draws=partial(_without_one, len(removed)),
        members_of=partial(_members_without, removed),
    )
    runs = run_job(job, Resources(threads, dask, checkpoint))
    if runs["failure"][0]:
        raise SimulationError(runs["failure"][0], np.nan, "")
    whole, *alive = runs["end_log_biomass"] > -np.inf
    counted = (
        (removed[:, None] != np.arange(len(model.species))) & model.is_living & (runs["failure"][1:] == "")[:, None]
    )
    lost, rescued = whole & ~np.array(alive) & counted, ~whole & np.array(alive) & counted
    unit, each, ran = model.biomass_unit, "removed species", np.where(runs["failure"][1:] == "", 1, np.nan)
    variables = {
        "secondary_extinctions": variable("removed", ran * lost.sum(axis=1), "species that die only without it"),
        "rescues": variable("removed", ran * rescued.sum(axis=1), "species that survive only without it"),
        "lost": variable(each, lost, "whether it is a secondary extinction"),
        "rescued": variable(each, rescued, "whether it is rescued"),
        "persistence": variable("removed", persistence_of(runs)[1:], "share of the other species that survive"),
        "failure": variable("removed", runs["failure"][1:], "why the run did not finish; empty if it did"),
        "extinction_time": variable(each, runs["extinction_time"][1:], "time of extinction", model.time_unit),
        "mean_biomass": variable(each, runs["mean_biomass"][1:], "mean biomass over the last part of the run", unit),
        "whole_extinction_time": variable(
            "species", runs["extinction_time"][0], "the same in the whole web", model.time_unit
        ),
        "whole_mean_biomass": variable("species", runs["mean_biomass"][0], "the same in the whole web", unit),
    }
    coordinates = {"removed": variable("removed", texts(model.species)[removed], "species that is left out")}
    return study_dataset(model, "removals", variables, coordinates)
