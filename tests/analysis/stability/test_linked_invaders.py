"""The invasion rates of absent pools that supply each other."""

import numpy as np
import pytest
from scipy.linalg import expm

import seasonweb as sw

GRASS = {"initial_biomass": 1, "growth_rate": 1, "carrying_capacity": 2}


def stages(adult_growth, **settings):
    species = {
        "young": {"initial_biomass": 0, "mortality": 1, "transfers": {"adults": 0.5}},
        "adults": {"initial_biomass": 0, "growth_rate": adult_growth, "transfers": {"young": 2}},
        "grass": GRASS,
    }
    return sw.annual_cycle(sw.build_model(species, **settings))["invasion_rate"].values


def matrix(adult_growth):
    return np.array([[-1.5, 2], [0.5, adult_growth - 2]])


@pytest.mark.parametrize("growth", [0.5, 3])
def test_at_an_equilibrium(growth):
    leading = np.linalg.eigvals(matrix(growth)).max()
    np.testing.assert_allclose(stages(growth), [leading, leading, np.nan], rtol=1e-6)


@pytest.mark.slow
def test_on_a_cycle():
    found = stages({"wet": 6, "dry": 0}, seasons={"wet": 146, "dry": 219}, forcing="step")
    leading = np.log(np.linalg.eigvals(expm(0.4 * matrix(6)) @ expm(0.6 * matrix(0))).max())
    np.testing.assert_allclose(found, [leading, leading, np.nan], rtol=1e-6)


def patches(growth):
    """Two like patches on a seasonal meadow. They swap animals, which leaves the growth of their sum unchanged."""
    patch = {"initial_biomass": 0, "growth_rate": growth, "self_regulation": 1}
    grass = GRASS | {"growth_rate": {"wet": 1, "dry": 0.5}}
    species = {"east": patch | {"transfers": {"west": 0.3}}, "west": patch | {"transfers": {"east": 0.3}}}
    return sw.build_model(species | {"grass": grass}, seasons={"wet": 146, "dry": 219}, time_unit="day")


@pytest.mark.slow
@pytest.mark.parametrize("growth", [-2, 1])
def test_patches_that_change_by_hundreds_of_powers_of_ten_in_a_year(growth):
    found = sw.annual_cycle(patches(growth), years=2)["invasion_rate"].values
    np.testing.assert_allclose(found, [growth, growth, np.nan], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("decay", [0.01, 2])
def test_patches_that_die_out_and_leave_their_litter_to_drain(decay, caplog):
    patch = {"initial_biomass": 1, "growth_rate": -0.4, "self_regulation": 1}
    species = {
        "east": patch | {"transfers": {"west": 0.3, "litter": 0.1}},
        "west": patch | {"transfers": {"east": 0.3, "litter": 0.1}},
        "litter": {"initial_biomass": 1, "role": "detritus", "mortality": decay},
        "grass": GRASS | {"growth_rate": {"wet": 1, "dry": 0.5}},
    }
    cycle = sw.annual_cycle(sw.build_model(species, seasons={"wet": 146, "dry": 219}, time_unit="year"))
    assert cycle["verdict"] == "stable cycle"
    np.testing.assert_allclose(cycle["invasion_rate"], [-0.5, -0.5, np.nan, np.nan], rtol=1e-6)
    assert "Errors add up" not in caplog.text
