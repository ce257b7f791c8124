"""The function `removals`, which runs a web without each of its species in turn.

Member 0 of the job is the whole web, and member i + 1 goes without the i-th of the removed species.
"""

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
from ..engine.results.variables import Variables, texts, variable
from .running.checkpoints import Chunk
from .running.jobs import Job, Resources, run_job
from .running.summaries import persistence_of, study_dataset
from .running.variation import Factor
from .simulation import checked_settings

_MOST_NAMES_LISTED = 8


def _kept_species(removed_count: int, members: range) -> Floats:
    """Return 1 where a member keeps a species and 0 where it goes without, as an array (member, removed species)."""
    member_without = np.arange(1, removed_count + 1)
    return np.asarray(np.array(members)[:, None] != member_without, dtype=float)


def _members_without(removed: Indices, model: Model, is_kept: Floats) -> Members:
    """Return members from which some species are removed for good, even if those have an inflow.

    `is_kept` is (member, species in `removed`). It is 1 where the member keeps the species, and 0 where it lacks it.
    """
    log_start = np.tile(model.start.log_biomass, (len(is_kept), 1))
    log_start[:, removed] = np.where(is_kept > 0, log_start[:, removed], -np.inf)
    return Members(model, len(is_kept), log_start=log_start)


def _select_removed(model: Model, species: Any) -> Indices:
    """Return the named species that are there at the start. Detritus is removed only where it is named."""
    names = as_list(species)
    selected = Selector(model).species(names)
    is_present = model.start.alive[selected]
    if not is_present.any():
        raise InputError(f"None of {listing(names)} is alive at the start. Name some that are.")
    if names == ["all"]:
        return selected[is_present & model.is_living[selected]]
    if not is_present.all():
        absent = listing(texts(model.species)[selected[~is_present]], _MOST_NAMES_LISTED)
        warn(f"These species are not alive at the start, and so are not removed: {absent}.")
    return selected[is_present]


def _warn_of_introductions(model: Model, removed: Indices) -> None:
    """Warn if an event of the scenario brings back any of the species that are removed."""
    is_introduced = np.zeros(len(model.species), bool)
    for event in scenario_of(model).pulses:
        if event.addend:
            is_introduced[event.subject.targets] = True
    brought_back = np.intersect1d(removed, np.flatnonzero(is_introduced))
    if len(brought_back) > 0:
        names = listing(texts(model.species)[brought_back])
        warn(f"The scenario introduces {names}, even in the run from which that species was removed at the start.")


def _removal_variables(model: Model, removed: Indices, runs: Chunk) -> Variables:
    """Return what each removal does to the other species, in comparison with the whole web."""
    whole_web = {name: values[0] for name, values in runs.items()}
    reduced_webs = {name: values[1:] for name, values in runs.items()}
    survives_in_whole = whole_web["end_log_biomass"] > -np.inf  # (species)
    survives_removal = reduced_webs["end_log_biomass"] > -np.inf  # (removed, species)
    has_finished = reduced_webs["failure"] == ""
    is_other_species = removed[:, None] != np.arange(len(model.species))
    is_counted = is_other_species & model.is_living & has_finished[:, None]
    is_lost = survives_in_whole & ~survives_removal & is_counted
    is_rescued = ~survives_in_whole & survives_removal & is_counted
    extinctions = np.where(has_finished, is_lost.sum(axis=1), np.nan)
    rescues = np.where(has_finished, is_rescued.sum(axis=1), np.nan)

    unit = model.biomass_unit
    return {
        "secondary_extinctions": variable("removed", extinctions, "species that die only without it"),
        "rescues": variable("removed", rescues, "species that survive only without it"),
        "lost": variable("removed species", is_lost, "whether it is a secondary extinction"),
        "rescued": variable("removed species", is_rescued, "whether it is rescued"),
        "persistence": variable("removed", persistence_of(reduced_webs), "share of the other species that survive"),
        "failure": variable("removed", reduced_webs["failure"], "why the run did not finish; empty if it did"),
        "extinction_time": variable(
            "removed species", reduced_webs["extinction_time"], "time of extinction", model.time_unit
        ),
        "mean_biomass": variable(
            "removed species", reduced_webs["mean_biomass"], "mean biomass over the last part of the run", unit
        ),
        "whole_extinction_time": variable(
            "species",
            whole_web["extinction_time"],
            "time of extinction in the whole web, with no removal",
            model.time_unit,
        ),
        "whole_mean_biomass": variable(
            "species", whole_web["mean_biomass"], "mean biomass in the whole web, with no removal", unit
        ),
    }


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
    """Run a web from its start without each of its species in turn, and count the species that follow.

    A secondary extinction is a species that survives in the whole web, and dies out without the removed one. A rescue
    is the reverse.

    Parameters
    ----------
    model : Model
        The model, from `read_model` or `parameterise`.
    species : str or list of str, default "all"
        The species to remove one at a time, by name, group or role. "all" stands for all the living species.
    years : float, optional
        The length of each run in years. The default is the model's, which is 100 for a web.
    threads : int, optional
        The number of threads. The default is one for each core.
    dask : distributed.Client or str, optional
        A Dask client, or the address of a scheduler, on whose workers the runs are made.
    checkpoint : str or path, optional
        A folder in which finished runs are kept. After Ctrl-C the same call always resumes, and with this folder it
        also does so in a new process.
    **settings
        The settings of `simulate`, which by default come from the model:

        - ``duration`` : the length of each run in the model's unit of time, in place of `years`.
        - ``sample_every`` : the time between samples, in the model's unit. It has no effect here.
        - ``rtol`` : the relative error allowed to each species in one step, by default 1e-5.
        - ``extinction_threshold`` : the biomass below which a species dies out, by default 1e-6 g/ha for diet tables.
        - ``method`` : "auto" (the default), "Adams", "Radau", "BDF" or "LSODA".
        - ``transient`` : the time that the diagnostics leave out of a run with no seasons, by default half of it.
        - ``scenario`` : a dict of harvests, events, drivers and random years.

    Returns
    -------
    xarray.Dataset
        The numbers of `secondary_extinctions` and `rescues` along the dimension `removed`. `lost` and `rescued` say
        which species those are, and `mean_biomass` can be set against `whole_mean_biomass`.

    Raises
    ------
    InputError
        If a name is unknown, or none of the named species is alive at the start.
    SimulationError
        If the whole web cannot be run.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.removals(sw.read_model("meadow"), "Kestrel", years=5)
    >>> result["removed"].values.tolist()
    ['Kestrel']
    """
    model = checked_settings(require_model(model), years, settings)
    removed = _select_removed(model, species)
    _warn_of_introductions(model, removed)
    job = Job(
        model=model,
        factors=[Factor(key="removal", quantity="initial_biomass", targets=removed, shared=False)],
        count=len(removed) + 1,
        draws=partial(_kept_species, len(removed)),
        members_of=partial(_members_without, removed),
    )
    runs = run_job(job, Resources(threads=threads, dask=dask, checkpoint=checkpoint))
    failure_of_whole_web = runs["failure"][0]
    if failure_of_whole_web:
        raise SimulationError(failure_of_whole_web, np.nan, "")
    coordinates = {"removed": variable("removed", texts(model.species)[removed], "species that is left out")}
    return study_dataset(model, "removals", _removal_variables(model, removed, runs), coordinates)
