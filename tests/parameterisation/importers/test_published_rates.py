"""The rates estimated from the raw Białowieża tables, against the published ones."""

import numpy as np
import pandas as pd
import pytest

import seasonweb as sw


def published(shared, name):
    return pd.read_csv(shared / "bialowieza/Parameterisation/OutputTables" / name)


@pytest.mark.parametrize(
    ("response", "file"), [("type1", "YearIntParam_TypeI.csv"), ("type2", "YearIntParam_TypeII.csv")]
)
def test_discovery_rates(shared, bialowieza, response, file):
    model = sw.parameterise(bialowieza, response)
    foods = np.array(model.foods)
    assert len(model.link_prey) == 498
    links = list(zip(foods[model.link_predator], foods[model.link_prey], strict=True))
    expected = published(shared, file).set_index(["UpperTaxon", "LowerTaxon"]).loc[links]
    summer, winter = model.discovery_rate
    np.testing.assert_allclose((summer + winter) / 2, expected["G"], rtol=1e-4)
    signed = expected["E"] * np.where(expected["SeasonDom"] == "S", 1, -1)
    np.testing.assert_allclose((summer - winter) / (summer + winter), signed, rtol=0, atol=1e-4)
    if "H" in expected:
        np.testing.assert_allclose(model.handling_time[0, model.link_predator], expected["H"], rtol=1e-12)


def test_population_rates(shared, bialowieza):
    model = sw.parameterise(bialowieza)
    expected = published(shared, "YearPopParam.csv").set_index("Taxon").loc[list(model.species)]
    prey = np.array(model.role) == "prey"
    assert (prey.sum(), (~prey).sum(), len(model.resources)) == (121, 21, 3)
    np.testing.assert_allclose(model.growth_rate.mean(axis=0)[prey], expected["R"][prey], rtol=0, atol=5e-6)
    np.testing.assert_allclose(model.mortality[0, ~prey], expected["M"][~prey], rtol=0, atol=5e-6)
    np.testing.assert_allclose(model.self_regulation[0, ~prey], expected["DDModel"][~prey], rtol=0, atol=5e-3)
    np.testing.assert_allclose(model.self_regulation[0, prey], expected["BETA"][prey], rtol=1e-5, atol=5e-6)


def test_starting_densities(shared, bialowieza):
    model = sw.parameterise(bialowieza)
    expected = published(shared, "SpDensBiomass.csv").set_index("Taxon").loc[list(model.species)]
    np.testing.assert_allclose(model.initial_biomass / model.body_mass, expected["InitDensity_Nha"], rtol=1e-9)


def test_import_names_a_missing_table(tmp_path):
    with pytest.raises(sw.InputError, match=r"PredPref\.csv: is missing. Give the top folder"):
        sw.import_bialowieza(tmp_path, tmp_path / "web")
    assert not (tmp_path / "web").exists()
