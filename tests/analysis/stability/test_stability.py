import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import seasonweb as sw
from support.twin import Twin

SEASONS = {"wet": 146, "dry": 219}


def test_a_seasonal_logistic_and_an_invader_by_hand():
    # Over a cycle, the mean of bX is the mean of r, and the multiplier is exp(−that).
    grass = {"initial_biomass": 1, "growth_rate": {"wet": 3, "dry": -0.5}, "self_regulation": 0.1}
    vole = {"initial_biomass": 1, "growth_rate": {"wet": 1, "dry": 0}, "self_regulation": 1}
    owl, fox = (
        {"initial_biomass": level, "constant": True, "eats": {"vole": rate}}
        for level, rate in ((2, 0.5), (1, {"wet": 0, "dry": 0.5}))
    )
    goat = {"initial_biomass": 0, "mortality": 0.2, "conversion_efficiency": 0.5, "eats": {"grass": 0.1}}
    model = sw.build_model(
        {"grass": grass, "vole": vole, "owl": owl, "fox": fox, "goat": goat},
        response="type1",
        seasons=SEASONS,
        forcing="step",
    )
    cycle = sw.annual_cycle(model)
    assert cycle["verdict"] == "stable cycle"
    assert cycle["floquet_modulus"].values == pytest.approx([math.exp(-0.9)], rel=1e-7)
    assert cycle["return_time"] == pytest.approx(1 / 0.9, rel=1e-6)
    np.testing.assert_allclose(
        cycle["invasion_rate"], [np.nan, 0.4 - 1 - 0.3, np.nan, np.nan, 0.5 * 0.1 * 9 - 0.2], rtol=1e-8
    )
    np.testing.assert_allclose(cycle["own_growth"].sel(species="vole"), 0.4, rtol=1e-8)
    np.testing.assert_allclose(cycle["predation_loss"], [1, 0.3, np.nan])


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"response": "ivlev", "self_regulation": "data"}])
def test_multipliers_agree_with_differences_of_scipys_year_map(options):
    model = sw.read_model("meadow", **options)
    cycle = sw.annual_cycle(model, years=3)

    def year(start):
        return solve_ivp(Twin(model).derivative, (0, 1), start, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]

    start = cycle["biomass"].values[0]
    np.testing.assert_allclose(year(start), start, rtol=1e-7)
    monodromy = np.transpose(
        [(year(start + shift) - year(start - shift)) / (2 * shift.sum()) for shift in np.diag(1e-4 * start)]
    )
    np.testing.assert_allclose(cycle["floquet_modulus"], np.sort(np.abs(np.linalg.eigvals(monodromy)))[::-1], atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("response", ["type1", "type2"])
def test_why_the_species_of_bialowieza_die(bialowieza, response):
    cycle = sw.annual_cycle(sw.parameterise(bialowieza, response))
    lost = cycle.sel(species=cycle["extinction_time"].notnull())
    assert (cycle["verdict"], lost.sizes["species"]) == ("stable cycle", 25)
    assert (lost["invasion_rate"] < 0).all()
    np.testing.assert_allclose(lost["own_growth"], lost["growth_rate"].mean("season"), atol=1e-6)
    if response == "type2":
        assert cycle["species"].values[cycle["declining"]].tolist() == ["Capreolus_capreolus"]
        assert cycle.sizes["mode"] == 116


def test_an_equilibrium_and_its_eigenvalues():
    prey = 0.088 / (0.96 * 0.086)
    predator = (0.02 - 0.00068 * prey) / 0.086
    expected = np.linalg.eigvals([[-0.00068 * prey, -0.086 * prey], [0.96 * 0.086 * predator, 0]])
    found = sw.annual_cycle(sw.read_model("fox", "type1"))
    assert found["verdict"] == "stable equilibrium"
    np.testing.assert_allclose(found["biomass"][0], [prey, predator], rtol=1e-9)
    np.testing.assert_allclose(found["eigenvalue_real"], expected.real, rtol=1e-6)
    np.testing.assert_allclose(abs(found["eigenvalue_imaginary"]), abs(expected.imag), rtol=1e-6)


@pytest.mark.parametrize(
    ("example", "variant", "verdict"),
    [
        ("fox", "type2", "unstable equilibrium"),
        ("fox", "type3", "unstable equilibrium"),
        ("lotka-volterra", "unfished", "neutral equilibrium"),
        ("ratio-dependence", "collapse", "no survivors"),
    ],
)
def test_where_there_is_no_stable_state(example, variant, verdict):
    result = sw.annual_cycle(sw.read_model(example, variant))
    assert result["verdict"] == verdict
    assert result["return_time"].isnull()


def test_a_web_that_cycles_over_several_years_has_no_stable_annual_cycle():
    prey = {"initial_biomass": 1, "growth_rate": {"wet": 1.2, "dry": 0.8}, "carrying_capacity": 5}
    predator = {
        "initial_biomass": 1,
        "mortality": 0.25,
        "handling_time": 1,
        "conversion_efficiency": 0.5,
        "eats": {"prey": 1},
    }
    result = sw.annual_cycle(sw.build_model({"prey": prey, "predator": predator}, seasons=SEASONS))
    assert (result["verdict"], result["floquet_modulus"][0] > 1) == ("unstable cycle", True)
    assert "A run does not stay on it" in sw.summary(result)


def thresholds(result, kind):
    return result.sel(threshold=result["threshold_kind"] == kind)


@pytest.mark.slow
@pytest.mark.parametrize(("response", "kappa"), [("type2", 0.13196), ("type3", 0.63818)])
def test_the_critical_kappa(response, kappa):
    found = thresholds(sw.scan(sw.read_model("fox", response), "self_regulation", (1, 25), 7), "stability")
    assert (found["threshold_value"] * 0.91 / 0.02).values == pytest.approx([kappa], abs=5e-6)
    assert found["threshold_change"].item() == "stable above"


@pytest.mark.slow
def test_ratio_dependence_loses_stability_and_then_collapses():
    result = sw.scan(sw.read_model("ratio-dependence", "cycle"), "discovery_rate", (0.6, 1.1), 7)
    assert thresholds(result, "stability")["threshold_value"].values == pytest.approx([1.77148], abs=5e-6)
    assert ((collapse := thresholds(result, "fate")["threshold_value"]) > 1.78).sum() == (collapse < 1.85).sum() == 2


@pytest.mark.slow
def test_the_enrichment_bound_and_the_predators_entry():
    prey = {"initial_biomass": 0.5, "growth_rate": 1, "carrying_capacity": 1}
    predator = {
        "initial_biomass": 0.5,
        "mortality": 0.3,
        "handling_time": 0.8,
        "conversion_efficiency": 0.6,
        "eats": {"prey": 2},
    }
    result = sw.scan(sw.build_model({"prey": prey, "predator": predator}, duration=500), "self_regulation", (0.3, 4), 6)
    share = 0.8 * 0.3 / 0.6
    assert (2 * 0.8 / thresholds(result, "stability")["threshold_factor"]).values == pytest.approx(
        [(1 + share) / (1 - share)], rel=1e-6
    )
    assert thresholds(result, "invasion")["threshold_factor"].values == pytest.approx(
        [2 * (0.6 - 0.3 * 0.8) / 0.3], rel=1e-6
    )


@pytest.mark.slow
def test_the_budworms_high_state_ends_in_a_fold():
    # At a fold, r = 2N³/(1 + N²)² and K = 2N³/(N² − 1).
    roots = np.roots([0.55, -2, 1.1, 0, 0.55])
    high = roots[np.isreal(roots)].real.max()
    found = thresholds(sw.scan(sw.read_model("budworm", "high"), "self_regulation", (1, 2), 4), "jump")
    assert (8 / found["threshold_factor"]).values == pytest.approx([2 * high**3 / (high**2 - 1)], rel=1e-5)


@pytest.mark.slow
def test_a_threshold_in_a_seasonal_model():
    model = sw.build_model(
        {"deer": {"initial_biomass": 1, "growth_rate": {"wet": 2, "dry": 0}, "mortality": 0.4, "self_regulation": 1}},
        seasons=SEASONS,
    )
    result = sw.scan(model, "mortality", (1, 4), 4)
    assert thresholds(result, "invasion")["threshold_value"].values == pytest.approx([1], rel=1e-6)
    fate = thresholds(result, "fate")
    low, high = (fate["threshold_factor"].item() + sign * fate["threshold_error"].item() for sign in (-1, 1))
    assert sw.ensemble(model, {"mortality": [low, high]})["persistence"].values.tolist() == [1, 0]


def test_removals():
    result = sw.removals(sw.read_model("island-fox", "no-rescue"), extinction_threshold=1.5)
    assert result["rescued"].values.tolist() == [[0, 0, 0], [1, 0, 0], [1, 0, 0]]
    chain = {
        "grass": {"initial_biomass": 5, "growth_rate": 1, "carrying_capacity": 10},
        "vole": {"initial_biomass": 1, "mortality": 0.3, "conversion_efficiency": 0.5, "eats": {"grass": 0.3}},
        "owl": {"initial_biomass": 1, "mortality": 0.3, "conversion_efficiency": 0.5, "eats": {"vole": 0.5}},
    }
    result = sw.removals(sw.build_model(chain, response="type1"))
    assert result["secondary_extinctions"].values.tolist() == [2, 1, 0]
    assert result["extinction_time"].sel(removed="vole", species="owl") == pytest.approx(math.log(1e6) / 0.3)
    assert result["persistence"].values.tolist() == [0, 0.5, 1]


def fast_seasons(species):
    return sw.build_model(species, seasons={"wet": 146, "dry": 219}, time_unit="day", forcing="step", duration=1095)


def test_a_multiplier_too_small_for_differences():
    alga = {"initial_biomass": 1, "growth_rate": {"wet": 0.24, "dry": 0.16}, "self_regulation": 0.1}
    result = sw.annual_cycle(fast_seasons({"alga": alga}))
    # A logistic cycle's exponent is minus the mean growth rate.
    assert result["return_time"] == pytest.approx(1 / (0.4 * 0.24 + 0.6 * 0.16), rel=1e-5)


def test_an_invader_that_would_not_stay_rare():
    resident = {"initial_biomass": 1, "growth_rate": {"wet": 0.02, "dry": 0.01}, "self_regulation": 0.01}
    invader = {"initial_biomass": 0, "growth_rate": {"wet": 4, "dry": -1}, "self_regulation": 1}
    result = sw.annual_cycle(fast_seasons({"resident": resident, "invader": invader}))
    assert result["invasion_rate"].sel(species="invader") == pytest.approx(0.4 * 4 - 0.6, rel=1e-6)


def test_a_slow_mode_beside_a_fast_one_is_not_neutral():
    species = {str(rate): {"initial_biomass": 1, "growth_rate": rate, "carrying_capacity": 1} for rate in (5e-4, 1e4)}
    assert sw.annual_cycle(sw.build_model(species, duration=1))["return_time"] == pytest.approx(2000)


@pytest.mark.slow
def test_a_wide_scan_finds_both_folds():
    roots = np.roots([0.55, -2, 1.1, 0, 0.55])
    folds = np.sort(roots[np.isreal(roots)].real)
    found = thresholds(sw.scan(sw.read_model("budworm", "high"), "self_regulation", (0.1, 2), 8), "jump")
    assert (8 / found["threshold_factor"]).values == pytest.approx(2 * folds**3 / (folds**2 - 1), rel=1e-5)


def test_what_a_scenario_adds_is_no_growth():
    model = sw.build_model({"deer": {"initial_biomass": 1, "growth_rate": 0.1, "max_growth_rate": 0.5}}, duration=10)
    result = sw.simulate(model, scenario={"events": [{"time": 7.5, "scale": "deer", "factor": 1.5}]})
    assert result["growth_excess"].item() == pytest.approx(0.1 / 0.5 - 1)


@pytest.mark.slow
def test_krylov_finds_the_cycle_that_the_whole_jacobian_does(monkeypatch):
    dense = sw.annual_cycle(model := sw.read_model("demo"))
    monkeypatch.setattr("seasonweb.analysis.stability.attractors.MANY_SPECIES", 10)
    monkeypatch.setattr("seasonweb.analysis.stability.year_map.MANY_SPECIES", 10)
    monkeypatch.setattr("seasonweb.analysis.stability.attractors.AttractorFinder.jacobian", None)
    found = sw.annual_cycle(model)
    np.testing.assert_allclose(found["biomass"], dense["biomass"], rtol=1e-6)
    np.testing.assert_allclose(found["floquet_modulus"], dense["floquet_modulus"], atol=1e-6)
