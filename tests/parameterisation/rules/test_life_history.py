"""Each rule from tables to rates, on the meadow: against reference rates, or worked by hand."""

import math

import numpy as np
import pandas as pd
import pytest

import seasonweb as sw
from seasonweb.engine.model.responses import COMPARED_RESPONSES
from support.editing import assert_identical, edit, rates_by_name
from support.paths import DATA

FOX, KESTREL, VOLE, SKYLARK, HARE = range(5)


def noted(model, words):
    """The names in the one note that has these words."""
    (note,) = [note for note in model.notes if words in note]
    return note.partition(": ")[2].removesuffix(".").split(", ")


@pytest.mark.parametrize("response", COMPARED_RESPONSES)
def test_discovery_rates(response):
    rates = rates_by_name(sw.read_model("meadow", response=response))
    expected = pd.read_csv(DATA / "meadow-rates.csv").set_index("response").loc[response]
    for link in expected.itertuples():
        found = [rates[link.predator, link.prey, season] for season in (0, 1)]
        assert found == pytest.approx([link.summer, link.winter], rel=1e-8)


def test_species_rates():
    model = sw.read_model("meadow")
    expected = pd.read_csv(DATA / "meadow-species.csv").set_index("species").loc[list(model.species)]
    np.testing.assert_allclose(model.initial_biomass, expected["start"], rtol=1e-12)
    for rate in ("growth_rate", "mortality", "self_regulation", "handling_time"):
        np.testing.assert_allclose(getattr(model, rate).mean(axis=0), expected[rate], rtol=1e-8)


def test_fallbacks_are_noted():
    model = sw.read_model("meadow")
    assert noted(model, "mean of the censuses") == ["Field vole", "Skylark"]
    assert noted(model, "carrying capacity is the largest census") == ["Skylark"]
    assert noted(model, "scaled by body mass") == ["Field vole", "Skylark"]
    assert noted(model, "no days_winter") == ["Red fox"]
    assert noted(model, "the run starts from the typical") == ["Red fox", "Kestrel", "Brown hare"]


@pytest.mark.parametrize(("forcing", "share"), [("sine", 1 / 2), ("step", 168 / 365)])
def test_growth_keeps_its_yearly_mean(forcing, share):
    assert sw.read_model("meadow", forcing=forcing).growth_rate[:, HARE] == pytest.approx([1.6 / share, 0])


def test_capacity_from_the_ratio_of_other_prey_then_from_the_mean(meadow):
    edit(meadow / "biomass.csv", "Skylark,N/ha,0.5,1.2,0.7,0,,", "Skylark,g/ha,,,,,30,")
    assert sw.read_model(meadow).self_regulation[0, SKYLARK] == pytest.approx(math.log(6) / (30 * 110 / 60))
    edit(meadow / "biomass.csv", "60,110", "60,")
    model = sw.read_model(meadow)
    assert model.self_regulation[0, SKYLARK] == pytest.approx(math.log(6) / 30)
    assert noted(model, "capacity is the mean") == ["Skylark", "Brown hare"]


def test_a_max_below_a_census_still_holds(meadow):
    edit(meadow / "biomass.csv", "20,,110", "20,,50")
    model = sw.read_model(meadow)
    assert model.self_regulation[0, VOLE] == pytest.approx(math.log(61) / 1500)
    assert noted(model, "below a census") == ["Field vole"]


def test_a_group_rate_scales_with_body_mass(meadow):
    (meadow / "groups.csv").write_text(
        "group,max_offspring,growth_rate,reference_mass_g\nrodents,120,3,480\nsongbirds,10,,\n"
    )
    assert sw.read_model(meadow).growth_rate[:, VOLE].mean() == pytest.approx(3 * 2)


def test_an_absent_prey_is_not_eaten_and_the_other_shares_stay(meadow):
    edit(meadow / "diet.csv", "Kestrel,Skylark,12,0", "Kestrel,Skylark,0,25")
    model = sw.read_model(meadow)
    assert model.observations.intake[:, -1] == pytest.approx([50 * 168, 50 * 90 * 100 / 125])
    assert noted(model, "absent in winter") == noted(model, "so they were dropped") == ["Skylark for Kestrel"]


def test_fractions_and_percent_give_the_same_rates(meadow):
    edit(meadow / "diet.csv", "88,100\nKestrel,Skylark,12,0", "0.88,1\nKestrel,Skylark,0.12,")
    assert rates_by_name(sw.read_model(meadow)) == pytest.approx(rates_by_name(sw.read_model("meadow")))


def test_regulation_from_data_falls_back_where_there_is_no_rise(meadow):
    edit(meadow / "biomass.csv", ",1.1,,0.6", ",0.5,,0.6")
    model = sw.read_model(meadow, self_regulation="data")
    assert model.self_regulation[0, FOX] == pytest.approx(math.log(54 / 30) / (168 / 365 * 30))
    assert model.self_regulation[0, KESTREL] == pytest.approx((0.1 * 365 * (50 + 1.8 * 45) / 200 - 1 / 16) / 1.5)
    assert noted(model, "no rise") == ["Kestrel"]


def test_the_post_breeding_biomass_falls_back(meadow):
    edit(meadow / "biomass.csv", "Red fox,N/km2,,,0.9,,0.5", "Red fox,N/km2,,0.9,,0.4,0.5")
    edit(meadow / "biomass.csv", ",1.1,,0.6", ",,,1.1")
    model = sw.read_model(meadow)
    np.testing.assert_allclose(model.self_regulation, sw.read_model("meadow").self_regulation)
    assert noted(model, "the largest census is used") == ["Red fox"]
    assert noted(model, "census, so the typical biomass is used") == ["Kestrel"]


def test_keywords_replace_settings():
    model = sw.parameterise(sw.read_web("meadow", conversion_efficiency=0.2, breeding_seasons=["Winter"]))
    assert model.conversion_efficiency[0, FOX] == 0.2
    assert model.growth_rate[:, HARE] == pytest.approx([0, 3.2])


def test_a_saved_web_reads_back(tmp_path):
    web = sw.read_web("meadow", conversion_efficiency=0.2, censuses={"midwinter": 0.8})
    sw.save_web(web, tmp_path / "copy")
    assert_identical(sw.read_model(tmp_path / "copy"), sw.parameterise(web))
