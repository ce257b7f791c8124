"""The twin judges the kernel, so it is itself held to hand-worked figures and to the reference runs."""

import csv

import numpy as np
import pytest

import seasonweb as sw
from seasonweb.engine.model.responses import RESPONSES
from support.paths import DATA
from support.random_models import small_model
from support.scenario_twin import disagreement
from support.twin import FACTORS, Twin

# With X = 3, a = 2, h = 0.5, u = 4 and c = 0.5: E = 6 and hα = 3, or for type 3 with hill 2, E = 18 and hα = 9.
INTAKES = {
    "type1": 6,
    "type1-saturated": 2,
    "type2": 6 / 4,
    "type3": 18 / 10,
    "ivlev": 2 * (1 - np.exp(-3)),
    "beddington-deangelis": 6 / 6,
    "crowley-martin": 6 / 12,
    "hassell-varley": 6 / 5,
    "ratio-dependent": 6 / 7,
    "foraging-arena": 6 / 3,
    "type3-interference": 18 / 12,
}


def test_the_twin_knows_every_response_of_the_engine():
    assert RESPONSES.keys() <= FACTORS.keys()


@pytest.mark.parametrize("response", FACTORS)
def test_fluxes_by_hand(response):
    fox = {"response": response, "handling_time": 0.5, "typical": 5, "body_mass": 2, "interference": 0.5}
    twin = Twin(small_model({"fox": fox, "vole": {}}, {("fox", "vole"): 2}))
    assert twin.fluxes(0, np.array([20.0, 3.0])) == pytest.approx([10 * INTAKES[response]], rel=1e-14)
    for biomass in ([0.0, 3.0], [20.0, 0.0], [0.0, 0.0]):
        assert twin.fluxes(0, np.array(biomass)) == [0]


def test_two_seasons_give_the_sine():
    twin = Twin(small_model({"vole": {"growth_rate": (6, 0)}}, days=(168, 197)))
    for time in np.linspace(0, 2, 23):
        assert twin.rates(time)["growth_rate"] == pytest.approx([3 * (1 + np.sin(2 * np.pi * time))], abs=1e-13)


@pytest.mark.parametrize("forcing", ["sine", "step"])
def test_a_year_of_the_meadow(forcing):
    with (DATA / "meadow-runs.csv").open(encoding="utf-8") as file:
        expected = {tuple(row.values())[:4]: float(row["t1"]) for row in csv.DictReader(file)}
    model = sw.parameterise(sw.read_web("meadow"), forcing=forcing)
    wanted = [expected["type2", "model", forcing, name] for name in model.species]
    assert Twin(model).run([0, 1]).biomass[-1] == pytest.approx(wanted, rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(8), 151, 193])  # in the last two, waste goes twice between the same pools
def test_random_scenarios_agree_with_scipy(seed):
    error, same_extinctions = disagreement(seed)
    assert error < 1e-4
    assert same_extinctions
