"""The stepping loop: step control, season boundaries, extinctions and samples."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import intp  # around a constant, it spares numba a compilation for that literal

from ..arrays import Floats, Indices
from ..population import LOG_TINY
from .compiling import compiled, entry_point, inlined
from .extinction import first_crossing, remove_fallen
from .stepper import fit_curve, interpolate, run_stages, step_error
from .system import Scratch, State, System
from .tableau import ESTIMATE_ORDER, STAGES
from .vector import WIDTH, largest, load, splat, store

# Why `advance` returned.
ARRIVED, PAUSED, THINNED, STEP_TOO_SMALL, NOT_FINITE, UNBOUNDED = range(6)

# What carries over from one call of `advance` to the next.
PROGRESS = np.dtype(
    [
        ("time", "f8"),
        ("step", "f8"),  # the next step to try; 0 lets the loop choose
        ("last_error", "f8"),
        ("deaths_to_thin", "i8"),  # after this many more, the arrays are worth packing anew
        ("next_sample", "i8"),
        ("accepted_steps", "i8"),
        ("rejected_steps", "i8"),
    ]
)

_SAFETY, _MOST_SHRINK, _MOST_GROWTH = 0.9, 0.2, 5.0
_EXPONENT = 1 / (ESTIMATE_ORDER + 1)


class Limits(NamedTuple):
    rtol: float
    log_threshold: float
    log_ceiling: float  # growth past this counts as unbounded
    steps_per_call: int  # Python gets control back this often, for Ctrl-C


class Samples(NamedTuple):
    times: Floats  # ascending
    rows: Indices  # the row of `biomass` for each time
    species_slot: Indices
    biomass: Floats  # (row, species)


@inlined
def _boundary(system: System, count: int) -> float:
    """The time at which a segment starts, counting on through the years."""
    per_year = len(system.segment_start)
    return float(system.segment_start[count % per_year] + system.year_length * (count // per_year))


@compiled
def current_segment(system: System, time: float) -> tuple[int, float, float]:
    """The segment that holds at `time`, its start and its end."""
    per_year = len(system.segment_start)
    if per_year == 1:
        return 0, system.segment_start[0], np.inf
    count = (math.floor((time - system.segment_start[0]) / system.year_length) - 1) * per_year
    while _boundary(system, count + 1) <= time:
        count += 1
    return count % per_year, _boundary(system, count), _boundary(system, count + 1)


@inlined
def _record(state: State, scratch: Scratch, samples: Samples, progress: Any, step: float, end: float) -> None:
    """Write the samples from the start of the step up to, but not at, `end`."""
    while progress.next_sample < len(samples.times) and samples.times[progress.next_sample] < end:
        fraction = (samples.times[progress.next_sample] - progress.time) / step
        for slot in range(0, len(state.alive), WIDTH):
            log_biomass = interpolate(state, scratch, slot, fraction)
            store(
                scratch.food, slot, np.where(log_biomass > LOG_TINY, np.exp(log_biomass) * load(state.alive, slot), 0)
            )
        row = samples.biomass[samples.rows[progress.next_sample]]
        for species in range(len(row)):
            row[species] = scratch.food[np.uintp(samples.species_slot[species])]
        progress.next_sample += 1


@inlined
def _move(state: State, scratch: Scratch, fraction: float) -> float:
    """Move the state to a fraction of the step, and return the largest log biomass of a free species."""
    highest = splat(-np.inf)
    for slot in range(0, len(state.alive), WIDTH):
        log_biomass = load(scratch.trial, slot) if fraction > 1.0 else interpolate(state, scratch, slot, fraction)
        store(state.log_biomass, slot, log_biomass)
        store(scratch.slopes, slot, load(scratch.slopes[STAGES - 1], slot))
        highest = np.maximum(highest, log_biomass * load(state.free, slot))
    return float(largest(highest))


@compiled
def _fastest_rate(scratch: Scratch) -> float:
    """The largest growth rate in size at the start of the step; not finite if any of them is not."""
    fastest = 0.0
    for slope in scratch.slopes[0]:
        if not math.isfinite(slope):
            return np.inf
        fastest = max(fastest, abs(slope))
    return fastest


@entry_point
def advance(
    system: System, state: State, scratch: Scratch, samples: Samples, limits: Limits, record: Any, until: float
) -> int:
    """Integrate toward the time `until`, and say why it stopped. `record` holds one PROGRESS."""
    progress = record[0]
    segment, segment_start, segment_end = 0, 0.0, 0.0
    slope_is_stale = True
    for _ in range(limits.steps_per_call):
        time = progress.time
        if time >= until:
            return ARRIVED
        if slope_is_stale:
            segment, segment_start, segment_end = current_segment(system, time)
            run_stages(system, state, scratch, segment, time - segment_start, 0.0, intp(0), intp(1))
            fastest = _fastest_rate(scratch)
            if fastest == np.inf:
                return NOT_FINITE
            if progress.step == 0.0:
                progress.step = min(0.1 * limits.rtol**_EXPONENT / fastest, until - time)
                progress.last_error = 1.0
            slope_is_stale = False

        # A step longer than a segment could pass over a season unseen.
        step = min(progress.step, system.segment_length[segment])
        if step <= 1e-15 * abs(time) + 1e-100:
            return STEP_TOO_SMALL
        end = min(time + step, segment_end, until)
        cut_short = end < time + step
        step = end - time
        run_stages(system, state, scratch, segment, time - segment_start, step, intp(1), intp(STAGES))
        error = step_error(scratch, step) / limits.rtol
        if not error <= 1.0:
            shrink = _SAFETY * error**-_EXPONENT
            progress.step = step * (shrink if shrink > _MOST_SHRINK else _MOST_SHRINK)
            progress.rejected_steps += 1
            continue

        progress.accepted_steps += 1
        if not cut_short:
            # Söderlind's PI control: the last error damps the swings of a step that stability limits.
            # A sudden fall of the estimate is not trusted: it may only be changing sign.
            error = max(error, 0.25 * progress.last_error, 1e-8)
            change = math.exp(_EXPONENT * (0.2 * math.log(progress.last_error) - 0.6 * math.log(error)))
            progress.step = step * min(_SAFETY**0.4 * change, _MOST_GROWTH)
            progress.last_error = error

        crossing = np.inf
        if fit_curve(state, scratch, step) < limits.log_threshold:
            crossing = first_crossing(state, scratch, limits.log_threshold)
        if crossing < 1.0:
            end = time + crossing * step
        _record(state, scratch, samples, progress, step, end)
        highest = _move(state, scratch, crossing)
        progress.time = end
        if crossing <= 1.0:
            progress.deaths_to_thin -= remove_fallen(state, limits.log_threshold, end)
        if highest > limits.log_ceiling:
            return UNBOUNDED
        if progress.deaths_to_thin <= 0:
            return THINNED
        slope_is_stale = crossing <= 1.0 or end >= segment_end
    return ARRIVED if progress.time >= until else PAUSED
