"""Whether samples that differ little have settled, or are only moving slowly."""

import numpy as np

from ...common.arrays import Floats
from ...model.model import Model, RunSettings

# Two biomasses count as the same when their logarithms differ by less than this.
TOLERANCE = 0.01
# Swings that grow by this factor from one part of the samples to the next are leaving an unstable state.
_GROWING = 1.5
# The integrator's noise, over rtol; and that of the arithmetic.
_NOISE, _ROUNDING = 3.0, 1e-10


def distance_to_go(changes: Floats, noise: Floats | float) -> Floats:
    """How much further a log biomass will move, from its evenly spaced `changes` along the first axis.

    A drift that slows is carried on as a geometric series. One that does not, or a swing that grows, has no end in
    sight, and gives infinity. Changes within `noise` are the integrator's.
    """
    half = max(len(changes) // 2, 1)
    early, late = changes[-2 * half :][:half], changes[-half:]
    before, after = np.abs(early.sum(axis=0)), np.abs(late.sum(axis=0))
    is_drift = (changes[-2 * half :] > 0).all(axis=0) | (changes[-2 * half :] < 0).all(axis=0)
    of_drift = np.divide(after**2, before - after, out=np.full(after.shape, np.inf), where=before > after)
    largest = np.abs(late).max(axis=0)
    of_swing = np.where(largest > _GROWING * np.abs(early).max(axis=0), np.inf, np.ptp(late.cumsum(axis=0), axis=0))
    return np.where(largest <= noise, 0.0, np.where(is_drift, of_drift, of_swing))


def noise_of(model: Model, log_biomass: Floats, interval: float) -> Floats:
    """For each species, the change between samples that may be the integrator's. They end with the run.

    One that has moved at one pace from the start has none, however slow that is.
    """
    pace = (log_biomass[-1] - log_biomass[-2]) / interval
    with np.errstate(all="ignore"):
        total = log_biomass[-1] - model.start.log_biomass
        is_creeping = (np.abs(total) > _ROUNDING) & (np.abs(pace * model.settings.duration / total - 1) < 0.5)
    return np.where(is_creeping, 0.0, _NOISE * max(model.settings.rtol, RunSettings.rtol))


def uneven_fractions(count: int) -> Floats:
    """Steps of the golden ratio, which keep time with no cycle: they see one that evenly spaced samples miss."""
    return np.sort(np.arange(1, count + 1) * (5**0.5 - 1) / 2 % 1)
