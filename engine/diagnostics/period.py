"""The period of each species and of the web, from samples taken once a year."""

import math

import numpy as np

from ..arrays import Flags, Floats
from ..model import Model
from ..variables import Variables, texts, variable
from .seasonal import SeasonalBiomass, whole_years

# Two biomasses count as the same when their logarithms differ by less than this.
TOLERANCE = 0.01
LONGEST_CYCLE = 12
_COMPARED_YEARS = 10
# The web counts as settled while no more than this share of the survivors, or one of them, is declining.
_FEW_DECLINERS = 0.1


def yearly_times(model: Model, end: float) -> Floats:
    return end + np.arange(-min(whole_years(model), 2 * LONGEST_CYCLE), 1) * model.year_length


def _changes(log_biomass: Floats, lag: int) -> Floats:
    """The last changes over `lag` years. They cover a whole cycle, and skip the first half of a short run."""
    pairs = max(lag, min(_COMPARED_YEARS, len(log_biomass) // 2))
    return (log_biomass[lag:] - log_biomass[:-lag])[-pairs:]


def _label(period: float) -> str:
    if math.isnan(period):
        return "not settled"
    return {0: "steady", 1: "annual"}.get(int(period), f"{period:g}-year cycle")


def period(model: Model, yearly: Floats, seasonal: SeasonalBiomass, survives: Flags) -> Variables:
    """`yearly` is (year, species), at `yearly_times`."""
    log_biomass = np.log(np.maximum(yearly, 1e-300))
    vanished = yearly[-1] == 0  # dead, or too rare for a float
    years = np.full(len(survives), np.nan)
    open_species = np.flatnonzero(~vanished)
    for lag in range(1, (len(yearly) + 1) // 2):
        repeats = np.abs(_changes(log_biomass[:, open_species], lag)).max(axis=0) < TOLERANCE
        years[open_species[repeats]] = lag
        open_species = open_species[~repeats]
    years[(years == 1) & (seasonal.last_swing <= math.exp(TOLERANCE))] = 0

    settled = ~np.isnan(years)
    common = math.lcm(*np.unique(years[years > 0]).astype(int))
    declining = np.zeros_like(survives)
    change = np.full(len(survives), np.nan)
    if len(yearly) > 2 * common:
        changes = _changes(log_biomass, common)
        declining = survives & ~settled & ((changes < 0).all(axis=0) | vanished)
        change = np.where(vanished, np.nan, np.expm1(changes[-1] / common))

    others_settled = settled.any() and (settled | declining | ~survives).all()
    web_years = math.nan
    if others_settled and declining.sum() <= max(1, _FEW_DECLINERS * survives.sum()):
        web_years = common if (years > 0).any() else 0
    labels = [
        "extinct" if not alive else "declining" if falling else _label(own)
        for alive, falling, own in zip(survives.tolist(), declining.tolist(), years.tolist(), strict=True)
    ]
    unit, length = model.time_unit, model.year_length
    return {
        "period": variable("", web_years * length, "period of the web; 0 is steady and NaN is not settled", unit),
        "dynamics": variable("", _label(web_years) if survives.any() else "extinct", "kind of dynamics of the web"),
        "species_period": variable("species", years * length, "period; 0 is steady and NaN is not settled", unit),
        "species_dynamics": variable("species", texts(labels), "kind of dynamics"),
        "yearly_change": variable("species", change, "relative change of biomass in a year, at the end of the run"),
        "period_tolerance": variable("", TOLERANCE, "difference of log biomass below which two years count as equal"),
    }
