"""Where each rate of a Model goes in `Schedule.rates`.

A *position* counts the values alone: lane l of the b-th vector of values is 8 b + l, and stands at 16 b + l.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..common.arrays import Flags, Floats, Indices
from ..kernel.compiler.vector import WIDTH
from ..kernel.system import DIGESTIBILITY, EFFICIENCY, HANDLING_TIME, INFLOW, NET_GROWTH, SELF_REGULATION
from ..model.members import Members
from ..model.model import Model
from ..model.rates import HARVEST_RATE, RATES, KernelPlace, Rate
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
    """The arrays that a Schedule shares with the System."""

    by_segment: Floats
    rates: Floats  # empty until a piece is entered
    wave: Floats
    offset: Floats  # by slot; 0 until a run places its offsets
    log_rare: Floats  # by slot


class _Where(NamedTuple):
    """The items of a rate that have a place in one of the kernel's arrays, and those places."""

    items: Indices
    places: Indices  # of the first member, as if the array had one row


def _destinations() -> dict[str, list[tuple[Rate, KernelPlace]]]:
    """For each of the kernel's arrays, the rates that go into it."""
    destinations = defaultdict(list)
    for rate in (*RATES.values(), HARVEST_RATE):
        for place in rate.places:
            destinations[place.array].append((rate, place))
    return destinations


_DESTINATIONS = _destinations()
# The kernel's arrays that have several rows. The others have one.
_ROWS = {
    "own_rates": {"net growth": NET_GROWTH, "self-regulation": SELF_REGULATION},
    "hunting_rates": {"handling time": HANDLING_TIME, "efficiency": EFFICIENCY},
    "budget_rates": {"inflow": INFLOW, "digestibility": DIGESTIBILITY},
}


class Placing:
    """The place of every rate. It depends on the layout, and not on the rates' values."""

    def __init__(self, model: Model, layout: Layout, takes: Takes | None = None) -> None:
        self.layout = layout
        self.size = 0
        self.parts: dict[str, slice] = {}  # of `Schedule.rates`, by the field that each becomes
        self.placements: list[Placement] = []
        present = np.flatnonzero(layout.present)
        species = _Where(present, layout.slot[present])
        is_hunter = species.places < layout.hunter_size
        hunters = _Where(present[is_hunter], species.places[is_hunter])

        losses = {
            "transfer": self._at_their_species(model.transfer_source),
            "harvest": self._at_their_species(scenario_of(model).harvested[1]),
        }
        self._add_array("own_rates", layout.size, {"species": species, **losses})
        self._add_array("hunting_rates", layout.hunter_size, {"species": hunters})
        self._add_array("discovery", WIDTH * len(layout.link_food), {"link": _Where(layout.links, layout.link_lane)})
        self._add_catches(takes)
        self.supply = None
        if layout.offset is not None:
            foods = np.append(present, np.arange(len(model.species), len(layout.slot)))
            self._add_array(
                "budget_rates", layout.size, {"species": species, "food": _Where(foods, layout.slot[foods])}
            )
            self._add_array("typical_factor", layout.hunter_size, {"species": hunters})
            self.supply = self._add_supply(model)

    def _at_their_species(self, species_of_item: Indices) -> _Where:
        """For transfers and harvests, which are losses to a species."""
        items = np.flatnonzero(self.layout.present[species_of_item])
        return _Where(items, self.layout.slot[species_of_item[items]])

    def _add_array(self, array: str, length: int, where: Mapping[str, _Where]) -> None:
        """Make room for one of the kernel's arrays, and place the rates that the table of rates sends there.

        `where` is keyed by the kind of item, or by the name of the row where that is not enough.
        """
        rows = _ROWS.get(array, {})
        row_count = len(rows) or 1
        first = self.size
        self.size += length * row_count
        self.parts[array] = slice(2 * first, 2 * self.size)
        for rate, destination in _DESTINATIONS[array]:
            items, places = where.get(destination.row) or where[rate.items]
            if not len(items):
                continue
            if rows:  # the rows of one block stand together
                places = row_count * places - (row_count - 1) * (places % WIDTH) + rows[destination.row] * WIDTH
            self.placements.append(Placement(rate.name, items, first + places, destination.sign))

    def _add_catches(self, takes: Takes | None) -> None:
        if takes is None:
            self.parts["catches"] = slice(0, 0)
            return
        members = self.layout.members
        where = {
            "transfer": _Where(takes.transfers, takes.of_transfer * members),
            "harvest": _Where(np.arange(len(takes.of_harvest)), takes.of_harvest * members),
        }
        self._add_array("catches", rounded_up(len(takes.species) * members, WIDTH), where)

    def _add_supply(self, model: Model) -> Supply:
        """A supply block holds what one receiver gets from one block of donors."""
        layout = self.layout
        source = model.transfer_source
        target = model.transfer_target
        is_inside = (target >= 0) & layout.present[source] & layout.present[np.maximum(target, 0)]
        moves = np.flatnonzero(is_inside & model.transfer_rate.any(axis=0))
        wastes = np.flatnonzero(is_inside & model.waste_share.any(axis=0))
        # `Scratch.food` has three parts: the biomasses, their powers, and the intakes that waste is a share of.
        food_length = 3 * layout.size
        donor = np.append(layout.slot[source[moves]], 2 * layout.size + layout.slot[source[wastes]])
        receiver = layout.slot[target[np.append(moves, wastes)]]
        lane = donor % WIDTH
        blocks, block = np.unique(receiver * food_length + donor - lane, return_inverse=True)
        receivers, firsts = np.unique(blocks // food_length, return_index=True)
        places = block * WIDTH + lane
        where = {
            "from biomass": _Where(moves, places[: len(moves)]),
            "from intake": _Where(wastes, places[len(moves) :]),
        }
        self._add_array("supply", WIDTH * len(blocks), where)
        return Supply(first_supply=np.append(firsts, len(blocks)), donor=blocks % food_length, receiver=receivers)

    def pack(self, members: Members) -> PackedRates:
        with np.errstate(all="ignore"):  # the kernel reports a rate that is not finite
            return PackedRates(
                by_segment=self._by_segment(members),
                rates=aligned_zeros(2 * self.size),
                wave=np.zeros(2),
                offset=aligned_zeros(self.layout.size),
                log_rare=np.full(self.layout.size, -np.inf),
            )

    def _by_segment(self, members: Members) -> Floats:
        """`Schedule.by_segment`, with no harvest."""
        model, lanes = members.model, np.arange(self.layout.members)[:, None]
        flat = np.zeros((len(model.calendar.seasons), self.size))
        for rate, items, positions, sign in self.placements:
            if rate == HARVEST:
                continue
            if RATES[rate].items == "transfer":  # several can join the same pools
                np.add.at(flat.T, positions + lanes, sign * members.values(rate)[:, :, items].swapaxes(1, 2))
            else:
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
