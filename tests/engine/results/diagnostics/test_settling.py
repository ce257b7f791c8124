"""Labels, extremes and errors of runs that only seem to have settled."""

import re

import numpy as np
import pytest

import seasonweb as sw
from support.paths import CASES


def test_a_fading_alternation_is_no_cycle():
    model = sw.read_model(CASES / "fading-alternation.toml")
    assert sw.simulate(model)["dynamics"] == "not settled"
    assert sw.simulate(model, 800, sample_every=1)["dynamics"] == "annual"


@pytest.mark.parametrize("seasons", [{}, {"seasons": {"wet": 100, "dry": 265}}])
@pytest.mark.parametrize("rate", [2e-6, 2e-9])
def test_a_slow_drift_is_not_steady(rate, seasons):
    assert sw.simulate(sw.read_model(CASES / "slow-rates.toml"))["dynamics"] == "not settled"
    alga = {"initial_biomass": 1, "growth_rate": rate, "carrying_capacity": 400}
    assert sw.simulate(sw.build_model({"alga": alga}, **seasons))["dynamics"] == "not settled"
    assert sw.simulate(sw.build_model({"alga": alga | {"growth_rate": 0.2}}, **seasons))["dynamics"] == "steady"


def lotka_volterra(period, **settings):
    """Swings of 5 % in both species, whose period is 2π/r to within a thousandth."""
    rate = 2 * np.pi / period * (1 + 0.05**2 / 12)
    prey = {"initial_biomass": np.exp(0.05), "growth_rate": rate}
    predator = {"initial_biomass": 1, "mortality": rate, "conversion_efficiency": 1, "eats": {"prey": rate}}
    return sw.build_model(
        {"prey": prey, "predator": predator}, response="type1", rtol=1e-10, method="Adams", **settings
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [lotka_volterra(1 / 52, seasons={"wet": 100, "dry": 265}, years=4), lotka_volterra(1, duration=16384, transient=0)],
    ids=["weekly", "no year"],
)
def test_a_cycle_that_falls_between_the_samples(model):
    result = sw.simulate(model).sel(species="prey")
    assert result["species_dynamics"].item() in ("not settled", "annual")
    assert result["dynamics"] != "steady"
    figures = [result[f"{name}_biomass"].item() for name in ("minimum", "mean", "maximum")]
    assert figures == pytest.approx([np.exp(-0.051), 1, np.exp(0.05)], abs=0.003)


def test_a_drifting_cycle_names_the_tolerance_that_holds_it(caplog):
    model = sw.read_model(CASES / "neutral-cycle.toml")
    loose, exact = sw.simulate(model), sw.simulate(model, rtol=1e-13)
    assert loose["global_error"].item() == pytest.approx(
        abs(np.log(loose["biomass"] / exact["biomass"])).max().item(), rel=0.1
    )
    assert "Accuracy" in sw.summary(loose)
    (advised,) = re.findall(r"--rtol ([\d.e-]+)\)", caplog.text)
    assert abs(np.log(sw.simulate(model, rtol=float(advised))["biomass"] / exact["biomass"])).max() < 0.01


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["fox", "budworm", "coyote", "lake-plankton", "island-fox", "lotka-volterra", "ratio-dependence"]
)
def test_the_examples_are_within_a_hundredth(name, caplog):
    own, exact = (sw.compare(name, **settings)["biomass"] for settings in ({}, {"rtol": 1e-12}))
    assert abs(own / exact.where(exact > 0) - 1).max() < 0.01
    assert "warning" not in caplog.text


def test_a_sample_at_an_event_shows_it():
    model = sw.build_model({"a": {"initial_biomass": 1}}, extinction_threshold=0)
    monthly = {"events": [{"time": 1 / 12, "every": 1 / 12, "scale": "a", "factor": 2}]}
    biomass = sw.simulate(model, duration=2.04, sample_every=1 / 12, scenario=monthly)["biomass"]
    np.testing.assert_allclose(biomass[:25, 0], 2.0 ** np.arange(25))


@pytest.mark.parametrize("every", [2, 3])
def test_a_cycle_of_events_that_each_year_forgets(every):
    model = sw.build_model(
        {"a": {"initial_biomass": 1, "growth_rate": 20, "carrying_capacity": 400}}, seasons={"wet": 100, "dry": 265}
    )
    scenario = {"events": [{"time": 0.3, "every": every, "scale": "a", "factor": 0.1}]}
    assert sw.simulate(model, scenario=scenario)["dynamics"] == f"{every}-year cycle"


@pytest.mark.parametrize("seasons", [{}, {"seasons": {"wet": 100, "dry": 265}}])
def test_a_small_swing_that_grows(seasons):
    prey = {"initial_biomass": 1.001, "growth_rate": 1, "carrying_capacity": 3.2}
    predator = {
        "initial_biomass": 1.375,
        "mortality": 0.5,
        "conversion_efficiency": 1,
        "handling_time": 1,
        "eats": {"a": 1},
    }
    assert sw.simulate(sw.build_model({"a": prey, "b": predator}, **seasons))["dynamics"] == "not settled"


def test_a_slow_drift_after_a_jump():
    scenario = {"events": [{"time": 5, "scale": "alga", "factor": 2}]}
    assert sw.simulate(sw.read_model(CASES / "slow-rates.toml"), scenario=scenario)["dynamics"] == "not settled"
