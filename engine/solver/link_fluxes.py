"""The flux on each link at given biomasses, from the kernel's own equations."""

import numpy as np

from ..common.arrays import Floats
from ..kernel.compiler.vector import WIDTH
from ..kernel.evaluation import LinkPlaces, link_fluxes
from ..model.members import Members
from ..model.model import Model
from ..model.population import Population
from ..model.timeline import on_events, timeline_of
from .layout import plan_layout
from .packing import make_scratch, pack_state, pack_system
from .placing import Placing
from .scheduling import Scheduler


def fluxes_at(model: Model, times: Floats, biomass: Floats) -> Floats:
    """(time, link), for a biomass (time, species). The end of a run counts as before any event at that time."""
    everyone = Population.of(np.ones(len(model.species)))
    layout = plan_layout(model, everyone.alive, with_offsets=False)
    placing, state, scratch = Placing(model, layout), pack_state(model, layout, everyone), make_scratch(layout)
    block, lane = np.divmod(layout.link_lane, WIDTH)
    places = LinkPlaces(
        layout.link_lane, layout.link_food[block] + lane, layout.link_hunter[block], layout.species_places[0]
    )
    timeline = timeline_of(model, float(times.min(initial=model.start_time)), float(times.max(initial=model.end_time)))
    packed = placing.pack(Members(model))
    system, scheduler = pack_system(Members(model), placing, packed), Scheduler(Members(model), timeline)
    times = on_events(model, timeline, np.asarray(times, float))
    order, flux = np.argsort(times), np.zeros((len(times), len(model.link_prey)))
    firsts = np.append(times[order].searchsorted(timeline.times[:-1]), len(times))
    for window in scheduler.windows():
        rows = order[firsts[window[0].start] : firsts[window[0].stop]]
        own, levels = np.empty((len(rows), flux.shape[1])), np.array(biomass[rows], dtype=float, order="C")
        link_fluxes(
            system, state, scratch, scheduler.schedule(placing, packed, window), times[rows], levels, places, own
        )
        flux[rows] = own
    return flux
