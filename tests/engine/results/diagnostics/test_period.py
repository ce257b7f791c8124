from dataclasses import replace

import numpy as np
import pytest

import seasonweb as sw
from support.random_models import small_model

STEADY = {"growth_rate": 2, "self_regulation": 1}
ANNUAL = {"growth_rate": (4, 0), "self_regulation": 1}
DECLINING = {"mortality": 0.04}


def run(species, years=60, links=None):
    return sw.simulate(small_model(species, links, days=(168, 197)), years=years, rtol=1e-9)


def oscillators(*periods):
    """Lotka–Volterra pairs close to rest, where the period is 2π/√(r m)."""
    species, links = {}, {}
    for period in periods:
        rate = 2 * np.pi / period
        species[f"fox {period}"] = {"mortality": rate, "conversion_efficiency": 1, "start": 1.03}
        species[f"vole {period}"] = {"growth_rate": rate, "start": 1.03}
        links[f"fox {period}", f"vole {period}"] = rate
    return species, links


def test_steady():
    result = run({"vole": STEADY, "shrew": {"mortality": 1}})
    assert (result.dynamics, result.period) == ("steady", 0)
    assert list(result.species_dynamics.values) == ["steady", "extinct"]
    np.testing.assert_array_equal(result.species_period, [0, np.nan])


def test_annual():
    result = run({"vole": ANNUAL, "hare": STEADY})
    assert (result.dynamics, result.period) == ("annual", 1)
    assert list(result.species_dynamics.values) == ["annual", "steady"]


@pytest.mark.parametrize(("periods", "common"), [((2,), 2), ((5,), 5), ((2, 3), 6)])
def test_cycles_of_several_years(periods, common):
    species, links = oscillators(*periods)
    result = run(species | {"hare": ANNUAL}, links=links)
    assert (result.dynamics, result.period) == (f"{common}-year cycle", common)
    np.testing.assert_array_equal(result.species_period, [*np.repeat(periods, 2), 1])


def test_a_cycle_that_fits_no_count_of_years_is_not_settled():
    species, links = oscillators(17.3)
    result = run(species | {"hare": ANNUAL}, links=links)
    assert result.dynamics == "not settled"
    assert np.isnan(result.period)


def test_a_slow_decliner_is_named_and_leaves_the_web_settled():
    result = run({"vole": ANNUAL, "deer": DECLINING})
    assert result.dynamics == "annual"
    assert list(result.species_dynamics.values) == ["annual", "declining"]
    np.testing.assert_allclose(result.yearly_change, [0, np.expm1(-0.04)], atol=1e-8)


@pytest.mark.parametrize(
    "others", [{"deer": DECLINING, "elk": DECLINING}, {"weed": {"growth_rate": 0.04}}], ids=["decliners", "a riser"]
)
def test_many_decliners_or_a_riser_unsettle_the_web(others):
    assert run({"vole": ANNUAL} | others).dynamics == "not settled"


def test_a_slow_drift_without_seasons_is_not_an_annual_cycle():
    result = sw.simulate(small_model({"vole": STEADY, "deer": {"mortality": 0.005}}))
    assert result.species_dynamics.sel(species="deer") != "annual"
    assert result.dynamics == "steady"


def test_the_period_is_in_the_models_time_unit():
    vole = {"growth_rate": (4 / 365, 0), "self_regulation": 1 / 365}
    result = sw.simulate(small_model({"vole": vole}, days=(168, 197), year_length=365.0), years=30, sample_every=365)
    assert (result.dynamics, result.period) == ("annual", 365)


@pytest.mark.parametrize("years", [0.5, 1, 3])
def test_a_short_run_of_the_meadow_is_not_settled(years):
    assert sw.simulate(sw.parameterise(sw.read_web("meadow")), years=years).dynamics == "not settled"


def test_bialowieza_is_annual_although_some_species_decline(bialowieza):
    result = sw.simulate(sw.parameterise(bialowieza))
    assert result.dynamics == "annual"
    assert (result.species_dynamics == "declining").any()


def test_bialowieza_without_seasonality_has_no_annual_cycle(bialowieza):
    result = sw.simulate(replace(sw.parameterise(bialowieza, "type1"), seasonality=0.0), years=50)
    assert "annual" not in {result.dynamics.item(), *result.species_dynamics.values}


@pytest.mark.parametrize(("time", "every", "expected"), [(0, 1, "annual"), (0.5, 1, "annual"), (0, 2, "2-year cycle")])
def test_a_pulse_that_would_fall_on_the_end_of_the_run_leaves_it_settled(time, every, expected):
    deer = {"initial_biomass": 10, "growth_rate": 1, "carrying_capacity": 10}
    model = sw.build_model({"deer": deer}, seasons={"summer": 200, "winter": 165})
    scenario = {"events": [{"time": time, "every": every, "introduce": "deer", "biomass": 3}]}
    assert sw.simulate(model, 100, scenario=scenario)["dynamics"] == expected
