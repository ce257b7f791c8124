"""Running all the members of a study, on threads or on a Dask cluster, so that the work can be stopped and resumed.

A "member" is one run of the model, with numbers of its own. A "job" describes all the members of a study. They are run
in "chunks" of a few members, and each chunk is known by the number of its first member.
"""

import hashlib
import logging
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
from ...engine.model.scenarios.checking import scenario_of
from ...engine.model.scenarios.limits import require_within_limits
from ...engine.model.settings import MOST_OUTPUT_BYTES, sample_times
from ...engine.results.stored_model import model_attributes, model_coordinates, model_variables
from .checkpoints import Checkpoint, Chunk
from .dask_cluster import as_finished_on
from .effects import monthly_times
from .progress import progress
from .reduction import run_and_summarise
from .scaling import scaled_members
from .variation import Factor

# The kernel runs WIDTH members at once. A small model goes in larger chunks, which spreads the fixed cost of each.
_MOST_SPECIES_IN_SMALL_MODEL = 16
_SMALL_MODEL_CHUNK = 8 * WIDTH
# A chunk holds twelve biomasses for each of its members, species and years, to find the years of risk.
_MOST_YEARLY_RISKS = 1_000_000
_MOST_YEARLY_RISKS_IN_LARGE_CHUNK = 20_000
_BASELINE_SUMMARIES = ("mean_biomass", "census_biomass", "end_log_biomass", "season_biomass")
# About this many numbers are kept for each species of a member, apart from its censuses.
_SUMMARIES_PER_SPECIES = 10
_BYTES_PER_NUMBER = 8

_log = logging.getLogger("seasonweb")


@dataclass(frozen=True)
class Resources:
    """Where a job runs, and where its finished chunks are kept. None of this changes a number."""

    threads: int | None = None
    dask: Any = None
    checkpoint: PathLike | None = None


@dataclass(frozen=True, eq=False)
class Job:
    """The members of a study, and what is kept of each. Calling it runs one chunk."""

    model: Model
    factors: Sequence[Factor]
    count: int  # of members
    draws: Callable[[range], Floats]  # gives the draws (member, column) of the members with these numbers
    trajectories: bool = False  # whether each member's whole run is kept
    members_of: Callable[[Model, Floats], Members] | None = None  # makes members from draws, in place of `factors`
    with_baseline: bool = False  # whether each member is also run without the scenario
    with_catch: bool = False
    risk_below: float | None = None  # a species' year is noted as low under this share of its baseline
    year_keys: Callable[[range], Indices] | None = None  # gives each member the seed of its random years
    model_at: Callable[[Model, float], Model] | None = None  # makes a whole model from a draw, such as a season's days

    @cached_property
    def yearly_risk_count(self) -> int:
        """The number of species × years for which each member is compared with its baseline."""
        if self.risk_below is None:
            return 0
        return len(self.model.species) * len(monthly_times(self.model))

    @property
    def chunk_size(self) -> int:
        """The number of members that are run together."""
        if self.model_at:  # each member has a model of its own
            return 1
        keeps_much = self.trajectories or self.yearly_risk_count > _MOST_YEARLY_RISKS_IN_LARGE_CHUNK
        if len(self.model.species) <= _MOST_SPECIES_IN_SMALL_MODEL and not keeps_much:
            return _SMALL_MODEL_CHUNK
        return WIDTH

    def members_in_chunk(self, first: int) -> range:
        """Return the numbers of the members in the chunk that starts with the member `first`."""
        return range(first, min(first + self.chunk_size, self.count))

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that decides the results, so that only the same job takes up stored chunks."""
        last_member = range(self.count - 1, self.count)
        last_year_keys = None
        if self.year_keys:
            last_year_keys = self.year_keys(last_member).tolist()
        factors = [
            (factor.key, factor.shared, factor.low, factor.high, factor.grid, factor.targets.tobytes())
            for factor in self.factors
        ]
        description = (
            version("seasonweb"),
            model_attributes(self.model),
            factors,
            self.count,
            self.trajectories,
            (self.with_baseline, self.with_catch, self.risk_below),
            last_year_keys,
        )
        digest = hashlib.sha256()
        for _, values, _ in (model_coordinates(self.model) | model_variables(self.model)).values():
            digest.update(np.ascontiguousarray(values).tobytes())
        digest.update(repr(description).encode())
        # The first and the last draws stand for all of them, and so for the seed.
        digest.update(self.draws(self.members_in_chunk(0)).tobytes())
        digest.update(self.draws(last_member).tobytes())
        return digest.hexdigest()

    def _build_members(self, draws: Floats) -> Members:
        """Return the members for these draws (member, column), made in whichever way the job specifies."""
        if self.model_at:
            return Members(self.model_at(self.model, float(draws[0, 0])))
        if self.members_of:
            return self.members_of(self.model, draws)
        return scaled_members(self.model, self.factors, draws)

    def __call__(self, first: int) -> Chunk:
        """Run the chunk that starts with the member `first`, and return its summaries."""
        numbers = self.members_in_chunk(first)
        draws = self.draws(numbers)
        members = self._build_members(draws)
        if self.year_keys:
            members = replace(members, year_keys=self.year_keys(numbers))
        run = partial(
            run_and_summarise,
            is_plain_model=self.model_at is not None,
            with_seasons=self.with_baseline,
            with_years=self.risk_below is not None,
        )
        summaries = run(members, with_trajectories=self.trajectories, with_catch=self.with_catch)
        summaries["factor"] = draws
        if not self.with_baseline:
            return summaries

        without_scenario = replace(members, model=replace(self.model, scenario=""))
        baseline = run(without_scenario, with_trajectories=False, with_catch=False)
        for name in _BASELINE_SUMMARIES:
            summaries[f"baseline_{name}"] = baseline[name]
        if self.risk_below is not None:
            summaries["is_low"] = summaries.pop("yearly_biomass") < self.risk_below * baseline["yearly_biomass"]
        return summaries


def rows_of(draws: Floats) -> Callable[[range], Floats]:
    """Return a function that picks rows of these draws. Unlike a lambda, it can be sent to another process."""
    return partial(np.take, draws, axis=0)


class _FinishedChunks:
    """The summaries of all the members of a job, which are filled in as its chunks finish, in any order."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.summaries: Chunk = {}
        self.first_members: set[int] = set()

    @property
    def member_count(self) -> int:
        """The number of members that have finished."""
        return sum(len(self.job.members_in_chunk(first)) for first in self.first_members)

    def add(self, first: int, chunk: Chunk) -> None:
        """Copy in the summaries of the chunk that starts with the member `first`."""
        for name, values in chunk.items():
            if name not in self.summaries:
                # An array of fixed-width strings would cut off the longer texts of later chunks.
                dtype = object if values.dtype.kind == "U" else values.dtype
                self.summaries[name] = np.empty((self.job.count, *values.shape[1:]), dtype)
            self.summaries[name][first : first + len(values)] = values
        self.first_members.add(first)


# The last job that was interrupted and had no checkpoint, by its fingerprint. The same call takes it up again.
_interrupted: dict[str, _FinishedChunks] = {}


def _require_manageable_size(job: Job) -> None:
    """Refuse a job whose results would not fit in memory."""
    model = job.model
    # A group of members always fills all the kernel's lanes. Only an ensemble gives each lane its own random years.
    require_within_limits(model, scenario_of(model), members_at_once=WIDTH if job.year_keys else 1)
    if job.yearly_risk_count > _MOST_YEARLY_RISKS:
        year_count = len(monthly_times(model))
        raise InputError(
            f"An ensemble with a scenario follows the risk to each species in each year, and {len(model.species):,} "
            f"species × {year_count:,} years are over the limit of {_MOST_YEARLY_RISKS:,}. Shorten the run."
        )
    if job.trajectories:
        sample_times(model, copies=job.count)  # this refuses trajectories that are too large
    numbers_per_member = len(model.species) * (_SUMMARIES_PER_SPECIES + len(model.calendar.censuses))
    numbers_per_member += sum(factor.columns for factor in job.factors)
    bytes_per_member = _BYTES_PER_NUMBER * numbers_per_member
    if job.risk_below is not None:
        bytes_per_member += len(model.species) * len(monthly_times(model))  # one flag for each species and year
    if bytes_per_member * job.count > MOST_OUTPUT_BYTES:
        raise InputError(
            f"{job.count:,} members would give over {MOST_OUTPUT_BYTES / 1e9:g} GB of summaries. Ask for fewer."
        )


def _resume(job: Job, checkpoint: Checkpoint | None) -> _FinishedChunks:
    """Return the chunks that an earlier attempt at this job has finished, if any."""
    finished = _FinishedChunks(job)
    # The fingerprint hashes the whole model, so it is computed only if there is something to resume.
    if _interrupted:
        finished = _interrupted.pop(job.fingerprint, finished)
    if checkpoint is not None:
        for first, chunk in checkpoint.chunks():
            finished.add(first, chunk)
    if finished.member_count > 0:
        _log.info("Resuming: %d of %d members are done.", finished.member_count, job.count)
    return finished


def run_job(job: Job, resources: Resources) -> Chunk:
    """Run all the members of a job, and return their summaries by name, with the member as the first axis."""
    _require_manageable_size(job)
    if resources.dask is not None and resources.threads is not None:
        warn("threads has no effect on a Dask cluster, whose workers have their own.")
    checkpoint = None
    if resources.checkpoint is not None:
        checkpoint = Checkpoint(as_path(resources.checkpoint), job.fingerprint)
    finished = _resume(job, checkpoint)

    waiting = [first for first in range(0, job.count, job.chunk_size) if first not in finished.first_members]
    outcomes: Any
    if resources.dask is None:
        outcomes = as_finished(job, waiting, resources.threads)
    else:
        outcomes = as_finished_on(resources.dask, job, waiting)
    try:
        with closing(outcomes), progress(job.count, finished.member_count) as advance:
            for first, chunk in outcomes:
                finished.add(first, chunk)
                if checkpoint is not None:
                    checkpoint.keep(first, chunk)
                advance(len(job.members_in_chunk(first)))
    except KeyboardInterrupt:
        if checkpoint is None:  # keep the finished members in memory, so that the same call can resume
            _interrupted.clear()
            _interrupted[job.fingerprint] = finished
        _log.warning("Stopped with %d of %d members done. Repeat it to resume.", finished.member_count, job.count)
        raise
    return finished.summaries
