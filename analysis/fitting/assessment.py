"""What a fit is worth: its information criterion, its dynamics, how well it is determined, and its bootstrap."""

import math
from typing import NamedTuple

import numpy as np

from ...engine.common.arrays import Flags, Floats
from ...engine.model.model import Model
from ...engine.solver.integration import integrate
from ..stability.attractors import AttractorFinder
from .problem import EXACT, Problem
from .search import linearise, refine

# A fit prefers a response whose loss is below this share of every other's.
MARGIN = 0.95


def aicc(problem: Problem, loss: float) -> float:
    """For normal or Laplace residuals, less a constant. Their spread counts as a parameter."""
    count, size, power = int(problem.counted.sum()), len(problem.space.free) + 1, problem.power
    return 2 / power * count * math.log(max(loss / count, EXACT**power)) + 2 * size * count / (count - size - 1)


def preferred(problem: Problem, responses: list[str], criteria: Floats) -> str:
    """By AICc, with the margin that 5 % of the loss makes; for responses of one size, that is by the loss alone."""
    margin = -2 / problem.power * problem.counted.sum() * math.log(MARGIN)
    return responses[int(criteria.argmin())] if (criteria <= criteria.min() + margin).sum() == 1 else "ambiguous"


def identifiability(problem: Problem, point: Floats) -> tuple[Flags, Flags]:
    """For each free parameter: whether it sits on a bound, and whether it is otherwise undetermined.

    Undetermined is a linearised 95 % interval that reaches past a factor of 10.
    """
    on_bound = np.asarray((np.abs(point - problem.space.box) < 0.01).any(axis=0))
    residuals, jacobian = linearise(problem, point, 1e-5)
    variance = max(residuals @ residuals / (len(residuals) - len(point)), 1e-3**2)
    _, singular, directions = np.linalg.svd(jacobian[:, ~on_bound], full_matrices=False)
    undetermined = np.zeros_like(on_bound)
    undetermined[~on_bound] = 1.96 * np.sqrt(
        variance * ((directions.T / np.maximum(singular, 1e-12)) ** 2).sum(axis=1)
    ) > math.log(10)
    return on_bound, undetermined


def dynamics(model: Model, levels: Floats) -> tuple[str, float]:
    """What the fitted model does in the long run, and how long its small swings take: infinity if it has none."""
    times = np.append(0, np.linspace(20, 40, 400) * model.settings.duration)
    late = integrate(model, times, most_steps=1_000_000).biomass[0, 1:]
    if (late.max(axis=0) < 1e-6 * levels).all():
        return "both die out", math.inf
    guesses = [np.log(levels), *([np.log(np.maximum(late[-1], 1e-6 * levels))] if np.isfinite(late).all() else [])]
    attractor = next(filter(None, (AttractorFinder(model, 1).find(guess, np.ones(2, bool)) for guess in guesses)), None)
    if attractor is None:
        return "unknown", math.inf
    if not attractor.residents[1]:
        return "predator dies out", math.inf
    leading = attractor.exponents[0]
    period = 2 * math.pi / abs(leading.imag) if leading.imag else math.inf
    if leading.real >= 0:
        return "limit cycle", period
    # One swing leaves exp(2π Re/Im) of a disturbance.
    return ("damped oscillations", period) if leading.real * period > math.log(0.01) else ("strongly stable", math.inf)


class Bootstrap(NamedTuple):
    low: Floats  # of the free parameters' 95 % intervals, as logarithms
    high: Floats
    prediction_error: float
    its_deviation: float


def _resampled(problem: Problem, point: Floats, noise: Floats) -> Problem:
    """The fitted model's predictions with this noise. For process error, each feeds the next."""
    misses, made = np.full(problem.counted.shape, np.nan), problem
    misses[problem.counted] = noise
    for _ in range(-(-len(problem.observed) // problem.lag) if problem.lag else 1):
        observed = problem.observed.copy()
        predicted = made.predict(point[None])[0]
        observed[problem.targets] = np.where(np.isnan(predicted), observed[problem.targets], predicted) + misses
        made = problem.with_data(observed)
    return made


def bootstrap(problem: Problem, point: Floats, repeats: int, rng: np.random.Generator) -> Bootstrap:
    """Appendix 8.A of Jost's thesis: one pool of residuals, and the prediction error corrected for optimism."""
    residuals, points, optimism = problem.residuals(point[None])[0], [], []
    for _ in range(repeats):
        made = _resampled(problem, point, rng.choice(residuals, len(residuals)))
        points.append(refine(made, point))
        optimism.append(problem.loss(points[-1][None])[0] - made.loss(points[-1][None])[0])
    low, high = np.quantile(points, [0.025, 0.975], axis=0)
    samples = len(problem.targets)
    return Bootstrap(
        low,
        high,
        (problem.loss(point[None])[0] + np.mean(optimism)) / samples,
        float(np.std(optimism, ddof=1)) / samples,
    )
