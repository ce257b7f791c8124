"""The variables that hold the catches of a run, year by year."""

import math

import numpy as np

from ..common.arrays import Floats
from ..model.model import Model
from ..model.settings import MOST_OUTPUT_BYTES
from ..model.takes import takes_of
from .variables import Variables, texts, variable

_ROUNDING = 1e-9  # in years: a time this close to the turn of a year counts as on it
_BYTES_PER_CATCH = 32  # a number of 8 bytes, with room for the copies made on the way to a result


def yearly_edges(model: Model) -> Floats | None:
    """Return the times between which catches are summed: the run's start, each turn of the year, and its end.

    Return None if nothing is caught, or if the run has so many years that their catches would not fit in memory.
    """
    takes = takes_of(model)
    if takes is None:
        return None
    first_year = math.floor(model.start_time / model.period + _ROUNDING)
    end_year = math.ceil(model.end_time / model.period - _ROUNDING)
    catches_per_year = (len(takes.fleets) + 1) * len(model.species)  # by fleet, and in total
    if _BYTES_PER_CATCH * (end_year - first_year) * catches_per_year > MOST_OUTPUT_BYTES:
        return None
    turns_of_year = model.period * np.arange(first_year + 1, end_year)
    return np.concatenate([[model.start_time], turns_of_year, [model.end_time]])


def catch_parts(model: Model, edges: Floats | None, amounts: Floats) -> tuple[Variables, Variables]:
    """Return the variables and the coordinates of the catches. Both are empty for a run that records none.

    `edges` are from `yearly_edges`, and `amounts` (year, take) is the biomass that each take removed between them.
    """
    if edges is None:
        return {}, {}
    takes = takes_of(model)
    if takes is None:
        return {}, {}
    by_fleet = takes.by_fleet(amounts, len(model.species))  # (year, fleet, species)
    unit = model.biomass_unit
    variables = {
        "annual_catch": variable(
            "year species", by_fleet.sum(axis=1), "catch in the year, or in the part of it that the run covers", unit
        ),
        "fleet_catch": variable("year fleet species", by_fleet, "catch in the year by each fleet or harvest", unit),
    }
    years = np.floor(edges[:-1] / model.period + _ROUNDING).astype(np.int64)
    coordinates = {
        "year": variable("year", years, "whole years from time 0 to the start of the year"),
        "fleet": variable("fleet", texts(takes.fleets), "fleet, or name of the harvest"),
    }
    return variables, coordinates
