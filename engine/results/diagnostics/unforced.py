"""Biomass and period of a model that has no year, from its run after the transient."""

import math

import numpy as np

from ...common.arrays import Flags, Floats
from ...model.model import Model
from .convergence import TOLERANCE, distance_to_go, noise_of, swings_more
from .period import Periods, settles
from .seasonal import SeasonalBiomass

_MOST_PEAKS = 4  # in one cycle


def late_times(model: Model, *, coarse: bool) -> Floats:
    samples = 2048 if coarse or len(model.species) > 32 else 16384  # a cycle needs some twenty to be recognised
    transient, duration = model.settings.transient, model.settings.duration
    return np.linspace(
        model.start_time + (duration / 2 if transient is None or transient >= duration else transient),
        model.end_time,
        samples + 1,
    )


def late_biomass(times: Floats, biomass: Floats) -> SeasonalBiomass:
    mean = (biomass[1:] + biomass[:-1]).mean(axis=0) / 2
    missing = np.full_like(mean, np.nan)
    return SeasonalBiomass(
        biomass[:0], biomass[:0], mean, biomass.min(axis=0), biomass.max(axis=0), missing, missing, times[0]
    )


def _cycle_length(times: Floats, log_biomass: Floats) -> float:
    """The time after which both the rises through the middle level and the troughs between them repeat, or NaN."""
    level = log_biomass - (log_biomass.max() + log_biomass.min()) / 2
    rises = np.flatnonzero((level[:-1] < 0) & (level[1:] >= 0))
    if len(rises) < 3:
        return math.nan
    moments = times[rises] + (times[1] - times[0]) * level[rises] / (level[rises] - level[rises + 1])
    # The area under the middle level stands for a trough's depth, and depends far less on where the samples fall.
    troughs = np.add.reduceat(np.minimum(level, 0), rises)[:-1]
    for peaks in range(1, min(_MOST_PEAKS, (len(rises) - 1) // 2) + 1):
        lengths = moments[peaks:] - moments[:-peaks]
        depths = np.convolve(troughs, np.ones(peaks), "valid")
        if np.ptp(lengths) < TOLERANCE * lengths.mean() and np.ptp(depths) < 5 * TOLERANCE * -depths.mean():
            shares = depths[::peaks] / depths.mean()
            is_fading = np.ptp(shares) > TOLERANCE and (np.diff(shares) < 0).all()
            is_fading = is_fading and distance_to_go(np.diff(shares), 0.0) > 5 * TOLERANCE
            return math.nan if is_fading else float(lengths.mean())
    return math.nan


def free_periods(model: Model, times: Floats, biomass: Floats, survives: Flags, is_aliased: Flags) -> Periods:
    """What `is_aliased` swings faster than these samples follow, so they say nothing of its period."""
    late = times >= (model.start_time + model.end_time) / 2  # after a short transient, a cycle may still be forming
    times, log_biomass = times[late], np.log(np.maximum(biomass[late], 1e-300))
    counted = (biomass[-1] > 0) & ~is_aliased
    last = log_biomass[len(times) // 2 :]
    is_steady = counted & (np.ptp(last, axis=0) < TOLERANCE)
    stride = max(len(last) // 16, 1)
    spaced = last[(len(last) - 1) % stride :: stride]
    noise = noise_of(model, spaced)
    is_steady &= (distance_to_go(np.diff(spaced, axis=0), noise) < TOLERANCE) & ~swings_more(log_biomass, noise)
    lengths = np.where(is_steady, 0.0, np.nan)
    declining = survives & ~is_aliased & np.isnan(lengths) & (np.diff(log_biomass, axis=0) <= 0).all(axis=0)
    for species in np.flatnonzero(counted & np.isnan(lengths) & ~declining):
        lengths[species] = _cycle_length(times, log_biomass[:, species])
    whole = float(np.nanmax(lengths)) if settles(lengths, declining, survives) else math.nan
    return Periods(lengths, whole, declining, np.full(len(lengths), np.nan))
