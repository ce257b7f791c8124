"""The compiled equations and their Jacobian, as Python functions of the free species' log biomass."""

from functools import cached_property
from typing import Any

import numpy as np

from ..common.arrays import Floats, Indices
from ..kernel.evaluation import Pattern, differentiate
from ..kernel.schedule import enter
from ..kernel.system import Scratch, State, System
from ..model.members import Members
from ..model.model import Model
from ..model.timeline import timeline_of
from .layout import Layout, plan_layout
from .packing import make_scratch, pack_state, pack_system
from .placing import Placing
from .scheduling import Scheduler

# With these two, `differentiate` takes the slopes alone.
NO_PATTERN = Pattern(slots=np.empty(0, np.intp), first_entry=np.empty(0, np.intp), row=np.empty(0, np.intp))
NO_ENTRIES = np.empty(0)
# A timeline of this length has just the one piece in which it starts.
_AN_INSTANT = 1e-9


class Derivatives:
    """The slopes d ln X/dt of a single run, and their Jacobian, within the piece of the timeline that was entered.

    The variables are the *free* species: those that are alive and not held constant. Each call writes its
    `log_biomass` to the run's state.
    """

    def __init__(self, model: Model, layout: Layout, system: System, state: State, scratch: Scratch) -> None:
        self.model = model
        self._system = system
        self._state = state
        self._scratch = scratch
        slot_of_species = layout.slot[: len(model.species)]
        self.species: Indices = np.flatnonzero(state.free[slot_of_species])  # those alive and not held constant
        self.slots = layout.slot[self.species]

    @classmethod
    def at_start(cls, model: Model) -> "Derivatives":
        """Return the derivatives at the model's start. They are those of ln X itself, also for supplied pools."""
        members = Members(model)
        layout = plan_layout(model, model.start.alive)
        placing = Placing(model, layout)
        scheduler = Scheduler(members, timeline_of(model, model.start_time, model.start_time + _AN_INSTANT))
        packed = placing.pack(members)
        system = pack_system(members, placing, packed)
        state = pack_state(model, layout, model.start)
        schedule = scheduler.schedule(placing, packed, next(scheduler.windows()))
        enter(state, schedule, 0)
        return cls(model, layout, system, state, make_scratch(layout))

    @cached_property
    def _coupling(self) -> Any:
        """A sparse array (free species, free species), with an entry wherever the Jacobian can differ from 0.

        Two species are coupled if one eats the other or they share a hunter. A pool also depends on its donors.
        """
        from scipy import sparse

        model = self.model
        shape = (len(model.foods), len(model.foods))
        eats = sparse.csc_array((np.ones(len(model.link_prey)), (model.link_predator, model.link_prey)), shape)
        eats_or_is = (eats + sparse.eye_array(len(model.foods))).tocsc()[:, self.species]
        is_inside = model.transfer_target >= 0
        donors = model.transfer_source[is_inside]
        receivers = model.transfer_target[is_inside]
        gives_to = sparse.csc_array((np.ones(len(donors)), (donors, receivers)), shape)[:, self.species]
        return ((eats_or_is + gives_to).T @ eats_or_is).tocsc()

    def slopes(self, time: float, log_biomass: Floats) -> Floats:
        """Return d ln X/dt of the free species."""
        self._state.log_biomass[self.slots] = log_biomass
        differentiate(self._system, self._state, self._scratch, time, NO_PATTERN, NO_ENTRIES)
        return np.asarray(self._scratch.slopes[self.slots])

    def jacobian(self, time: float, log_biomass: Floats) -> Any:
        """Return a sparse array with the derivative of each slope (row) by each log biomass (column)."""
        jacobian = self._coupling.copy()
        self._state.log_biomass[self.slots] = log_biomass
        pattern = Pattern(
            slots=self.slots, first_entry=jacobian.indptr.astype(np.intp), row=jacobian.indices.astype(np.intp)
        )
        differentiate(self._system, self._state, self._scratch, time, pattern, jacobian.data)
        return jacobian
