"""Running some members of a study, and reducing each run to the few summaries that are kept of it.

The "last part" of a run is the stretch that its diagnostics cover, such as the last ten years of a web.
"""

import math

import numpy as np

from ...engine.common.arrays import Flags, Floats
from ...engine.model.members import Members
from ...engine.model.model import Model
from ...engine.model.settings import sample_times
from ...engine.model.supply import with_the_rare_as_dead
from ...engine.results.diagnostics.sampler import DiagnosticSampler
from ...engine.results.diagnostics.seasonal import season_means
from ...engine.results.variables import texts
from ...engine.solver.integration import integrate, integrate_members
from .checkpoints import Chunk
from .effects import monthly_times


def _catch_edges(model: Model, last_part_start: float) -> Floats:
    """Return the times that cut a run into three: its early part, and the two halves of its last part."""
    half = (model.end_time - last_part_start) / 2
    if model.has_year and half >= model.year_length:
        half = math.floor(half / model.year_length) * model.year_length  # so that each half has whole years
    return np.array([model.start_time, last_part_start, last_part_start + half, model.end_time])


def _summarise_catches(model: Model, catch: Floats, edges: Floats) -> Chunk:
    """Return the yearly catch (member, take) in the last part, and how it changes from one half of that to the other.

    `catch` (member, period, take) has the totals between the `edges` that `_catch_edges` gives.
    """
    _, first_years, second_years = np.diff(edges) / model.period
    _, first_half, second_half = catch.swapaxes(0, 1)
    return {
        "catch": (first_half + second_half) / (first_years + second_years),
        "catch_drift": second_half / second_years - first_half / first_years,
    }


def _summarise_last_part(model: Model, sampler: DiagnosticSampler, biomass: Floats, *, with_seasons: bool) -> Chunk:
    """Return the diagnostics of each member, from its biomass (member, time, species) at the sampler's times."""
    member_count, time_count, species_count = biomass.shape
    # The diagnostics work species by species, so the members can stand side by side as if they were more species.
    side_by_side = biomass.swapaxes(0, 1).reshape(time_count, -1)

    def by_member(values: Floats) -> Floats:
        """Turn (…, member × species) into (member, …, species)."""
        return np.moveaxis(values.reshape(*values.shape[:-1], member_count, species_count), -2, 0)

    seasonal = sampler.seasonal(side_by_side)
    overgrowth = sampler.overgrowth(side_by_side)
    summaries = {
        "census_biomass": by_member(seasonal.census),
        "mean_biomass": by_member(seasonal.mean),
        "minimum_biomass": by_member(seasonal.minimum),
        "maximum_biomass": by_member(seasonal.maximum),
        "growth_excess": by_member(overgrowth.excess),
        "time_above_max_growth": by_member(overgrowth.share_of_time),
    }
    if with_seasons:
        summaries["season_biomass"] = by_member(season_means(model, seasonal.annual))
    return summaries


def _starting_species(members: Members) -> Flags:
    """Return the species (member, species) among which persistence is counted.

    They are the living species at time 0, even in a continued run, without any that the member itself leaves out.
    """
    model = members.model
    is_left_out = model.start.alive & ~members.start().alive
    return np.asarray((model.initial_biomass > 0) & model.is_living & ~is_left_out)


def run_and_summarise(
    members: Members,
    *,
    is_plain_model: bool,
    with_trajectories: bool,
    with_catch: bool,
    with_seasons: bool,
    with_years: bool,
) -> Chunk:
    """Run the members, and return their summaries by name. Each has the member as its first axis.

    `is_plain_model` says that there is one member, which has no values of its own. The other flags add the whole
    `biomass` through time, the `catch`, the mean `season_biomass` and the mean `yearly_biomass`.
    """
    model = members.model
    sampler = DiagnosticSampler(model, coarse=True)
    trajectory_times = sample_times(model) if with_trajectories else np.array([model.start_time, model.end_time])
    months = monthly_times(model) if with_years else np.empty((0, 1))  # (year, month)
    times = np.concatenate([trajectory_times, months.ravel(), sampler.times])
    catch_edges = _catch_edges(model, sampler.since)
    options = {}
    if with_catch:
        options["catch_edges"] = catch_edges
    run = integrate(model, times, **options) if is_plain_model else integrate_members(members, times, **options)

    boundaries = [len(trajectory_times), len(trajectory_times) + months.size]
    trajectories, monthly_biomass, last_part = np.split(run.biomass, boundaries, axis=1)
    summaries = {
        "started": _starting_species(members),
        "end_log_biomass": with_the_rare_as_dead(model, run.end).log_biomass,
        "extinction_time": run.end.extinction_time,
        "stiff_since": run.stiff_since,
        "failure": texts([str(run.failures.get(member, "")) for member in range(members.count)]),
        **_summarise_last_part(model, sampler, last_part, with_seasons=with_seasons),
    }
    if with_trajectories:
        summaries["biomass"] = trajectories
    if with_years:
        by_year_and_month = monthly_biomass.reshape(members.count, *months.shape, len(model.species))
        summaries["yearly_biomass"] = by_year_and_month.mean(axis=2)
    if with_catch:
        summaries.update(_summarise_catches(model, run.catch, catch_edges))
    return summaries
