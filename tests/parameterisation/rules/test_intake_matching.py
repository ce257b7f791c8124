"""Every response gives back the observed intakes, and the options that choose and shape the responses."""

import numpy as np
import pytest

import seasonweb as sw
from seasonweb.engine.model.responses import RESPONSES
from seasonweb.engine.solver.link_fluxes import fluxes_at
from seasonweb.parameterisation.formats.webs.reading import web_from_records
from support.editing import assert_identical, edit
from support.random_webs import random_records


def assert_calibrated(records, settings, **options):
    """The kernel's flux at each season's middle, against an intake worked out here from the raw rows."""
    model = sw.parameterise(web_from_records(records, settings), **options)
    traits, levels = ({row["species"]: row for row in records[table]} for table in ("species", "biomass"))
    links = [(model.foods[i], model.foods[k]) for i, k in zip(model.link_predator, model.link_prey, strict=True)]
    lengths = np.array(list(settings["seasons"].values())) / 365
    middles = 0.25 - lengths[0] / 2 + np.cumsum(lengths) - lengths / 2
    for (season, days), middle in zip(settings["seasons"].items(), middles, strict=True):
        in_season = {name: row.get(season, row["mean"]) for name, row in levels.items()}
        for row in records["diet"]:
            hunter, food, own = row["predator"], row["prey"], traits[row["predator"]]
            total = sum(other[season] for other in records["diet"] if other["predator"] == hunter)
            intake = own["daily_intake_g"] * row[season] / (total or 1) * own.get(f"days_{season}", days) * 365 / days
            expected = intake * levels[hunter]["mean"] / own["body_mass_g"] * (in_season.get(food, 1) > 0)
            if (hunter, food) not in links:
                assert expected == 0
            elif (hunter, hunter) not in links or in_season[hunter] in (0, levels[hunter]["mean"]):
                # A cannibal cannot stand at two biomasses at once, as its own food and as the predator.
                biomass = [levels[name]["mean"] if name == hunter else in_season[name] for name in model.species]
                flux = fluxes_at(model, np.array([middle]), np.array([biomass]))[0, links.index((hunter, food))]
                assert flux == pytest.approx(expected, rel=1e-9, abs=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("response", RESPONSES)
@pytest.mark.parametrize("seed", range(6))
def test_every_response_gives_back_the_intakes(response, seed):
    records, settings = random_records(seed)
    # So that cannibals are checked too, they have one biomass all year.
    cannibals = {row["predator"] for row in records["diet"] if row["predator"] == row["prey"]}
    records["biomass"] = [
        {key: row[key] for key in row if row["species"] not in cannibals or key[1].isalpha()}
        for row in records["biomass"]
    ]
    shape = {"hill": 1.6, "interference": 0.25, "forcing": "step"} if seed % 2 else {}
    assert_calibrated(records, settings, response=response, **shape)


def test_a_response_for_each_predator():
    records, settings = random_records(4)
    hunters = [row["species"] for row in records["species"] if row["role"] == "predator"]
    assert len(hunters) > 5
    assert_calibrated(records, settings, response=dict(zip(hunters, list(RESPONSES)[::-1], strict=False)))


def test_a_species_holds_over_its_group_and_an_option_over_the_column(meadow):
    edit(meadow / "species.csv", "days_winter\n", "days_winter,response,interference\n")
    edit(meadow / "species.csv", "168,90\n", "168,90,Crowley-Martin,0.3\n")
    model = sw.read_model(meadow)
    assert (model.response[:2], model.interference[1]) == (("type2", "crowley-martin"), 0.3)
    assert sw.read_model(meadow, response="ivlev").response[:2] == ("ivlev", "ivlev")
    assert sw.read_model(meadow, response={"red_fox": "type3", "predator": "type1"}).response[:3] == (
        "type3",
        "type1",
        "",
    )


def test_too_much_interference_cannot_be_calibrated():
    with pytest.raises(
        sw.InputError, match=r"Red fox eats 480 g a day in summer.*maximum of 360 g.*lower the interference"
    ):
        sw.read_model("meadow", response="crowley-martin", interference=2)


def test_the_tables_own_rates(meadow, tmp_path):
    columns = (
        "mortality_winter,conversion_efficiency,constant,growth_rate_winter,self_regulation,self_regulation_winter"
    )
    edit(meadow / "species.csv", "days_winter\n", f"days_winter,{columns}\n")
    edit(meadow / "species.csv", "6000,,12,480,400,1.5,,\n", "6000,0.2,12,480,400,1.5,,,0.5,0.2,,,1,2\n")
    edit(meadow / "species.csv", "168,90\n", "168,90,,,yes,,3,\n")
    edit(meadow / "species.csv", "1.6,,,,,,\n", "1.6,,,,,,,,,,-1,,\n")
    model = sw.read_model(meadow, self_regulation="table")
    np.testing.assert_allclose(model.mortality[:, 0], [1 / 12, 0.5])
    np.testing.assert_allclose(model.growth_rate[:, [0, 4]], [[0.4, 3.2], [0, -1]])
    np.testing.assert_allclose(model.self_regulation[:, [0, 1, 4]], [[1, 3, 1.1 / 1100], [2, 3, 1.1 / 1100]])
    np.testing.assert_allclose(model.conversion_efficiency[0, :2], [0.2, 0.1])
    np.testing.assert_allclose(sw.simulate(model, years=2)["biomass"].sel(species="Kestrel"), 1.2, rtol=1e-13)
    by_model = sw.read_model(meadow).self_regulation[0, 0]
    assert by_model == pytest.approx((0.2 * 365 * 1080 / 6000 - (1 / 12 + 0.5) / 2) / (1.5 * 54))
    sw.save_web(sw.read_web(meadow), tmp_path / "copy")
    assert_identical(sw.read_model(tmp_path / "copy", self_regulation="table"), model)


def test_no_seasonality_gives_a_steady_state():
    assert sw.simulate(sw.read_model("meadow", seasonality=0))["dynamics"] == "steady"
