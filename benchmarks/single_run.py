"""One run of 100 years under `type2` with weekly output, against SciPy's RK45."""

from functools import partial

import numpy as np
from common import machine, median_seconds, reference_web
from scipy_peer import Floats, numpy_right_hand_side, rates_of, solve

import seasonweb as sw

MOST_ERROR = 1e-5
TOLERANCES = np.geomspace(1e-4, 1e-8, 25)


def errors(biomass: Floats, reference: Floats) -> tuple[float, float]:
    """The largest relative error of a survivor, in any week and at the end."""
    survivors = reference[-1] > 0
    error = np.abs(biomass[:, survivors] / reference[:, survivors] - 1)
    return error.max(), error[-1].max()


def main() -> None:
    model = sw.parameterise(reference_web(), "type2")
    result, rates = sw.simulate(model, years=100), rates_of(model)
    peer = partial(solve, numpy_right_hand_side(rates), rates.start, result["time"].values, 1e-6)
    reference = peer(1e-12, "DOP853")

    calls = {"seasonweb, the whole simulate call": lambda: sw.simulate(model, years=100)["biomass"].values}
    # The peer gets the loosest tolerance at which it meets the error.
    for measure in (0, 1):
        rtol = next(rtol for rtol in TOLERANCES if errors(peer(rtol), reference)[measure] <= MOST_ERROR)
        calls[f"SciPy RK45 with NumPy, rtol {rtol:.1e}"] = partial(peer, rtol)

    seconds = median_seconds(calls)
    ours = next(iter(seconds.values()))
    print(f"{model.provenance.title}; {machine()}\n")
    print("| Solver | Time | Against seasonweb | Error, any week | Error, year 100 |\n|---|---|---|---|---|")
    for name, call in calls.items():
        weekly, last = errors(call(), reference)
        print(f"| {name} | {1e3 * seconds[name]:.1f} ms | {seconds[name] / ours:.1f} | {weekly:.1e} | {last:.1e} |")


if __name__ == "__main__":
    main()
