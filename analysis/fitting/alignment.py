"""Making starting points whose oscillations keep time with the series.

The loss of one trajectory has a narrow valley for each number of cycles that fits into the series, and a random start
seldom hits the right one. But one run can stand for many: with suitable parameters, the same curve is played at any
speed, from any moment, and at any level of biomass. So we make a few runs, and look for the best way to play each.

Those runs are first scaled so that their oscillation advances by one radian in a unit of time.
"""

from dataclasses import replace

import numpy as np

from ...engine.common.arrays import Floats, Indices
from ...engine.model.responses import RESPONSES
from .parameter_space import INITIAL_PREDATOR, INITIAL_PREY, TINY, ParameterSpace
from .problem import Problem

# The values (member) of each parameter, by its name.
Values = dict[str, Floats]

# A run covers two radians for each sample of the series, and at least 60.
_RADIANS_PER_SAMPLE = 2.0
_FEWEST_RADIANS = 60.0
_POINTS_PER_RADIAN = 3
# Ten starting moments are tried in the first 24 radians of a run, which is lengthened to leave room for them.
_MOMENTS = 10
_LATEST_MOMENT = 24
_SPARE_RADIANS = 30
# The stretches of a run that are laid over the series grow in steps of 1.5 radians, from a random shortest one.
_SHORTEST_STRETCH = (1, 2.5)
_STRETCH_STEP = 1.5
# A longer series is thinned at random to this number of samples.
_MOST_SAMPLES = 100
_LOWEST_LOG_BIOMASS = -30.0
_HIGHEST_LOG_BIOMASS = 200.0
# Runs start at this multiple of the mean biomasses, so that they are away from the equilibrium.
_DISPLACEMENT = 1.5
# A run oscillates if its prey has three peaks or troughs. Smaller changes of ln biomass than 1e-6 are noise.
_FEWEST_TURNS = 3
_SMALLEST_CHANGE = 1e-6
_PENALTY_WITHOUT_OSCILLATION = 100
_SMALLEST_AMPLITUDE = 1e-12
# For process error, each model is tried at four speeds, from half a radian to two cycles within one prediction.
_SPEEDS_PER_MODEL = 4
_RADIANS_PER_PREDICTION = (0.5, 4 * np.pi)


def _speed_up(values: Values, speed: Floats) -> Values:
    """Return the parameters that give the same trajectory, played `speed` (member) times as fast."""
    faster = dict(values)
    for name in ("growth_rate", "mortality", "discovery_rate"):
        faster[name] = values[name] * speed
    if "handling_time" in values:
        faster["handling_time"] = values["handling_time"] / speed
    return faster


def _scale_biomasses(space: ParameterSpace, values: Values, prey_factor: Floats, predator_factor: Floats) -> Values:
    """Return the parameters that give the same trajectory, with its two biomasses multiplied by these factors."""
    formula = RESPONSES[space.response]
    scaled = dict(values)
    interference = values.get("interference", np.zeros(len(prey_factor)))
    crowding: Floats | float
    if formula.default_interference is not None and not formula.interference_is_exponent:
        scaled["interference"] = interference / predator_factor
        crowding = 1.0
    else:
        # The response divides the encounters by predator^c + load, so the discovery rate makes up for factor^c.
        # Where the predators do not interfere, c is 0.
        crowding = 1 / formula.factor(np.full(len(prey_factor), TINY), predator_factor, interference)
    factors = {
        "carrying_capacity": prey_factor,
        "discovery_rate": crowding / predator_factor / prey_factor ** (space.prey_exponent - 1),
        "handling_time": predator_factor / prey_factor,
        "conversion_efficiency": predator_factor / prey_factor,
        INITIAL_PREY: prey_factor,
        INITIAL_PREDATOR: predator_factor,
    }
    for name, factor in factors.items():
        if name in values:
            scaled[name] = values[name] * factor
    return scaled


def _run_for(problem: Problem, values: Values, radians: float) -> Floats:
    """Return finite values of ln biomass (member, time, prey or predator), at a few times for each radian."""
    times = np.arange(0, radians, 1 / _POINTS_PER_RADIAN)
    log_biomass = np.nan_to_num(problem.trajectories(values, times, rough=True), nan=_LOWEST_LOG_BIOMASS)
    return np.asarray(log_biomass.clip(_LOWEST_LOG_BIOMASS, _HIGHEST_LOG_BIOMASS))


def _count_turns(curves: Floats) -> Indices:
    """Return the number of peaks and troughs in each of the curves (member, time)."""
    changes = np.diff(curves)
    is_rising = changes > 0
    reverses = is_rising[:, 1:] != is_rising[:, :-1]
    return np.asarray((reverses & (np.abs(changes[:, 1:]) > _SMALLEST_CHANGE)).sum(axis=1))


def _pick_oscillating_models(problem: Problem, points: Floats, count: int) -> Values:
    """Return the `count` models whose lasting oscillations best suit the series in size, at a radian per unit time."""
    values = problem.space.values(points)
    for name, mean in zip((INITIAL_PREY, INITIAL_PREDATOR), problem.space.mean_biomass, strict=True):
        values.setdefault(name, np.full(len(points), _DISPLACEMENT * mean))
    # The first guess of the frequency is Lotka and Volterra's, which no other response exceeds by much.
    frequency = np.sqrt(np.maximum(values["growth_rate"] * values["mortality"], TINY))
    values = _speed_up(values, 1 / frequency)

    log_prey = _run_for(problem, values, _FEWEST_RADIANS)[:, :, 0]
    turns = _count_turns(log_prey)
    second_half = log_prey[:, log_prey.shape[1] // 2 :]
    amplitude = second_half.std(axis=1) + _SMALLEST_AMPLITUDE
    wanted_amplitude = np.nanstd(problem.observed[:, 0]) / 2 + _SMALLEST_AMPLITUDE
    mismatch = np.abs(np.log(amplitude / wanted_amplitude))
    mismatch[turns < _FEWEST_TURNS] += _PENALTY_WITHOUT_OSCILLATION
    best = np.argsort(mismatch)[:count]

    # From one turn to the next is π radians, which corrects the guess of the frequency.
    radians_covered = np.pi * np.maximum(turns[best], _FEWEST_TURNS)
    best_values = {name: column[best] for name, column in values.items()}
    return _speed_up(best_values, _FEWEST_RADIANS / radians_covered)


def _compare_stretches(runs: np.ndarray, positions: Indices, observed: Floats) -> tuple[Floats, list[Floats]]:
    """Lay stretches of each run over the series, each shifted to the level of ln biomass that fits best.

    `positions` (moment, stretch, sample) says which time of the `runs` (member, time, prey or predator) falls on each
    sample. Return the sum of squares (member, moment, stretch), and each species' shift in the same shape.
    """
    sum_of_squares = np.zeros((len(runs), *positions.shape[:2]))
    shifts = []
    for species, column in enumerate(observed.T):
        is_known = ~np.isnan(column)
        predicted = runs[:, :, species].take(positions[..., is_known], axis=1)
        residuals = column[is_known].astype(np.float32) - predicted
        shift = residuals.mean(axis=-1)
        # Σ(r − mean)² = Σr² − n × mean²
        sum_of_squares += np.einsum("...i,...i", residuals, residuals) - is_known.sum() * shift**2
        shifts.append(shift)
    return sum_of_squares, shifts


def _nearest_position(radians: Floats) -> Indices:
    """Return the index of the time of a run that is nearest to each of these moments."""
    return np.asarray(np.rint(_POINTS_PER_RADIAN * radians).astype(int))


def align_with_series(problem: Problem, points: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Return `count` of the points, each set to the speed, phase and levels at which it follows the series best."""
    space = problem.space
    duration = space.times[-1]
    values = _pick_oscillating_models(problem, points, count)
    samples = np.sort(rng.permutation(len(space.times))[:_MOST_SAMPLES])
    relative_times = space.times[samples] / duration
    longest_stretch = max(_RADIANS_PER_SAMPLE * len(samples), _FEWEST_RADIANS)
    # Single precision is enough for a starting point, and halves the memory of the comparison.
    runs = _run_for(problem, values, longest_stretch + _SPARE_RADIANS).astype(np.float32)

    stretches = np.arange(rng.uniform(*_SHORTEST_STRETCH), longest_stretch, _STRETCH_STEP)
    moments = rng.uniform(0, _LATEST_MOMENT, _MOMENTS)
    # A run is played from each moment on, with each stretch of it laid over the whole series. Both are in radians.
    radians = moments[:, None, None] + stretches[:, None] * relative_times  # (moment, stretch, sample)
    positions = _nearest_position(radians)
    sum_of_squares, (prey_shift, predator_shift) = _compare_stretches(runs, positions, problem.observed[samples])
    lowest = sum_of_squares.reshape(count, -1).argmin(axis=1)
    best_moment, best_stretch = np.unravel_index(lowest, (len(moments), len(stretches)))

    # Change each model so that it starts at its best moment, and has the speed and the levels that suit that.
    members = np.arange(count)
    start = np.exp(runs[members, _nearest_position(moments[best_moment])].astype(float))
    values[INITIAL_PREY] = start[:, 0]
    values[INITIAL_PREDATOR] = start[:, 1]
    values = _speed_up(values, stretches[best_stretch] / duration)
    prey_factor = np.exp(prey_shift[members, best_moment, best_stretch].astype(float))
    predator_factor = np.exp(predator_shift[members, best_moment, best_stretch].astype(float))
    return space.point(_scale_biomasses(space, values, prey_factor, predator_factor))


def vary_speeds(problem: Problem, points: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Return `count` points for process error, each at a random speed that fits up to two cycles into a prediction."""
    space = problem.space
    prediction_time = np.median(space.times[problem.lag :] - space.times[: -problem.lag])
    models = _pick_oscillating_models(replace(problem, lag=0), points, count // _SPEEDS_PER_MODEL)
    values = {name: column.repeat(_SPEEDS_PER_MODEL) for name, column in models.items()}
    speed = rng.uniform(*_RADIANS_PER_PREDICTION, count) / prediction_time
    return space.point(_speed_up(values, speed))
