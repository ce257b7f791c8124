"""The flux on each link at given biomasses, from the kernel's own equations."""

from dataclasses import replace

import numpy as np

from ..common.arrays import Floats
from ..kernel.compiler.vector import WIDTH
from ..kernel.evaluation import LinkPlaces, link_fluxes
from ..model.members import Members
from ..model.model import Model
from ..model.population import Population
from ..model.timeline import snap_to_events, timeline_of
from .layout import Layout, plan_layout
from .packing import make_scratch, pack_state, pack_system
from .placing import Placing
from .scheduling import Scheduler


def _link_places(layout: Layout) -> LinkPlaces:
    """Return where the kernel finds the links and species: all those of the first member, then of the next."""
    block, lane = np.divmod(layout.link_lane, WIDTH)
    member = np.arange(layout.members)[:, None]
    return LinkPlaces(
        rate=(layout.link_lane + member).ravel(),
        food=(layout.link_food[block] + lane + member).ravel(),
        hunter=(layout.link_hunter[block] + member).ravel(),
        species=layout.species_places.ravel(),
    )


def fluxes_at(model: Model, times: Floats, biomass: Floats) -> Floats:
    """Return the flux (time, link) for a biomass (time, species). The times need not be in order.

    The end of a run counts as before any event at that time.
    """
    members = Members(model)
    everyone = Population.of(np.ones(len(model.species)))
    layout = plan_layout(model, everyone.alive)
    placing = Placing(model, layout)
    packed = placing.pack(members)
    system = pack_system(members, placing, packed)
    state = pack_state(model, layout, everyone)
    scratch = make_scratch(layout)
    places = _link_places(layout)
    timeline = timeline_of(model, float(times.min(initial=model.start_time)), float(times.max(initial=model.end_time)))
    scheduler = Scheduler(members, timeline)

    times = snap_to_events(model, timeline, np.asarray(times, float))
    order = np.argsort(times)
    first_of_piece = np.append(times[order].searchsorted(timeline.times[:-1]), len(times))  # places in `order`
    flux = np.zeros((len(times), len(model.link_prey)))
    for window in scheduler.windows():
        rows = order[first_of_piece[window.pieces.start] : first_of_piece[window.pieces.stop]]
        schedule = scheduler.schedule(placing, packed, window)
        window_biomass = np.array(biomass[rows], dtype=float, order="C")
        window_flux = np.empty((len(rows), flux.shape[1]))
        link_fluxes(system, state, scratch, schedule, times[rows], window_biomass, places, window_flux)
        flux[rows] = window_flux
    return flux


class MemberFluxes:
    """The fluxes of many members of a model with no scenario, at the same ascending `times`."""

    def __init__(self, model: Model, times: Floats) -> None:
        self._model = model
        self._times = times
        self._everyone = Population.of(np.ones(len(model.species)))
        self._layout = plan_layout(model, self._everyone.alive, WIDTH)
        self._placing = Placing(model, self._layout)
        self._places = _link_places(self._layout)
        self._timeline = timeline_of(model, model.start_time, max(float(times[-1]), model.end_time))

    def __call__(self, members: Members, biomass: Floats) -> Floats:
        """Return the flux (member, time, link) for a biomass (member, time, species)."""
        members = replace(members, model=self._model)
        groups = []
        for first in range(0, members.count, WIDTH):
            in_group = np.minimum(first + np.arange(WIDTH), members.count - 1)  # spare lanes repeat the last
            groups.append(self._group_fluxes(members.subset(in_group), biomass[in_group]))
        return np.concatenate(groups)[: members.count]

    def _group_fluxes(self, group: Members, biomass: Floats) -> Floats:
        """Return the flux (member, time, link) of exactly eight members."""
        packed = self._placing.pack(group)
        system = pack_system(group, self._placing, packed)
        state = pack_state(self._model, self._layout, self._everyone)
        scheduler = Scheduler(group, self._timeline)
        schedule = scheduler.schedule(self._placing, packed, next(scheduler.windows()))
        # The kernel takes the members side by side, as if they were further species and links.
        side_by_side = np.ascontiguousarray(biomass.swapaxes(0, 1)).reshape(len(self._times), -1)
        flux = np.empty((len(self._times), len(self._places.rate)))
        link_fluxes(system, state, make_scratch(self._layout), schedule, self._times, side_by_side, self._places, flux)
        return flux.reshape(len(self._times), WIDTH, -1).swapaxes(0, 1)
