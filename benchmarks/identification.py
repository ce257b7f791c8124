"""Section 7.3.1 of Jost's thesis: how often does a fit pick the response that made a noisy series?

The series come from this file's own Euler scheme, and not from the engine.
"""

import logging
import math
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context
from typing import NamedTuple

import numpy as np
import pandas as pd
from common import median_seconds

import seasonweb as sw

RESPONSES = ("type2", "ratio-dependent")
NOISES = (0.05, 0.1)
SETS = 20  # of parameters, for each response
REPLICATES = 5  # of a series, for each set and noise
STEPS = 500  # of the Euler scheme
SAMPLES = 20
CAPACITY = 100


class Case(NamedTuple):
    """What makes one noisy series."""

    response: str
    which_set: int
    replicate: int
    noise: float


class System(NamedTuple):
    """A prey and its predator. The carrying capacity and the handling time of 1 only set the scales."""

    response: str
    growth: float
    discovery: float
    efficiency: float
    mortality: float

    def slopes(self, state: np.ndarray) -> np.ndarray:
        prey, predator = state
        met = self.discovery * prey
        if self.response == "ratio-dependent":
            met = met / predator
        eaten = met / (1 + met) * predator
        return np.array(
            [self.growth * prey * (1 - prey / CAPACITY) - eaten, self.efficiency * eaten - self.mortality * predator]
        )


def euler(system: System, start: np.ndarray, duration: float, noise: np.ndarray) -> np.ndarray:
    """Return the path (step, species) of N += F Δt + σ N ε Δt, with `noise` = σε for each step."""
    states = [start]
    step = duration / STEPS
    with np.errstate(all="ignore"):  # the callers discard a path that breaks down
        for shock in noise:
            states.append(states[-1] + (system.slopes(states[-1]) + shock * states[-1]) * step)
    return np.array(states)


def draw_system(response: str, rng: np.random.Generator) -> tuple[System, np.ndarray, float]:
    """Draw a system with a stable focus, a start two to ten times below it, and the time of two oscillations.

    It is kept if the equilibria are within a factor of 100 and the second oscillation is distinct (5 % high).
    """
    while True:
        efficiency = rng.uniform(0.05, 1)
        saturation = rng.uniform(0.05, 0.95)
        prey = rng.uniform(2, 90)  # at the equilibrium
        growth = 10 ** rng.uniform(-1.5, 0.5)
        predator = growth * prey * (1 - prey / CAPACITY) / saturation
        discovery = saturation / (1 - saturation) / prey
        if response == "ratio-dependent":
            discovery *= predator
        system = System(
            response=response,
            growth=growth,
            discovery=discovery,
            efficiency=efficiency,
            mortality=efficiency * saturation,
        )
        equilibrium = np.array([prey, predator])
        jacobian = np.transpose(
            [
                (system.slopes(equilibrium + shift) - system.slopes(equilibrium - shift)) / 2e-6
                for shift in 1e-6 * np.eye(2)
            ]
        )
        eigenvalue = np.linalg.eigvals(jacobian)[0]
        if eigenvalue.real >= 0 or not eigenvalue.imag or not 0.01 < prey / predator < 100:
            continue
        start = equilibrium / rng.uniform(2, 10, 2)
        horizon = 4 * 2 * math.pi / abs(eigenvalue.imag)  # four oscillations
        path = euler(system, start, horizon, np.zeros((STEPS, 2)))
        level = path[:, 1] / predator
        peaks = np.flatnonzero((level[1:-1] > level[:-2]) & (level[1:-1] > level[2:]) & (level[1:-1] > 1.05))
        if (path > 1e-3 * equilibrium).all() and len(peaks) >= 2:
            last_step = peaks[1] + (peaks[1] - peaks[0]) / 2  # half an oscillation after the second peak
            return system, start, horizon * last_step / STEPS


def noisy_series(response: str, which_set: int, replicate: int, noise: float) -> pd.DataFrame:
    """Return the samples of one series, with this noise in both the process and the observations."""
    system, start, duration = draw_system(response, np.random.default_rng([RESPONSES.index(response), which_set]))
    rng = np.random.default_rng([RESPONSES.index(response), which_set, replicate, round(100 * noise)])
    sampled = np.arange(SAMPLES) * (STEPS // SAMPLES)
    while True:
        path = euler(system, start, duration, noise * rng.normal(size=(STEPS, 2)))
        if (path > 1e-6 * start).all():  # or else the noise drove a species extinct, and it is drawn again
            break
    observed = path[sampled] * np.exp(math.sqrt(math.log(1 + noise**2)) * rng.normal(size=(SAMPLES, 2)))
    return pd.DataFrame({"time": sampled * duration / STEPS, "prey": observed[:, 0], "predator": observed[:, 1]})


def judge(case: Case) -> dict[str, str]:
    """Fit one series, and return the response that each way of choosing picks."""
    logging.getLogger("seasonweb").setLevel(logging.ERROR)
    result = sw.fit(noisy_series(*case), RESPONSES)
    lowest = result["loss"].idxmin("response").to_series()
    both = lowest.iloc[0] if lowest.nunique() == 1 else "ambiguous"
    return {
        **{f"{error} error": pick for error, pick in lowest.items()},
        "both errors": both,
        "the verdict": result.attrs["selected"],
    }


def main() -> None:
    series = noisy_series("type2", 0, 0, 0.1)
    logging.getLogger("seasonweb").setLevel(logging.ERROR)
    seconds = median_seconds({"fit": lambda: sw.fit(series)}, rounds=3)["fit"]
    print(f"\nOne series of 20 samples, two responses and both errors: {seconds:.1f} s\n", flush=True)

    replicates = REPLICATES
    if len(sys.argv) > 1:
        replicates = int(sys.argv[1])
    cases = [Case(*values) for values in product(RESPONSES, range(SETS), range(replicates), NOISES)]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        picks = list(pool.map(judge, cases))
    print(f"| By | True response | Noise | {' | '.join(RESPONSES)} | Neither |\n|---|---|---|---|---|---|")
    for way, truth, noise in product(picks[0], RESPONSES, NOISES):
        counts = Counter(
            pick[way] for case, pick in zip(cases, picks, strict=True) if case.response == truth and case.noise == noise
        )
        cells = " | ".join(str(counts[picked]) for picked in (*RESPONSES, "ambiguous"))
        print(f"| {way} | {truth} | {noise} | {cells} |")


if __name__ == "__main__":
    main()
