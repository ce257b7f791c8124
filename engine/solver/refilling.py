"""Following a pool that fills from nothing.

The kernel integrates ln(X + c) for a supplied pool, and `model/supply.py` chooses the offset c. If the pool is all but
empty when a supply sets in, that logarithm rises faster than any step can follow. The pool is then given an offset
that suits the supply, for as long as it takes to fill. An offset *stands for* a time: the pool is given that much
biomass in that time.
"""

import numpy as np

from ..common.arrays import Flags, Floats
from ..kernel.evaluation import differentiate
from ..kernel.schedule import PIECE
from ..model.supply import OFFSET_TIME, usual_offsets
from .budget_packing import with_offset
from .derivatives import NO_ENTRIES, NO_PATTERN
from .packed_run import PackedRun

# Late in a long run, the offset stands for at least this share of the time, which a step must be able to resolve.
_LEAST_SHARE_OF_TIME = 1e-11
# These are in multiples of the time that an offset stands for.
_LOOK_AHEAD = 1e3  # a seasonal supply can start from 0, so it is also taken a little later
_TIME_TO_FILL = 1e5
# A pool is too fast to follow if it would grow this many times over in the time that an offset stands for.
_TOO_FAST = 10.0


def _offset_time(run: PackedRun, time: float) -> float:
    """Return the time that a raised offset stands for, at this `time` of the run."""
    year = run.model.year_length if run.model.has_year else 1.0
    return max(OFFSET_TIME * year, _LEAST_SHARE_OF_TIME * time)


def _fastest_slopes(run: PackedRun, member: int, times: tuple[float, float]) -> Floats:
    """Return each species' larger slope of ln(X + c) at two times, for the present biomasses."""
    slopes = []
    for time in times:
        differentiate(run.system, run.state, run.scratch, time, NO_PATTERN, NO_ENTRIES)
        slopes.append(run.scratch.slopes[run.layout.species_places[member]])
    return np.asarray(np.fmax(*slopes))


def _suitable_offsets(run: PackedRun, member: int, offsets: Floats) -> Floats:
    """Return a member's `offsets` (species), raised for the pools that fill too fast to follow.

    A pool that fills can start to fill others. So each is taken to hold its new offset, and the search is repeated.
    """
    time = float(run.records["time"][member])
    offset_time = _offset_time(run, time)
    end_of_piece = float(run.schedule.times[run.schedule.cursor[PIECE] + 1])
    a_little_later = min(time + _LOOK_AHEAD * offset_time, end_of_piece)
    places = run.layout.species_places[member]
    levels = run.state.log_biomass
    true_levels = levels[places]  # a copy, since the search below writes to the run's state
    suitable = offsets.copy()
    is_unchanged: Flags = (offsets > 0) & run.state.free[places]
    while True:
        growth = _fastest_slopes(run, member, (time, a_little_later)) * offset_time
        too_fast = is_unchanged & (growth > _TOO_FAST) & np.isfinite(growth)
        if not too_fast.any():
            break
        is_unchanged = is_unchanged & ~too_fast
        suitable[too_fast] = growth[too_fast] * np.exp(levels[places[too_fast]])
        levels[places[too_fast]] = np.log(suitable[too_fast])
    levels[places] = true_levels
    return suitable


def _use_offsets(run: PackedRun, member: int, offsets: Floats) -> None:
    """Give a member other offsets and a fresh start. Its biomasses stay as they are."""
    changed = offsets != run.offsets[member]
    places = run.layout.species_places[member, changed]
    levels = with_offset(run.population.log_biomass[member, changed], offsets[changed])
    run.state.log_biomass[places] = np.where(run.state.alive[places], levels, 0.0)
    run.offsets[member] = offsets
    run.place_offsets()
    run.records["points"][member] = 0
    run.records["step"][member] = 0.0


def start_refilling(run: PackedRun, member: int) -> bool:
    """Raise the offsets of a member's pools that fill too fast to follow, and say whether there were any."""
    if not run.offsets[member].any():
        return False
    offsets = _suitable_offsets(run, member, run.offsets[member])
    if np.array_equal(offsets, run.offsets[member]):
        return False
    _use_offsets(run, member, offsets)
    time = float(run.records["time"][member])
    run.refilled_at[member] = time + _TIME_TO_FILL * _offset_time(run, time)
    return True


def end_refilling(run: PackedRun) -> None:
    """Put the usual offsets back where the pools have filled, since a large one would hide a later fall."""
    for member in np.flatnonzero(run.records["time"] >= run.refilled_at).tolist():
        _use_offsets(run, member, usual_offsets(run.model))
        run.refilled_at[member] = np.inf
