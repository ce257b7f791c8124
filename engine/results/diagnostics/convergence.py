"""Telling a biomass that has settled from one that is only changing slowly.

All changes here are changes of ln biomass, so 0.01 is about 1 %. A drift is a series of changes in one direction.
"""

import numpy as np

from ...common.arrays import Flags, Floats
from ...model.model import Model, RunSettings

# Two biomasses count as the same when their logarithms differ by less than this.
TOLERANCE = 0.01
_SMALLEST_BIOMASS = 1e-300  # stands in for 0 under a logarithm
_NOISE_PER_RTOL = 3.0  # the integrator's errors can move a log biomass by this many times rtol
_ROUNDING = 1e-10  # a smaller change may come from the arithmetic alone
_PACE_SAMPLES = 11  # the last samples, from which the pace of a drift is judged
_PACE_VARIATION = 0.01  # a pace is constant if the changes differ by less than this share of their mean
_WIDENING = 1.05  # a range has widened if it has grown by this factor
_CLEAR_OF_NOISE = 10  # a range is real if it is this many times the noise


def finite_log(biomass: Floats) -> Floats:
    """Return ln biomass, with a very low number in place of −inf where the biomass is 0."""
    return np.log(np.maximum(biomass, _SMALLEST_BIOMASS))


def distance_to_go(changes: Floats, noise: Floats | float) -> Floats:
    """Estimate how much further each log biomass will move, from its evenly spaced `changes` along the first axis.

    - If no late change exceeds `noise`, it has stopped, and the distance is 0.
    - If it drifts ever more slowly, the distance is the rest of a geometric series.
    - If it drifts and does not slow down, the distance is infinite.
    - If it goes up and down, the distance is the range of its late values.
    """
    half = max(len(changes) // 2, 1)
    both_halves = changes[-2 * half :]
    early = both_halves[:half]
    late = changes[-half:]
    early_move = np.abs(early.sum(axis=0))
    late_move = np.abs(late.sum(axis=0))

    # With q = late / early, the moves to come sum to late × q / (1 − q).
    rest_of_drift = np.full(late_move.shape, np.inf)
    np.divide(late_move**2, early_move - late_move, out=rest_of_drift, where=early_move > late_move)
    is_drifting = (both_halves > 0).all(axis=0) | (both_halves < 0).all(axis=0)
    late_range = np.ptp(late.cumsum(axis=0), axis=0)
    distance = np.where(is_drifting, rest_of_drift, late_range)

    has_stopped = np.abs(late).max(axis=0) <= noise
    return np.where(has_stopped, 0.0, distance)


def noise_of(model: Model, log_biomass: Floats) -> Floats:
    """Return, for each species, the largest change between samples that may be only the integrator's error.

    `log_biomass` is (time, species), evenly spaced. A drift at a constant pace is real however slow it is, so the noise
    of such a species is 0.
    """
    changes = np.diff(log_biomass[-_PACE_SAMPLES:], axis=0)
    total_change = np.abs(changes.sum(axis=0))
    keeps_its_pace = len(changes) * np.ptp(changes, axis=0) < _PACE_VARIATION * total_change
    is_drifting = (total_change > _ROUNDING) & keeps_its_pace
    return np.where(is_drifting, 0.0, _NOISE_PER_RTOL * max(model.settings.rtol, RunSettings.rtol))


def swings_more(log_biomass: Floats, noise: Floats) -> Flags:
    """Return whether each species ranges more widely in the second half of the samples than in the first.

    Such a species is leaving an unstable state, however small its swings still are.
    """
    half = len(log_biomass) // 2
    early_range = np.ptp(log_biomass[-2 * half : -half], axis=0)
    late_range = np.ptp(log_biomass[-half:], axis=0)
    is_real = (late_range > _CLEAR_OF_NOISE * noise) & (late_range > _ROUNDING)
    return np.asarray((late_range > _WIDENING * early_range) & is_real)


def golden_fractions(count: int) -> Floats:
    """Return the fractional parts of the first `count` multiples of the golden ratio.

    They spread well from 0 to 1 and keep in step with no cycle, so samples placed by them see a cycle that evenly
    spaced samples miss.
    """
    multiples = np.arange(1, count + 1) * (5**0.5 - 1) / 2  # of the golden ratio, 0.618…
    return multiples % 1


def uneven_fractions(count: int) -> Floats:
    """Return `golden_fractions` in rising order."""
    return np.sort(golden_fractions(count))
