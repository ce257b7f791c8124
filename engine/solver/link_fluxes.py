"""The flux on each link at given biomasses, from the kernel's own equations."""

import numpy as np

from ..common.arrays import Floats
from ..kernel.compiler.vector import WIDTH
from ..kernel.evaluation import LinkPlaces, link_fluxes
from ..kernel.sampling import Samples
from ..model.members import Members
from ..model.model import Model
from ..model.population import Population
from ..model.timeline import intervals, on_events
from .layout import plan_layout
from .packing import make_scratch, pack_state, pack_system


def fluxes_at(model: Model, times: Floats, biomass: Floats) -> Floats:
    """(time, link), for a biomass (time, species)."""
    everyone = Population.of(np.ones(len(model.species)))
    layout = plan_layout(model, everyone.alive, with_offsets=False)
    state, scratch = pack_state(model, layout, everyone), make_scratch(layout)
    block, lane = np.divmod(layout.link_lane, WIDTH)
    places = LinkPlaces(layout.link_lane, layout.link_food[block] + lane, layout.link_hunter[block])
    biomass = np.array(biomass, dtype=float, order="C")
    flux = np.zeros((len(times), len(model.link_prey)))
    # The last sample of a run is taken before any event at that time.
    times = on_events(model, np.append(times, model.end_time))[:-1]
    order = np.argsort(times)
    ascending = times[order]
    for interval in intervals(Members(model), model.start_time, model.end_time):
        last = len(times) if interval.end == model.end_time else ascending.searchsorted(interval.end)
        rows = order[ascending.searchsorted(interval.start) : last]
        if len(rows):
            samples = Samples(times[rows], rows, layout.slot[: len(model.species)], biomass[:, None])
            link_fluxes(pack_system(interval.members, layout), state, scratch, samples, places, flux)
    return flux
