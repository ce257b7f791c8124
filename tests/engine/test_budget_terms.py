"""Digestibility, inflow, transfers and waste."""

import numpy as np
import pytest
from scipy.linalg import expm

import seasonweb as sw
from support.editing import assert_identical
from support.random_models import random_model, with_budget_terms
from support.twin import Twin

CLOSED = {
    "algae": {
        "initial_biomass": 2,
        "conversion_efficiency": 1,
        "eats": {"nutrients": 1.5},
        "transfers": {"litter": 0.4},
    },
    "snails": {
        "initial_biomass": 0.5,
        "conversion_efficiency": 0.3,
        "eats": {"algae": 0.8},
        "waste": {"litter": 0.45, "nutrients": 0.25},
        "transfers": {"litter": 0.2},
    },
    "litter": {"role": "detritus", "initial_biomass": 0, "transfers": {"nutrients": {"wet": 2, "dry": 0.5}}},
    "nutrients": {"role": "detritus", "initial_biomass": 3},
}
SEASONS = {"wet": 100, "dry": 265}


@pytest.mark.parametrize(("seed", "method"), [*((seed, "Adams") for seed in range(12)), (1, "Radau"), (2, "LSODA")])
def test_random_webs_agree_with_scipy(seed, method):
    model = with_budget_terms(random_model(seed, 5, 8, 2, 1 + seed % 3, dead_share=0.15), seed)
    result = sw.simulate(model, 3, sample_every=model.year_length / 4, method=method, rtol=1e-7)
    twin = Twin(model)
    expected = twin.run(result["time"].values, rtol=1e-9)
    np.testing.assert_allclose(result["biomass"], expected.biomass, rtol=2e-5, atol=1e-11)
    mortal = ~twin.supplied
    np.testing.assert_allclose(result["extinction_time"][mortal], expected.extinction_time[mortal], rtol=1e-4)
    fluxes = twin.fluxes(result["time"].values[1], result["biomass"].values[1])
    np.testing.assert_allclose(sw.fluxes(result)["flux"][1], fluxes, rtol=1e-9)


@pytest.mark.slow
def test_members_equal_single_runs():
    model = with_budget_terms(random_model(5, 5, 8, 2, 2, dead_share=0.15), 5)
    members = sw.ensemble(model, {"inflow": [0.5, 1, 2]}, years=3, rtol=1e-8)
    for at, factor in enumerate((0.5, 1, 2)):
        event = {"time": 0, "change": "inflow", "species": "all", "factor": factor}
        alone = sw.simulate(model, 3, rtol=1e-8, scenario={"events": [event]})
        np.testing.assert_allclose(members["mean_biomass"][at], alone["mean_biomass"], rtol=1e-5, atol=1e-12)


@pytest.mark.parametrize("forcing", ["sine", "step"])
def test_a_closed_web_conserves_its_mass(forcing):
    result = sw.simulate(sw.build_model(CLOSED, response="type1", seasons=SEASONS, forcing=forcing), 30, rtol=1e-8)
    np.testing.assert_allclose(result["biomass"].sum("species"), 5.5, rtol=1e-6)
    assert result["biomass"].sel(species="litter")[-1] > 0.1
    assert (result["persistence"], result["sad_species"].max()) == (1, 2)


def test_a_very_fast_pool_costs_few_steps():
    """A linear chain, whose solution is a matrix exponential."""
    pools = {
        "particles": {"role": "detritus", "initial_biomass": 5, "inflow": 1e5, "transfers": {"mud": 138_000}},
        "mud": {"role": "detritus", "initial_biomass": 1e4, "mortality": 0.5},
    }
    result = sw.simulate(sw.build_model(pools), duration=10, sample_every=1, method="Adams")
    matrix = np.array([[-138_000, 0, 1e5], [138_000, -0.5, 0], [0, 0, 0]])
    expected = [(expm(matrix * time) @ [5, 1e4, 1])[:2] for time in range(11)]
    np.testing.assert_allclose(result["biomass"], expected, rtol=1e-5)
    assert result["accepted_steps"] < 2000


def test_an_inflow_fills_a_pool_from_nothing_and_after_its_extinction():
    def midges(**events):
        pool = {"initial_biomass": 0, "inflow": {"wet": 60, "dry": 0}, "mortality": 30}
        return sw.build_model({"midges": pool}, seasons=SEASONS, forcing="step", scenario=events)

    opens, length = 0.25 - 50 / 365, 100 / 365
    result = sw.simulate(midges(), 2.25, sample_every=0.05)
    expected = 2 * -np.expm1(-30 * (0.25 - opens))
    np.testing.assert_allclose(result["biomass"][[0, 2, 5, 45], 0], [0, 0, expected, expected], rtol=1e-4)
    assert result["extinction_time"].isnull()

    gone = sw.simulate(midges(), 1)
    fell = opens + length + np.log(2 * -np.expm1(-30 * length) / 1e-6) / 30
    assert gone["extinction_time"].item() == pytest.approx(fell, abs=2e-3)
    assert gone["end_log_biomass"] == -np.inf
    assert sw.simulate(midges(), 0.25, continue_from=gone)["biomass"][-1, 0] == pytest.approx(expected, rel=1e-4)

    events = [{"time": 0.3, "remove": "midges"}, {"time": 2, "introduce": "midges", "biomass": 1e-3}]
    removed = sw.simulate(midges(events=events), 2.25, sample_every=0.25)["biomass"][:, 0]
    assert (removed[5], removed[-1].item()) == (0, pytest.approx(expected, rel=1e-4))


def test_a_scenario_can_open_an_inflow():
    model = sw.build_model({"deer": {"initial_biomass": 0, "mortality": 1}})
    result = sw.simulate(
        model, duration=3, scenario={"events": [{"time": 1, "change": "inflow", "species": "deer", "value": 4}]}
    )
    assert result["biomass"][-1, 0] == pytest.approx(4 * -np.expm1(-2), rel=1e-4)


def test_a_species_has_its_own_threshold():
    pools = {name: {"initial_biomass": 1, "mortality": 1} for name in ("owl", "hawk")}
    pools["owl"]["extinct_below"] = 0.01
    result = sw.simulate(sw.build_model(pools), duration=20)
    np.testing.assert_allclose(result["extinction_time"], np.log([100, 1e6]))
    assert sw.simulate(sw.build_model(pools), duration=20, extinction_threshold=0)["persistence"] == 1


def test_the_terms_are_kept_in_rates_and_results(tmp_path):
    pools = CLOSED | {"algae": CLOSED["algae"] | {"digestibility": 0.5, "typical_biomass": {"wet": 1, "dry": 3}}}
    model = sw.build_model(pools, seasons=SEASONS)
    sw.save_rates(model, tmp_path / "rates")
    assert_identical(sw.read_model(tmp_path / "rates"), model)
    sw.save_result(result := sw.simulate(model, 2), tmp_path / "run.nc")
    assert result.attrs["format_version"] == 2
    assert sw.simulate(sw.read_model(tmp_path / "run.nc")).identical(result)
    assert sw.simulate(sw.read_model("meadow"), 1).attrs["format_version"] == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"transfers": {"mud": 1}}, "snails to mud, key to: 'mud' is not in species"),
        ({"transfers": {"snails": 1}}, "is the pool that it comes from"),
        ({"waste": {"litter": 0.8, "nutrients": 0.4}}, "more than the whole intake"),
        ({"waste": 0.2}, "Give a number for each pool"),
        ({"inflow": -1}, "is negative"),
    ],
)
def test_bad_terms(changes, message):
    with pytest.raises(sw.InputError, match=message):
        sw.build_model(CLOSED | {"snails": CLOSED["snails"] | changes}, seasons=SEASONS)
