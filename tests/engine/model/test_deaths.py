"""A change of mortality reaches all of a pool's natural deaths, also those that go to detritus."""

import numpy as np
import pytest

import seasonweb as sw
from support.paths import CASES

SNAILS = {"change": "mortality", "species": "Snails"}
LITTER = {"role": "detritus", "initial_biomass": 0}


def snail_web():
    return sw.read_model(CASES / "mortality-only-export/web")


def steady_snails(factor):
    """Snails x and algae y, as shares of their stocks, in an arena with V = 2. The snails die at 2 × factor a year."""
    from scipy.optimize import fsolve

    def slopes(shares):
        x, y = shares
        return [2 * y / (1 + x) - factor, 5000 * 2 / (1 + y) - 4900 - 100 * 2 * x / (1 + x)]

    return 10 * fsolve(slopes, [0.5, 1], xtol=1e-12)[0]


@pytest.mark.parametrize(
    "scenario",
    [
        {"events": [{**SNAILS, "time": 0, "factor": 1.5}]},
        {"events": [{**SNAILS, "time": 0, "value": 3}]},
        {"drivers": [{**SNAILS, "time": [0], "factor": [1.5]}]},
    ],
)
def test_a_scenario_changes_all_deaths(scenario):
    assert steady_snails(1.5) == pytest.approx(3.59, abs=0.005)
    result = sw.simulate(snail_web(), scenario=scenario)
    assert result["biomass"].sel(species="Snails")[-1] == pytest.approx(steady_snails(1.5), rel=1e-5)


@pytest.mark.slow
def test_studies_change_all_deaths():
    members = sw.ensemble(snail_web(), {"mortality:Snails": [1.5]})
    scanned = sw.scan(snail_web(), "mortality:Snails", (1.5, 1.6), points=2)
    for result in (members, scanned):
        assert result["mean_biomass"].sel(species="Snails")[0] == pytest.approx(steady_snails(1.5), rel=1e-5)


def test_deaths_to_detritus_count_and_dispersal_does_not(caplog):
    pools = {
        "moss": {"initial_biomass": 1, "transfers": {"litter": 0.3, "more moss": 0.1}},
        "more moss": {"initial_biomass": 0},
        "litter": LITTER,
    }
    scenario = {"events": [{"time": 0, "change": "mortality", "species": "moss", "factor": 3}]}
    result = sw.simulate(sw.build_model(pools), duration=1, scenario=scenario)
    lost = -np.expm1(-1)
    np.testing.assert_allclose(result["biomass"][-1], [1 - lost, 0.1 * lost, 0.9 * lost], rtol=1e-4)
    assert "does nothing" not in caplog.text


def test_random_years_move_both_kinds_of_death_together():
    moss = {"initial_biomass": 1, "mortality": 0.1, "transfers": {"litter": 0.3}}
    scenario = {"random_years": [{"change": "mortality", "species": "moss", "spread": 0.5}]}
    biomass = sw.simulate(sw.build_model({"moss": moss, "litter": LITTER}), duration=5, scenario=scenario)["biomass"]
    assert abs(np.log(biomass[-1, 0]) + 2) > 0.01
    np.testing.assert_allclose(biomass[:, 1], 0.75 * (1 - biomass[:, 0]), atol=1e-5)


@pytest.mark.slow
def test_a_budget_that_does_not_tell_faeces_from_corpses_gets_a_warning(caplog):
    scenario = {"events": [{**SNAILS, "time": 0, "factor": 1.5}]}
    sw.simulate(snail_web(), 1, scenario=scenario)
    assert "faeces" not in caplog.text
    snails = {"role": "consumer", "initial_biomass": 1, "eats": {"litter": 1}, "transfers": {"litter": 1}}
    model = sw.build_model({"Snails": snails, "litter": LITTER})
    sw.simulate(model, 1, scenario=scenario)
    sw.ensemble(model, {"mortality": [2]}, years=1)
    assert caplog.text.count("flows to detritus from Snails. If that includes faeces") == 2
