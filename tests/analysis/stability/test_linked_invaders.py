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
