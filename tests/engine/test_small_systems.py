"""The bundled classic systems against their known outcomes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import find_peaks

import seasonweb as sw


def example(name, variant, changes=(), **settings):
    """A run of a bundled example, with some rates of its species replaced."""
    model = sw.read_model(name, variant)
    rates = {rate: getattr(model, rate).copy() for _, rate, _ in changes}
    for who, rate, value in changes:
        rates[rate][..., model.species.index(who)] = value
    return sw.simulate(replace(model, **rates), **settings)


@pytest.mark.parametrize(("response", "critical"), [("type2", 0.13196), ("type3", 0.63818)])
def test_the_fox_cycles_below_the_critical_kappa(response, critical):
    def dynamics(kappa):
        changes = [("small mammals", "self_regulation", 0.02 * kappa / 0.91)]
        return example("fox", response, changes, duration=400_000, sample_every=1000)["dynamics"]

    assert (dynamics(0.98 * critical), dynamics(1.02 * critical)) == ("cycle", "steady")


def test_the_fox_comes_back_from_next_to_nothing():
    result = example("fox", "type2")
    fox = result["biomass"].sel(species="fox", time=slice(2000, None))
    assert 0 < fox.min() < 1e-14
    assert (result["persistence"], result["dynamics"]) == (1, "cycle")


def test_ratio_dependence_settles():
    np.testing.assert_allclose(example("ratio-dependence", "stable")["biomass"][-1], [0.58, 0.15418], atol=1e-5)


def test_ratio_dependence_cycles():
    result = example("ratio-dependence", "cycle")
    assert result["dynamics"] == "cycle"
    assert (result["minimum_biomass"][0], result["maximum_biomass"][0]) == pytest.approx((0.053, 1.224), abs=5e-4)


@pytest.mark.parametrize(
    ("variant", "start"), [("bad-start", (0.05, 0.5)), ("collapse", (0.472, 0.213)), ("collapse", (0.05, 0.5))]
)
@pytest.mark.parametrize("threshold", [1e-6, 0])
def test_ratio_dependence_dies_out_with_no_nan(variant, start, threshold):
    changes = [(who, "initial_biomass", value) for who, value in zip(("prey", "predator"), start, strict=True)]
    result = example("ratio-dependence", variant, changes, extinction_threshold=threshold)
    assert (result["biomass"] >= 0).all()
    assert (result["biomass"].sel(time=slice(1000, None)) < 1e-30).all()
    assert np.isfinite(sw.fluxes(result)["flux"]).all()


def enriched(response, capacity):
    prey = {"initial_biomass": 0.1 * capacity, "growth_rate": 1, "carrying_capacity": capacity}
    rates = {"mortality": 0.25, "handling_time": 1, "conversion_efficiency": 0.5, "eats": {"prey": 1}}
    model = sw.build_model({"prey": prey, "predator": {"initial_biomass": 0.05 * capacity, **rates}}, response=response)
    return sw.simulate(model, duration=5000)


def test_enrichment_destabilises_type2_and_only_scales_ratio_dependence():
    bound = (1 + 0.5) / (1 - 0.5)
    assert (enriched("type2", 0.98 * bound)["dynamics"], enriched("type2", 1.02 * bound)["dynamics"]) == (
        "steady",
        "cycle",
    )
    np.testing.assert_allclose(
        enriched("ratio-dependent", 300)["biomass"], 100 * enriched("ratio-dependent", 3)["biomass"], rtol=1e-4
    )


@pytest.mark.parametrize("variant", ["rising-mortality", "fish", "constant"])
def test_the_lake_has_a_spring_peak_clear_water_and_a_high_summer(variant):
    algae = example("lake-plankton", variant)["biomass"].sel(species="algae")
    assert algae.sel(time=slice(0, 40)).max() > 2.5
    assert algae.sel(time=slice(50, 80)).min() < 0.25
    assert (algae.sel(time=slice(140, None)).min() > 1) == (variant != "constant")


def test_the_coyote_switches_to_the_common_prey():
    result = example("coyote", "outbreak")
    diet = sw.fluxes(result)["diet_share"].set_xindex(["link_predator", "link_prey"]).sel(link_predator="coyote")
    eaten = (diet.sel(link_prey="vole") / diet.sel(link_prey="mouse")).values
    there = (result["biomass"].sel(species="vole") / result["biomass"].sel(species="mouse")).values
    np.testing.assert_allclose(eaten, 2 * there**2)
    assert diet.sel(link_prey="vole").min() < 0.15
    assert diet.sel(link_prey="vole").max() > 0.95
    assert (diet.sel(link_prey="fox") > 0).all()


def test_lotka_volterra_keeps_its_first_integral():
    sardine, shark = example("lotka-volterra", "unfished")["biomass"].values.T
    integral = 0.25 * 0.5 * sardine - 0.5 * np.log(sardine) + 0.5 * shark - np.log(shark)
    np.testing.assert_allclose(integral, integral[0], rtol=1e-8)


@pytest.mark.parametrize(("variant", "harvest"), [("unfished", 0), ("fished", 0.2)])
def test_fishing_both_species_favours_the_prey(variant, harvest):
    biomass = example("lotka-volterra", variant, sample_every=0.002)["biomass"].values
    peaks, _ = find_peaks(biomass[:, 0])
    expected = [(0.5 + harvest) / (0.25 * 0.5), (1 - harvest) / 0.5]
    np.testing.assert_allclose(biomass[peaks[0] : peaks[-1]].mean(axis=0), expected, rtol=1e-5)


def test_the_budworm_has_two_states_and_an_outbreak():
    # r (1 − N/K)(1 + N²) = N
    low, _, high = np.sort(np.roots([-0.55 / 8, 0.55, -0.55 / 8 - 1, 0.55]))
    result = sw.compare("budworm")["biomass"].sel(species="budworm")
    np.testing.assert_allclose(result.sel(variant=["low", "high"])[:, -1], [low, high], rtol=1e-5)
    assert result.sel(variant="outbreak", time=40) < 1
    assert result.sel(variant="outbreak")[-1] > 15


def test_the_island_fox_recovers_without_pigs_and_eagles():
    fox = sw.compare("island-fox")["biomass"].sel(species="fox")
    assert fox.sel(variant="no-pigs").min() > 250
    assert fox.sel(variant="no-rescue")[-1] < 1
    assert fox.sel(variant="rescue").min() < 15
    assert fox.sel(variant="rescue")[-1] == pytest.approx(450, rel=1e-4)
