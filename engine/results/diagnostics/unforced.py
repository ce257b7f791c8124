"""The mean biomass and the period of a model that has no seasons, taken from its run after the transient."""

import math

import numpy as np

from ...common.arrays import Flags, Floats
from ...model.model import Model
from .convergence import TOLERANCE, distance_to_go, finite_log, noise_of, swings_more
from .period import Periods, settles
from .seasonal import SeasonalBiomass

# Intervals between samples. A cycle needs about twenty of them to be recognised.
_FINE_INTERVALS = 16384
_COARSE_INTERVALS = 2048
_MOST_SPECIES_FOR_FINE = 32
_MOST_PEAKS = 4  # in one cycle
_FEWEST_RISES = 3  # these enclose two cycles, which can then be compared
_DEPTH_TOLERANCE = 5 * TOLERANCE  # troughs are equally deep if they differ by less than this share
_DRIFT_INTERVALS = 16  # over which a steady species is searched for a drift


def late_times(model: Model, *, coarse: bool) -> Floats:
    """Return evenly spaced times from the end of the transient to the end of the run."""
    intervals = _FINE_INTERVALS
    if coarse or len(model.species) > _MOST_SPECIES_FOR_FINE:
        intervals = _COARSE_INTERVALS
    transient = model.settings.transient
    if transient is None or transient >= model.settings.duration:
        transient = model.settings.duration / 2
    return np.linspace(model.start_time + transient, model.end_time, intervals + 1)


def late_biomass(times: Floats, biomass: Floats) -> SeasonalBiomass:
    """Return the mean and the extremes of `biomass` (time, species), which was sampled at `late_times`."""
    mean = (biomass[1:] + biomass[:-1]).mean(axis=0) / 2  # by the trapezoidal rule
    no_rows = biomass[:0]
    missing = np.full_like(mean, np.nan)
    return SeasonalBiomass(
        annual=no_rows,
        census=no_rows,
        mean=mean,
        minimum=biomass.min(axis=0),
        maximum=biomass.max(axis=0),
        peak_day=missing,
        last_swing=missing,
        since=times[0],
    )


def _is_fading(relative_depths: Floats) -> bool:
    """Return whether a cycle is dying away, from the depth of its troughs in each turn relative to their mean."""
    changes = np.diff(relative_depths)
    keeps_shrinking = np.ptp(relative_depths) > TOLERANCE and (changes < 0).all()
    return bool(keeps_shrinking and distance_to_go(changes, 0.0) > _DEPTH_TOLERANCE)


def _cycle_length(times: Floats, log_biomass: Floats) -> float:
    """Return the length of one species' cycle, or NaN if it has none.

    A rise is a moment at which the biomass climbs through the middle of its range. A cycle spans the fewest rises
    after which both their timing and the depths of the troughs between them repeat.
    """
    height = log_biomass - (log_biomass.max() + log_biomass.min()) / 2
    rises = np.flatnonzero((height[:-1] < 0) & (height[1:] >= 0))  # the sample before each rise
    if len(rises) < _FEWEST_RISES:
        return math.nan
    interval = times[1] - times[0]
    rise_times = times[rises] + interval * height[rises] / (height[rises] - height[rises + 1])
    # The area below the middle, which is negative, stands for a trough's depth. It depends far less on where the
    # samples fall than the lowest sample does.
    trough_areas = np.add.reduceat(np.minimum(height, 0), rises)[:-1]
    most_peaks = min(_MOST_PEAKS, (len(rises) - 1) // 2)
    for peaks in range(1, most_peaks + 1):
        lengths = rise_times[peaks:] - rise_times[:-peaks]
        depths = np.convolve(trough_areas, np.ones(peaks), "valid")  # summed over each run of `peaks` troughs
        lengths_repeat = np.ptp(lengths) < TOLERANCE * lengths.mean()
        depths_repeat = np.ptp(depths) < _DEPTH_TOLERANCE * -depths.mean()
        if lengths_repeat and depths_repeat:
            if _is_fading(depths[::peaks] / depths.mean()):
                return math.nan
            return float(lengths.mean())
    return math.nan


def _is_steady(model: Model, log_biomass: Floats) -> Flags:
    """Return whether each species has come to rest, from its evenly spaced `log_biomass` (time, species)."""
    second_half = log_biomass[len(log_biomass) // 2 :]
    is_flat = np.ptp(second_half, axis=0) < TOLERANCE
    stride = max(len(second_half) // _DRIFT_INTERVALS, 1)
    first = (len(second_half) - 1) % stride  # so that the last sample is among those kept
    thinned = second_half[first::stride]
    noise = noise_of(model, thinned)
    stays_flat = distance_to_go(np.diff(thinned, axis=0), noise) < TOLERANCE
    return np.asarray(is_flat & stays_flat & ~swings_more(log_biomass, noise))


def free_periods(model: Model, times: Floats, biomass: Floats, survives: Flags, is_aliased: Flags) -> Periods:
    """Return the periods of a model with no seasons, from `biomass` (time, species) at `late_times`.

    A species that `is_aliased` swings faster than these samples can follow, so it gets no period.
    """
    # After a short transient a cycle may still be forming, so only the second half of the run is used.
    is_late = times >= (model.start_time + model.end_time) / 2
    times = times[is_late]
    log_biomass = finite_log(biomass[is_late])

    is_judged = (biomass[-1] > 0) & ~is_aliased
    is_steady = is_judged & _is_steady(model, log_biomass)
    never_rises = (np.diff(log_biomass, axis=0) <= 0).all(axis=0)
    declining = survives & ~is_aliased & ~is_steady & never_rises
    periods = np.where(is_steady, 0.0, np.nan)
    for species in np.flatnonzero(is_judged & ~is_steady & ~declining):
        periods[species] = _cycle_length(times, log_biomass[:, species])

    web_period = math.nan
    if settles(periods, declining, survives):
        web_period = float(np.nanmax(periods))
    return Periods(species=periods, web=web_period, declining=declining, yearly_change=np.full(len(periods), np.nan))
