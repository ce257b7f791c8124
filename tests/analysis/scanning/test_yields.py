"""Yield curves with a hump for each stock. A logistic stock gives f K (1 − f/r) at the rate f."""

import numpy as np
import pandas as pd
import pytest

import seasonweb as sw
from support.paths import DATA


def stocks(growth, capacity, **settings):
    species = {
        f"stock {index}": {"initial_biomass": size, "growth_rate": rate, "carrying_capacity": size}
        for index, (rate, size) in enumerate(zip(growth, capacity, strict=True))
    }
    return sw.build_model(species, **settings)


def highest(growth, capacity):
    rates = np.geomspace(1e-4, 100, 200_000)[:, None]
    yields = (rates * capacity * np.maximum(1 - rates / growth, 0)).sum(axis=1)
    return rates[yields.argmax(), 0], yields.max()


def assert_best(result, expected, rtol=2e-3):
    np.testing.assert_allclose([result["best_factor"], result["best_yield"]], expected, rtol=rtol)


@pytest.mark.slow
@pytest.mark.parametrize("how", [{}, {"between": [0, 11]}, {"between": [0, 11], "points": 2}, {"between": [0.01, 9]}])
def test_the_slow_stocks_hump_is_found(how):
    result = sw.scan(sw.read_model(DATA / "answers/yield-second-hump/mixed.toml"), "harvest:all", **how)
    assert_best(result, highest([0.2, 9], [100, 2]))
    if not how:
        assert result["yield"].max() > 5


@pytest.mark.slow
@pytest.mark.parametrize("capacity", [[410, 20, 1], [300, 21, 1], [300, 15, 1.1]])
def test_any_of_three_humps_can_be_the_highest(capacity):
    growth = [0.05, 1, 20]
    model = stocks(growth, capacity, seasons={"all": 365})
    result = sw.scan(model, "harvest", years=600, scenario={"harvest": [{"species": "all", "rate": 4}]})
    rate, most = highest(growth, capacity)
    assert_best(result, [rate / 4, most])


@pytest.mark.slow
def test_a_fleets_effort():
    """A producer in the arena rests at B (2 P/(P − C + f C) − 1), so the kelp's hump is under the first step."""
    pools = pd.DataFrame({"pool": ["kelp", "weed"], "role": "producer", "stock": [10, 1]})
    rows = [("import", "kelp", 10, ""), ("kelp", "catch", 9, "rakes"), ("kelp", "export", 1, "")]
    rows += [("import", "weed", 10, ""), ("weed", "catch", 0.05, "rakes"), ("weed", "export", 9.95, "")]
    flows = pd.DataFrame(rows, columns=["from", "to", "flow", "fleet"])
    model = sw.parameterise(sw.read_web(pools=pools, flows=flows, biomass_unit="t", flow_unit="year"))
    efforts = np.geomspace(0.01, 200, 200_000)[:, None]
    catch = np.array([9, 0.05])
    yields = (efforts * catch * np.maximum(20 / (10 - catch + efforts * catch) - 1, 0)).sum(axis=1)
    result = sw.scan(model, "effort:rakes", between=[0, 200], years=200)
    assert_best(result, [efforts[yields.argmax(), 0], yields.max()])


def test_the_default_range_allows_for_a_short_open_season():
    model = stocks([0.2], [100], seasons={"open": 36.5, "closed": 328.5})
    scenario = {"harvest": [{"species": "all", "rate": 1, "seasons": "open"}]}
    assert_best(sw.scan(model, "harvest:all", years=300, scenario=scenario), [1, 5], rtol=0.01)
