"""What the data leave open: a Gaussian around the calibrated factors, from the curvature there."""

import json
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ...engine.common.arrays import Flags, Floats
from ...engine.common.errors import InputError, SimulationError
from ...engine.model.members import Members
from ...engine.model.model import Model
from ...engine.model.scenarios.calibrated import calibrated_harvests
from ..numerics.least_squares import LeastMove
from .closing import closed
from .factors import EFFICIENCY_KINDS, Factors
from .harvests import lasting_harvests, under_harvests
from .jacobian import Jacobians
from .shooting import Errors, Shooting

_START_WIDTH = 10.0  # in effect, no prior on the start
_GAP_ERROR = 1e-3  # in effect, a year that closes
_DRAWS_CLOSED = 0.01  # the length of a draw's vector of gaps
_WIDE_GAP = np.log(2)  # a species that still doubles or halves in a year
_MOST_ATTEMPTS = 8  # at a draw. The last one stands, whatever its faults
_NINETY_PERCENT = 1.6448536269514722  # standard deviations to either side


class Posterior:
    """The uncertainty that is left in the log factors around a fitted point."""

    def __init__(self, shooting: Shooting, jacobian: Any, point: Floats) -> None:
        self.shooting = shooting
        self.point = point
        starts = (0, len(point) - len(shooting.factors))
        self._widths = np.pad(shooting.factors.width, starts, constant_values=_START_WIDTH)
        self._errors = np.pad(shooting.data_errors, starts, constant_values=_GAP_ERROR)
        self._move = LeastMove(jacobian, self._widths**2, self._errors)

    @classmethod
    def of(cls, model: Model, threads: int | None) -> "Posterior":
        """Rebuild the posterior of a calibrated model, as factors on its own rates.

        That takes one Jacobian, which is cheaper than storing the covariance. It rests on the data and the harvests
        that the record names, whatever scenario the model has been given since. A record with no `diet_error` is of
        a fit to the censuses alone.
        """
        if not model.calibration:
            raise InputError(
                "vary is 'calibration', and this model has none. Give the result of `calibrate` as the web."
            )
        record = json.loads(model.calibration)
        start = np.array(record["cycle_start"], float)
        residents = ~np.isnan(start)
        factors = Factors.of(under_harvests(model, calibrated_harvests(model)), record["priors"], residents)
        shooting = Shooting(factors, residents, Errors(census=record["census_error"], diet=record.get("diet_error")))
        point = np.append(np.zeros(len(factors)), start[residents])
        if np.isnan(shooting.misses(point[None])).any():
            raise SimulationError("The calibrated year cannot be run. Calibrate again.", np.nan, "")
        return cls(shooting, Jacobians(shooting, threads).at(point), point)

    def record(self, priors: Mapping[str, float]) -> str:
        """Return, as JSON, what `of` needs to rebuild this posterior."""
        shooting = self.shooting
        start = shooting.start(self.point[None])[0].astype(object)
        start[~shooting.residents] = None
        record = {
            "priors": priors,
            "census_error": shooting.errors.census,
            "diet_error": shooting.errors.diet,
            "harvests": lasting_harvests(shooting.factors.model),
            "cycle_start": start.tolist(),
        }
        return json.dumps(record, ensure_ascii=False)

    def intervals(self) -> Floats:
        """Return the 90 % intervals of the log factors, as (low or high, factor).

        An interval ends early where that factor, with the others as fitted, would take an efficiency over its cap.
        """
        factors = self.shooting.factors
        fitted = self.point[: len(factors)]
        reach = _NINETY_PERCENT * self._move.deviations(len(factors))
        ends = np.array([fitted - reach, fitted + reach])
        for end in ends:
            for kind in EFFICIENCY_KINDS:
                is_kind = factors.kind == kind
                only_this_kind_moved = np.where(is_kind, end, fitted)
                allowed = self.shooting.caps.as_far_as_allowed(fitted, only_this_kind_moved)
                end[is_kind] = allowed[is_kind]
        return ends

    def _drawn_point(self, rng: np.random.Generator) -> Floats:
        """Draw a point: a draw of the prior, pulled toward a draw of the data, and then under the caps."""
        free = rng.normal(0, self._widths)
        noise = rng.normal(0, self._errors)
        point = self.point + free - self._move(self._move.jacobian @ free + noise)
        return self.shooting.caps.nearest(point, self._move)

    def _faults(self, points: Floats) -> Flags:
        """Mark, as (member, resident), each year that is far from closed, and each death in the web's first year."""
        gaps = self.shooting.misses(points, rough=True)[:, self.shooting.gaps]
        is_far_from_closed = np.isnan(gaps) | (np.abs(gaps) >= _WIDE_GAP)  # a year that fails has NaN
        return np.asarray(is_far_from_closed | self.shooting.dies_at_once(points))

    @cached_property
    def _fitted_faults(self) -> Flags:
        return self._faults(self.point[None])

    def draw(self, seed: int, members: range) -> Floats:
        """Draw the factors (member, factor). Each draw is adjusted slightly, so that it has an annual cycle too.

        The Gaussian reaches rates that the data rule out, so a draw with a fault that the fit lacks is made again.
        """
        generators = [np.random.default_rng([seed, member]) for member in members]
        points = np.empty((len(members), len(self.point)))
        waiting = np.arange(len(members))
        for _ in range(_MOST_ATTEMPTS):
            drawn = np.array([self._drawn_point(generators[member]) for member in waiting])
            points[waiting] = closed(self.shooting, self._move.jacobian, self.point, drawn, _DRAWS_CLOSED)
            waiting = waiting[(self._faults(points[waiting]) & ~self._fitted_faults).any(axis=1)]
            if len(waiting) == 0:
                break
        return np.exp(points[:, : len(self.shooting.factors)])

    def members(self, model: Model, draws: Floats) -> Members:
        """Return the members of an ensemble for these draws (member, factor), with their efficiencies capped."""
        return Members(model, len(draws), self.shooting.factors.capped_rates(np.log(draws)))
