"""How the misses depend on the point, by differences. Each column is a member of an ensemble."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ...engine.common.arrays import Flags, Floats, Indices
from ...engine.common.threads import as_finished
from .shooting import Shooting

_SHIFT, _MEMBERS_AT_ONCE = 1e-3, 64
# In a web of more taxa than this, most affect each other by less than the second number within a year.
_MANY_TAXA, _NEGLIGIBLE = 400, 3e-4


def _colours(reach: Flags) -> Indices:
    """Taxa of one colour affect no species in common, so one run can shift them all (Curtis, Powell & Reid, 1974)."""
    colour, taken = np.empty(len(reach), np.intp), np.zeros(reach.shape, bool)
    for taxon in np.argsort(-reach.sum(axis=1), kind="stable"):
        colour[taxon] = taken[:, reach[taxon]].any(axis=1).argmin()
        taken[colour[taxon]] |= reach[taxon]
    return colour


class Differences:
    """In a large web, the first Jacobian shows who affects whom, and the later ones take far fewer runs."""

    def __init__(
        self, shooting: Shooting, threads: int | None, advance: Callable[[float], None] = lambda share: None
    ) -> None:
        """`advance` is told each share of a Jacobian that is done."""
        self.shooting, self._threads, self._advance = shooting, threads, advance
        self._member = np.arange(len(shooting.taxon_of_entry))  # the one that shifts each entry of the point
        self._pattern: Any = None

    def _changes(self, point: Floats) -> Floats:
        """(member, miss)"""
        base, count = self.shooting.misses(point[None], rough=True)[0], self._member.max() + 1
        changes = np.empty((count, len(base)))

        def shift(first: int) -> None:
            members = np.arange(first, min(first + _MEMBERS_AT_ONCE, count))
            shifted = self.shooting.misses(point + _SHIFT * (self._member == members[:, None]), rough=True)
            changes[members] = np.nan_to_num(shifted - base) / _SHIFT

        for first, _ in as_finished(shift, range(0, count, _MEMBERS_AT_ONCE), self._threads):
            self._advance(min(_MEMBERS_AT_ONCE, count - first) / count)
        return changes

    def _learn_pattern(self, changes: Floats) -> None:
        shooting, model = self.shooting, self.shooting.factors.model
        taxon, species = shooting.taxon_of_entry, shooting.species_of_miss
        entries, misses = np.nonzero(np.abs(changes) > _NEGLIGIBLE)
        reach = np.eye(len(model.foods), dtype=bool)
        reach[taxon[entries], species[misses]] = True
        reach[model.link_predator, model.link_prey] = reach[model.link_prey, model.link_predator] = True
        self._pattern = np.nonzero(reach[taxon][:, species])
        kind = np.unique(np.append(shooting.factors.kind, ["start"] * shooting.residents.sum()), return_inverse=True)[1]
        self._member = np.unique(kind * len(reach) + _colours(reach)[taxon], return_inverse=True)[1]

    def at(self, point: Floats) -> Any:
        """(miss, entry of the point): an array, or for a large web a sparse one."""
        member, changes = self._member, self._changes(point)
        if len(self.shooting.factors.model.foods) <= _MANY_TAXA:
            return changes.T
        if self._pattern is None:
            self._learn_pattern(changes)
        entries, misses = self._pattern
        return sparse.csr_array((changes[member[entries], misses], (misses, entries)), (changes.shape[1], len(point)))
