"""A species that is away is neither caught nor eaten."""

import numpy as np
import pytest

import seasonweb as sw

SEASONS = {"wet": 146, "dry": 219}


def test_a_harvest_in_the_season_away_catches_nothing_and_says_so(caplog):
    scenario = {"harvest": [{"species": "Sandpipers", "rate": 0.5, "seasons": ["wet"]}]}
    result = sw.simulate(sw.read_model("lagoon"), 20, scenario=scenario)
    assert result["fleet_catch"].sel(fleet="harvest").sum() == 0
    np.testing.assert_allclose(result["biomass"], sw.simulate(sw.read_model("lagoon"), 20)["biomass"], rtol=1e-4)
    assert "catches nothing of those that are away then: Sandpipers" in caplog.text


@pytest.mark.parametrize("forcing", ["sine", "step"])
def test_a_harvest_all_year_takes_a_migrant_only_while_it_is_there(forcing):
    species = {"goose": {"initial_biomass": 1, "away_wet": True}, "coot": {"initial_biomass": 1}}
    model = sw.build_model(species, seasons=SEASONS, forcing=forcing)
    scenario = {"harvest": [{"species": "all", "rate": 1}]}
    left = np.exp([-2 * 0.6, -2])
    result = sw.simulate(model, 2, scenario=scenario)
    np.testing.assert_allclose(result["biomass"][-1], left, rtol=1e-5)
    np.testing.assert_allclose(result["annual_catch"].sum("year"), 1 - left, rtol=1e-5)
    members = sw.ensemble(model, {"harvest": [1]}, years=2, scenario=scenario)
    np.testing.assert_allclose(np.exp(members["end_log_biomass"][0]), left, rtol=1e-5)


def test_a_discovery_rate_that_is_set_spares_a_food_that_is_away():
    species = {
        "goose": {"initial_biomass": 1, "away_wet": True},
        "fox": {"initial_biomass": 1, "constant": True, "eats": {"goose": {"wet": 0, "dry": 0.1}}},
    }
    model = sw.build_model(species, seasons=SEASONS, forcing="step", response="type1")
    result = sw.simulate(model, 1, scenario={"events": [{"time": 0, "change": "discovery_rate", "value": 2}]})
    assert result["biomass"][-1, 0] == pytest.approx(np.exp(-2 * 0.6), rel=1e-5)


def test_given_rates_that_take_a_species_while_it_is_away_are_named(caplog, tmp_path):
    migrant = {"initial_biomass": 1, "away_wet": True}
    species = {
        "goose": migrant,
        "duck": migrant | {"transfers": {"catch": 1}},
        "swan": migrant,
        "fox": {"initial_biomass": 1, "eats": {"goose": 1, "swan": {"wet": 0, "dry": 1}}},
    }
    sw.build_model(species, seasons=SEASONS)
    assert "as 0 in that season: goose, duck." in caplog.text
    caplog.clear()
    for example in ("meadow", "lagoon"):
        sw.save_rates(sw.read_model(example), tmp_path / example)
        sw.read_model(tmp_path / example)
    assert "while it is away" not in caplog.text
