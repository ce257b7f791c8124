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

RESPONSES, NOISES = ("type2", "ratio-dependent"), (0.05, 0.1)
SETS, REPLICATES, STEPS, SAMPLES = 20, 5, 500, 20


class System(NamedTuple):
    """With K = 100 and h = 1, which only set the scales."""

    response: str
    growth: float
    discovery: float
    efficiency: float
    mortality: float

    def slopes(self, state: np.ndarray) -> np.ndarray:
        prey, predator = state
        met = self.discovery * prey / (predator if self.response == "ratio-dependent" else 1)
        eaten = met / (1 + met) * predator
        return np.array(
            [self.growth * prey * (1 - prey / 100) - eaten, self.efficiency * eaten - self.mortality * predator]
        )


def euler(system: System, start: np.ndarray, duration: float, noise: np.ndarray) -> np.ndarray:
    """N += F Δt + σ N ε Δt, with `noise` = σε for each step."""
    states, step = [start], duration / STEPS
    with np.errstate(all="ignore"):  # the callers discard a path that breaks down
        for own in noise:
            states.append(states[-1] + (system.slopes(states[-1]) + own * states[-1]) * step)
    return np.array(states)


def draw_system(response: str, rng: np.random.Generator) -> tuple[System, np.ndarray, float]:
    """A stable focus, a start two to ten times below it, and the time of two oscillations.

    It is kept if the equilibria are within a factor of 100 and the second oscillation is distinct (5 % high).
    """
    while True:
        efficiency, saturation, prey, growth = (
            rng.uniform(0.05, 1),
            rng.uniform(0.05, 0.95),
            rng.uniform(2, 90),
            10 ** rng.uniform(-1.5, 0.5),
        )
        predator = growth * prey * (1 - prey / 100) / saturation
        discovery = saturation / (1 - saturation) / prey * (predator if response == "ratio-dependent" else 1)
        system, rest = (
            System(response, growth, discovery, efficiency, efficiency * saturation),
            np.array([prey, predator]),
        )
        jacobian = np.transpose(
            [(system.slopes(rest + shift) - system.slopes(rest - shift)) / 2e-6 for shift in 1e-6 * np.eye(2)]
        )
        eigenvalue = np.linalg.eigvals(jacobian)[0]
        if eigenvalue.real >= 0 or not eigenvalue.imag or not 0.01 < prey / predator < 100:
            continue
        start, horizon = rest / rng.uniform(2, 10, 2), 4 * 2 * math.pi / abs(eigenvalue.imag)
        path = euler(system, start, horizon, np.zeros((STEPS, 2)))
        level = path[:, 1] / predator
        peaks = np.flatnonzero((level[1:-1] > level[:-2]) & (level[1:-1] > level[2:]) & (level[1:-1] > 1.05))
        if (path > 1e-3 * rest).all() and len(peaks) >= 2:
            return system, start, horizon * (peaks[1] + (peaks[1] - peaks[0]) / 2) / STEPS


def noisy_series(response: str, which_set: int, replicate: int, noise: float) -> pd.DataFrame:
    system, start, duration = draw_system(response, np.random.default_rng([RESPONSES.index(response), which_set]))
    rng = np.random.default_rng([RESPONSES.index(response), which_set, replicate, round(100 * noise)])
    sampled = np.arange(SAMPLES) * (STEPS // SAMPLES)
    while not ((path := euler(system, start, duration, noise * rng.normal(size=(STEPS, 2)))) > 1e-6 * start).all():
        pass  # noise drove it extinct
    observed = path[sampled] * np.exp(math.sqrt(math.log(1 + noise**2)) * rng.normal(size=(SAMPLES, 2)))
    return pd.DataFrame({"time": sampled * duration / STEPS, "prey": observed[:, 0], "predator": observed[:, 1]})


def judge(case: tuple[str, int, int, float]) -> dict[str, str]:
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
    print(
        "\nOne series of 20 samples, two responses and both errors: "
        f"{median_seconds({'': lambda: sw.fit(series)}, 3)['']:.1f} s\n",
        flush=True,
    )
    cases = list(product(RESPONSES, range(SETS), range(int(sys.argv[1]) if sys.argv[1:] else REPLICATES), NOISES))
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        picks = list(pool.map(judge, cases))
    print(f"| By | True response | Noise | {' | '.join(RESPONSES)} | Neither |\n|---|---|---|---|---|---|")
    for way, truth, noise in product(picks[0], RESPONSES, NOISES):
        counts = Counter(
            pick[way] for case, pick in zip(cases, picks, strict=True) if (case[0], case[3]) == (truth, noise)
        )
        print(f"| {way} | {truth} | {noise} | {' | '.join(str(counts[own]) for own in (*RESPONSES, 'ambiguous'))} |")


if __name__ == "__main__":
    main()
