"""Measuring overgrowth, which is growth faster than the maximum that the life history of a species allows."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices
from ..variables import Variables, variable

_ROUNDING = 1e-9  # the relative error of a time


class Overgrowth(NamedTuple):
    """The overgrowth of each species. Both values are NaN for a species that has no maximum growth rate."""

    excess: Floats  # its highest growth rate divided by the maximum, minus 1
    share_of_time: Floats  # in which it grows faster than the maximum


def _growth_rates(times: Floats, biomass: Floats, jumps: Floats) -> Floats:
    """Return the growth rate per capita between successive times, as (interval, species).

    It is NaN for a dead species, and in an interval that holds one of the `jumps`.
    """
    log_biomass = np.log(np.where(biomass > 0, biomass, np.nan))
    growth = np.diff(log_biomass, axis=0) / np.diff(times)[:, None]
    for shift in (-_ROUNDING, _ROUNDING):  # a jump that falls on a sample may belong to the interval on either side
        intervals = np.searchsorted(times, jumps * (1 + shift)) - 1
        is_sampled = (intervals >= 0) & (intervals < len(growth))
        growth[intervals[is_sampled]] = np.nan
    return growth


def overgrowth(times: Floats, biomass: Floats, rows: Indices, maximum: Floats, jumps: Floats) -> Overgrowth:
    """Compare the growth of each species with its `maximum` rate.

    `biomass` is (sample, species). Only its `rows` are used, which were taken at `times`: evenly spaced, but in any
    order. `jumps` are the times at which a scenario changes a biomass at once, which does not count as growth.
    """
    excess = np.full(len(maximum), np.nan)
    share_of_time = np.full(len(maximum), np.nan)
    judged = np.flatnonzero(~np.isnan(maximum))
    if len(judged) > 0 and len(times) > 1:
        order = np.argsort(times)
        growth = _growth_rates(times[order], biomass[np.ix_(rows[order], judged)], jumps)
        highest_growth = np.fmax.reduce(growth, axis=0)  # fmax skips NaN
        excess[judged] = highest_growth / maximum[judged] - 1
        share_above = (growth > maximum[judged]).mean(axis=0)
        share_of_time[judged] = np.where(np.isnan(excess[judged]), np.nan, share_above)
    return Overgrowth(excess=excess, share_of_time=share_of_time)


def overgrowth_variables(dimensions: str, measured: Overgrowth) -> Variables:
    """Return the overgrowth as variables of a result, with these dimensions."""
    return {
        "growth_excess": variable(
            dimensions, measured.excess, "highest growth rate divided by the biological maximum, minus 1"
        ),
        "time_above_max_growth": variable(
            dimensions, measured.share_of_time, "share of the time with a growth rate above the biological maximum"
        ),
    }
