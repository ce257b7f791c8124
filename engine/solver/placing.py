"""Where each rate of a Model goes in `Schedule.rates`.

A *position* counts the values alone: lane l of the b-th vector of values is 8 b + l, and stands at 16 b + l.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..common.arrays import Flags, Floats, Indices
from ..kernel.compiler.vector import WIDTH
from ..kernel.system import DIGESTIBILITY, EFFICIENCY, HANDLING_TIME, INFLOW, NET_GROWTH, SELF_REGULATION
from ..model.members import Members
from ..model.model import Model
from ..model.scenarios.checking import scenario_of
from ..model.scenarios.parts import HARVEST
from ..model.supply import needs_budget_terms
from ..model.takes import Takes
from .layout import Layout, plan_layout, rounded_up


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    buffer = np.zeros(size + WIDTH)
    skip = -buffer.__array_interface__["data"][0] % (8 * WIDTH) // 8
    return buffer[skip : skip + size].reshape(shape)


class Placement(NamedTuple):
    rate: str
    items: Indices  # species, links, transfers or items of a harvest
    positions: Indices  # of the first member. Several items can share one
    sign: float = 1.0


class Supply(NamedTuple):
    """The fields of `BudgetTerms` that say who gives to whom."""

    first_supply: Indices
    donor: Indices
    receiver: Indices


class PackedRates(NamedTuple):
    """The last fields of a Schedule. The rates are empty until a piece is entered."""

    by_segment: Floats
    rates: Floats
    wave: Floats


class Placing:
    """It depends on the layout, and on no rate."""

    def __init__(self, model: Model, layout: Layout, takes: Takes | None = None) -> None:
        self.layout, self.size = layout, 0
        self.parts: dict[str, slice] = {}  # of `Schedule.rates`, by the field that each becomes
        self.placements: list[Placement] = []
        slot, species = layout.slot, np.flatnonzero(layout.present)
        hunters = species[slot[species] < layout.hunter_size]

        self._open("own_rates", layout.size, 2)
        self._put("growth_rate", species, slot[species], NET_GROWTH)
        self._put("mortality", species, slot[species], NET_GROWTH, -1)
        self._put("self_regulation", species, slot[species], SELF_REGULATION)
        for rate, losers in (("transfer_rate", model.transfer_source), (HARVEST, scenario_of(model).harvested[1])):
            if len(losers):
                items = np.flatnonzero(layout.present[losers])
                self._put(rate, items, slot[losers[items]], NET_GROWTH, -1)
        self._open("hunting_rates", layout.hunter_size, 2)
        self._put("handling_time", hunters, slot[hunters], HANDLING_TIME)
        self._put("conversion_efficiency", hunters, slot[hunters], EFFICIENCY)
        self._open("discovery", WIDTH * len(layout.link_food))
        self._put("discovery_rate", layout.links, layout.link_lane)
        self._open("catches", rounded_up(len(takes.species) * layout.members, WIDTH) if takes else 0)
        if takes:
            self._put("transfer_rate", takes.transfers, takes.of_transfer * layout.members)
            self._put(HARVEST, np.arange(len(takes.of_harvest)), takes.of_harvest * layout.members)
        self.supply = None if layout.offset is None else self._place_budget(model, species, hunters)

    def _open(self, part: str, places: int, rows: int = 1) -> None:
        self._first, self._rows = self.size, rows
        self.size += places * rows
        self.parts[part] = slice(2 * self._first, 2 * self.size)

    def _put(self, rate: str, items: Indices, places: Indices, row: int = 0, sign: float = 1.0) -> None:
        if self._rows > 1:
            places = self._rows * places - (self._rows - 1) * (places % WIDTH) + row * WIDTH
        self.placements.append(Placement(rate, items, self._first + places, sign))

    def _place_budget(self, model: Model, species: Indices, hunters: Indices) -> Supply:
        slot, size = self.layout.slot, self.layout.size
        foods = np.append(species, np.arange(len(model.species), len(slot)))
        self._open("budget_rates", size, 2)
        self._put("inflow", species, slot[species], INFLOW)
        self._put("digestibility", foods, slot[foods], DIGESTIBILITY)
        self._open("typical_factor", self.layout.hunter_size)
        self._put("typical_factor", hunters, slot[hunters])

        source, target = model.transfer_source, model.transfer_target
        is_inside = (target >= 0) & self.layout.present[source] & self.layout.present[np.maximum(target, 0)]
        moves, wastes = (
            np.flatnonzero(is_inside & rate.any(axis=0)) for rate in (model.transfer_rate, model.waste_share)
        )
        donor, receiver = (
            np.append(slot[source[moves]], 2 * size + slot[source[wastes]]),
            slot[target[np.append(moves, wastes)]],
        )
        blocks, block = np.unique(receiver * 3 * size + donor - donor % WIDTH, return_inverse=True)
        receivers, firsts = np.unique(blocks // (3 * size), return_index=True)
        places = block * WIDTH + donor % WIDTH
        self._open("supply", WIDTH * len(blocks))
        self._put("transfer_rate", moves, places[: len(moves)])
        self._put("waste_share", wastes, places[len(moves) :])
        return Supply(np.append(firsts, len(blocks)), blocks % (3 * size), receivers)

    def pack(self, members: Members) -> PackedRates:
        with np.errstate(all="ignore"):  # the kernel reports a rate that is not finite
            return PackedRates(self._by_segment(members), aligned_zeros(2 * self.size), np.zeros(2))

    def _by_segment(self, members: Members) -> Floats:
        """`Schedule.by_segment`, with no harvest."""
        model, lanes = members.model, np.arange(self.layout.members)[:, None]
        flat = np.zeros((len(model.calendar.seasons), self.size))
        for rate, items, positions, sign in self.placements:
            if rate in ("transfer_rate", "waste_share"):  # several can join the same pools
                np.add.at(flat.T, positions + lanes, sign * members.values(rate)[:, :, items].swapaxes(1, 2))
            elif rate != HARVEST:
                flat[:, positions + lanes] += sign * members.values(rate)[:, :, items].swapaxes(0, 1)
        if self.supply:  # it is a divisor, also in the spare lanes
            typical = flat[:, self.parts["typical_factor"].start // 2 : self.parts["typical_factor"].stop // 2]
            typical[typical == 0] = 1
        blocks, segments = (
            model.with_seasonality(flat).reshape(len(flat), -1, WIDTH),
            model.calendar.segments(model.forcing),
        )
        packed = aligned_zeros(len(segments.start), self.size // WIDTH, 2, WIDTH)
        packed[:, :, 0] = origin = blocks[segments.origin]
        packed[:, :, 1] = blocks[segments.target] - origin
        return packed.reshape(len(packed), -1)


@dataclass(frozen=True)
class _Structure:
    """All that a Placing depends on, for a model with no budget terms and no harvest."""

    key: tuple[object, ...]
    model: Model = field(compare=False)
    alive: Flags = field(compare=False)
    members: int = 1


@lru_cache(8)
def _remembered(structure: _Structure) -> Placing:
    return Placing(structure.model, plan_layout(structure.model, structure.alive, structure.members))


def placing_for(model: Model, alive: Flags, members: int, takes: Takes | None) -> Placing:
    """Studies run one web many times with other numbers, so the last few are kept."""
    if needs_budget_terms(model) or scenario_of(model).harvests:
        return Placing(model, plan_layout(model, alive, members), takes)
    links = (model.link_predator.tobytes(), model.link_prey.tobytes())
    return _remembered(
        _Structure((*links, alive.tobytes(), model.response, len(model.resources), model.hill), model, alive, members)
    )
