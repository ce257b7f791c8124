"""Whole runs against SciPy and closed forms, and runs that cannot go on."""

import numpy as np
import pytest

import seasonweb as sw
from seasonweb.engine.model.members import Members
from seasonweb.engine.model.model import RunSettings
from seasonweb.engine.model.responses import RESPONSES
from seasonweb.engine.solver.integration import Integration
from seasonweb.engine.solver.methods.auto import Trial
from support.random_models import random_model, small_model
from support.twin import Twin

BYSTANDER = {"start": 5, "growth_rate": 1, "self_regulation": 0.1}


def assert_agrees_with_scipy(model, years):
    result = sw.simulate(model, years=years, rtol=1e-10, extinction_threshold=0.2)
    reference = Twin(model).run(result.time.values, threshold=0.2, rtol=1e-11)
    np.testing.assert_allclose(result.biomass, reference.biomass, rtol=1e-6)
    np.testing.assert_allclose(result.extinction_time, reference.extinction_time, rtol=1e-6)
    return result


@pytest.mark.parametrize("forcing", ["sine", "step"])
@pytest.mark.parametrize("seasons", [1, 2, 4, 12])
def test_random_webs_agree_with_scipy(seasons, forcing):
    result = assert_agrees_with_scipy(random_model(seasons, seasons=seasons, forcing=forcing, dead_share=0.1), 3.3)
    assert 0 < result.persistence < 1, "the run should hold both deaths and survivors"


@pytest.mark.parametrize("response", RESPONSES)
def test_each_response_agrees_with_scipy(response):
    assert_agrees_with_scipy(random_model(5, 4, 6, responses=[response], hill=2.5), 2)


@pytest.mark.slow
def test_the_kinks_of_a_saturated_response_are_not_passed_unseen():
    model = random_model(5, 4, 6, responses=["type1-saturated"], forcing="sine", year_length=1.0)
    result = sw.simulate(model, years=10, extinction_threshold=0)
    np.testing.assert_allclose(result.biomass, Twin(model).run(result.time.values, rtol=1e-11).biomass, rtol=1e-4)


@pytest.mark.parametrize("rtol", [1e-3, 1e-5, 1e-8, 1e-11])
def test_logistic_growth_is_within_the_tolerance(rtol):
    model = small_model({"vole": {"start": 1e-4, "growth_rate": 3, "self_regulation": 3e-4}})
    result = sw.simulate(model, years=12, rtol=rtol)
    expected = 1e4 / (1 + (1e8 - 1) * np.exp(-3 * result.time))
    np.testing.assert_allclose(result.biomass[:, 0], expected, rtol=10 * rtol)


@pytest.mark.parametrize("forcing", ["sine", "step"])
def test_a_season_of_one_day_is_not_stepped_over(forcing):
    model = small_model({"mayfly": {"growth_rate": (0, 3.65, 0)}}, days=(200, 1, 164), forcing=forcing)
    # With sine, the pulse is as wide as the way from middle to middle, and half as high on average.
    yearly_gain = 0.01 * (1 if forcing == "step" else (100.5 + 82.5) / 2)
    result = sw.simulate(model, years=20, sample_every=1, rtol=1e-9)
    np.testing.assert_allclose(result.biomass[:, 0], np.exp(yearly_gain * np.arange(21)), rtol=1e-8)


@pytest.mark.parametrize("forcing", ["sine", "step"])
def test_pausing_changes_no_number(forcing):
    model = random_model(6, seasons=3, forcing=forcing, year_length=1.0)
    unbroken, paused = (Integration(Members(model), np.linspace(0, 30, 50)) for _ in range(2))
    paused.limits = paused.limits._replace(steps_per_call=3)
    np.testing.assert_allclose(paused.finish().biomass, unbroken.finish().biomass, rtol=1e-11)


def failure(model):
    with pytest.raises(sw.SimulationError) as caught:
        sw.simulate(model, years=100)
    error = caught.value
    assert f"year {error.time:.6g}" in str(error)
    assert error.species in str(error)
    return error


def test_unbounded_growth():
    error = failure(small_model({"bystander": BYSTANDER, "weed": {"growth_rate": (4, 0)}}, days=(168, 197)))
    assert error.species == "weed"
    assert "without bound" in str(error)
    assert "self-regulation" in str(error)
    assert error.time == pytest.approx(np.log(5e30) / 2, abs=1)


def test_unbounded_growth_past_what_a_float_holds_in_one_step():
    model = small_model({"weed": {"growth_rate": (0, 3000)}}, days=(168, 197), forcing="step")
    error = failure(model)
    assert "without bound" in str(error)
    assert "inf" not in str(error)


def test_a_rate_that_is_not_finite():
    species = {"bystander": BYSTANDER, "vole": {"start": 1e20}, "fox": {"conversion_efficiency": 0.1}}
    error = failure(small_model(species, {("fox", "vole"): (0, 1e300)}, days=(182.5, 182.5), forcing="step"))
    assert (error.species, error.time) == ("fox", 0.5)
    assert "not finite" in str(error)
    assert "units" in str(error)


def test_a_rate_that_is_not_finite_is_not_blamed_on_a_species_with_no_link():
    species = {"bystander": BYSTANDER, "vole": {}, "fox": {"start": 1e200, "body_mass": 1e-200}}
    assert failure(small_model(species, {("fox", "vole"): 1})).species in ("fox", "vole")


@pytest.mark.parametrize("rate", [1e9, 1e20])
def test_a_step_too_small(rate):
    species = {
        "bystander": BYSTANDER,
        "germ": {"growth_rate": (0, rate)},
        "phage": {"start": 2, "mortality": (0, rate), "conversion_efficiency": 1},
    }
    options = {"days": (182.5, 182.5), "forcing": "step", "settings": RunSettings(method="Adams")}
    error = failure(small_model(species, {("phage", "germ"): (0, rate)}, **options))
    assert error.species in ("germ", "phage")
    assert error.time == pytest.approx(0.5, abs=0.01)
    assert "step too small" in str(error)
    assert "faster" in str(error)


def test_growth_to_infinity_in_finite_time_is_called_unbounded():
    # Two species that gain more from each other than they lose: dX/dt = X², which ends at t = 1.
    pair = {"conversion_efficiency": 2}
    error = failure(small_model({"ant": pair, "aphid": pair}, {("ant", "aphid"): 1, ("aphid", "ant"): 1}))
    assert error.time == pytest.approx(1, abs=1e-4)
    assert "without bound" in str(error)


def test_dropping_the_dead_from_the_arrays_changes_nothing(monkeypatch):
    model = sw.read_model("demo", self_regulation="data")
    thinned = sw.simulate(model, years=30, rtol=1e-9)
    assert thinned["extinction_time"].count() > 32
    monkeypatch.setattr("seasonweb.engine.solver.packed_run._DEATHS_TO_REPACK", 1000)
    whole = sw.simulate(model, years=30, rtol=1e-9)
    np.testing.assert_allclose(thinned["biomass"], whole["biomass"], rtol=1e-7)
    np.testing.assert_allclose(thinned["extinction_time"], whole["extinction_time"], rtol=1e-7)


@pytest.mark.slow
def test_a_stiff_solver_that_costs_more_gives_the_run_back(monkeypatch):
    """Each month starts it afresh, which takes it a hundred steps."""
    trials = []
    is_lost = Trial.is_lost

    def recorded_is_lost(trial, run):
        trials.append(is_lost(trial, run))
        return trials[-1]

    monkeypatch.setattr(Trial, "is_lost", recorded_is_lost)
    pools = {
        "one": {"initial_biomass": 1, "inflow": 1, "transfers": {"other": 8000}, "mortality": 1},
        "other": {"initial_biomass": 1, "transfers": {"one": 8000}},
    }
    model, scenario = sw.build_model(pools), {"events": [{"time": 0, "every": 1 / 12, "scale": "one", "factor": 0.9}]}
    chosen, compiled = (sw.simulate(model, 200, method=method, scenario=scenario) for method in ("auto", "Adams"))
    assert (any(trials), chosen["stiff_since"].isnull()) == (True, True)
    np.testing.assert_allclose(chosen["biomass"], compiled["biomass"], rtol=1e-4)


def test_results_share_no_labels():
    model = sw.read_model("meadow")
    sw.simulate(model, 1)["biomass"].to_pandas().columns.name = "Art"
    assert sw.simulate(model, 1).indexes["species"].name == "species"
