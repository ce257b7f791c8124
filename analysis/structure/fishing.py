"""What fleets and harvests take in each season, so that they can count as predators."""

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

_SAMPLES = 365  # of a scenario's rates, through one year


class Fishing(NamedTuple):
    fleets: tuple[str, ...]  # with the names of the harvests
    fleet: Indices  # (removal)
    species: Indices  # (removal)
    flux: Floats  # (season, removal): landings or discards, in the unit of the feeding fluxes


def no_fishing(flows: Flows) -> Fishing:
    nothing = np.empty(0, np.intp)
    return Fishing(fleets=(), fleet=nothing, species=nothing, flux=np.empty((len(flows.seasons), 0)))


def _rates_in_last_year(model: Model) -> dict[str, Floats]:
    """(season, item): the rates of the transfers and the harvests, as the scenario has them by the end of the run."""
    seasons = len(model.calendar.seasons)
    rates = {
        "transfer_rate": model.transfer_rate.copy(),
        HARVEST: np.zeros((seasons, len(scenario_of(model).harvested[0]))),
    }
    if not model.scenario:
        return rates
    start = max(model.end_time - model.period, model.start_time)
    times = start + model.period * (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    timeline = timeline_of(model, start, start + model.period)
    piece = timeline.times.searchsorted(times, "right") - 1
    # Only a timeline that is cut at the seasons' edges knows the season of each moment.
    if model.forcing == "step" or any(harvest.seasons for harvest in scenario_of(model).harvests):
        season = timeline.season[piece]
    else:
        season = model.calendar.season_at(times / model.period)
    samples = np.maximum(np.bincount(season, minlength=seasons), 1)

    changes = RateChanges(Members(model), timeline)
    by_piece = np.concatenate([window[:, 0, 0] + window[:, 1, 0] / 2 for _, window in changes.windows()])
    first = 0
    for rate, items in changes.items.items():
        if rate in rates:
            sampled = by_piece[piece, first : first + len(items)]
            rates[rate][:, items] += (summed_by(season, sampled.T, seasons) / samples).T
        first += len(items)
    return rates


def fishing_of(model: Model, flows: Flows) -> Fishing:
    """At the biomasses of `flows`."""
    scenario = scenario_of(model)
    transfers = np.flatnonzero((model.transfer_target == CATCH) | (np.array(model.transfer_fleet, str) != ""))
    if not len(transfers) and not scenario.harvests:
        return no_fishing(flows)
    harvest, harvested = scenario.harvested
    names = [model.transfer_fleet[index] or UNNAMED_FLEET for index in transfers]
    names += [scenario.harvests[index].name for index in harvest]
    fleets = tuple(dict.fromkeys(names))
    species = np.append(model.transfer_source[transfers], harvested).astype(np.intp)
    rates = _rates_in_last_year(model)
    rate = np.maximum(np.hstack([rates["transfer_rate"][:, transfers], rates[HARVEST]]), 0)
    if model.has_year:
        rate = rate * model.calendar.fractions[:, None] * model.year_length
    return Fishing(
        fleets=fleets,
        fleet=np.array([fleets.index(name) for name in names], np.intp),
        species=species,
        flux=rate * flows.biomass[:, species] * ~model.observations.away[:, species],
    )
