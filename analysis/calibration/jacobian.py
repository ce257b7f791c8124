"""The Jacobian of a calibration: how each miss of `shooting.py` depends on each entry of the point."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from ...engine.common.arrays import Flags, Floats, Indices
from ..numerics.differences import differences
from .shooting import Shooting

_SHIFT = 1e-3  # of a logarithm
_MEMBERS_AT_ONCE = 64
# In a web of more taxa than this, most derivatives are negligible, and the Jacobian is taken to be sparse.
_MANY_TAXA = 400
_NEGLIGIBLE = 3e-4


def _colours(affects: Flags) -> Indices:
    """Give each taxon a colour, so that taxa of one colour affect no species in common.

    One run can then shift them all (Curtis, Powell & Reid, 1974). `affects` is (taxon, affected taxon).
    """
    colour = np.empty(len(affects), np.intp)
    is_taken = np.zeros(affects.shape, bool)  # (colour, affected taxon)
    for taxon in np.argsort(-affects.sum(axis=1), kind="stable"):
        first_free_colour = is_taken[:, affects[taxon]].any(axis=1).argmin()
        colour[taxon] = first_free_colour
        is_taken[first_free_colour] |= affects[taxon]
    return colour


class Jacobians:
    """Gives the Jacobian at any point. In a large web the first shows who affects whom, so the rest cost less."""

    def __init__(self, shooting: Shooting, threads: int | None, on_progress: Callable[[], None] = lambda: None) -> None:
        self.shooting = shooting
        self._threads = threads
        self._on_progress = on_progress
        self._group = np.arange(len(shooting.taxon_of_entry))  # entries of one group are shifted in the same run
        self._pattern: tuple[Indices, ...] | None = None  # the entry and the miss of each derivative that counts

    def _learn_pattern(self, slopes: Floats) -> tuple[Indices, ...]:
        """Find the derivatives that count in a full Jacobian (entry, miss), and group the entries to suit."""
        shooting = self.shooting
        model = shooting.factors.model
        taxon = shooting.taxon_of_entry
        species = shooting.species_of_miss
        entries, misses = np.nonzero(np.abs(slopes) > _NEGLIGIBLE)
        affects = np.eye(len(model.foods), dtype=bool)
        affects[taxon[entries], species[misses]] = True
        affects[model.link_predator, model.link_prey] = True
        affects[model.link_prey, model.link_predator] = True
        kind_of_entry = np.append(shooting.factors.kind, ["start"] * shooting.residents.sum())
        _, kind_number = np.unique(kind_of_entry, return_inverse=True)
        _, self._group = np.unique(kind_number * len(affects) + _colours(affects)[taxon], return_inverse=True)
        return np.nonzero(affects[taxon][:, species])

    def at(self, point: Floats) -> Any:
        """Return the Jacobian (miss, entry of the point): an array, or for a large web a sparse one."""
        group = self._group
        _, slopes = differences(
            partial(self.shooting.misses, rough=True),
            point,
            _SHIFT,
            group=group,
            members_at_once=_MEMBERS_AT_ONCE,
            threads=self._threads,
            on_progress=self._on_progress,
        )
        np.nan_to_num(slopes, copy=False)  # a shifted year that fails says nothing
        if len(self.shooting.factors.model.foods) <= _MANY_TAXA:
            return slopes.T
        if self._pattern is None:
            self._pattern = self._learn_pattern(slopes)
        entries, misses = self._pattern
        return sparse.csr_array((slopes[group[entries], misses], (misses, entries)), (slopes.shape[1], len(point)))
