"""The compiled right-hand side and its Jacobian as functions of the free species' log biomass, for SciPy."""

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


class Derivatives:
    """Of a single run. Calls write their argument to `state`."""

    def __init__(self, model: Model, layout: Layout, system: System, state: State, scratch: Scratch) -> None:
        self.model, self.arrays = model, (system, state, scratch)
        self.species: Indices = np.flatnonzero(state.free[layout.slot[: len(model.species)]])
        self.slots = layout.slot[self.species]
        self._no_pattern = Pattern(self.slots, self.slots, self.slots), np.empty(0)

    @classmethod
    def at_start(cls, model: Model) -> "Derivatives":
        """At the model's start, and of ln X itself, also for pools that are supplied."""
        layout = plan_layout(model, model.start.alive)
        placing, scheduler = (
            Placing(model, layout),
            Scheduler(Members(model), timeline_of(model, model.start_time, model.start_time + 1e-9)),
        )
        packed = placing.pack(Members(model))
        system, state = pack_system(Members(model), placing, packed), pack_state(model, layout, model.start)
        enter(state, scheduler.schedule(placing, packed, next(scheduler.windows())), 0)
        return cls(model, layout, system, state, make_scratch(layout))

    @cached_property
    def _coupling(self) -> Any:
        """Species are coupled if one eats the other or they share a hunter. A receiver depends on its donors."""
        from scipy import sparse

        model, size = self.model, len(self.model.foods)
        eats = sparse.csc_array((np.ones(len(model.link_prey)), (model.link_predator, model.link_prey)), (size, size))
        with_foods = (eats + sparse.eye_array(size)).tocsc()[:, self.species]
        inside = model.transfer_target >= 0
        pairs = model.transfer_source[inside], model.transfer_target[inside]
        gives = sparse.csc_array((np.ones(inside.sum()), pairs), (size, size))[:, self.species]
        return ((with_foods + gives).T @ with_foods).tocsc()

    def slopes(self, time: float, log_biomass: Floats) -> Floats:
        _, state, scratch = self.arrays
        state.log_biomass[self.slots] = log_biomass
        differentiate(*self.arrays, time, *self._no_pattern)
        return np.asarray(scratch.slopes[self.slots])

    def jacobian(self, time: float, log_biomass: Floats) -> Any:
        """A sparse array."""
        jacobian = self._coupling.copy()
        self.arrays[1].log_biomass[self.slots] = log_biomass
        pattern = Pattern(self.slots, jacobian.indptr.astype(np.intp), jacobian.indices.astype(np.intp))
        differentiate(*self.arrays, time, pattern, jacobian.data)
        return jacobian
