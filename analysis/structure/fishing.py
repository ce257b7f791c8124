"""What fleets and harvests take in each season, so that they can count as predators in a web's structure.

A "removal" is the landings or the discards of one species by one fleet, or the take of one species by one harvest.
"""

from typing import NamedTuple

import numpy as np

from ...engine.common.arrays import Floats, Indices, summed_by
from ...engine.model.members import Members
from ...engine.model.model import CATCH, Model
from ...engine.model.rate_changes import RateChanges
from ...engine.model.scenarios.checking import scenario_of
from ...engine.model.scenarios.parts import HARVEST
from ...engine.model.takes import UNNAMED_FLEET
from ...engine.model.timeline import timeline_of
from .flows import Flows

# A scenario's rates are sampled daily, to find their mean in each season.
_SAMPLES_PER_YEAR = 365


class Fishing(NamedTuple):
    """All the removals from a web."""

    fleets: tuple[str, ...]  # the names of the fleets, and then of the harvests
    fleet: Indices  # (removal)
    species: Indices  # (removal)
    flux: Floats  # (season, removal), in the unit of the feeding fluxes


def no_fishing(flows: Flows) -> Fishing:
    """Return the fishing of a web from which nothing is taken."""
    nothing = np.empty(0, np.intp)
    return Fishing(fleets=(), fleet=nothing, species=nothing, flux=np.empty((len(flows.seasons), 0)))


def _rates_in_last_year(model: Model) -> dict[str, Floats]:
    """Return the mean rates (season, transfer or harvested species) in the last year of the model's scenario."""
    scenario = scenario_of(model)
    season_count = len(model.calendar.seasons)
    _, harvested_species = scenario.harvested
    rates = {"transfer_rate": model.transfer_rate.copy(), HARVEST: np.zeros((season_count, len(harvested_species)))}
    if not model.scenario:
        return rates

    start = max(model.end_time - model.period, model.start_time)
    times = start + model.period * (np.arange(_SAMPLES_PER_YEAR) + 0.5) / _SAMPLES_PER_YEAR
    # The timeline cuts the year into pieces, within which the scenario changes each rate along a straight line.
    timeline = timeline_of(model, start, start + model.period)
    piece_of_sample = timeline.times.searchsorted(times, "right") - 1
    is_cut_at_seasons = model.forcing == "step" or any(harvest.seasons for harvest in scenario.harvests)
    if is_cut_at_seasons:
        season_of_sample = timeline.season[piece_of_sample]
    else:
        season_of_sample = model.calendar.season_at(times / model.period)
    samples_in_season = np.maximum(np.bincount(season_of_sample, minlength=season_count), 1)

    changes = RateChanges(Members(model), timeline)
    means_by_window = []
    for _, window in changes.windows():  # (piece, start or rise, member, column), and there is one member
        change_at_start = window[:, 0, 0]
        rise = window[:, 1, 0]
        means_by_window.append(change_at_start + rise / 2)
    mean_changes = np.concatenate(means_by_window)  # (piece, column)

    # The columns hold the changed items of one rate after another.
    first_column = 0
    for rate, items in changes.items.items():
        if rate in rates:
            sampled = mean_changes[piece_of_sample, first_column : first_column + len(items)]
            season_means = summed_by(season_of_sample, sampled.T, season_count) / samples_in_season  # (item, season)
            rates[rate][:, items] += season_means.T
        first_column += len(items)
    return rates


def fishing_of(model: Model, flows: Flows) -> Fishing:
    """Return what the model's fleets and harvests take from the biomasses of `flows`."""
    scenario = scenario_of(model)
    is_landed = model.transfer_target == CATCH
    belongs_to_fleet = np.array(model.transfer_fleet, str) != ""
    transfers = np.flatnonzero(is_landed | belongs_to_fleet)
    if len(transfers) == 0 and not scenario.harvests:
        return no_fishing(flows)

    harvests, harvested_species = scenario.harvested
    taker_names = [model.transfer_fleet[transfer] or UNNAMED_FLEET for transfer in transfers]
    taker_names += [scenario.harvests[harvest].name for harvest in harvests]
    fleets = tuple(dict.fromkeys(taker_names))
    species = np.append(model.transfer_source[transfers], harvested_species).astype(np.intp)

    rates = _rates_in_last_year(model)
    removal_rate = np.maximum(np.hstack([rates["transfer_rate"][:, transfers], rates[HARVEST]]), 0)
    if model.has_year:  # fluxes are then totals over a season
        removal_rate = removal_rate * model.calendar.fractions[:, None] * model.year_length
    is_present = ~model.observations.away[:, species]
    return Fishing(
        fleets=fleets,
        fleet=np.array([fleets.index(name) for name in taker_names], np.intp),
        species=species,
        flux=removal_rate * flows.biomass[:, species] * is_present,
    )
