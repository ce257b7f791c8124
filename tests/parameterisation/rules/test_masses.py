"""The rules `metabolic` and `bioenergetic`, and their tables."""

import numpy as np
import pandas as pd
import pytest

import seasonweb as sw
from seasonweb.engine.common.notes import WARNING
from support.command import seasonweb
from support.editing import assert_identical, edit

CHAIN = pd.DataFrame(
    {
        "species": ["alga", "flea", "fish", "otter"],
        "metabolism": ["producer", "invertebrate", "ectotherm", "endotherm"],
        "body_mass_g": [1e-9, 0.1, 1000, 16_000],
    }
)
LINKS = pd.DataFrame({"predator": ["flea", "fish", "otter"], "prey": ["alga", "flea", "fish"]})
STOCKED = CHAIN.assign(unit="g/m2", biomass=[5, 4, 2, 0.01])
WARM_AND_COLD = {"seasons": {"warm": 180, "cold": 185}, "temperature": {"warm": 25, "cold": 5}}


@pytest.fixture
def pond(tmp_path):
    sw.init(tmp_path / "pond", "masses")
    return tmp_path / "pond"


def eaten(model):
    """By link, at the start."""
    flux = sw.fluxes(sw.simulate(model, duration=0.01)).isel(time=0)
    return dict(
        zip(zip(flux["link_predator"].values, flux["link_prey"].values, strict=True), flux["flux"].values, strict=True)
    )


def model_of(species, diet=LINKS, **settings):
    return sw.parameterise(sw.read_web(species=species, diet=diet, **settings))


def test_a_chain_by_hand():
    otter = 54.9 / 2 * 0.01 / 0.85
    fish = (2.3 * 2 + otter) / 0.85
    flea = (0.5 * 10 * 4 + fish) / 0.45
    expected = {("otter", "fish"): otter, ("fish", "flea"): fish, ("flea", "alga"): flea, ("alga", "import"): 400 * 5}
    assert eaten(model_of(STOCKED)) == pytest.approx(expected, rel=1e-10)


def test_what_the_user_has_holds_over_the_estimates():
    species = STOCKED.assign(
        daily_intake_g=[None, None, None, 1600], respiration=[None, None, 0.7, None], mortality=[None, None, 0.3, None]
    )
    diet = pd.concat([LINKS, pd.DataFrame({"predator": ["otter"], "prey": ["flea"], "share": [0.25]})])
    model = model_of(species, diet)
    found, intake = eaten(model), 365 * 0.1 * 0.01
    assert (found["otter", "flea"], found["otter", "fish"]) == pytest.approx((intake / 4, intake * 3 / 4))
    assert found["fish", "flea"] == pytest.approx((2 + intake * 3 / 4) / 0.85)
    assert "Respiration follows from body mass for: flea, otter." in model.notes
    np.testing.assert_allclose(sw.simulate(model)["biomass"][-1], STOCKED["biomass"], rtol=1e-6)


@pytest.mark.parametrize(
    ("diet", "expected"),
    [
        ({"summer": [20, None], "winter": [None, None]}, [0.2, 4 / 9]),
        ({"summer": [100, 0], "winter": [None, 95]}, [1, 0]),
        ({"share (%)": [0.5, None]}, [0.005, 0.005]),
        ({"link": [1, 1]}, [4 / 9, 4 / 9]),
        ({"link": [1, 0]}, [1, 1]),
        ({"season": ["summer", "winter"]}, [1, 0]),
    ],
)
def test_shares_that_are_given_in_part(diet, expected):
    """Of fleas in the diet of a fish that also eats algae."""
    web = sw.read_web(
        species=STOCKED,
        diet=pd.DataFrame({"predator": "fish", "prey": ["flea", "alga"], **diet}),
        seasons={"summer": 180, "winter": 185},
    )
    model = sw.parameterise(web)
    intake = model.observations.intake[:, model.link_predator == 2]
    np.testing.assert_allclose(intake[:, 0] / intake.sum(axis=1), expected)


def test_abundances_need_their_unit_and_can_stand_beside_biomasses():
    with pytest.raises(sw.InputError, match="column abundance: may count individuals"):
        model_of(CHAIN.assign(abundance=1), biomass_unit="g/m2")
    both = CHAIN.assign(**{"biomass (g/m2)": [5, 4, None, None], "abundance (N/ha)": [None, None, 20, 0.01]})
    np.testing.assert_allclose(model_of(both).initial_biomass, [5, 4, 2, 0.016])


def test_a_food_with_no_biomass_weighs_as_the_mean_of_the_others():
    species = pd.concat([STOCKED, pd.DataFrame({"species": ["litter"]})])
    diet = pd.concat([LINKS, pd.DataFrame({"predator": "fish", "prey": ["litter", "alga"]})])
    found = eaten(model_of(species, diet))
    assert found["fish", "litter"] / found["fish", "flea"] == pytest.approx(4.5 / 4)


@pytest.mark.parametrize("species", [STOCKED, CHAIN], ids=["metabolic", "bioenergetic"])
def test_temperature_scales_all_but_endotherms(species):
    warm, cold = model_of(species, **WARM_AND_COLD).mortality
    factor = np.exp(0.65 / 8.617333e-5 * (1 / 278.15 - 1 / 298.15))
    np.testing.assert_allclose((warm / cold)[1:], [factor, factor, 1], rtol=1e-6)


def test_tuesday_lake(shared):
    model = sw.read_model(shared / "public/cheddar/tuesday-lake-1984")
    found = {link: flux for link, flux in eaten(model).items() if link[1] != "import"}
    assert sum(found.values()) == pytest.approx(2053.96, abs=0.005)
    assert sum(flux for link, flux in found.items() if link[0] == "Umbra limi") == pytest.approx(2.49902, abs=5e-6)
    nodes, result = pd.read_csv(shared / "public/cheddar/tuesday-lake-1984/nodes.csv"), sw.simulate(model)
    np.testing.assert_allclose(result["biomass"][-1], 1000 * nodes["M"] * nodes["N"], rtol=1e-6)
    assert (result.sizes["species"], result.attrs["biomass_unit"]) == (56, "g/m3")


def test_broadstone_runs_and_stream12_names_its_cannibal(shared):
    result = sw.simulate(sw.read_model(shared / "public/cheddar/broadstone"))
    assert (result["persistence"], result["dynamics"]) == (1, "steady")
    assert "CPOM" in result["resource"]
    with pytest.raises(sw.InputError, match=r"Species 7 eating Species 7: this cannibal.*smaller share"):
        sw.read_model(shared / "public/cheddar/Stream12")


def test_a_loop_that_cannot_be_fed_is_named():
    diet = pd.DataFrame(
        {"predator": ["flea", "flea", "fish"], "prey": ["alga", "fish", "flea"], "share": [0.01, 0.99, 1]}
    )
    with pytest.raises(sw.InputError, match=r"strongest link in a loop \(flea, fish\)"):
        model_of(STOCKED, diet)


def test_the_bioenergetic_model_is_atnrs(shared):
    expected = pd.read_csv(shared / "expected/bioenergetic.csv", index_col="time")
    result = sw.simulate(sw.read_model(shared / "webs/bioenergetic"), duration=expected.index[-1], sample_every=50)
    np.testing.assert_allclose(result["biomass"].sel(species=list(expected)), expected, rtol=1e-4)


def test_the_bioenergetic_flux_with_other_constants():
    web = sw.read_web(
        species=CHAIN.assign(initial_biomass=[3, 2, 1, 1]), diet=LINKS, max_consumption=6, half_saturation=0.7
    )
    respiration = 0.314 * 1e8**-0.25
    expected = respiration * 6 * 2 * 3**2 / (0.7**2 + 0.1 * 2 + 3**2)
    assert eaten(sw.parameterise(web, hill=2, interference=0.1))["flea", "alga"] == pytest.approx(expected, rel=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
@pytest.mark.parametrize("source", ["pond", "niche", "forced"])
def test_a_web_and_its_rates_read_back(source, name, tmp_path):
    web = (
        sw.niche_web(12)
        if source == "niche"
        else sw.read_web("pond")
        if source == "pond"
        else sw.read_web(species=CHAIN, diet=LINKS, **WARM_AND_COLD)
    )
    sw.save_web(web, tmp_path / name)
    sw.save_rates(model := sw.parameterise(web), tmp_path / "rates")
    run = sw.simulate(model, duration=2)
    for again in (name, "rates"):
        xr_run = sw.simulate(sw.read_model(tmp_path / again), duration=2)
        np.testing.assert_allclose(xr_run["biomass"], run["biomass"], rtol=1e-7)


def test_diet_tables_that_lack_an_intake_are_pointed_here_and_then_run(tmp_path):
    sw.init(folder := tmp_path / "meadow")
    species = pd.read_csv(folder / "species.csv").drop(columns="daily_intake_g")
    species.to_csv(folder / "species.csv", index=False)
    with pytest.raises(sw.InputError, match='add a column metabolism, and rules = "metabolic"'):
        sw.read_web(folder)
    species.assign(metabolism="endotherm").to_csv(folder / "species.csv", index=False)
    result = sw.simulate(sw.read_model(folder))
    assert (result["persistence"], result.sizes["census"]) == (1, 4)


def test_diet_tables_with_a_column_metabolism_keep_their_rule(tmp_path):
    sw.init(folder := tmp_path / "meadow")
    before = sw.read_model(folder)
    pd.read_csv(folder / "species.csv").assign(metabolism="endotherm").to_csv(folder / "species.csv", index=False)
    assert_identical(sw.read_model(folder), before, ["notes"])


@pytest.mark.parametrize("header", ["mass (mg)", "body_mass_mg"])
def test_masses_in_another_unit_are_converted(header):
    species = STOCKED.assign(body_mass_g=1000 * STOCKED["body_mass_g"]).rename(columns={"body_mass_g": header})
    np.testing.assert_allclose(model_of(species).mortality, model_of(STOCKED).mortality)


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("species.csv", "endotherm,900", "endotherm,0.9", "check that the body masses are in grams: Grebe (0.9 g)"),
        ("species.csv", "N/l,300,60", "N/l,200,60", None),
        ("diet.csv", "Rotifers,Green algae,\n", "", "These consumers have no food in the table"),
        ("species.csv", "g/m3,0.01,0", "kg/m3,0.1,0", "must eat over 100 times what they respire"),
    ],
)
def test_what_is_suspect_gets_a_warning(file, old, new, words, pond):
    edit(pond / file, old, new)
    warnings = " ".join(note for note in sw.read_model(pond).notes if note.startswith(WARNING))
    assert words in warnings if words else not warnings


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "species.csv",
            "Roach,ectotherm",
            "Roach,ectoterm",
            r"row 9, column metabolism: .*ectoterm.*Did you mean 'ectotherm'",
        ),
        ("species.csv", "ectotherm,25", "ectotherm,", r"row 9, column body_mass_g: is empty"),
        ("species.csv", "N/m3,250", "N/m2,250", "cannot be converted"),
        ("diet.csv", "Grebe,Perch", "Grebe,Pike", r"row 15, column prey: 'Pike' is not in species.csv"),
        ("diet.csv", "Grebe,Perch", "Diatoms,Perch", "'Diatoms' is listed as producer"),
        ("web.toml", "summer = 19", "summer = 292", "temperature in °C is 292"),
        ("web.toml", ", winter = 6", "", "temperature has no value for winter"),
    ],
)
def test_faults(file, old, new, message, pond):
    edit(pond / file, old, new)
    with pytest.raises(sw.InputError, match=message):
        sw.read_model(pond)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["pond", "niche"])
@pytest.mark.parametrize(
    "command",
    [
        "run --report",
        "compare --response all",
        "structure",
        "stability",
        "removals",
        "scan mortality --points 4",
        "ensemble --vary mortality=0.1 --members 8",
        "sensitivity --vary mortality=0.1 --vary discovery_rate=0.1 --samples 8",
    ],
)
def test_every_command(command, source, tmp_path):
    sw.save_web(sw.niche_web(10), tmp_path / "niche")
    name, *options = command.split()
    done = seasonweb(
        name, source, *options, *["--duration", "5"] * (name not in ("structure", "stability")), cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert source in done.stdout


@pytest.mark.slow
def test_a_calibration_comes_closer_to_the_ponds_seasons():
    before, after = sw.calibrate(sw.read_model("pond"))["fit_all_rms"].values
    assert after < before
