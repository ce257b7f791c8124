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
from .jacobian import Differences
from .linear_algebra import Anderson, LeastMove

_FIRST_GAP_ERROR, _LAST_GAP_ERROR, _TIGHTENING = 0.3, 0.01, 3.0
_START_WIDTH = 2.0  # the start has no prior: this only scales its damping
_LONGEST_MOVE, _LEAST_DAMPING = 2.0, 0.1
_MOST_ITERATIONS, _MOST_TRIES, _MOST_RUNS = 50, 10, 6
_MOST_SETBACKS = 2  # runs in a row that do not improve a step
_SETTLED = 1e-3  # the share of the cost that a step must gain


class Objective(NamedTuple):
    errors: Floats  # σ of each datum
    centres: Floats  # of the log factors' priors
    widths: Floats


class _Trial(NamedTuple):
    cost: float
    point: Floats
    misses: Floats


class Optimiser:
    def __init__(self, differences: Differences, objective: Objective, point: Floats) -> None:
        self.differences, self.shooting, self.objective = differences, differences.shooting, objective
        self.point, self.misses = point, self.shooting.misses(point[None], rough=True)[0]
        self.iterations = 0
        self.jacobian: Any = None
        self._gap_error, self._damping, self._own_damping = _FIRST_GAP_ERROR, 1.0, np.ones(len(point))

    @property
    def _errors(self) -> Floats:
        return np.pad(
            self.objective.errors, (0, len(self.misses) - len(self.objective.errors)), constant_values=self._gap_error
        )

    def _cost(self, point: Floats, misses: Floats) -> float:
        _, centres, widths = self.objective
        cost = ((misses / self._errors) ** 2).sum() + (((point[: len(widths)] - centres) / widths) ** 2).sum()
        return math.inf if np.isnan(cost) else float(cost)

    def _damped_prior(self) -> tuple[Floats, Floats]:
        """The centre and the variances of the prior and the damping together, for each entry of the point."""
        starts = (0, len(self.point) - len(self.objective.widths))
        has_prior = np.pad(np.ones(len(self.objective.widths)), starts)
        weight = has_prior + self._damping * self._own_damping
        variances = np.pad(self.objective.widths, starts, constant_values=_START_WIDTH) ** 2 / weight
        centre = self.point + (np.pad(self.objective.centres, starts) - self.point) * has_prior / weight
        return centre, variances

    def _try(self) -> tuple[_Trial, float]:
        """A damped step within the caps, and its expected cost. Runs are cheap, so a few correct it for curvature."""
        caps = self.shooting.caps
        centre, variances = self._damped_prior()
        move = LeastMove(self.jacobian, variances, self._errors)
        accelerated = Anderson()
        best = last = _Trial(np.inf, self.point, self.misses)
        expected = np.inf
        setbacks = 0
        for run in range(_MOST_RUNS):
            point = caps.nearest(centre + move(self.jacobian @ (last.point - centre) - last.misses), move)
            if run == 0:
                expected = self._cost(point, self.misses + self.jacobian @ (point - self.point))
            else:
                point = accelerated(last.point, point)
            point = caps.lowered(self.point + np.clip(point - self.point, -_LONGEST_MOVE, _LONGEST_MOVE))
            misses = self.shooting.misses(point[None], rough=True)[0]
            last = _Trial(self._cost(point, misses), point, misses)
            setbacks += 1
            if last.cost < (1 - _SETTLED) * best.cost:
                setbacks = 0
            if run == 0 or last.cost < best.cost:
                best = last
            if setbacks == _MOST_SETBACKS or np.isinf(last.cost) or last.cost < (1 + _SETTLED) * expected:
                break
        return best, expected

    def _adapt_damping(self, trial: _Trial, success: float) -> None:
        """`success` is the gain over the expected one. Blame falls on the unknowns that moved the misses that bent."""
        step, size = trial.point - self.point, abs(self.jacobian)
        bend = np.nan_to_num(np.abs(trial.misses - self.misses - self.jacobian @ step), nan=1.0)
        blame = np.abs(step) * (size.T @ (bend / (size @ np.abs(step) + 1e-12)))
        if success > 0.75:
            self._own_damping = np.maximum(self._own_damping / 1.5, 1)
        else:
            self._own_damping[blame > 0.1 * blame.max()] *= 3 if success > 0.4 else 4
        factor = 1 / 3 if success > 0.75 else 1 / 1.5 if success > 0.4 else 1.2 if success > 0 else 1.5
        self._damping = max(self._damping * factor, _LEAST_DAMPING)

    def _step(self) -> tuple[float, float]:
        """Returns the share of the cost that was gained, and the success."""
        self.jacobian, before = self.differences.at(self.point), self._cost(self.point, self.misses)
        self.iterations += 1
        for _ in range(_MOST_TRIES):
            stop_if_cancelled()
            trial, expected = self._try()
            success = (before - trial.cost) / max(before - expected, 1e-9)
            self._adapt_damping(trial, success)
            if trial.cost < before:
                self.point, self.misses = trial.point, trial.misses
                return (before - trial.cost) / max(before, 1), success
            if before - expected < _SETTLED * max(before, 1) / 10:
                break
        return 0.0, 0.0

    def run(self, tell: Callable[[str], None]) -> bool:
        """Returns whether it converged."""
        for _ in range(_MOST_ITERATIONS):
            tell(f"step {self.iterations + 1}")
            gain, success = self._step()
            if self._gap_error == _LAST_GAP_ERROR and gain < _SETTLED:
                return True
            if success > 0.3 or gain < 0.02:
                self._gap_error = max(self._gap_error / _TIGHTENING, _LAST_GAP_ERROR)
        return False
