import numpy as np
import pytest

import seasonweb as sw
from support.editing import assert_identical

HARE = {"initial_biomass": 10, "growth_rate": 1, "carrying_capacity": 50}
LYNX = {"initial_biomass": 1, "mortality": 0.1, "handling_time": 0.2, "eats": {"hare": 0.1}}


def test_two_species_reach_their_equilibrium():
    model = sw.build_model({"hare": HARE, "lynx": LYNX}, time_unit="months", biomass_unit="kg/km2")
    result = sw.simulate(model, duration=2000, sample_every=10)
    hare = 0.1 / (0.1 * (0.1 - 0.1 * 0.2))
    np.testing.assert_allclose(result["biomass"][-1], [hare, (1 - hare / 50) * (1 + 0.02 * hare) / 0.1], rtol=1e-5)
    assert (result["time"].units, result["biomass"].units, result.sizes["time"]) == ("month", "kg/km2", 201)
    assert result["dynamics"] == "steady"


def test_rates_by_season_in_days():
    deer = {"initial_biomass": 1, "growth_rate": {"wet": 0.01, "dry": 0}, "mortality": {"wet": 0.001, "dry": 0.004}}
    model = sw.build_model({"deer": deer}, seasons={"wet": 100, "dry": 265}, forcing="step", time_unit="day")
    assert sw.simulate(model, years=3)["biomass"][-1].item() == pytest.approx(np.exp(3 * (0.9 - 0.004 * 265)))


def test_saturation_and_half_saturation():
    lynx = {"initial_biomass": 1, "max_intake": 4, "eats": {"hare": {"half_saturation": 10}}}
    for response in ("type2", "type3"):
        result = sw.simulate(sw.build_model({"hare": HARE, "lynx": lynx}, response=response), duration=1)
        assert sw.fluxes(result)["flux"][0].item() == pytest.approx(2)


@pytest.mark.slow
@pytest.mark.parametrize("example", sorted(sw.examples().keys() - {"lake-geneva"}))
def test_a_model_reads_back_from_its_rates_and_its_result(example, tmp_path):
    model = sw.read_model(example)
    sw.save_rates(model, tmp_path / "rates")
    assert_identical(sw.read_model(tmp_path / "rates"), model, ignoring=["year_length"])
    result = sw.simulate(model, duration=50)
    sw.save_result(result, tmp_path / "run.nc")
    assert sw.simulate(sw.read_model(tmp_path / "run.nc")).identical(result)
    assert "species survive" in sw.summary(result)


@pytest.mark.parametrize(
    ("changes", "settings", "message"),
    [
        ({"mortalty": 1}, {}, "species, lynx: unknown key 'mortalty'. Did you mean 'mortality'?"),
        ({"mortality": -1}, {}, "species, lynx, key mortality: -1.0 is negative"),
        ({"mortality": float("nan")}, {}, "key mortality: 'not a number' is not a number"),
        ({"mortality": [1, 2]}, {}, "key mortality: '[1, 2]' is not a number"),
        ({"mortality": {"wet": 1}}, {}, "key mortality_wet: is not a known rate, or names an unknown season"),
        ({"mortality": {"wet": 1}}, {"seasons": {"wet": 1, "dry": 364}}, "key mortality_dry: is empty"),
        ({"initial_biomass": None}, {}, "key initial_biomass: is empty"),
        ({"max_intake": 2}, {}, "key max_intake: says the same as handling_time"),
        ({"carrying_capacity": 2}, {}, "needs a growth_rate above 0"),
        ({"eats": {"hair": 1}}, {}, "eats, lynx on hair, key prey: 'hair' is not in species"),
        ({"eats": ["hare"]}, {}, "Give the discovery rate on each food"),
        ({}, {"responce": "type1"}, "Did you mean 'response'?"),
        ({}, {"time_unit": "generation", "seasons": {"all": 365}}, "seasons need a year"),
        ({}, {"time_unit": "generation", "years": 3}, "it has no years. Give a duration"),
    ],
)
def test_bad_rates(changes, settings, message):
    with pytest.raises(sw.InputError) as caught:
        sw.build_model({"hare": HARE, "lynx": LYNX | changes}, **settings)
    assert message in str(caught.value)
