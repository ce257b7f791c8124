import time
from functools import partial

import numpy as np
import pytest
import scipy
from scipy.integrate import solve_ivp

import seasonweb as sw
from support.random_models import random_model
from support.twin import Twin

OCEAN = {
    "plankton": {"initial_biomass": 50, "growth_rate": {"wet": 1.5e5, "dry": 0.5e5}, "carrying_capacity": 100},
    "krill": {
        "initial_biomass": 5,
        "mortality": 2,
        "self_regulation": 0.5,
        "handling_time": 0.01,
        "eats": {"plankton": 1},
    },
    "whale": {"initial_biomass": 1, "mortality": 0.05, "self_regulation": 0.02, "eats": {"krill": 0.2}},
    "relict": {"initial_biomass": 1, "mortality": 1},
}
# The stiffness of this one is in a link, not in self-regulation.
GRAZER = {"initial_biomass": 20, "mortality": 1e5, "conversion_efficiency": 1, "eats": {"plankton": 2e3}}


def ocean(**more):
    return sw.build_model(OCEAN | more, seasons={"wet": 150, "dry": 215}, years=20)


@pytest.mark.slow
@pytest.mark.parametrize("is_grazed", [False, True])
def test_rates_over_six_orders_of_magnitude(is_grazed, caplog):
    model = ocean(ciliate=GRAZER) if is_grazed else ocean()
    result = sw.simulate(model)
    assert ("stiff" in caplog.text, result["stiff_since"] < 10) == (is_grazed, is_grazed)
    assert result["accepted_steps"] < (
        250_000 if is_grazed else 10_000
    )  # with no handover, the grazed one takes millions
    assert result["extinction_time"].sel(species="relict") == pytest.approx(np.log(1e6), abs=1e-6)
    reference = solve_ivp(
        Twin(model).derivative, (0, 20), model.initial_biomass, "Radau", result["time"].values, rtol=1e-9, atol=1e-12
    )
    lasting = np.array(model.species) != "relict"
    np.testing.assert_allclose(result["biomass"][:, lasting], reference.y.T[:, lasting], rtol=1e-5)


@pytest.mark.slow
def test_a_stiff_member_is_taken_out_of_its_lane():
    result = sw.ensemble(ocean(ciliate=GRAZER), {"mortality:ciliate": [100, 1]})
    assert result["stiff_since"].isnull().values.tolist() == [True, False]
    assert result["persistence"].values.tolist() == [0.6, 0.8]
    np.testing.assert_allclose(result["mean_biomass"].sel(species="plankton"), [100, 50], rtol=1e-3)


@pytest.mark.slow
def test_a_long_run_or_a_tight_tolerance_is_not_taken_for_stiffness():
    assert sw.simulate(sw.read_model("demo"), 5000, sample_every=100)["stiff_since"].isnull()
    assert sw.simulate(sw.read_model("meadow"), 20_000, sample_every=100, rtol=1e-13)["stiff_since"].isnull()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["Radau", "bdf", "LSODA"])
@pytest.mark.parametrize("seed", range(3))
def test_a_chosen_method(method, seed):
    model = random_model(seed)
    result = sw.simulate(model, 1.5, method=method, rtol=1e-7, extinction_threshold=0.02)
    compiled = sw.simulate(model, 1.5, rtol=1e-11, extinction_threshold=0.02)
    assert result["stiff_since"] == 0
    np.testing.assert_allclose(result["biomass"], compiled["biomass"], rtol=1e-5)
    np.testing.assert_allclose(result["extinction_time"], compiled["extinction_time"], rtol=1e-5)


def test_a_large_web_gets_a_sparse_jacobian():
    model = sw.parameterise(sw.synthetic_web(42, 242, 6))
    np.testing.assert_allclose(
        sw.simulate(model, 0.3, method="Radau")["biomass"], sw.simulate(model, 0.3, rtol=1e-9)["biomass"], rtol=1e-5
    )


def test_unbounded_growth_under_a_stiff_solver():
    with pytest.raises(sw.SimulationError, match=r"weed.*without bound"):
        sw.simulate(sw.build_model({"weed": {"initial_biomass": 1, "growth_rate": 2}}), method="Radau")


def test_an_older_lsoda_is_given_one_run_at_a_time(monkeypatch):
    made, lsoda = {}, scipy.integrate.LSODA

    class OneAtATime(lsoda):
        def __init__(self, *arguments, **keywords):
            super().__init__(*arguments, **keywords)
            made["last"] = self

        def step(self):
            time.sleep(1e-5)
            if made["last"] is not self:
                raise RuntimeError("Integrator `lsoda` can be used to solve only a single problem at a time.")
            return super().step()

    monkeypatch.setattr(scipy.integrate, "LSODA", OneAtATime)
    study = partial(sw.ensemble, sw.read_model("demo"), {"mortality": 0.1}, 9, years=0.1, method="LSODA", threads=2)
    monkeypatch.setattr(scipy, "__version__", "1.17.0")
    with pytest.raises(RuntimeError, match="single problem"):  # and not "check the units"
        study()
    monkeypatch.setattr(scipy, "__version__", "1.16.2")
    assert (study()["failure"] == "").all()
