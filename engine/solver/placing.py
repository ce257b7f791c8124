"""Working out where each rate of a Model goes in the kernel's flat array of rates, `Schedule.rates`.

In that array, each vector of values is followed by a vector of their changes over the segment. A *position* counts
the values alone: lane l of the b-th vector of values has the position 8 b + l, and stands at 16 b + l.
An *item* is what a rate has one value for: a species, a link, a transfer or a harvested species.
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

_DOUBLE_BYTES = 8
_PLACINGS_KEPT = 8


def aligned_zeros(*shape: int) -> Floats:
    """Return zeros that start on a cache line of the processor, so that no vector straddles two."""
    size = math.prod(shape)
    buffer = np.zeros(size + WIDTH)
    address = buffer.__array_interface__["data"][0]
    bytes_to_next_line = -address % (_DOUBLE_BYTES * WIDTH)
    skip = bytes_to_next_line // _DOUBLE_BYTES
    return buffer[skip : skip + size].reshape(shape)


class Placement(NamedTuple):
    """The positions that one rate's values are added to. A rate can have several placements."""

    rate: str
    items: Indices  # species, links, transfers or items of a harvest
    positions: Indices  # of the first member. Several items can share one
    sign: float = 1.0  # −1 where the rate is a loss


class Supply(NamedTuple):
    """The fields of `BudgetTerms` that say who gives to whom."""

    first_supply: Indices
    donor: Indices
    receiver: Indices


class PackedRates(NamedTuple):
    """The arrays that a Schedule shares with the System."""

    by_segment: Floats  # as `Schedule.by_segment`
    rates: Floats  # empty until a piece is entered
    wave: Floats
    offset: Floats  # by slot; 0 until a run places its offsets
    log_rare: Floats  # by slot


class _ItemPlaces(NamedTuple):
    """The items of a rate that have a place in one of the kernel's arrays, and those places."""

    items: Indices
    places: Indices  # of the first member, as if the array had one row


def _destinations() -> dict[str, list[tuple[Rate, KernelPlace]]]:
    """Return, for each of the kernel's arrays, the rates that go into it."""
    destinations = defaultdict(list)
    for rate in (*RATES.values(), HARVEST_RATE):
        for place in rate.places:
            destinations[place.array].append((rate, place))
    return destinations


_DESTINATIONS = _destinations()
# The kernel's arrays that have several rows. The others have one.
_ROWS = {
    "species_rates": {"net growth": NET_GROWTH, "self-regulation": SELF_REGULATION},
    "hunting_rates": {"handling time": HANDLING_TIME, "efficiency": EFFICIENCY},
    "budget_rates": {"inflow": INFLOW, "digestibility": DIGESTIBILITY},
}


class Placing:
    """The place of every rate. It depends on the layout, and not on the rates' values."""

    def __init__(self, model: Model, layout: Layout, takes: Takes | None = None) -> None:
        self.layout = layout
        self.size = 0  # the number of positions so far
        self.parts: dict[str, slice] = {}  # of `Schedule.rates`, by the field that each becomes
        self.placements: list[Placement] = []
        present = np.flatnonzero(layout.present)
        species = _ItemPlaces(present, layout.slot[present])
        is_hunter = species.places < layout.hunter_size
        hunters = _ItemPlaces(present[is_hunter], species.places[is_hunter])

        _, harvested_species = scenario_of(model).harvested
        losses = {
            "transfer": self._at_their_species(model.transfer_source),
            "harvest": self._at_their_species(harvested_species),
        }
        # Each call lays out one of the kernel's arrays, given where each kind of item stands in it.
        self._add_array("species_rates", layout.size, {"species": species, **losses})
        self._add_array("hunting_rates", layout.hunter_size, {"species": hunters})
        self._add_array(
            "discovery", WIDTH * len(layout.link_food), {"link": _ItemPlaces(layout.links, layout.link_lane)}
        )
        self._add_catches(takes)
        self.supply = None
        if layout.offset is not None:  # the model needs the terms of a budget
            foods = np.append(present, np.arange(len(model.species), len(layout.slot)))
            self._add_array(
                "budget_rates", layout.size, {"species": species, "food": _ItemPlaces(foods, layout.slot[foods])}
            )
            self._add_array("typical_factor", layout.hunter_size, {"species": hunters})
            self.supply = self._add_supply(model)

    def _at_their_species(self, species_of_item: Indices) -> _ItemPlaces:
        """Return the places of transfers or harvests, each of which is a loss to the species that it takes from."""
        items = np.flatnonzero(self.layout.present[species_of_item])
        return _ItemPlaces(items, self.layout.slot[species_of_item[items]])

    def _add_array(self, array: str, length: int, where: Mapping[str, _ItemPlaces]) -> None:
        """Make room for one of the kernel's arrays, and place the rates that the table of rates sends there.

        `where` is keyed by the kind of item, or by the name of the row where that is not enough.
        """
        rows = _ROWS.get(array, {})
        row_count = len(rows) or 1
        first = self.size
        self.size += length * row_count
        self.parts[array] = slice(2 * first, 2 * self.size)
        for rate, destination in _DESTINATIONS[array]:
            key = destination.row if destination.row in where else rate.items
            items, places = where[key]
            if not len(items):
                continue
            if rows:  # the rows of one block stand together
                block, lane = np.divmod(places, WIDTH)
                places = (block * row_count + rows[destination.row]) * WIDTH + lane
            self.placements.append(
                Placement(rate=rate.name, items=items, positions=first + places, sign=destination.sign)
            )

    def _add_catches(self, takes: Takes | None) -> None:
        """Place the rates at which each take catches its species, if the catches are wanted."""
        if takes is None:
            self.parts["catches"] = slice(0, 0)
            return
        members = self.layout.members
        where = {
            "transfer": _ItemPlaces(takes.transfers, takes.of_transfer * members),
            "harvest": _ItemPlaces(np.arange(len(takes.of_harvest)), takes.of_harvest * members),
        }
        self._add_array("catches", rounded_up(len(takes.species) * members, WIDTH), where)

    def _add_supply(self, model: Model) -> Supply:
        """Place the rates of transfer and waste in supply blocks, and return who gives to whom in each."""
        layout = self.layout
        source = model.transfer_source
        target = model.transfer_target
        is_inside = (target >= 0) & layout.present[source] & layout.present[np.maximum(target, 0)]
        transfers = np.flatnonzero(is_inside & model.transfer_rate.any(axis=0))
        wastes = np.flatnonzero(is_inside & model.waste_share.any(axis=0))
        # `Scratch.food` has three parts: the biomasses, their powers, and the intakes that waste is a share of.
        food_length = 3 * layout.size
        donor = np.append(layout.slot[source[transfers]], 2 * layout.size + layout.slot[source[wastes]])
        receiver = layout.slot[target[np.append(transfers, wastes)]]
        # Gifts share a supply block if they have the same receiver and block of donors. One number encodes that pair.
        lane = donor % WIDTH
        blocks, block = np.unique(receiver * food_length + donor - lane, return_inverse=True)
        receivers, firsts = np.unique(blocks // food_length, return_index=True)
        places = block * WIDTH + lane
        where = {
            "from biomass": _ItemPlaces(transfers, places[: len(transfers)]),
            "from intake": _ItemPlaces(wastes, places[len(transfers) :]),
        }
        self._add_array("supply", WIDTH * len(blocks), where)
        return Supply(first_supply=np.append(firsts, len(blocks)), donor=blocks % food_length, receiver=receivers)

    def pack(self, members: Members) -> PackedRates:
        """Return the arrays of rates for some members, with the values of every segment filled in."""
        with np.errstate(all="ignore"):  # the kernel reports a rate that is not finite
            return PackedRates(
                by_segment=self._by_segment(members),
                rates=aligned_zeros(2 * self.size),
                wave=np.zeros(2),
                offset=aligned_zeros(self.layout.size),
                log_rare=np.full(self.layout.size, -np.inf),
            )

    def _by_segment(self, members: Members) -> Floats:
        """Return `Schedule.by_segment`: the value of each rate at the start of each segment, and its change."""
        model = members.model
        by_season = model.with_seasonality(self._by_season(members))
        blocks = by_season.reshape(len(by_season), -1, WIDTH)  # (season, block, lane)
        segments = model.calendar.segments(model.forcing)
        start_values = blocks[segments.origin]
        packed = aligned_zeros(len(segments.start), self.size // WIDTH, 2, WIDTH)
        packed[:, :, 0] = start_values
        packed[:, :, 1] = blocks[segments.target] - start_values
        return packed.reshape(len(packed), -1)

    def _by_season(self, members: Members) -> Floats:
        """Return the rates as (season, position). Harvests are left out, since the schedule's edits bring them."""
        lanes = np.arange(self.layout.members)[:, None]
        by_season = np.zeros((len(members.model.calendar.seasons), self.size))
        for placement in self.placements:
            if placement.rate == HARVEST:
                continue
            values = placement.sign * members.values(placement.rate)[:, :, placement.items]  # (member, season, item)
            positions = placement.positions + lanes  # (member, item)
            if RATES[placement.rate].items == "transfer":  # several transfers can share a position
                np.add.at(by_season.T, positions, values.swapaxes(1, 2))
            else:
                by_season[:, positions] += values.swapaxes(0, 1)
        if self.supply is not None:
            # The typical factor is a divisor, so it must not be 0 even in the spare lanes.
            part = self.parts["typical_factor"]
            typical_factor = by_season[:, part.start // 2 : part.stop // 2]
            typical_factor[typical_factor == 0] = 1
        return by_season


@dataclass(frozen=True)
class _WebStructure:
    """A model with no budget terms and no harvest, as a key that compares only what its Placing depends on."""

    key: tuple[object, ...]
    model: Model = field(compare=False)
    alive: Flags = field(compare=False)
    members: int = 1


@lru_cache(_PLACINGS_KEPT)
def _remembered_placing(structure: _WebStructure) -> Placing:
    """Return the Placing for a structure. The cache compares structures, and so serves models with other rates."""
    return Placing(structure.model, plan_layout(structure.model, structure.alive, structure.members))


def placing_for(model: Model, alive: Flags, members: int, takes: Takes | None) -> Placing:
    """Return the Placing for a model in which only some species are `alive`.

    Studies run one web many times with other numbers, so the last few placings of simple models are kept.
    """
    if needs_budget_terms(model) or scenario_of(model).harvests:
        return Placing(model, plan_layout(model, alive, members), takes)
    key = (
        model.link_predator.tobytes(),
        model.link_prey.tobytes(),
        alive.tobytes(),
        model.response,
        len(model.resources),
        model.hill,
    )
    return _remembered_placing(_WebStructure(key=key, model=model, alive=alive, members=members))
