"""Runs of 100 years with weekly output, each beside its peers, at the loosest tolerance that holds it to 1e-5."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import stiff_peers
from common import SHARED, machine, median_seconds, optional, reference_web
from scipy_peer import Floats, rates_of
from single_run import MOST_ERROR, Solver, errors, peers

import seasonweb as sw

TOLERANCES = np.geomspace(1e-4, 1e-11, 43)
COARSE_STRIDE = 6
EFFORT_DOUBLES_AT = 9  # years
DEFAULTS = "seasonweb, at its defaults"
TIMES = np.arange(5201) / 52  # every week of 100 years
BUDGETS = {
    "Florida Bay, wet and dry": ["florida/baywet.paj", "florida/baydry.paj"],
    "Richards Bay": ["richards-bay/Richards_Bay_C_Summer.scor", "richards-bay/Richards_Bay_C_Winter.dat"],
    "Bering Sea, effort doubled": ["ecopath/Ecosense_EBS_base.csv", "ecopath/Ecosense_EBS_diet.csv"],
}


class Workload(NamedTuple):
    """A model and a scenario, with the peers that can run them."""

    name: str
    model: sw.Model
    scenario: dict[str, Any] | None
    peers: dict[str, Solver]

    def ours(self, rtol: float | None = None) -> Floats:
        return sw.simulate(self.model, 100, rtol=rtol, scenario=self.scenario)["biomass"].values


def _forest() -> Iterator[Workload]:
    """Yield the workloads on the reference web: under two responses, with a driver, and with an event."""
    web = reference_web()
    heyoka = optional("heyoka_peer")
    diffrax = optional("diffrax_peer")
    model = sw.parameterise(web, "type2")
    saturated = sw.parameterise(web, "type1-saturated")
    yield Workload(name="Plain", model=model, scenario=None, peers=peers(model, TIMES))

    saturated_peers = {}
    if diffrax:
        saturated_peers["diffrax Tsit5"] = diffrax.single(rates_of(saturated), TIMES)
    yield Workload(name="`type1-saturated`", model=saturated, scenario=None, peers=saturated_peers)

    rodents = [species for species, group in enumerate(model.group) if group == "rodents"]

    def staged_peers(starts: Floats, growth: Floats, scale: float) -> dict[str, Solver]:
        if not heyoka:
            return {}
        solver = heyoka.in_stages(rates_of(model), TIMES, starts=starts, species=rodents, growth=growth, scale=scale)
        return {"heyoka, on logarithms": solver}

    months = np.arange(1200) / 12
    factors = np.random.default_rng(1).lognormal(0, 0.2, len(months))
    driver = {"change": "growth_rate", "species": "rodents", "time": months, "factor": factors}
    driven_peers = staged_peers(months, growth=factors, scale=1.0)
    yield Workload(name="A monthly driver", model=model, scenario={"drivers": [driver]}, peers=driven_peers)

    weeks = TIMES[:-1]
    event = {"time": 0, "every": 1 / 52, "scale": "rodents", "factor": 0.99}
    event_peers = staged_peers(weeks, growth=np.ones(len(weeks)), scale=event["factor"])
    yield Workload(name="A weekly event", model=model, scenario={"events": [event]}, peers=event_peers)


def _budgets() -> Iterator[Workload]:
    """Yield a workload for each published budget whose files are there."""
    for name, files in BUDGETS.items():
        paths = [SHARED / "public" / file for file in files]
        if not paths[0].exists():
            print(f"No {paths[0]}: leaving out {name}.")
            continue
        if "effort" in name:
            web = sw.read_web(paths, biomass_unit="t/km2", flow_unit="per year")
            effort_from = EFFORT_DOUBLES_AT
            scenario = {"events": [{"time": effort_from, "change": "effort", "factor": 2}]}
        else:
            web = sw.read_web(paths, biomass_unit="g C/m2", flow_unit="per year", seasons={"first": 183, "second": 182})
            effort_from = np.inf
            scenario = None
        model = sw.parameterise(web)
        yield Workload(name=name, model=model, scenario=scenario, peers=stiff_peers.solvers(model, TIMES, effort_from))


def _loosest(solver: Solver, reference: Floats) -> partial[Floats] | None:
    """Return the solver at the loosest tolerance that is accurate enough, or None if none is.

    To save time, every sixth tolerance is tried first, and then those between.
    """

    def first_accurate(indices: range) -> int | None:
        for index in indices:
            if errors(solver(TOLERANCES[index]), reference).in_any_week <= MOST_ERROR:
                return index
        return None

    coarse = first_accurate(range(0, len(TOLERANCES), COARSE_STRIDE))
    if coarse is None:
        return None
    first_untried = max(coarse - COARSE_STRIDE + 1, 0)
    fine = first_accurate(range(first_untried, coarse + 1))
    return partial(solver, TOLERANCES[fine])


def main() -> None:
    print(f"\n{machine()}\n")
    print("| Workload | Solver | Time | Over ours | Over the reference run | Error |\n|---|---|---|---|---|---|")
    plain = None  # our run of the first workload, which is timed again beside each later one
    for work in (*_forest(), *_budgets()):
        reference = sw.simulate(work.model, 100, rtol=1e-12, method="Adams", scenario=work.scenario)["biomass"].values
        matched = {name: _loosest(solver, reference) for name, solver in {"seasonweb": work.ours, **work.peers}.items()}
        calls = {name: call for name, call in matched.items() if call} | {DEFAULTS: work.ours}
        if plain is None:
            plain = calls["seasonweb"]
        seconds = median_seconds(calls | {"plain": plain}, rounds=5)
        defaults_suffice = errors(work.ours(), reference).in_any_week <= MOST_ERROR
        if defaults_suffice and seconds[DEFAULTS] < seconds["seasonweb"]:
            calls["seasonweb"] = work.ours
            seconds["seasonweb"] = seconds[DEFAULTS]

        for name, call in calls.items():
            ratios = " | ".join(f"{seconds[name] / seconds[other]:.3g}" for other in ("seasonweb", "plain"))
            error = errors(call(), reference).in_any_week
            print(f"| {work.name} | {name} | {1e3 * seconds[name]:,.1f} ms | {ratios} | {error:.1e} |", flush=True)
        for name in matched.keys() - calls.keys():
            print(f"| {work.name} | {name} | does not reach the error | | | |")


if __name__ == "__main__":
    main()
