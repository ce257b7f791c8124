"""Judging a fit: its information criterion, how well the data determine it, and the dynamics that it implies."""

import math
from typing import NamedTuple

import numpy as np

from ...engine.common.arrays import Flags, Floats
from ...engine.model.model import Model
from ...engine.solver.integration import integrate
from ..stability.attractors import Attractor, AttractorFinder
from .problem import NEGLIGIBLE_RESIDUAL, Problem
from .search import linearise

# A response is preferred if its loss is below this share of every other response's loss.
_DECISIVE_LOSS_RATIO = 0.95
# An estimate sits on a bound if their logarithms are this close, which is 1 %.
_BOUND_DISTANCE = 0.01
# The step of the finite differences, in the logarithm of a parameter.
_DIFFERENCE_STEP = 1e-5
# Even exact data are taken to have this error in ln biomass, so that a parameter with no effect is undetermined.
_SMALLEST_ERROR = 1e-3
_SMALLEST_SINGULAR_VALUE = 1e-12
_NORMAL_QUANTILE = 1.96  # of a 95 % interval
_UNDETERMINED_FACTOR = 10
# The long run is sampled 400 times, from 20 to 40 times the length of the series.
_LONG_RUN = np.linspace(20, 40, 400)
_MOST_STEPS = 1_000_000
# A species below this share of its mean in the series has died out.
_EXTINCT_SHARE = 1e-6
# An oscillation counts as one if a cycle leaves more than this share of a disturbance.
_VISIBLE_SHARE = 0.01


def aicc(problem: Problem, loss: float) -> float:
    """Return the corrected Akaike criterion for normal or Laplace residuals, less a constant."""
    observations = problem.observation_count
    parameters = len(problem.space.free) + 1  # the spread of the residuals counts too
    mean_loss = max(loss / observations, NEGLIGIBLE_RESIDUAL**problem.power)
    deviance = 2 / problem.power * observations * math.log(mean_loss)
    return deviance + 2 * parameters * observations / (observations - parameters - 1)


def preferred_response(problem: Problem, responses: list[str], criteria: Floats) -> str:
    """Return the response with the lowest AICc, or "ambiguous" if another comes within what 5 % of the loss is worth.

    Among responses with equal numbers of parameters, this is a choice by the loss alone.
    """
    margin = -2 / problem.power * problem.observation_count * math.log(_DECISIVE_LOSS_RATIO)
    is_contender = criteria <= criteria.min() + margin
    if is_contender.sum() == 1:
        return responses[int(criteria.argmin())]
    return "ambiguous"


def identifiability(problem: Problem, point: Floats) -> tuple[Flags, Flags]:
    """Return for each free parameter whether it sits on a bound, and whether it is otherwise undetermined.

    A parameter is undetermined if its linearised 95 % interval reaches past a factor of 10.
    """
    is_on_bound = np.asarray((np.abs(point - problem.space.box) < _BOUND_DISTANCE).any(axis=0))
    residuals, jacobian = linearise(problem, point, _DIFFERENCE_STEP)
    degrees_of_freedom = len(residuals) - len(point)
    variance = max(residuals @ residuals / degrees_of_freedom, _SMALLEST_ERROR**2)

    # The covariance is variance × (JᵀJ)⁻¹. Its diagonal comes from the singular values, since JᵀJ may be singular.
    _, singular_values, directions = np.linalg.svd(jacobian[:, ~is_on_bound], full_matrices=False)
    scaled_directions = directions.T / np.maximum(singular_values, _SMALLEST_SINGULAR_VALUE)
    standard_error = np.sqrt(variance * (scaled_directions**2).sum(axis=1))
    is_undetermined = np.zeros_like(is_on_bound)
    is_undetermined[~is_on_bound] = _NORMAL_QUANTILE * standard_error > math.log(_UNDETERMINED_FACTOR)
    return is_on_bound, is_undetermined


class Dynamics(NamedTuple):
    """What a fitted model does in the long run."""

    kind: str
    period: float = math.inf  # of small oscillations around the equilibrium; infinite if there are none


def _find_equilibrium(model: Model, guesses: list[Floats]) -> Attractor | None:
    """Return the equilibrium near the first of these biomasses (prey or predator) that leads to one."""
    for guess in guesses:
        equilibrium = AttractorFinder(model, 1).find(np.log(guess), np.ones(2, bool))
        if equilibrium is not None:
            return equilibrium
    return None


def long_run_dynamics(model: Model, mean_biomass: Floats) -> Dynamics:
    """Classify what a fitted model does in the long run. `mean_biomass` is that of the two species in the series."""
    times = np.append(0, _LONG_RUN * model.settings.duration)
    late_biomass = integrate(model, times, most_steps=_MOST_STEPS).biomass[0, 1:]
    extinct_below = _EXTINCT_SHARE * mean_biomass
    if (late_biomass.max(axis=0) < extinct_below).all():
        return Dynamics("both die out")

    guesses = [mean_biomass]
    if np.isfinite(late_biomass).all():
        guesses.append(np.maximum(late_biomass[-1], extinct_below))
    equilibrium = _find_equilibrium(model, guesses)
    if equilibrium is None:
        return Dynamics("unknown")
    _, predator_persists = equilibrium.residents
    if not predator_persists:
        return Dynamics("predator dies out")

    eigenvalue = equilibrium.exponents[0]  # the one with the largest real part
    period = 2 * math.pi / abs(eigenvalue.imag) if eigenvalue.imag else math.inf
    if eigenvalue.real >= 0:
        return Dynamics("limit cycle", period)
    # One cycle leaves the share exp(real part × period) of a disturbance.
    if eigenvalue.real * period > math.log(_VISIBLE_SHARE):
        return Dynamics("damped oscillations", period)
    return Dynamics("strongly stable")
