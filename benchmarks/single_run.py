"""One run of 100 years under `type2` with weekly output, against the peers. Writes the work–precision plot to runs/."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import machine, median_seconds, optional, reference_web
from matplotlib.figure import Figure
from scipy_peer import Floats, numba_right_hand_side, numpy_right_hand_side, rates_of, solve

import seasonweb as sw

MOST_ERROR = 1e-5
TOLERANCES = np.geomspace(1e-4, 1e-8, 17)
PLOTTED_TOLERANCES = TOLERANCES[::4]
EXTINCTION_THRESHOLD = 1e-6  # g/ha
MARKERS = "osv^D<"
COLOURS = ["#000000", "#E69F00", "#56B4E9", "#009E73", "#CC79A7", "#D55E00"]
Solver = Callable[[float], Floats]  # from a tolerance to the biomass (time, species)


class Errors(NamedTuple):
    """The largest relative error of a survivor."""

    in_any_week: float
    at_the_end: float


def errors(biomass: Floats, reference: Floats) -> Errors:
    """Return how far a run's biomass (time, species) is from the reference."""
    survivors = reference[-1] > 0
    error = np.abs(biomass[:, survivors] / reference[:, survivors] - 1)
    return Errors(in_any_week=error.max(), at_the_end=error[-1].max())


def peers(model: sw.Model, times: Floats) -> dict[str, Solver]:
    """Return each installed peer's solver of this model, by the peer's name."""
    rates = rates_of(model)
    solvers: dict[str, Solver] = {
        "SciPy RK45, NumPy": partial(solve, numpy_right_hand_side(rates), rates.start, times, EXTINCTION_THRESHOLD),
        "SciPy RK45, numba": partial(solve, numba_right_hand_side(rates), rates.start, times, EXTINCTION_THRESHOLD),
    }
    diffrax = optional("diffrax_peer")
    if diffrax:
        solvers["diffrax Tsit5"] = diffrax.single(rates, times)
    heyoka = optional("heyoka_peer")
    if heyoka:
        solvers["heyoka"] = heyoka.single(rates, times, logarithmic=False)
        solvers["heyoka, on logarithms"] = heyoka.single(rates, times, logarithmic=True)
    return solvers


def plot_work_and_precision(solvers: dict[str, Solver], reference: Floats, file: Path) -> None:
    """Draw each solver's time against its error, over a range of tolerances."""
    figure = Figure((7.5, 4), layout="constrained")
    axes = figure.subplots()
    calls = {(name, rtol): partial(solver, rtol) for name, solver in solvers.items() for rtol in PLOTTED_TOLERANCES}
    error = {key: errors(call(), reference).in_any_week for key, call in calls.items()}
    seconds = median_seconds(calls, rounds=2)
    for name, marker, colour in zip(solvers, MARKERS, COLOURS, strict=False):
        keys = [(name, rtol) for rtol in PLOTTED_TOLERANCES]
        axes.loglog(
            [error[key] for key in keys], [1e3 * seconds[key] for key in keys], marker=marker, color=colour, label=name
        )
    axes.set(xlabel="Largest relative error of a survivor in any week", ylabel="Time (ms)")
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(file, dpi=90)


def main() -> None:
    model = sw.parameterise(reference_web(), "type2")

    def ours(rtol: float | None = None) -> Floats:
        return sw.simulate(model, years=100, rtol=rtol)["biomass"].values

    others = peers(model, sw.simulate(model, years=100)["time"].values)
    reference = others["SciPy RK45, numba"](1e-12, "DOP853")

    def loosest(solver: Solver, measure: str) -> Callable[[], Floats]:
        """Return the solver at the loosest tolerance at which the field `measure` of its Errors is small enough."""
        for rtol in TOLERANCES:
            if getattr(errors(solver(rtol), reference), measure) <= MOST_ERROR:
                return partial(solver, rtol)
        raise RuntimeError(f"A peer does not reach an error of {MOST_ERROR:g} at any tolerance.")

    print(f"\n{model.provenance.title}; {machine()}")
    for measure, held in (("in_any_week", "in every week"), ("at_the_end", "at year 100")):
        calls = {"seasonweb, defaults": ours} | {name: loosest(solver, measure) for name, solver in others.items()}
        seconds = median_seconds(calls, rounds=15)
        print(
            f"\n| Error held to 1e-5 {held} | Time | Ratio | Error, any week | Error, year 100 |\n|---|---|---|---|---|"
        )
        for name, call in calls.items():
            weekly, last = errors(call(), reference)
            ratio = seconds[name] / seconds["seasonweb, defaults"]
            print(f"| {name} | {1e3 * seconds[name]:,.1f} ms | {ratio:.1f} | {weekly:.1e} | {last:.1e} |")
    plot_work_and_precision(
        {"seasonweb": ours, **others}, reference, Path(__file__).parents[1] / "runs/work-precision.png"
    )


if __name__ == "__main__":
    main()
