"""Matter is conserved: the caps on the conversion efficiencies, and the log factors that keep to them."""

import numpy as np
from scipy import sparse

from ...engine.common.arrays import Flags, Floats
from ..numerics.least_squares import LeastMove
from .factors import EFFICIENCY_KINDS, Factors, efficiency_caps

_RATE = "conversion_efficiency"
_SHIFT = 1e-6  # of a log factor, for a derivative
_ROUNDING = 1e-12  # in ln efficiency
_HALVINGS = 40


class Caps:
    """The caps of one calibration.

    A *point* starts with the log factors, and may go on with other unknowns, on which no cap depends.
    """

    def __init__(self, factors: Factors) -> None:
        self._factors = factors
        model = factors.model
        self._columns = np.flatnonzero(np.isin(factors.kind, EFFICIENCY_KINDS))
        self._species = factors.taxon[self._columns]
        has_factor = np.isin(np.arange(len(model.species)), self._species)
        self._is_capped = has_factor & (model.conversion_efficiency > 0)  # (season, species)
        self._room = np.full(self._is_capped.shape, np.inf)  # ln(cap/efficiency)
        efficiencies = model.conversion_efficiency[self._is_capped]
        self._room[self._is_capped] = np.log(efficiency_caps(model)[self._is_capped] / efficiencies)

    def _excess(self, point: Floats) -> Floats:
        """Return ln(efficiency/cap) as (season, species)."""
        return np.asarray(self._factors.log_scales(_RATE, point[None])[0] - self._room)

    def _is_over(self, point: Floats) -> Flags:
        """Say for each species whether its efficiency passes its cap in some season."""
        return np.asarray(self._excess(point).max(axis=0) > _ROUNDING)

    def _slopes(self, point: Floats) -> sparse.csr_array:
        """Return how each excess depends on the point, as (cap, entry of the point).

        A species' efficiency depends on its own factors alone, so all factors of one kind are shifted at once.
        """
        seasons, species = np.nonzero(self._is_capped)
        excess = self._excess(point)[self._is_capped]
        slopes = sparse.csr_array((len(species), len(point)))
        for kind in EFFICIENCY_KINDS:
            columns = self._columns[self._factors.kind[self._columns] == kind]
            shifted = point.copy()
            shifted[columns] += _SHIFT
            slope = (self._excess(shifted)[seasons, species] - excess) / _SHIFT
            column_of = np.full(self._is_capped.shape[1], -1)
            column_of[self._factors.taxon[columns]] = columns
            rows = np.flatnonzero(column_of[species] >= 0)
            slopes += sparse.csr_array((slope[rows], (rows, column_of[species[rows]])), slopes.shape)
        return slopes

    def as_far_as_allowed(self, origin: Floats, target: Floats) -> Floats:
        """Move each species' factors from `origin`, which keeps to the caps, toward `target` until they meet one."""

        def part_way(shares: Floats) -> Floats:
            point = target.copy()
            way = target[self._columns] - origin[self._columns]
            point[self._columns] = origin[self._columns] + shares[self._species] * way
            return point

        is_over = self._is_over(target)
        if not is_over.any():
            return target
        # Bisect, for each species, between a share of the way that is allowed and one that is too far.
        allowed = np.where(is_over, 0.0, 1.0)
        too_far = np.ones(len(allowed))
        for _ in range(_HALVINGS):
            middle = (allowed + too_far) / 2
            is_over = self._is_over(part_way(middle))
            allowed = np.where(is_over, allowed, middle)
            too_far = np.where(is_over, middle, too_far)
        return part_way(allowed)

    def lowered(self, point: Floats) -> Floats:
        """Lower each efficiency that passes its cap, in all seasons. If its level is fixed, shrink its swing."""
        excess = np.maximum(self._excess(point).max(axis=0), 0)
        if not excess.any():
            return point
        levels = self._columns[self._factors.kind[self._columns] == _RATE]
        point = point.copy()
        point[levels] -= excess[self._factors.taxon[levels]]
        return self.as_far_as_allowed(np.zeros(len(point)), point)

    def nearest(self, point: Floats, move: LeastMove) -> Floats:
        """Return the likeliest point within the caps, given that `point` is the likeliest of all under `move`."""
        if not self._is_over(point).any():
            return point
        excess = self._excess(point)[self._is_capped]
        return self.lowered(point + move.to_meet_limits(self._slopes(point), excess))
