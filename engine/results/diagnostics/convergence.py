"""Whether samples that differ little have settled, or are only moving slowly."""

import numpy as np

from ...common.arrays import Floats

# Two biomasses count as the same when their logarithms differ by less than this.
TOLERANCE = 0.01
# Swings that grow by this factor from one part of the samples to the next are leaving an unstable state.
_GROWING = 1.5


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


def uneven_fractions(count: int) -> Floats:
    """Steps of the golden ratio, which keep time with no cycle: they see one that evenly spaced samples miss."""
    return np.sort(np.arange(1, count + 1) * (5**0.5 - 1) / 2 % 1)
