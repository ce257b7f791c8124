"""One run of 100 years under `type2` with weekly output, against SciPy's RK45."""

from collections.abc import Callable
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

    def ours(rtol: float | None = None) -> Floats:
        return sw.simulate(model, years=100, rtol=rtol)["biomass"].values

    def loosest(solver: Callable[[float], Floats], measure: int) -> float:
        return next(rtol for rtol in TOLERANCES if errors(solver(rtol), reference)[measure] <= MOST_ERROR)

    print(f"{model.provenance.title}; {machine()}\n")
    print(
        "| Error held to 1e-5 | Solver | Time | Ratio | Error, any week | Error, year 100 |\n|---|---|---|---|---|---|"
    )
    for measure, held in enumerate(("in every week", "at year 100")):
        own_rtol, peer_rtol = loosest(ours, measure) if measure else None, loosest(peer, measure)
        calls = {
            f"seasonweb, rtol {own_rtol:.1e}" if own_rtol else "seasonweb, defaults": partial(ours, own_rtol),
            f"SciPy RK45 with NumPy, rtol {peer_rtol:.1e}": partial(peer, peer_rtol),
        }
        seconds = median_seconds(calls)
        for name, call in calls.items():
            weekly, last = errors(call(), reference)
            ratio = seconds[name] / next(iter(seconds.values()))
            print(f"| {held} | {name} | {1e3 * seconds[name]:.1f} ms | {ratio:.1f} | {weekly:.1e} | {last:.1e} |")


if __name__ == "__main__":
    main()
