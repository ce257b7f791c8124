"""The period of each species and of the web, from samples taken once a year.

A species has a period of `lag` years if its biomass repeats after that many years, and will go on doing so. One that
has no period, and only falls or only rises slowly, is drifting. A web can count as settled in spite of a few of those.
"""

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Flags, Floats
from ...model.model import Model
from ..variables import Variables, texts, variable
from .convergence import TOLERANCE, distance_to_go, finite_log, noise_of, swings_more
from .seasonal import SeasonalBiomass, whole_years

LONGEST_CYCLE = 12  # years
_SAMPLED_YEARS = 3 * LONGEST_CYCLE
_COMPARED_YEARS = 10
# A cycle whose length is not quite a whole number of years may slip by this share of its swing in one turn.
_SLIP = 1e-3
# The web counts as settled while no more than this share of the survivors, or one of them, is drifting.
_FEW_DRIFTERS = 0.1
# In a large web, some species always rise slowly as others fall. Up to this share of the survivors count as drifting.
_FEW_RISERS = 0.01
_SLOW_RISE = 0.05  # in ln biomass per year


class Periods(NamedTuple):
    """The periods of a run, in the model's time unit. A period of 0 means steady, and NaN means not settled."""

    species: Floats
    web: float
    declining: Flags  # (species): it survives, but has no period and keeps falling
    yearly_change: Floats  # (species): the relative change of biomass in the last year


class _Drift(NamedTuple):
    """How the species that have no period are moving. Each array has a value for every species."""

    declining: Flags
    creeping: Flags  # it rises slowly, or barely moves
    yearly_change: Floats


def settles(periods: Floats, drifting: Flags, survives: Flags) -> bool:
    """Return whether the web has settled: some survivors have a period, and the rest are a few that drift."""
    has_period = ~np.isnan(periods)
    drifters_are_few = drifting.sum() <= max(1, _FEW_DRIFTERS * survives.sum())
    all_are_explained = (has_period | drifting | ~survives).all()
    return bool(drifters_are_few and has_period.any() and all_are_explained)


def yearly_times(model: Model) -> Floats:
    """Return the end of the run and the same date in the years before it, earliest first."""
    years = min(whole_years(model), _SAMPLED_YEARS)
    return model.end_time + np.arange(-years, 1) * model.year_length


def _last_changes(log_biomass: Floats, lag: int) -> Floats:
    """Return the last changes of `log_biomass` (year, species) over `lag` years.

    They cover at least one whole cycle. Beyond that, they leave out the first half of a short run.
    """
    change_count = max(lag, min(_COMPARED_YEARS, len(log_biomass) // 2))
    changes = log_biomass[lag:] - log_biomass[:-lag]
    return changes[-change_count:]


def _largest_weekly_change(log_weekly: Floats, lag: int) -> Floats:
    """Return each species' largest change over `lag` years in any week of `log_weekly` (year, week, species)."""
    changes = log_weekly[lag:] - log_weekly[:-lag]
    return np.asarray(np.abs(changes).max(axis=(0, 1), initial=0))


def _departure_from_shorter_cycles(last_turn: Floats, log_weekly: Floats) -> Floats:
    """Return how far each species is from repeating sooner, after some divisor of the length of its cycle.

    `last_turn` is ln biomass (year, species) through one turn of the cycle.
    """
    lag = len(last_turn)
    departures = []
    for shorter_lag in range(1, lag):
        if lag % shorter_lag == 0:
            at_year_ends = np.abs(last_turn - np.roll(last_turn, shorter_lag, axis=0)).max(axis=0)
            departures.append(np.maximum(at_year_ends, _largest_weekly_change(log_weekly, shorter_lag)))
    return np.asarray(np.min(departures, axis=0))


def _will_keep_repeating(log_biomass: Floats, log_weekly: Floats, lag: int, noise: Floats) -> Flags:
    """Return whether each species, which repeats after `lag` years to within the tolerance, will go on doing so."""
    # A turn is one round of the cycle. The last turn is compared with at least two before it, if there are so many.
    earlier_turns = max(len(_last_changes(log_biomass, lag)) // lag, 2)
    turns = min(earlier_turns + 1, len(log_biomass) // lag)
    by_turn = log_biomass[-turns * lag :].reshape(turns, lag, -1)  # (turn, year of the cycle, species)
    changes = np.diff(by_turn, axis=0)
    if lag == 1:
        to_go = distance_to_go(changes, noise)[0]
        return np.asarray((to_go < TOLERANCE) & ~swings_more(log_biomass, noise))
    # The years of a longer cycle must differ, and by far more than they still have to move.
    departure = _departure_from_shorter_cycles(by_turn[-1], log_weekly)
    to_go = distance_to_go(changes, np.maximum(noise, _SLIP * departure)).max(axis=0)
    years_differ = departure >= TOLERANCE / 2
    return np.asarray(years_differ & (to_go < np.minimum(TOLERANCE, departure / 10)))


def _cycle_years(model: Model, log_biomass: Floats, log_weekly: Floats, vanished: Flags) -> Floats:
    """Return the fewest years after which each species repeats, or NaN if it does not."""
    years = np.full(len(vanished), np.nan)
    longest_lag = min((len(log_biomass) - 1) // 2, LONGEST_CYCLE)  # the samples must cover two turns
    if longest_lag == 0:
        return years
    noise = noise_of(model, log_biomass)
    latest_first = log_biomass[::-1][: longest_lag + 1]
    was_as_now = np.abs(latest_first - log_biomass[-1]) < TOLERANCE  # (years ago, species)
    undecided = np.flatnonzero(~vanished)
    for lag in range(1, longest_lag + 1):
        if not was_as_now[lag, undecided].any():  # a quick test, which rules out most lags
            continue
        repeats = np.abs(_last_changes(log_biomass[:, undecided], lag)).max(axis=0) < TOLERANCE
        repeats &= _largest_weekly_change(log_weekly[:, :, undecided], lag) < TOLERANCE
        candidates = undecided[repeats]
        if len(candidates) == 0:
            continue
        is_lasting = _will_keep_repeating(
            log_biomass[:, candidates], log_weekly[:, :, candidates], lag, noise[candidates]
        )
        years[candidates[is_lasting]] = lag
        undecided = undecided[np.isnan(years[undecided])]
    return years


def _drift(log_biomass: Floats, lag: int, has_period: Flags, survives: Flags, vanished: Flags) -> _Drift:
    """Find the survivors that drift, from their changes over `lag` years, after which the others all repeat."""
    if len(log_biomass) <= 2 * lag:  # the run is too short to tell
        nobody = np.zeros_like(survives)
        return _Drift(declining=nobody, creeping=nobody, yearly_change=np.full(len(survives), np.nan))
    changes = _last_changes(log_biomass, lag)
    unsettled = survives & ~has_period
    declining = unsettled & ((changes < 0).all(axis=0) | vanished)

    creeping = np.zeros_like(survives)
    rises_slowly = unsettled & ((changes > 0) & (changes < _SLOW_RISE * lag)).all(axis=0)
    if rises_slowly.sum() <= _FEW_RISERS * survives.sum():
        creeping |= rises_slowly
    # Those that barely move are following a slow decline. They count with it, in a web large enough to have a few.
    barely_moves = unsettled & ~declining & (np.abs(changes).max(axis=0) < TOLERANCE)
    if barely_moves.sum() <= _FEW_DRIFTERS * survives.sum():
        creeping |= barely_moves

    yearly_change = np.where(vanished, np.nan, np.expm1(changes[-1] / lag))
    return _Drift(declining=declining, creeping=creeping, yearly_change=yearly_change)


def yearly_periods(model: Model, yearly: Floats, weekly: Floats, seasonal: SeasonalBiomass, survives: Flags) -> Periods:
    """Return the periods of a model with seasons.

    `yearly` is the biomass (year, species) at `yearly_times`, and `weekly` is (year, week, species) in the last years.
    """
    # Years that start alike go on alike, so their weeks need no comparing. The exception is a scenario, which may
    # strike in some years and be forgotten by their end.
    compared_weeks = weekly[:0]
    if model.scenario:
        late_years = max(len(yearly) // 2 + 1, 2)
        compared_weeks = weekly[-late_years:]
    log_biomass = finite_log(yearly)
    vanished = yearly[-1] == 0  # dead, or too rare for a float
    years = _cycle_years(model, log_biomass, finite_log(compared_weeks), vanished)
    is_steady = (years == 1) & (seasonal.last_swing <= math.exp(TOLERANCE))
    years[is_steady] = 0

    is_cycling = years > 0
    common_cycle = math.lcm(*np.unique(years[is_cycling]).astype(int))  # 1 if no species cycles
    drift = _drift(log_biomass, common_cycle, has_period=~np.isnan(years), survives=survives, vanished=vanished)
    if not settles(years, drift.declining | drift.creeping, survives):
        web_years = math.nan
    elif is_cycling.any():
        web_years = common_cycle
    else:
        web_years = 0
    return Periods(
        species=years * model.year_length,
        web=float(web_years * model.year_length),
        declining=drift.declining,
        yearly_change=drift.yearly_change,
    )


def _dynamics_label(model: Model, period: float) -> str:
    """Return the kind of dynamics that a period stands for, in the words of a result's `dynamics`."""
    if math.isnan(period):
        return "not settled"
    if period == 0:
        return "steady"
    if not model.has_year:
        return "cycle"
    years = round(period / model.year_length)
    if years == 1:
        return "annual"
    return f"{years}-year cycle"


def period_variables(model: Model, periods: Periods, survives: Flags) -> Variables:
    """Return the periods and the kinds of dynamics as variables of a result."""
    distinct_periods, label_index = np.unique(periods.species, return_inverse=True)
    labels = [_dynamics_label(model, period) for period in distinct_periods.tolist()]
    labels += ["declining", "extinct"]
    label_index[periods.declining] = labels.index("declining")
    label_index[~survives] = labels.index("extinct")
    web_label = _dynamics_label(model, periods.web) if survives.any() else "extinct"
    unit = model.time_unit
    return {
        "period": variable("", periods.web, "period of the web; 0 is steady and NaN is not settled", unit),
        "dynamics": variable("", web_label, "kind of dynamics of the web"),
        "species_period": variable(
            "species", periods.species, "period of the species; 0 is steady and NaN is not settled", unit
        ),
        "species_dynamics": variable("species", texts(labels)[label_index], "kind of dynamics of the species"),
        "yearly_change": variable("species", periods.yearly_change, "relative change of biomass in the last year"),
        "period_tolerance": variable("", TOLERANCE, "difference of log biomass below which two samples count as equal"),
    }
