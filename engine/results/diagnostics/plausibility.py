"""Whether a species grows faster than its life history allows."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices
from ..variables import Variables, variable


class Overgrowth(NamedTuple):
    """NaN for a species with no maximum."""

    excess: Floats  # its highest growth rate over the maximum, less 1
    share_of_time: Floats  # above the maximum


def overgrowth(times: Floats, biomass: Floats, rows: Indices, maximum: Floats, jumps: Floats) -> Overgrowth:
    """From the growth between neighbouring `times`, which are evenly spaced and stand in these rows of `biomass`.

    What a scenario adds at the times `jumps` is no growth.
    """
    excess, share = np.full((2, len(maximum)), np.nan)
    judged = np.flatnonzero(~np.isnan(maximum))
    if len(judged) and len(times) > 1:
        order = np.argsort(times)
        own = biomass[np.ix_(rows[order], judged)]
        growth = np.diff(np.log(np.where(own > 0, own, np.nan)), axis=0) / np.diff(times[order])[:, None]
        for edge in (-1e-9, 1e-9):  # an event may fall on a sample, give or take rounding
            step = np.searchsorted(times[order], jumps * (1 + edge)) - 1
            growth[step[(step >= 0) & (step < len(growth))]] = np.nan
        excess[judged] = np.fmax.reduce(growth, axis=0) / maximum[judged] - 1
        share[judged] = np.where(np.isnan(excess[judged]), np.nan, (growth > maximum[judged]).mean(axis=0))
    return Overgrowth(excess, share)


def overgrowth_variables(dimensions: str, found: Overgrowth) -> Variables:
    return {
        "growth_excess": variable(dimensions, found.excess, "highest growth rate over the biological maximum, less 1"),
        "time_above_max_growth": variable(dimensions, found.share_of_time, "share of the time above that maximum"),
    }
