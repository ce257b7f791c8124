"""Supplied pools that empty, dwindle and fill again."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.special import factorial

import seasonweb as sw
from support.paths import CASES
from support.twin import Twin

METHODS = ["auto", "Radau", "LSODA"]
PATCH = {"initial_biomass": 1, "growth_rate": 1, "carrying_capacity": 1}
HEAVY_HARVEST = {"harvest": [{"species": "all", "rate": 3, "until": 30}]}


def linked_patches(**changes):
    patches = {
        "north": PATCH | {"transfers": {"south": 0.2}} | changes,
        "south": PATCH | {"transfers": {"north": 0.2}} | changes,
        "alone": PATCH | changes,
    }
    return sw.build_model(patches, seasons={"all": 365}, extinction_threshold=0)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_pool_of_waste_refills_when_its_eater_returns(method):
    result = sw.simulate(sw.read_model(CASES / "waste-pool-refills/return.toml"), method=method)
    assert result["biomass"].sel(time=19, species="Pellets") < 1e-12
    np.testing.assert_allclose(result["biomass"][-1], [10, 5, 0.05], rtol=1e-4)


@pytest.mark.slow
def test_members_refill_too():
    model = sw.read_model(CASES / "waste-pool-refills/return.toml")
    members = sw.ensemble(model, {"initial_biomass": [0.5, 1, 2]})
    np.testing.assert_allclose(np.exp(members["end_log_biomass"]), [[10, 5, 0.05]] * 3, rtol=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_linked_patches_recover_as_a_lone_one_does(method):
    """Like patches exchange nothing on balance. The logistic falls to 2/3 e⁻⁶⁰, and passes 0.5 in year 90 + ln 1.5."""
    result = sw.simulate(linked_patches(), 150, scenario=HEAVY_HARVEST, method=method)
    later = result["biomass"].sel(time=slice(30, None))
    expected = 1 / (1 + np.exp(90 + np.log(1.5) - later["time"].values))
    np.testing.assert_allclose(later, np.transpose([expected] * 3), rtol=1e-3)


@pytest.mark.slow
def test_dwindled_patches_are_kept_by_members_and_by_a_continued_run():
    first = sw.simulate(linked_patches(), 30, scenario=HEAVY_HARVEST)
    second = sw.simulate(sw.read_model(first), 60, continue_from=first)
    members = sw.ensemble(linked_patches(), {"growth_rate": [1]}, years=90, scenario=HEAVY_HARVEST)
    np.testing.assert_allclose(second["biomass"][-1], 1 / 2.5, rtol=1e-3)
    np.testing.assert_allclose(np.exp(members["end_log_biomass"]), 1 / 2.5, rtol=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_a_trace_that_is_introduced_spreads_to_an_empty_patch(method):
    """While they are rare, the total grows at the rate 1, and the difference at 1 − 2 × 0.2."""
    scenario = {"events": [{"time": 500, "introduce": "north", "biomass": 1e-30}]}
    result = sw.simulate(linked_patches(initial_biomass=0), 505, scenario=scenario, method=method, sample_every=1)
    total, difference = 1e-30 * np.exp([5, 3])
    expected = [(total + difference) / 2, (total - difference) / 2, 0]
    np.testing.assert_allclose(result["biomass"][-1], expected, rtol=1e-4)


def test_a_seed_bank_keeps_a_dwindled_plant():
    pools = {
        "plant": {"initial_biomass": 1, "growth_rate": 1, "transfers": {"seeds": 0.5}},
        "seeds": {"role": "detritus", "initial_biomass": 1, "mortality": 2, "transfers": {"plant": 1}},
    }
    scenario = {"harvest": [{"species": "plant", "rate": 4, "until": 25}]}
    result = sw.simulate(sw.build_model(pools, extinction_threshold=0), duration=60, scenario=scenario)
    rates = np.array([[0.5, 1], [0.5, -3]])
    expected = expm(35 * rates) @ expm(25 * (rates - np.diag([4, 0]))) @ [1, 1]
    np.testing.assert_allclose(result["biomass"][-1], expected, rtol=1e-4)


def test_a_long_chain_of_empty_patches_fills():
    """Patch k holds the Poisson probability of k moves."""
    count = 40
    chain = {f"p{k}": {"initial_biomass": 0, "transfers": {f"p{k + 1}": 1}} for k in range(count)}
    chain[f"p{count}"] = {"initial_biomass": 0}
    scenario = {"events": [{"time": 10, "introduce": "p0", "biomass": 1}]}
    result = sw.simulate(sw.build_model(chain, extinction_threshold=0), duration=12, scenario=scenario)
    moves = np.arange(count)
    np.testing.assert_allclose(result["biomass"][-1, :count], np.exp(-2) * 2.0**moves / factorial(moves), rtol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_supply_that_sets_in_smoothly(method):
    midges = {"initial_biomass": 0, "inflow": {"a": 0, "b": 0, "c": 50}, "mortality": 400}
    model = sw.build_model({"midges": midges}, seasons={"a": 120, "b": 120, "c": 125})
    result = sw.simulate(model, 2, sample_every=0.05, method=method)
    expected = Twin(model).run(result["time"].values).biomass
    np.testing.assert_allclose(result["biomass"], expected, rtol=1e-3, atol=1e-10)


def test_an_inflow_that_a_driver_raises_from_nothing_late_in_a_run():
    pool = {"role": "detritus", "initial_biomass": 1e-6, "inflow": 1e-6, "mortality": 50}
    driver = {"change": "inflow", "species": "mud", "time": [0, 2000], "factor": [0, 1e8]}
    result = sw.simulate(sw.build_model({"mud": pool}), duration=2001, scenario={"drivers": [driver]})
    assert result["biomass"][-1, 0] == pytest.approx(2, rel=1e-4)


@pytest.mark.slow
def test_a_member_that_starts_empty_fills_and_a_removed_one_does_not():
    pools = {name: {"initial_biomass": 5, "inflow": 2, "mortality": 1} for name in ("midges", "gnats")}
    model = sw.build_model(pools)
    members = sw.ensemble(model, {"initial_biomass": [0]}, duration=3)
    np.testing.assert_allclose(np.exp(members["end_log_biomass"]), 2 * -np.expm1(-3), rtol=1e-4)
    assert sw.removals(model, "midges", duration=3)["mean_biomass"].sel(species="midges") == 0
