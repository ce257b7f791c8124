"""Fleets and harvests as predators in the mixed trophic impact."""

import numpy as np
import pandas as pd
import pytest

import seasonweb as sw
from seasonweb import figures
from support.paths import DATA

WEB = DATA / "answers/impact-ignores-catch/web"


def chain_impacts(fleets_share):
    """Algae, herring, seal and fleet. The last two share what is taken of the herring."""
    direct = np.array([[0, 1, 0, 0], [-1, 0, 1, 1], [0, fleets_share - 1, 0, 0], [0, -fleets_share, 0, 0]])
    return np.linalg.inv(np.eye(4) - direct) - np.eye(4)


def assert_impacts(source, fleets_share):
    metrics = sw.structure(source).isel(season=0)
    expected = chain_impacts(fleets_share)
    np.testing.assert_allclose(metrics["trophic_impact"], expected[:3, :3], atol=1e-9)
    np.testing.assert_allclose(metrics["fleet_impact"], expected[3:, :3], atol=1e-9)
    np.testing.assert_allclose(metrics["impact_on_fleet"], expected[:3, 3:], atol=1e-9)


def with_flows(flows):
    return sw.read_web(pools=pd.read_csv(WEB / "pools.csv"), flows=flows, biomass_unit="t/km2", flow_unit="per year")


def test_the_fleet_is_a_predator_in_a_web_a_model_and_a_result():
    model = sw.read_model(WEB)
    run = sw.simulate(model, 2)
    for source in (WEB, model, run):
        assert_impacts(source, 0.99)
    seal = sw.structure(WEB)["trophic_impact"].sel(taxon="Seal", impacted="Herring")
    assert seal.item() == pytest.approx(-0.01 / 3)
    axes = figures.trophic_impacts(run).axes[0]
    assert axes.get_yticklabels()[0].get_text() == "seiners (fleet)"
    np.testing.assert_allclose(axes.images[0].get_array(), chain_impacts(0.99)[::-1, ::-1], atol=1e-9)


def test_discards_count_like_landings():
    flows = pd.read_csv(WEB / "flows.csv").replace(9.9, 4.9)
    flows.loc[len(flows)] = ["Herring", "export", 5, "seiners"]
    assert_impacts(with_flows(flows), 0.99)


@pytest.mark.parametrize(
    ("window", "drivers", "share"),
    [
        ({}, [], 0.5),
        ({"from": 2}, [], 0.5),
        ({"until": 2}, [], 0),
        ({}, [{"change": "harvest", "time": [1], "factor": [3]}], 0.75),
    ],
)
def test_a_harvest_counts_as_it_is_in_the_last_year(window, drivers, share):
    """The seal eats 0.1 of the herring's stock of 5."""
    flows = pd.read_csv(WEB / "flows.csv").replace({"catch": "export", "seiners": None})
    scenario = {"harvest": [{"species": "Herring", "rate": 0.02, **window}], "drivers": drivers}
    run = sw.simulate(sw.parameterise(with_flows(flows)), 4, scenario=scenario)
    np.testing.assert_allclose(sw.structure(run)["trophic_impact"][0], chain_impacts(share)[:3, :3], atol=1e-9)


def test_a_seasonal_harvest_of_a_diet_web_acts_in_its_season():
    scenario = {"harvest": [{"species": "Brown hare", "rate": 0.3, "seasons": "winter"}]}
    impact = sw.structure(sw.simulate(sw.read_model("meadow"), 3, scenario=scenario))["fleet_impact"]
    assert not impact.sel(season="summer").any()
    assert impact.sel(season="winter", impacted="Brown hare").item() < -0.1
