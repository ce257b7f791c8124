"""Closed forms for the meetings of two features that the table of studies does not hold."""

import math

import numpy as np
import pytest

import seasonweb as sw
from seasonweb.engine.results.stored_model import continued_from

DEER = {"initial_biomass": 10, "growth_rate": 1, "carrying_capacity": 10}


def deer(**keywords):
    return sw.build_model({"deer": DEER}, time_unit="year", **keywords)


def hunting(rate, **keys):
    return {"harvest": [{"species": "deer", "rate": rate, **keys}]}


def test_the_equilibrium_under_a_harvest():
    result = sw.annual_cycle(deer(), scenario=hunting(0.4))
    assert result["verdict"] == "stable equilibrium"
    assert result["biomass"].item() == pytest.approx(6)
    assert result["return_time"] == pytest.approx(1 / 0.6)


def test_a_seasonal_harvest_makes_a_cycle_of_rates_that_have_no_seasons():
    model = deer(seasons={"open": 146, "closed": 219})
    result = sw.annual_cycle(model, scenario=hunting(1, seasons=["open"]))
    assert result["verdict"] == "stable cycle"
    assert result["return_time"] == pytest.approx(1 / (1 - 0.4), rel=1e-5)


def test_a_harvest_counts_in_the_growth_when_rare():
    model = deer(seasons={"open": 146, "closed": 219})
    result = sw.annual_cycle(model, scenario=hunting(4, seasons=["open"]))
    assert result["invasion_rate"].item() == pytest.approx(1 - 0.4 * 4)


@pytest.mark.slow
def test_the_cycle_under_a_harvest_of_a_migrant():
    """With no seasonality, only the harvest's pause while the birds are away can make a cycle."""
    model = sw.read_model("lagoon", seasonality=0)
    scenario = {"harvest": [{"species": "Sandpipers", "rate": 0.1}]}
    run = sw.simulate(model, 1000, rtol=1e-8, scenario=scenario)
    cycle = sw.annual_cycle(model, scenario=scenario)
    assert cycle["verdict"] == "stable cycle"
    np.testing.assert_allclose(cycle["biomass"], run["biomass"][-53:], rtol=1e-5)


@pytest.mark.slow
def test_a_scan_finds_the_growth_rate_that_a_harvest_takes_away():
    result = sw.scan(deer(), "growth_rate", (0.2, 1), 4, scenario=hunting(0.4))
    invasion = result["threshold_factor"].values[result["threshold_kind"].values == "invasion"]
    assert invasion == pytest.approx([0.4], rel=1e-4)


def test_a_yield_leaves_out_another_harvest_of_the_same_species():
    model = sw.build_model({"deer": DEER, "elk": DEER}, time_unit="year")
    scenario = {"harvest": [{"species": "deer", "rate": 0.1}, {"species": ["deer", "elk"], "rate": 0.2}]}
    result = sw.scan(model, "harvest:deer", (0, 0.6), 4, scenario=scenario)
    rates = result["factor"].values
    np.testing.assert_allclose(result["yield"], rates * 10 * (0.8 - rates), rtol=1e-3)

    scenario["drivers"] = [{"change": "harvest", "fleet": "harvest", "time": [0], "factor": [2]}]
    with pytest.raises(sw.InputError, match="a name of its own"):
        sw.scan(model, "harvest:deer", scenario=scenario)


@pytest.mark.parametrize("duration", [4096, 4098])
def test_the_mean_under_a_repeated_event_that_keeps_step_with_the_samples(duration):
    scenario = {"events": [{"time": 1, "every": 1, "scale": "deer", "factor": 0.5}]}
    # Over a year, the growth r (1 − mean / K) makes up for the halving.
    expected = pytest.approx(10 * (1 - math.log(2)), rel=2e-3)
    assert sw.simulate(deer(), duration, scenario=scenario)["mean_biomass"].item() == expected
    assert sw.ensemble(deer(), {"growth_rate": [1]}, years=duration, scenario=scenario)["mean_biomass"] == expected


@pytest.mark.parametrize(
    "study",
    [
        lambda scenario: sw.ensemble(deer(), {"growth_rate": [1, 2]}, years=5, scenario=scenario),
        lambda scenario: sw.sensitivity(deer(), {"growth_rate": 0}, 8, years=5, scenario=scenario),
        lambda scenario: sw.scan(deer(), "growth_rate", points=2, years=5, scenario=scenario),
    ],
)
def test_a_study_warns_where_an_event_sets_the_rate_that_it_varies(study, caplog):
    event = {"time": 1, "change": "growth_rate", "species": "deer"}
    study({"events": [{**event, "factor": 2}]})
    assert not caplog.messages
    study({"events": [{**event, "value": 2}]})
    assert "The event at time 1 sets a growth_rate to a value" in caplog.text


def test_removals_after_an_extinction(caplog):
    meadow = sw.read_model("meadow")
    first = sw.simulate(meadow, 3, scenario={"events": [{"time": 1, "remove": "Kestrel"}]})
    result = sw.removals(continued_from(meadow, first), np.array(["Kestrel", "Skylark"]), 3)
    assert result["removed"].values.tolist() == ["Skylark"]
    assert result["persistence"].item() == 3 / 4
    assert "not removed: Kestrel" in caplog.text


@pytest.mark.slow
def test_all_in_a_list_removes_no_detritus():
    assert "Mud" not in sw.removals(sw.read_model("lagoon"), ["all"], 1)["removed"]
