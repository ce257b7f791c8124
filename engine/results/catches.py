"""The catches of a run, year by year."""

import math

import numpy as np

from ..common.arrays import Floats
from ..model.model import Model
from ..model.settings import MOST_OUTPUT_BYTES
from ..model.takes import takes_of
from .variables import Variables, texts, variable


def yearly_edges(model: Model) -> Floats | None:
    """None for a run with no catch, or with so many years that they would not fit beside it."""
    takes = takes_of(model)
    first, last = math.floor(model.start_time / model.period + 1e-9), math.ceil(model.end_time / model.period - 1e-9)
    if takes is None or 32 * (last - first) * (len(takes.fleets) + 1) * len(model.species) > MOST_OUTPUT_BYTES:
        return None
    return np.concatenate([[model.start_time], model.period * np.arange(first + 1, last), [model.end_time]])


def catch_parts(model: Model, edges: Floats | None, amounts: Floats) -> tuple[Variables, Variables]:
    """Variables and coordinates, from `amounts` (year, take)."""
    if edges is None or (takes := takes_of(model)) is None:
        return {}, {}
    by_fleet, unit = takes.by_fleet(amounts, len(model.species)), model.biomass_unit
    variables = {
        "annual_catch": variable(
            "year species", by_fleet.sum(axis=1), "catch in the year, or in what the run has of it", unit
        ),
        "fleet_catch": variable("year fleet species", by_fleet, "the same by fleet or harvest", unit),
    }
    years = np.floor(edges[:-1] / model.period + 1e-9).astype(np.int64)
    return variables, {
        "year": variable("year", years, "whole years since time 0, at its start"),
        "fleet": variable("fleet", texts(takes.fleets), "fleet, or name of the harvest"),
    }
