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
DEFAULTS = "seasonweb, at its defaults"
TIMES = np.arange(5201) / 52
BUDGETS = {
    "Florida Bay, wet and dry": ["florida/baywet.paj", "florida/baydry.paj"],
    "Richards Bay": ["richards-bay/Richards_Bay_C_Summer.scor", "richards-bay/Richards_Bay_C_Winter.dat"],
    "Bering Sea, effort doubled": ["ecopath/Ecosense_EBS_base.csv", "ecopath/Ecosense_EBS_diet.csv"],
}


class Workload(NamedTuple):
    name: str
    model: sw.Model
    scenario: dict[str, Any] | None
    peers: dict[str, Solver]

    def ours(self, rtol: float | None = None) -> Floats:
        return sw.simulate(self.model, 100, rtol=rtol, scenario=self.scenario)["biomass"].values


def _forest() -> Iterator[Workload]:
    web, heyoka, diffrax = reference_web(), optional("heyoka_peer"), optional("diffrax_peer")
    model, saturated = sw.parameterise(web, "type2"), sw.parameterise(web, "type1-saturated")
    yield Workload("Plain", model, None, peers(model, TIMES))
    yield Workload(
        "`type1-saturated`",
        saturated,
        None,
        {"diffrax Tsit5": diffrax.single(rates_of(saturated), TIMES)} if diffrax else {},
    )
    rodents = [at for at, group in enumerate(model.group) if group == "rodents"]
    months, factors = np.arange(1200) / 12, np.random.default_rng(1).lognormal(0, 0.2, 1200)
    driver = {"change": "growth_rate", "species": "rodents", "time": months, "factor": factors}
    event = {"time": 0, "every": 1 / 52, "scale": "rodents", "factor": 0.99}
    for name, scenario, stages in (
        ("A monthly driver", {"drivers": [driver]}, (months, rodents, factors, 1.0)),
        ("A weekly event", {"events": [event]}, (TIMES[:-1], rodents, np.ones(5200), 0.99)),
    ):
        yield Workload(
            name,
            model,
            scenario,
            {"heyoka, on logarithms": heyoka.in_stages(rates_of(model), TIMES, *stages)} if heyoka else {},
        )


def _budgets() -> Iterator[Workload]:
    for name, files in BUDGETS.items():
        paths, is_fished = [SHARED / "public" / file for file in files], "effort" in name
        if not paths[0].exists():
            print(f"No {paths[0]}: leaving out {name}.")
            continue
        seasons = {} if is_fished else {"seasons": {"first": 183, "second": 182}}
        model = sw.parameterise(
            sw.read_web(paths, biomass_unit="t/km2" if is_fished else "g C/m2", flow_unit="per year", **seasons)
        )
        scenario = {"events": [{"time": 9, "change": "effort", "factor": 2}]} if is_fished else None
        yield Workload(name, model, scenario, stiff_peers.solvers(model, TIMES, 9 if is_fished else np.inf))


def _loosest(solver: Solver, reference: Floats) -> partial[Floats] | None:
    """Every sixth tolerance first, and then those between."""

    def holds(at: int) -> bool:
        return bool(errors(solver(TOLERANCES[at]), reference)[0] <= MOST_ERROR)

    enough = next(filter(holds, range(0, len(TOLERANCES), 6)), None)
    return (
        None
        if enough is None
        else partial(solver, TOLERANCES[next(filter(holds, range(max(enough - 5, 0), enough + 1)))])
    )


def main() -> None:
    print(
        f"\n{machine()}\n\n| Workload | Solver | Time | Over ours | Over the reference run | Error "
        "|\n|---|---|---|---|---|---|"
    )
    plain = None
    for work in (*_forest(), *_budgets()):
        reference = sw.simulate(work.model, 100, rtol=1e-12, method="Adams", scenario=work.scenario)["biomass"].values
        matched = {name: _loosest(solver, reference) for name, solver in {"seasonweb": work.ours, **work.peers}.items()}
        calls = {name: call for name, call in matched.items() if call} | {DEFAULTS: work.ours}
        plain = plain or calls["seasonweb"]
        seconds = median_seconds(calls | {"plain": plain}, rounds=5)
        if errors(work.ours(), reference)[0] <= MOST_ERROR and seconds[DEFAULTS] < seconds["seasonweb"]:
            calls["seasonweb"], seconds["seasonweb"] = work.ours, seconds[DEFAULTS]
        for name, call in calls.items():
            ratios = " | ".join(f"{seconds[name] / seconds[other]:.3g}" for other in ("seasonweb", "plain"))
            print(
                f"| {work.name} | {name} | {1e3 * seconds[name]:,.1f} ms | {ratios} | "
                f"{errors(call(), reference)[0]:.1e} |",
                flush=True,
            )
        for name in matched.keys() - calls.keys():
            print(f"| {work.name} | {name} | does not reach the error | | | |")


if __name__ == "__main__":
    main()
