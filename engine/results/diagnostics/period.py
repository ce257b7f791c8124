"""The period of each species and of the web, from samples taken once a year."""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Flags, Floats
from ...model.model import Model
from ..variables import Variables, texts, variable
from .convergence import TOLERANCE, distance_to_go, noise_of, swings_more
from .seasonal import SeasonalBiomass, whole_years

LONGEST_CYCLE = 12
_COMPARED_YEARS = 10
# A cycle whose length is not quite a whole number of years may slip by this share of its swing in a turn.
_SLIP = 1e-3
# The web counts as settled while no more than this share of the survivors, or one of them, is drifting.
_FEW_DRIFTERS = 0.1
# A large web always has some that still rise slowly as others fall.
_FEW_RISERS, _SLOW_RISE = 0.01, 0.05


class Periods(NamedTuple):
    """In the model's time unit. 0 is steady, and NaN is not settled."""

    species: Floats
    web: float
    declining: Flags
    yearly_change: Floats


def settles(periods: Floats, drifting: Flags, survives: Flags) -> bool:
    settled = ~np.isnan(periods)
    few = drifting.sum() <= max(1, _FEW_DRIFTERS * survives.sum())
    return bool(few and settled.any() and (settled | drifting | ~survives).all())


def yearly_times(model: Model) -> Floats:
    return model.end_time + np.arange(-min(whole_years(model), 3 * LONGEST_CYCLE), 1) * model.year_length


def _changes(log_biomass: Floats, lag: int) -> Floats:
    """The last changes over `lag` years. They cover a whole cycle, and skip the first half of a short run."""
    pairs = max(lag, min(_COMPARED_YEARS, len(log_biomass) // 2))
    return (log_biomass[lag:] - log_biomass[:-lag])[-pairs:]


def _largest_change(within: Floats, lag: int) -> Floats:
    """Over `lag` years, in any week."""
    return np.asarray(np.abs(within[lag:] - within[:-lag]).max(axis=(0, 1), initial=0))


def _has_settled(log_biomass: Floats, lag: int, noise: Floats, within: Floats) -> Flags:
    """For species that repeat after `lag` years to within the tolerance."""
    turns = min(max(len(_changes(log_biomass, lag)) // lag, 2), len(log_biomass) // lag - 1)
    by_turn = log_biomass[-(turns + 1) * lag :].reshape(turns + 1, lag, -1)
    if lag == 1:
        to_go = distance_to_go(np.diff(by_turn, axis=0), noise)[0]
        return np.asarray((to_go < TOLERANCE) & ~swings_more(log_biomass, noise))
    # The years of a longer cycle differ, and will go on differing.
    shorter = [
        np.maximum(np.abs(by_turn[-1] - np.roll(by_turn[-1], part, axis=0)).max(axis=0), _largest_change(within, part))
        for part in range(1, lag)
        if lag % part == 0
    ]
    difference = np.min(shorter, axis=0)
    to_go = distance_to_go(np.diff(by_turn, axis=0), np.maximum(noise, _SLIP * difference)).max(axis=0)
    return np.asarray((difference >= TOLERANCE / 2) & (to_go < np.minimum(TOLERANCE, difference / 10)))


def yearly_periods(model: Model, yearly: Floats, weekly: Floats, seasonal: SeasonalBiomass, survives: Flags) -> Periods:
    """`yearly` is (year, species), at `yearly_times`, and `weekly` is (year, week, species) for the last of them."""
    # Years that start alike go on alike, unless a scenario strikes in some and is forgotten by their end.
    within = np.log(np.maximum(weekly[-max(len(yearly) // 2 + 1, 2) :] if model.scenario else weekly[:0], 1e-300))
    log_biomass = np.log(np.maximum(yearly, 1e-300))
    vanished = yearly[-1] == 0  # dead, or too rare for a float
    years = np.full(len(survives), np.nan)
    open_species = np.flatnonzero(~vanished)
    noise = noise_of(model, log_biomass) if len(yearly) > 1 else np.zeros(len(survives))
    is_near = np.abs(log_biomass[::-1][: LONGEST_CYCLE + 1] - log_biomass[-1]) < TOLERANCE
    for lag in range(1, min((len(yearly) + 1) // 2, LONGEST_CYCLE + 1)):
        if not is_near[lag, open_species].any():
            continue
        repeats = np.abs(_changes(log_biomass[:, open_species], lag)).max(axis=0) < TOLERANCE
        repeats &= _largest_change(within[:, :, open_species], lag) < TOLERANCE
        if repeats.any():
            repeats[repeats] = _has_settled(
                log_biomass[:, open_species[repeats]],
                lag,
                noise[open_species[repeats]],
                within[:, :, open_species[repeats]],
            )
        years[open_species[repeats]] = lag
        open_species = open_species[~repeats]
    years[(years == 1) & (seasonal.last_swing <= math.exp(TOLERANCE))] = 0

    settled = ~np.isnan(years)
    common = math.lcm(*np.unique(years[years > 0]).astype(int))
    declining = creeping_up = np.zeros_like(survives)
    change = np.full(len(survives), np.nan)
    if len(yearly) > 2 * common:
        changes = _changes(log_biomass, common)
        declining = survives & ~settled & ((changes < 0).all(axis=0) | vanished)
        creeping_up = survives & ~settled & ((changes > 0) & (changes < _SLOW_RISE * common)).all(axis=0)
        creeping_up &= creeping_up.sum() <= _FEW_RISERS * survives.sum()
        # Those that follow a slow decliner count with it, in a web that is large enough to have a few.
        follows = survives & ~settled & ~declining & (np.abs(changes).max(axis=0) < TOLERANCE)
        creeping_up |= follows & (follows.sum() <= _FEW_DRIFTERS * survives.sum())
        change = np.where(vanished, np.nan, np.expm1(changes[-1] / common))

    web_years = common * (years > 0).any() if settles(years, declining | creeping_up, survives) else math.nan
    return Periods(years * model.year_length, float(web_years * model.year_length), declining, change)


def _label(model: Model, period: float) -> str:
    if math.isnan(period) or period == 0:
        return "steady" if period == 0 else "not settled"
    if not model.has_year:
        return "cycle"
    years = round(period / model.year_length)
    return "annual" if years == 1 else f"{years}-year cycle"


def period_variables(model: Model, periods: Periods, survives: Flags) -> Variables:
    distinct, which = np.unique(periods.species, return_inverse=True)
    labels = [*(_label(model, period) for period in distinct.tolist()), "declining", "extinct"]
    which = np.where(survives, np.where(periods.declining, -2, which), -1)
    unit, kind = model.time_unit, _label(model, periods.web) if survives.any() else "extinct"
    return {
        "period": variable("", periods.web, "period of the web; 0 is steady and NaN is not settled", unit),
        "dynamics": variable("", kind, "kind of dynamics of the web"),
        "species_period": variable("species", periods.species, "period; 0 is steady and NaN is not settled", unit),
        "species_dynamics": variable("species", texts(labels)[which], "kind of dynamics"),
        "yearly_change": variable("species", periods.yearly_change, "relative change of biomass in the last year"),
        "period_tolerance": variable("", TOLERANCE, "difference of log biomass below which two samples count as equal"),
    }
