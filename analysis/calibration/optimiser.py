"""Levenberg and Marquardt's method on the factors and the start of the year together.

That the year closes on itself is one more set of observations, whose error shrinks. A few species, which are eaten many
times over in a year, are far from linear. So each unknown has a damping of its own, which SciPy's optimisers lack.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.common.threads import stop_if_cancelled
from ..numerics.least_squares import Anderson, LeastMove
from .jacobian import Jacobians

# The error that is allowed in a year's gap starts wide, and is tightened by this factor at a time.
_FIRST_GAP_ERROR = 0.3
_LAST_GAP_ERROR = 0.01
_TIGHTENING = 3.0
_START_WIDTH = 2.0  # the start has no prior: this only scales its damping
_LONGEST_MOVE = 2.0  # of a logarithm, in one step
_LEAST_DAMPING = 0.1
_MOST_STEPS = 50
_MOST_TRIES = 10  # of one step, each with more damping
_MOST_RUNS = 6  # in one try
_MOST_SETBACKS = 2  # runs in a row that do not improve a try
# A step's *gain* is the share of the cost that it removes, and its *success* is that over what was expected.
_SETTLED_GAIN = 1e-3
_SLIGHT_GAIN = 0.02
_GOOD_SUCCESS = 0.75
_FAIR_SUCCESS = 0.4
_SUCCESS_TO_TIGHTEN = 0.3
_BLAMED = 0.1  # of the largest blame
# Factors on the damping of single unknowns: a good try divides all by the first, and others multiply the blamed.
_RELIEF_AFTER_GOOD_TRY = 1.5
_PENALTY_AFTER_FAIR_TRY = 3
_PENALTY_AFTER_POOR_TRY = 4
# These two only keep a divisor above 0.
_LEAST_EXPECTED_SAVING = 1e-9
_LEAST_MOVE_OF_A_MISS = 1e-12


class Objective(NamedTuple):
    errors: Floats  # σ of each datum
    centres: Floats  # of the log factors' priors
    widths: Floats


class _Trial(NamedTuple):
    cost: float
    point: Floats
    misses: Floats


def _damping_factor(success: float) -> float:
    """Return the factor on the damping of all unknowns after a try."""
    if success > _GOOD_SUCCESS:
        return 1 / 3
    if success > _FAIR_SUCCESS:
        return 1 / 1.5
    if success > 0:
        return 1.2
    return 1.5


class Optimiser:
    """Moves a point, as `Shooting` defines it, to the least cost. `run` can be called again after a prior changed."""

    def __init__(self, jacobians: Jacobians, objective: Objective, point: Floats) -> None:
        self._jacobians = jacobians
        self.shooting = jacobians.shooting
        self.objective = objective
        self.point = point
        self.misses = self.shooting.misses(point[None], rough=True)[0]
        self.iterations = 0
        self.jacobian: Any = None
        self._gap_error = _FIRST_GAP_ERROR
        self._damping = 1.0
        self._damping_by_unknown = np.ones(len(point))

    @property
    def _errors(self) -> Floats:
        """The standard deviation of each miss: those of the data, and then of the gaps."""
        gap_count = len(self.misses) - len(self.objective.errors)
        return np.pad(self.objective.errors, (0, gap_count), constant_values=self._gap_error)

    def _cost(self, point: Floats, misses: Floats) -> float:
        """Return the sum of the squared misses and departures from the priors, each in its standard deviations."""
        objective = self.objective
        log_factors = point[: len(objective.widths)]
        cost_of_misses = ((misses / self._errors) ** 2).sum()
        cost_of_priors = (((log_factors - objective.centres) / objective.widths) ** 2).sum()
        if np.isnan(cost_of_misses + cost_of_priors):
            return math.inf
        return float(cost_of_misses + cost_of_priors)

    def _damped_prior(self) -> tuple[Floats, Floats]:
        """Return the centre and the variances of the prior and the damping together, for each entry of the point."""
        # A point holds the log factors, which have priors, and then the starting log biomasses, which have none.
        for_starts = (0, len(self.point) - len(self.objective.widths))
        prior_weight = np.pad(np.ones(len(self.objective.widths)), for_starts)
        weight = prior_weight + self._damping * self._damping_by_unknown
        variances = np.pad(self.objective.widths, for_starts, constant_values=_START_WIDTH) ** 2 / weight
        # The prior pulls towards its centre, and the damping towards the present point.
        prior_centre = np.pad(self.objective.centres, for_starts)
        centre = self.point + (prior_centre - self.point) * prior_weight / weight
        return centre, variances

    def _try(self) -> tuple[_Trial, float]:
        """Try a damped step within the caps, and return it with its expected cost.

        Runs are cheap beside a Jacobian, so a few more correct the step for curvature.
        """
        caps = self.shooting.caps
        centre, variances = self._damped_prior()
        move = LeastMove(self.jacobian, variances, self._errors)
        accelerated = Anderson()
        last = _Trial(cost=np.inf, point=self.point, misses=self.misses)
        best = last
        expected = np.inf
        setbacks = 0
        for run in range(_MOST_RUNS):
            # Extrapolate the last run's misses to the centre, and move from there so as to cancel them.
            change_needed = self.jacobian @ (last.point - centre) - last.misses
            point = caps.nearest(centre + move(change_needed), move)
            if run == 0:
                expected = self._cost(point, self.misses + self.jacobian @ (point - self.point))
            else:
                point = accelerated(last.point, point)
            point = caps.lowered(self.point + np.clip(point - self.point, -_LONGEST_MOVE, _LONGEST_MOVE))
            misses = self.shooting.misses(point[None], rough=True)[0]
            last = _Trial(cost=self._cost(point, misses), point=point, misses=misses)
            setbacks += 1
            if last.cost < (1 - _SETTLED_GAIN) * best.cost:
                setbacks = 0
            if run == 0 or last.cost < best.cost:
                best = last
            if setbacks == _MOST_SETBACKS or np.isinf(last.cost) or last.cost < (1 + _SETTLED_GAIN) * expected:
                break
        return best, expected

    def _adapt_damping(self, trial: _Trial, success: float) -> None:
        """Damp less after a good try. After a poor one, damp most the unknowns that moved the misses that bent."""
        if success > _GOOD_SUCCESS:
            self._damping_by_unknown = np.maximum(self._damping_by_unknown / _RELIEF_AFTER_GOOD_TRY, 1)
        else:
            step = trial.point - self.point
            slope_sizes = abs(self.jacobian)
            # A miss's *bend* is how far it ended from the straight line that the Jacobian predicts.
            bend = np.nan_to_num(np.abs(trial.misses - self.misses - self.jacobian @ step), nan=1.0)
            # Each miss shares its bend among the unknowns, by how much each moved it.
            bend_per_move = bend / (slope_sizes @ np.abs(step) + _LEAST_MOVE_OF_A_MISS)
            blame = np.abs(step) * (slope_sizes.T @ bend_per_move)
            is_blamed = blame > _BLAMED * blame.max()
            if success > _FAIR_SUCCESS:
                self._damping_by_unknown[is_blamed] *= _PENALTY_AFTER_FAIR_TRY
            else:
                self._damping_by_unknown[is_blamed] *= _PENALTY_AFTER_POOR_TRY
        self._damping = max(self._damping * _damping_factor(success), _LEAST_DAMPING)

    def _step(self) -> tuple[float, float]:
        """Take one step with a new Jacobian, and return its gain and its success. Both are 0 if no try helps."""
        self.jacobian = self._jacobians.at(self.point)
        self.iterations += 1
        cost = self._cost(self.point, self.misses)
        for _ in range(_MOST_TRIES):
            stop_if_cancelled()
            trial, expected_cost = self._try()
            saving = cost - trial.cost
            expected_saving = cost - expected_cost
            success = saving / max(expected_saving, _LEAST_EXPECTED_SAVING)
            self._adapt_damping(trial, success)
            if trial.cost < cost:
                self.point = trial.point
                self.misses = trial.misses
                gain = saving / max(cost, 1)
                return gain, success
            if expected_saving < _SETTLED_GAIN * max(cost, 1) / 10:  # a shorter step could gain nothing
                break
        return 0.0, 0.0

    def run(self, tell: Callable[[str], None]) -> bool:
        """Step until the cost has settled, and say whether it did."""
        for _ in range(_MOST_STEPS):
            tell(f"step {self.iterations + 1}")
            gain, success = self._step()
            if self._gap_error == _LAST_GAP_ERROR and gain < _SETTLED_GAIN:
                return True
            if success > _SUCCESS_TO_TIGHTEN or gain < _SLIGHT_GAIN:
                self._gap_error = max(self._gap_error / _TIGHTENING, _LAST_GAP_ERROR)
        return False
