"""Each study beside the direct runs that must give its numbers. Every function takes a case and a scenario."""

import json
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import networkx
import numpy as np

import seasonweb as sw
from seasonweb.analysis.calibration.posterior import Posterior
from seasonweb.analysis.calibration.search import CHECKED_YEARS
from seasonweb.analysis.structure.fishing import Fishing, no_fishing
from seasonweb.analysis.structure.flows import flows_of
from seasonweb.analysis.structure.trophic import trophic_impacts
from seasonweb.engine.model.model import CATCH
from seasonweb.engine.model.scenarios.checking import scenario_of, with_scenario
from seasonweb.engine.model.settings import with_settings
from seasonweb.engine.model.takes import takes_of
from seasonweb.engine.results.stored_model import continued_from
from support.study_cases import PERIODS

RTOL = 1e-7
FACTOR = 1.25  # on whatever a study varies
SEED = 3
SETTLED_PERIODS = 1500


class Study(NamedTuple):
    numbers: Callable
    direct: Callable | None = None  # None for a study on which no part has an effect


def _settings(case, scenario, periods=PERIODS):
    return {"duration": periods * case.model.period, "rtol": RTOL, "scenario": scenario}


_direct_runs = {}  # many rows ask for the same one


def _run(case, scenario, periods=PERIODS, **keywords):
    settings = _settings(case, scenario, periods)
    if keywords:
        return sw.simulate(case.model, **settings, **keywords)
    key = (case.model, repr(settings))
    if key not in _direct_runs:
        _direct_runs[key] = sw.simulate(case.model, **settings)
    return _direct_runs[key]


def _with(case, **fields):
    return case._replace(model=replace(case.model, **fields))


@cache
def _varied(case):
    return _with(case, discovery_rate=FACTOR * case.model.discovery_rate)


def _adding(scenario, key, entry):
    return {**scenario, key: [*scenario.get(key, []), entry]}


def _joined(*arrays):
    return np.concatenate([np.ravel(array) for array in arrays])


def _yearly_catch(case, run):
    """(species), over the last part of the run."""
    if "annual_catch" not in run:
        return np.zeros(run.sizes["species"])
    first = round(run["averaged_since"].item() / case.model.period)
    return run["annual_catch"].values[first:].mean(axis=0)


def _catch_in(result, name):
    """(species), at the last point or member."""
    return result[name].values[-1] if name in result else np.zeros(result.sizes["species"])


def trajectory(case, scenario):
    return _run(case, scenario)["biomass"].values


def varied_means(case, scenario):
    return _run(_varied(case), scenario)["mean_biomass"].values


# simulate


def rerun(case, scenario):
    """From the result alone."""
    return sw.simulate(sw.read_model(_run(case, scenario)))["biomass"].values


def stiff_run(case, scenario):
    return _run(case, scenario, method="LSODA")["biomass"].values


_FIRST_PERIODS = 1.5  # within a year, and while each part acts


def _continued(case, scenario):
    """The case, set to go on from the end of a first run."""
    return case._replace(model=continued_from(case.model, _run(case, scenario, _FIRST_PERIODS)))


def _quarters(case):
    return {"sample_every": case.model.period / 4}


def continued_run(case, scenario):
    first = _run(case, scenario, _FIRST_PERIODS)
    rest = PERIODS - _FIRST_PERIODS
    return _run(case, scenario, rest, continue_from=first, **_quarters(case))["biomass"].values


def later_part(case, scenario):
    biomass = _run(case, scenario, **_quarters(case))["biomass"]
    return biomass.sel(time=slice(_FIRST_PERIODS * case.model.period, None)).values


# compare


def comparison(case, scenario):
    return sw.compare(case.model, threads=1, **_settings(case, scenario))["biomass"].values


def baseline_and_scenario(case, scenario):
    return np.array([trajectory(case, {}), trajectory(case, scenario)])


# ensemble


def _member_numbers(result):
    return _joined(result["mean_biomass"][-1], result["baseline_mean_biomass"][-1], _catch_in(result, "mean_catch"))


def _in_the_years_of_member(case, scenario, member):
    """Each member has good and bad years of its own, which a direct run takes as drivers."""
    if "random_years" not in scenario:
        return scenario
    (entry,) = scenario["random_years"]
    (years,) = scenario_of(with_scenario(case.model, scenario)).random_years
    factors = years.factors(PERIODS, np.array([[SEED, member + 1]]))[:, 0, 0]
    times = case.model.period * np.arange(PERIODS)
    return {"drivers": [{"change": entry["change"], "species": entry["species"], "time": times, "factor": factors}]}


def _direct_member(case, scenario, member):
    run = _run(case, _in_the_years_of_member(case, scenario, member))
    return _joined(run["mean_biomass"], _run(case, {})["mean_biomass"], _yearly_catch(case, run))


def ensemble(case, scenario):
    vary = {"discovery_rate": [1, FACTOR]}
    return _member_numbers(sw.ensemble(case.model, vary, 2, SEED, threads=1, **_settings(case, scenario)))


def last_member(case, scenario):
    return _direct_member(_varied(case), scenario, member=1)


def sensitivity(case, scenario):
    """With a range of no width, every run is the same."""
    vary = {"discovery_rate": {"between": [FACTOR, FACTOR]}}
    result = sw.sensitivity(case.model, vary, 8, threads=1, **_settings(case, scenario))
    return result["output_mean"].sel(output=[f"mean_biomass:{name}" for name in case.model.species]).values


# scan


def _scan(case, scenario, parameter, between):
    return sw.scan(case.model, parameter, between, 2, threads=1, **_settings(case, scenario))


def _point_numbers(result):
    return _joined(result["mean_biomass"][-1], _catch_in(result, "catch"))


def _direct_point(case, scenario):
    run = _run(case, scenario)
    return _joined(run["mean_biomass"], _yearly_catch(case, run))


def rate_scan(case, scenario):
    return _scan(case, scenario, "discovery_rate", (1.2, FACTOR))["mean_biomass"].values[-1]


def _cull(case):
    return {"species": case.hunter, "rate": 0.2 / case.model.period}


def harvest_rate_scan(case, scenario):
    return _point_numbers(_scan(case, scenario, f"harvest:{case.hunter}", (0, _cull(case)["rate"])))


def with_cull(case, scenario):
    return _direct_point(case, _adding(scenario, "harvest", _cull(case)))


def _harder_harvest(case, scenario):
    """A harvest of the scenario keeps its seasons and its window."""
    (harvest,) = scenario.get("harvest", [{"species": case.prey, "rate": 0.1 / case.model.period}])
    return {**harvest, "rate": FACTOR * harvest["rate"]}


def harvested_species_scan(case, scenario):
    highest = _harder_harvest(case, scenario)["rate"]
    return _point_numbers(_scan(case, scenario, f"harvest:{case.prey}", (0, highest)))


def with_harvest_at_that_rate(case, scenario):
    return _direct_point(case, {**scenario, "harvest": [_harder_harvest(case, scenario)]})


def harvest_factor_scan(case, scenario):
    return _point_numbers(_scan(case, _adding(scenario, "harvest", _cull(case)), "harvest", (0, FACTOR)))


def with_all_harvests_scaled(case, scenario):
    harvests = _adding(scenario, "harvest", _cull(case))["harvest"]
    scaled = [{**harvest, "rate": FACTOR * harvest["rate"]} for harvest in harvests]
    return _direct_point(case, {**scenario, "harvest": scaled})


def effort_scan(case, scenario):
    return _point_numbers(_scan(case, scenario, "effort", (0, FACTOR)))


def with_more_effort(case, scenario):
    return _direct_point(case, _adding(scenario, "events", {"time": 0, "change": "effort", "factor": FACTOR}))


_MORE_DAYS = 20


def days_scan(case, scenario):
    calendar = case.model.calendar
    between = (calendar.days[0], calendar.days[0] + _MORE_DAYS)
    return _point_numbers(_scan(case, scenario, f"days:{calendar.seasons[0]}", between))


def with_longer_season(case, scenario):
    event = {"time": 0, "lengthen": case.model.calendar.seasons[0], "days": _MORE_DAYS}
    return _direct_point(case, _adding(scenario, "events", event))


# removals


def removals(case, scenario, periods=PERIODS):
    result = sw.removals(case.model, case.other, threads=1, **_settings(case, scenario, periods))
    return _joined(result["whole_mean_biomass"], result["mean_biomass"], result["persistence"])


def whole_and_without_one(case, scenario, periods=PERIODS):
    removal = {"time": case.model.start_time, "remove": case.other}
    without = _run(case, _adding(scenario, "events", removal), periods)
    others = case.model.is_living & (np.array(case.model.species) != case.other)
    persistence = np.isfinite(without["end_log_biomass"].values[others]).mean()
    return _joined(_run(case, scenario, periods)["mean_biomass"], without["mean_biomass"], persistence)


def _after_a_first_run(function, case, scenario):
    return function(_continued(case, scenario), scenario, PERIODS - _FIRST_PERIODS)


# annual_cycle


def annual_cycle(case, scenario):
    return sw.annual_cycle(case.model, threads=1, **_settings(case, scenario, 100))["biomass"].values[0]


def settled_biomass(case, scenario):
    periods = SETTLED_PERIODS if case.model.has_year else 10 * SETTLED_PERIODS
    return _run(case, scenario, periods, sample_every=periods * case.model.period)["biomass"].values[-1]


# calibrate


@cache
def _calibration(model, scenario_text):
    return sw.calibrate(with_scenario(model, json.loads(scenario_text)), threads=1)


def _observed_misses(calibration, run):
    """log10 of simulated over observed, for each observation of the calibration."""
    misses = []
    for species, census in zip(
        calibration["observation_species"].values, calibration["observation_census"].values, strict=True
    ):
        ratios = run["fit_mean_log_ratio"] if census == "yearly mean" else run["fit_log_ratio"].sel(census=census)
        misses.append(ratios.sel(species=species).item())
    return 10 ** np.array(misses)


def calibration(case, scenario):
    """The calibrated model keeps the whole scenario."""
    result = _calibration(case.model, json.dumps(scenario))
    assert sw.read_model(result).scenario == with_scenario(case.model, scenario).scenario
    return 10 ** result["log_ratio"].values


def _checked_misses(result, case, scenario):
    periods = CHECKED_YEARS if case.model.has_year else case.model.settings.duration
    return _observed_misses(result, _run(case, scenario, periods, sample_every=periods * case.model.period))


def misses_before_and_after(case, scenario):
    """Of the model and of its calibration, each run under the scenario."""
    result = _calibration(case.model, json.dumps(scenario))
    before = _checked_misses(result, case, scenario)
    after = _checked_misses(result, case._replace(model=sw.read_model(result)), scenario)
    if scenario:  # it is in the fit, and not only in the report
        unaware = _checked_misses(result, _calibrated(case), scenario)
        assert np.linalg.norm(np.log(after)) < np.linalg.norm(np.log(unaware))
    return np.array([before, after])


@cache
def _calibrated(case):
    return case._replace(model=sw.read_model(_calibration(case.model, "{}")))


def draws(case, scenario):
    model = _calibrated(case).model
    return _member_numbers(sw.ensemble(model, "calibration", 1, SEED, threads=1, **_settings(case, scenario)))


@cache
def _first_draw(case):
    """It is made with no scenario, since one that is added after a calibration does not change what the data allow."""
    calibrated = _calibrated(case)
    posterior = Posterior.of(calibrated.model, 1)
    rates = posterior.members(calibrated.model, posterior.draw(SEED, range(1))).arrays
    return _with(calibrated, **{name: values[0] for name, values in rates.items()})


def drawn_member(case, scenario):
    return _direct_member(_first_draw(case), scenario, member=0)


# fluxes

_FLUX_PERIODS = 3.25
_MOMENT = 1e-6  # of a period


def eaten_of_prey(case, scenario):
    fluxes = sw.fluxes(_run(case, scenario, **_quarters(case))).sel(time=_FLUX_PERIODS * case.model.period)
    return fluxes["flux"].values[fluxes["link_prey"].values == case.prey].sum()


def gain_of_prey_when_spared(case, scenario):
    """What is eaten of the prey is what it gains in a moment in which nobody finds it."""
    first = _run(case, scenario, _FLUX_PERIODS)
    sparing = {"time": _FLUX_PERIODS * case.model.period, "change": "discovery_rate", "prey": case.prey, "factor": 0}
    ends = []
    for following in (scenario, _adding(scenario, "events", sparing)):
        settings = _settings(case, following, _MOMENT) | {"rtol": 1e-13}
        ends.append(sw.simulate(case.model, continue_from=first, **settings)["biomass"].sel(species=case.prey)[-1])
    return float(ends[1] - ends[0]) / (_MOMENT * case.model.period)


# The studies that need no run


_FISHED_PERIODS = 3  # in the last of which every harvest is open


def trophic_impact(case, scenario):
    model = with_settings(with_scenario(case.model, scenario), duration=_FISHED_PERIODS * case.model.period)
    return sw.structure(model)["trophic_impact"].values


def _catch_rates(case, scenario, periods):
    """(fleet, species): the share of the biomass that a run lands in a unit of time, at that moment."""
    first = _run(case, scenario, periods)
    moment = _run(case, scenario, _MOMENT, continue_from=first)
    return moment["fleet_catch"].sum("year") / first["biomass"][-1] / (_MOMENT * case.model.period)


def impact_at_the_catches_of_a_run(case, scenario):
    model = case.model
    flows = flows_of(model)
    taxa = len(flows.without_imports().taxa)
    if takes_of(with_scenario(model, scenario)) is None:
        return trophic_impacts(flows, no_fishing(flows))[:, :taxa, :taxa]
    middles = _FISHED_PERIODS - 1 + model.calendar.middles % 1
    by_season = [_catch_rates(case, scenario, middle) for middle in middles]
    fleets = by_season[0]["fleet"].values.tolist()
    rates = np.array(by_season)
    for transfer, fleet in enumerate(model.transfer_fleet):
        if fleet and model.transfer_target[transfer] != CATCH:  # discards, which are no catch
            rates[:, fleets.index(fleet), model.transfer_source[transfer]] += model.transfer_rate[:, transfer]
    fleet, species = np.nonzero(rates.any(axis=0))
    lengths = model.calendar.fractions[:, None] * model.period
    flux = rates[:, fleet, species] * lengths * flows.biomass[:, species]
    fishing = Fishing(fleets=tuple(fleets), fleet=fleet, species=species, flux=flux)
    return trophic_impacts(flows, fishing)[:, :taxa, :taxa]


def graph(case, scenario):
    return [weight for _, _, weight in sw.to_networkx(with_scenario(case.model, scenario)).edges(data="weight")]


def graphml(case, scenario):
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "web.graphml"
        sw.save_graphml(with_scenario(case.model, scenario), file)
        return [weight for _, _, weight in networkx.read_graphml(file).edges(data="weight")]


# A name starts with the public function that it tries.
STUDIES = {
    "simulate": Study(rerun, trajectory),
    "simulate/continued": Study(continued_run, later_part),
    "simulate/stiff": Study(stiff_run, trajectory),
    "compare": Study(comparison, baseline_and_scenario),
    "ensemble": Study(ensemble, last_member),
    "ensemble/calibration": Study(draws, drawn_member),
    "sensitivity": Study(sensitivity, varied_means),
    "scan/rate": Study(rate_scan, varied_means),
    "scan/new-harvest": Study(harvest_rate_scan, with_cull),
    "scan/same-harvest": Study(harvested_species_scan, with_harvest_at_that_rate),
    "scan/all-harvests": Study(harvest_factor_scan, with_all_harvests_scaled),
    "scan/effort": Study(effort_scan, with_more_effort),
    "scan/days": Study(days_scan, with_longer_season),
    "removals": Study(removals, whole_and_without_one),
    "removals/continued": Study(
        partial(_after_a_first_run, removals), partial(_after_a_first_run, whole_and_without_one)
    ),
    "annual_cycle": Study(annual_cycle, settled_biomass),
    "calibrate": Study(calibration, misses_before_and_after),
    "fluxes": Study(eaten_of_prey, gain_of_prey_when_spared),
    "structure": Study(trophic_impact, impact_at_the_catches_of_a_run),
    "to_networkx": Study(graph),
    "save_graphml": Study(graphml),
}
