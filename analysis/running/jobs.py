"""Running the members of a study in chunks, and reducing each to its summaries as it finishes."""

import hashlib
import logging
import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property, partial
from importlib.metadata import version
from typing import Any

import numpy as np

from ...engine.common.arrays import Floats, Indices
from ...engine.common.errors import InputError, warn
from ...engine.common.files import PathLike, as_path
from ...engine.common.threads import as_finished
from ...engine.kernel.compiler.vector import WIDTH
from ...engine.model.members import Members
from ...engine.model.model import Model
from ...engine.model.settings import MOST_OUTPUT_BYTES, sample_times
from ...engine.model.supply import with_the_rare_as_dead
from ...engine.results.diagnostics.sampler import DiagnosticSampler
from ...engine.results.diagnostics.seasonal import season_means
from ...engine.results.stored_model import model_attributes, model_coordinates, model_variables
from ...engine.results.variables import texts
from ...engine.solver.integration import integrate, integrate_members
from .checkpoints import Checkpoint, Chunk
from .dask_cluster import as_finished_on
from .effects import monthly_times
from .progress import progress
from .variation import Factor, scaled

# The last job that was interrupted with no checkpoint, by its fingerprint: the same call takes it up again.
_interrupted: dict[str, tuple[Chunk, set[int]]] = {}


@dataclass(frozen=True)
class Resources:
    """Where a job runs. None of this changes a number."""

    threads: int | None = None
    dask: Any = None
    checkpoint: PathLike | None = None


@dataclass(frozen=True, eq=False)
class Job:
    model: Model
    factors: Sequence[Factor]
    count: int
    draws: Callable[[range], Floats]  # (member, column)
    trajectories: bool = False
    members_of: Callable[[Model, Floats], Members] | None = None  # from the draws, where `factors` do not say
    with_baseline: bool = False  # each member is also run without the scenario
    with_catch: bool = False
    risk_below: float | None = None  # the share of its baseline under which a species' year is noted
    year_keys: Callable[[range], Indices] | None = None  # which give each member its own random years
    model_at: Callable[[Model, float], Model] | None = None  # for members that differ in more than their numbers

    @property
    def chunk_size(self) -> int:
        """Small models go in larger chunks, which spreads the cost of each."""
        return 1 if self.model_at else WIDTH * (8 if len(self.model.species) <= 16 and not self.trajectories else 1)

    def chunk_at(self, first: int) -> range:
        return range(first, min(first + self.chunk_size, self.count))

    @cached_property
    def fingerprint(self) -> str:
        model, digest = self.model, hashlib.sha256()
        for _, values, _ in (model_coordinates(model) | model_variables(model)).values():
            digest.update(np.ascontiguousarray(values).tobytes())
        described = [
            (factor.key, factor.shared, factor.low, factor.high, factor.grid, factor.targets.tobytes())
            for factor in self.factors
        ]
        digest.update(
            repr(
                (
                    version("seasonweb"),
                    model_attributes(model),
                    described,
                    self.count,
                    self.trajectories,
                    (self.with_baseline, self.with_catch, self.risk_below),
                    self.year_keys and self.year_keys(range(self.count - 1, self.count)).tolist(),
                )
            ).encode()
        )
        digest.update(self.draws(self.chunk_at(0)).tobytes() + self.draws(range(self.count - 1, self.count)).tobytes())
        return digest.hexdigest()

    def __call__(self, first: int) -> Chunk:
        model, draws = self.model, self.draws(self.chunk_at(first))
        if self.model_at:
            members = Members(self.model_at(model, float(draws[0, 0])))
        else:
            members = self.members_of(model, draws) if self.members_of else scaled(model, self.factors, draws)
        members = replace(members, year_keys=self.year_keys(self.chunk_at(first))) if self.year_keys else members
        summaries = {"factor": draws, **self._summaries(members)}
        if self.with_baseline:
            baseline = replace(self, trajectories=False, with_catch=False)._summaries(
                replace(members, model=replace(model, scenario=""))
            )
            summaries |= {
                f"baseline_{name}": baseline[name]
                for name in ("mean_biomass", "census_biomass", "end_log_biomass", "season_biomass")
            }
            if self.risk_below is not None:
                summaries["is_low"] = summaries.pop("yearly_biomass") < self.risk_below * baseline["yearly_biomass"]
        return summaries

    def _summaries(self, members: Members) -> Chunk:
        model, sampler = members.model, DiagnosticSampler(members.model, coarse=True)
        kept = sample_times(model) if self.trajectories else np.array([model.start_time, model.end_time])
        monthly = monthly_times(model) if self.risk_below is not None else np.empty((0, 1))
        times, edges = (
            np.concatenate([kept, monthly.ravel(), sampler.times]),
            np.array([model.start_time, sampler.since, _halfway(model, sampler.since), model.end_time]),
        )
        options = {"catch_edges": edges} if self.with_catch else {}
        run = integrate(model, times, **options) if self.model_at else integrate_members(members, times, **options)
        by_month = run.biomass[:, len(kept) : len(kept) + monthly.size].reshape(
            members.count, *monthly.shape, len(model.species)
        )
        # The diagnostics work species by species, so the members can stand side by side as if they were species.
        side_by_side = run.biomass[:, len(kept) + monthly.size :].swapaxes(0, 1).reshape(len(sampler.times), -1)
        seasonal, shape = sampler.seasonal(side_by_side), run.end.log_biomass.shape
        # Persistence counts from time 0, also in a continued run, but not a species that the member goes without.
        is_left_out = model.start.alive & ~members.start().alive
        started = (model.initial_biomass > 0) & model.is_living & ~is_left_out
        return {
            "started": started,
            "end_log_biomass": with_the_rare_as_dead(model, run.end).log_biomass,
            "extinction_time": run.end.extinction_time,
            "census_biomass": seasonal.census.reshape(len(seasonal.census), *shape).swapaxes(0, 1),
            **(
                {"season_biomass": season_means(model, seasonal.annual).reshape(-1, *shape).swapaxes(0, 1)}
                if self.with_baseline
                else {}
            ),
            "mean_biomass": seasonal.mean.reshape(shape),
            "minimum_biomass": seasonal.minimum.reshape(shape),
            "maximum_biomass": seasonal.maximum.reshape(shape),
            **{
                name: values.reshape(shape)
                for name, values in zip(
                    ("growth_excess", "time_above_max_growth"), sampler.overgrowth(side_by_side), strict=True
                )
            },
            "stiff_since": run.stiff_since,
            "failure": texts([str(run.failures.get(member, "")) for member in range(members.count)]),
            **({"biomass": run.biomass[:, : len(kept)]} if self.trajectories else {}),
            **({"yearly_biomass": by_month.mean(axis=2)} if self.risk_below is not None else {}),
            **(_catches(run.catch[:, 1:], np.diff(edges[1:]) / model.period) if self.with_catch else {}),
        }


def _halfway(model: Model, since: float) -> float:
    """Through the last part of a run, in whole years where it has them."""
    half = (model.end_time - since) / 2
    return since + ((math.floor(half / model.year_length) * model.year_length if model.has_year else 0) or half)


def _catches(halves: Floats, years: Floats) -> Chunk:
    """(member, take): the yearly catch in the last part, and how it changes from one half of that to the other."""
    return {"catch": halves.sum(axis=1) / years.sum(), "catch_drift": halves[:, 1] / years[1] - halves[:, 0] / years[0]}


def rows_of(draws: Floats) -> Callable[[range], Floats]:
    """Draws that are fixed beforehand, in a form that can be sent to another process."""
    return partial(np.take, draws, axis=0)


def _check_size(job: Job) -> None:
    model = job.model
    numbers = len(model.species) * (10 + len(model.calendar.censuses)) + sum(factor.columns for factor in job.factors)
    numbers += len(model.species) * len(monthly_times(model)) // 8 if job.risk_below is not None else 0
    if job.trajectories:
        sample_times(model, copies=job.count)
    if 8 * numbers * job.count > MOST_OUTPUT_BYTES:
        raise InputError(
            f"{job.count:,} members would give over {MOST_OUTPUT_BYTES / 1e9:g} GB of summaries. Ask for fewer."
        )


def run_job(job: Job, resources: Resources) -> Chunk:
    """The chunks of all members, joined."""
    _check_size(job)
    if resources.dask is not None and resources.threads is not None:
        warn("threads has no effect on a Dask cluster, whose workers have their own.")
    checkpoint = None if resources.checkpoint is None else Checkpoint(as_path(resources.checkpoint), job.fingerprint)
    joined, done = Chunk(), set[int]()
    if _interrupted:  # the fingerprint hashes the whole model, so it is not taken in vain
        joined, done = _interrupted.pop(job.fingerprint, (joined, done))

    def take(first: int, chunk: Chunk) -> None:
        for name, values in chunk.items():
            if name not in joined:
                joined[name] = np.empty(
                    (job.count, *values.shape[1:]), object if values.dtype.kind == "U" else values.dtype
                )
            joined[name][first : first + len(values)] = values
        done.add(first)

    for first, chunk in checkpoint.chunks() if checkpoint else ():
        take(first, chunk)
    if finished := sum(len(job.chunk_at(first)) for first in done):
        logging.getLogger("seasonweb").info("Resuming: %d of %d members are done.", finished, job.count)
    waiting = [first for first in range(0, job.count, job.chunk_size) if first not in done]
    outcomes: Any = (
        as_finished(job, waiting, resources.threads)
        if resources.dask is None
        else as_finished_on(resources.dask, job, waiting)
    )
    try:
        with closing(outcomes), progress(job.count, finished) as advance:
            for first, chunk in outcomes:
                take(first, chunk)
                if checkpoint:
                    checkpoint.keep(first, chunk)
                advance(len(job.chunk_at(first)))
    except KeyboardInterrupt:
        if not checkpoint:
            _interrupted.clear()
            _interrupted[job.fingerprint] = joined, done
        finished = sum(len(job.chunk_at(first)) for first in done)
        logging.getLogger("seasonweb").warning(
            "Stopped with %d of %d members done. Repeat it to resume.", finished, job.count
        )
        raise
    return joined
