"""Whether samples that differ little have settled, or are only moving slowly."""

import numpy as np

from ...common.arrays import Flags, Floats
from ...model.model import Model, RunSettings

# Two biomasses count as the same when their logarithms differ by less than this.
TOLERANCE = 0.01
# The integrator's noise, over rtol; and that of the arithmetic.
_NOISE, _ROUNDING = 3.0, 1e-10
_PACE_SAMPLES, _GROWING = 11, 1.05


def distance_to_go(changes: Floats, noise: Floats | float) -> Floats:
    """How much further a log biomass will move, from its evenly spaced `changes` along the first axis.

    A drift that slows is carried on as a geometric series. One that does not has no end in sight, and gives
    infinity. Changes within `noise` are the integrator's.
    """
    half = max(len(changes) // 2, 1)
    early, late = changes[-2 * half :][:half], changes[-half:]
    before, after = np.abs(early.sum(axis=0)), np.abs(late.sum(axis=0))
    is_drift = (changes[-2 * half :] > 0).all(axis=0) | (changes[-2 * half :] < 0).all(axis=0)
    of_drift = np.divide(after**2, before - after, out=np.full(after.shape, np.inf), where=before > after)
    largest = np.abs(late).max(axis=0)
    return np.where(largest <= noise, 0.0, np.where(is_drift, of_drift, np.ptp(late.cumsum(axis=0), axis=0)))


def noise_of(model: Model, log_biomass: Floats) -> Floats:
    """For each species, the change between evenly spaced samples that may be the integrator's.

    One that keeps its pace exactly has none, however slow that is.
    """
    changes = np.diff(log_biomass[-_PACE_SAMPLES:], axis=0)
    total = np.abs(changes.sum(axis=0))
    is_creeping = (total > _ROUNDING) & (len(changes) * np.ptp(changes, axis=0) < 0.01 * total)
    return np.where(is_creeping, 0.0, _NOISE * max(model.settings.rtol, RunSettings.rtol))


def swings_more(log_biomass: Floats, noise: Floats) -> Flags:
    """Whether the second half of the samples ranges wider than the first: it is leaving an unstable state."""
    half = len(log_biomass) // 2
    early, late = np.ptp(log_biomass[-2 * half : -half], axis=0), np.ptp(log_biomass[-half:], axis=0)
    return np.asarray((late > _GROWING * early) & (late > 10 * noise) & (late > _ROUNDING))


def golden_fractions(count: int) -> Floats:
    """Steps of the golden ratio, which keep time with no cycle: they see one that evenly spaced samples miss."""
    return np.arange(1, count + 1) * (5**0.5 - 1) / 2 % 1


def uneven_fractions(count: int) -> Floats:
    return np.sort(golden_fractions(count))
