"""Budgets in our own tables, and the rates that follow from them."""

import numpy as np
import pandas as pd
import pytest

import seasonweb as sw
from seasonweb.engine.model.responses import RESPONSES
from seasonweb.parameterisation.tables.budget_units import split_flow_unit, stock_factor
from support.command import seasonweb
from support.editing import assert_identical, edit
from support.twin import Twin


@pytest.fixture
def lagoon(tmp_path):
    sw.init(tmp_path / "lagoon", "flows")
    return tmp_path / "lagoon"


@pytest.mark.parametrize("response", RESPONSES)
def test_each_season_is_a_steady_state_with_the_stated_flows(response, lagoon):
    model, pools = sw.read_model(lagoon, response=response), pd.read_csv(lagoon / "pools.csv")
    flows = pd.read_csv(lagoon / "flows.csv").drop_duplicates(["from", "to"]).set_index(["from", "to"])
    links = [
        (model.foods[food], model.species[eater])
        for food, eater in zip(model.link_prey, model.link_predator, strict=True)
    ]
    for season, time in (("wet", 0.25), ("dry", 0.75)):
        stocks = pools[season].replace(0, 0.02).to_numpy()
        np.testing.assert_allclose(Twin(model).derivative(time, stocks) / stocks, 0, atol=1e-11)
        np.testing.assert_allclose(Twin(model).fluxes(time, stocks), flows.loc[links, season], rtol=1e-12)


def test_a_budget_of_one_season_rests_for_a_century(lagoon):
    frames = {name: pd.read_csv(lagoon / f"{name}.csv").drop(columns="wet") for name in ("pools", "flows")}
    web = sw.read_web(frames, seasons={"dry": 365}, biomass_unit="g C/m2", flow_unit="year")
    biomass = sw.simulate(sw.parameterise(web))["biomass"]
    np.testing.assert_allclose(biomass / frames["pools"]["dry"].to_numpy(), 1, rtol=1e-6)


@pytest.mark.parametrize("vulnerability", [1.2, 2, 30])
def test_the_arena(vulnerability):
    """With the foods at their stocks, an eater at x times its own takes x V/(V − 1 + x) times as much."""
    model = sw.parameterise(sw.read_web("lagoon"), vulnerability=vulnerability)
    stocks, snook = model.typical_biomass * model.typical_factor[0], model.species.index("Snook")
    more = np.where(np.arange(len(stocks)) == snook, 3, 1) * stocks
    own = model.link_predator == snook
    ratio = Twin(model).fluxes(0.25, more)[own] / Twin(model).fluxes(0.25, stocks)[own]
    np.testing.assert_allclose(ratio, 3 * vulnerability / (vulnerability + 2))


def test_a_pool_that_is_away_rests_and_returns():
    result = sw.simulate(sw.read_model("lagoon"), 3, sample_every=0.05).sel(species="Sandpipers")
    assert result["away"].values.tolist() == [1, 0]
    assert np.ptp(result["biomass"].values[22:29]) < 1e-12 < 1e-6 < np.ptp(result["biomass"].values[30:40])


def test_effort_scales_a_fleets_landings_and_discards(lagoon):
    model = sw.read_model(lagoon)
    doubled = sw.simulate(
        model, 5, scenario={"events": [{"time": 0, "change": "effort", "fleet": "trawlers", "factor": 2}]}
    )
    sw.save_rates(model, rates := lagoon.parent / "rates")
    table = pd.read_csv(rates / "transfer_rates.csv")
    table.loc[table["fleet"] == "trawlers", ["transfer_wet", "transfer_dry"]] *= 2
    table.to_csv(rates / "transfer_rates.csv", index=False)
    np.testing.assert_allclose(doubled["biomass"], sw.simulate(sw.read_model(rates), 5)["biomass"], rtol=1e-5)


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_a_budget_reads_back(name, lagoon):
    sw.save_web(sw.read_web(lagoon), lagoon.parent / name)
    sw.init(lagoon.parent / f"new-{name}", "flows")
    for copy in (name, f"new-{name}"):
        assert_identical(sw.read_model(lagoon.parent / copy), sw.read_model(lagoon), ["provenance"])


@pytest.mark.parametrize(
    ("unit", "wanted", "factor"),
    [
        ("mg C m-2", "g C/m2", 1e-3),
        ("gC/m²", "kg carbon per ha", 10),
        ("µg N/l", "mg N m^-3", 1),
        ("kcal/m2", "kJ m⁻²", 4.184),
        ("t/km2", "g/m2", 1),
        ("Mg/ha", "mg/m2", 1e5),
        ("mmol N/m3", "mg N/m3", 14.007),
    ],
)
def test_units(unit, wanted, factor):
    assert stock_factor(unit, wanted) == pytest.approx(factor)
    amount, time = split_flow_unit(f"{unit} d-1")
    assert (stock_factor(amount, wanted), time) == (pytest.approx(factor), "day")


@pytest.mark.parametrize(
    ("unit", "wet", "dry"), [("mg C/m2/day", 1e3 / 365, 1e3 / 365), ("per season", 153 / 365, 212 / 365)]
)
@pytest.mark.parametrize("place", ["settings", "rows", "header"])
def test_flows_in_other_units(unit, wet, dry, place, lagoon):
    before, table = sw.read_model(lagoon), pd.read_csv(lagoon / "flows.csv")
    table = table.assign(wet=table["wet"] * wet, dry=table["dry"] * dry, **({"unit": unit} if place == "rows" else {}))
    headers = {season: f"{season} ({unit})" for season in ("wet", "dry") if place == "header"}
    table.rename(columns=headers).to_csv(lagoon / "flows.csv", index=False)
    after = sw.parameterise(sw.read_web(lagoon, **({"flow_unit": unit} if place == "settings" else {})))
    np.testing.assert_allclose(after.discovery_rate, before.discovery_rate)


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("flows.csv", "Shrimp,Snook", "Snook,Shrimp", "Snook (+200.0 %)"),
        ("flows.csv", "Snook,Mud,0.35", "Snook,Mud,3.5", "waste of these pools is more than their intake"),
        ("flows.csv", "Worms,Shrimp,5.94,3.06", "Worms,Shrimp,5.94,NA", "not known counts as 0 in: flows.csv, row 16"),
        ("pools.csv", "Worms,consumer", "Worms,", "If one is detritus, say so: Worms (consumer)"),
    ],
)
def test_slips_are_said(file, old, new, words, lagoon):
    edit(lagoon / file, old, new)
    assert words in " ".join(sw.read_model(lagoon).notes)


def test_what_is_assumed_is_said(lagoon):
    edit(lagoon / "web.toml", "flow_unit =", "#")
    edit(lagoon / "flows.csv", "import,Seagrass,240", "import,Seagrass,120")
    notes = " ".join(sw.read_model(lagoon).notes)
    assert "The flows have no unit" in notes
    assert "Seagrass (+100.0 %)" in notes
    assert "efficiency is above 1: Seagrass (1.4)" in notes


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("flows.csv", "import,Seagrass,240", "import,Seagrass,-240", "row 3, column wet: -240 is negative"),
        ("flows.csv", "import,Seagrass", "import,Seagras", "Did you mean 'Seagrass'"),
        ("flows.csv", "import,Seagrass", "Seagrass,import", "no flow goes to import"),
        ("flows.csv", "import,Seagrass", "import,Phytoplankton", "already in row 2"),
        ("flows.csv", "240,150,,", "240,150,waste,", "waste goes from a living pool"),
        ("flows.csv", "to,wet,dry", "to,wet,cool", "column dry: is missing"),
        ("pools.csv", "60,45", "0,0", "has no stock above 0"),
        ("pools.csv", "Mud,detritus", "Mud,detrius", "Did you mean 'detritus'"),
        ("web.toml", '"per year"', '"kJ/m2/day"', "kJ/m2 cannot be converted to g C/m2"),
        ("web.toml", '"per year"', '"fortnight"', "not a unit of flow"),
    ],
)
def test_faults(file, old, new, message, lagoon):
    edit(lagoon / file, old, new)
    with pytest.raises(sw.InputError, match=message):
        sw.read_web(lagoon)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "says"),
    [
        ("check", "no faults in 10"),
        ("run --years 20 --vulnerability 3 --report", "vulnerability 3"),
        ("compare --years 20", "vulnerability 10"),
        ("compare --years 20 --response all", "ratio-dependent"),
        ("calibrate --cross-validate", "9 of 9 species survive"),
        ("ensemble --years 20 --members 8 --vary observed_biomass=0.2 --vary effort:trawlers=0.5", "9 species always"),
        ("stability", "stable cycle"),
        ("removals --years 20", "Phytoplankton"),
        ("sensitivity --years 5 --samples 16 --vary effort=0.5 --vary discovery_rate:fish=0.2", "effort"),
        ("structure", "Top trophic level"),
    ],
)
def test_every_command(command, says, tmp_path):
    name, *options = command.split()
    done = seasonweb(name, "lagoon", *options, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert says in done.stdout
