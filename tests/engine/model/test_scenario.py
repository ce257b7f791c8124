"""Scenarios on a deer that only grows, so that every outcome has a closed form; and continuing a run."""

import numpy as np
import pytest
import xarray as xr

import seasonweb as sw

WINTER_STARTS = 0.25 + 168 / 365 / 2


def deer(*events, harvest=(), growth_rate=0.0, years=10, **settings):
    species = {"deer": {"initial_biomass": 1, "growth_rate": growth_rate}}
    model = sw.build_model(species, seasons={"summer": 168, "winter": 197}, **settings)
    return sw.simulate(model, years, scenario={"events": list(events), "harvest": list(harvest)})


def log_at(result, *times):
    return np.log(result["biomass"].sel(time=list(times)).values[:, 0])


def test_a_harvest_falls_only_on_its_season():
    result = deer(harvest=[{"species": "prey", "rate": 0.5, "seasons": "winter", "from": 2, "until": 4.75}])
    last_days = WINTER_STARTS + 197 / 365 - 1
    expected = [0, last_days, last_days, 2 * 197 / 365 + last_days + 0.75 - WINTER_STARTS]
    np.testing.assert_allclose(log_at(result, 2, 2.25, 2 + 24 / 52, 10), -0.5 * np.array(expected), atol=1e-10)


def test_harvests_add_up_and_no_change_of_mortality_scales_them():
    harvest = [{"species": "deer", "rate": 0.1}, {"species": "all", "rate": 0.2, "from": 5}]
    result = deer({"time": 6, "lasts": 2, "change": "mortality", "species": "deer", "factor": 9}, harvest=harvest)
    np.testing.assert_allclose(log_at(result, 5, 10), [-0.5, -2])


def test_scale_remove_and_introduce():
    events = [
        {"time": 1, "scale": "deer", "factor": 3},
        {"time": 2, "introduce": "deer", "biomass": 2},
        {"time": 3, "remove": "deer"},
    ]
    result = deer(*events)
    np.testing.assert_allclose(result["biomass"].sel(time=[51 / 52, 1, 2, 3, 10])[:, 0], [1, 3, 5, 0, 0])
    assert (result["extinction_time"].item(), result["persistence"]) == (3, 0)
    back = deer(*events, {"time": 7, "introduce": "deer", "biomass": 0.5})
    assert back["biomass"][-1].item() == pytest.approx(0.5)
    assert np.isnan(back["extinction_time"].item())
    assert back["persistence"] == 1


def test_scaling_below_the_threshold_kills():
    assert deer({"time": 4, "scale": "deer", "factor": 1e-7})["extinction_time"].item() == 4


def test_a_passing_change_repeats_and_a_lasting_one_compounds():
    change = {"change": "growth_rate", "species": "deer", "factor": 2}
    np.testing.assert_allclose(
        log_at(deer(change | {"time": 1, "every": 3, "lasts": 1}, growth_rate=0.1), 4, 10), [0.5, 1.3]
    )
    np.testing.assert_allclose(
        log_at(deer(change | {"time": 1, "every": 1, "until": 3}, growth_rate=0.1), 10), [0.1 + 0.2 + 8 * 0.4]
    )


def test_a_change_in_one_season():
    result = deer(
        {"time": 2, "change": "mortality", "species": "deer", "seasons": ["summer"], "value": 1}, forcing="step"
    )
    np.testing.assert_allclose(log_at(result, 10), [-8 * 168 / 365])


def test_a_change_of_discovery_rates_shows_in_the_fluxes():
    event = {"time": 1, "lasts": 1, "change": "discovery_rate", "species": "Red fox", "prey": "Earthworms", "value": 0}
    flux = sw.fluxes(sw.simulate(sw.read_model("meadow"), 3, scenario={"events": [event]}))["flux"]
    stopped = (flux["link_prey"] == "Earthworms") & (flux["time"] >= 1) & (flux["time"] < 2)
    assert ((flux == 0) == stopped).sel(link=flux["link_prey"] != "Skylark").all()


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (
            {"time": 1, "remove": "Red fix"},
            "scenario.events, entry 1: 'Red fix' is no species, group or role. Did you mean 'Red fox'?",
        ),
        ({"time": 1, "remve": "Red fox"}, "unknown key 'remve'. Did you mean 'remove'?"),
        ({"remove": "Red fox"}, "'time' is missing"),
        ({"time": 1, "remove": "Earthworms"}, "names only resources"),
        ({"time": 1, "remove": "Red fox", "factor": 2}, "unknown key 'factor'"),
        ({"time": 1, "remove": "Red fox", "scale": "Kestrel"}, "Give exactly one"),
        ({"time": 1, "change": "mortality", "species": "all", "value": -1}, "value is -1"),
        ({"time": 1, "change": "mortality", "species": "all", "value": 1, "until": 3}, "To end a change, use 'lasts'"),
        ({"time": 1, "change": "discovery_rate", "species": "Skylark", "factor": 2}, "no link matches"),
        ({"time": 1, "every": 1e-9, "remove": "Red fox"}, "over a million times"),
    ],
)
def test_bad_events(entry, message):
    with pytest.raises(sw.InputError) as caught:
        sw.simulate(sw.read_model("meadow"), scenario={"events": [entry]})
    assert message in str(caught.value)


SCENARIO = {
    "harvest": [{"species": "ungulates", "rate": 0.3, "seasons": ["winter"], "from": 20}],
    "events": [
        {"time": 10, "change": "mortality", "species": "predator", "factor": 2},
        {"time": 1.5, "every": 6, "lasts": 1, "change": "growth_rate", "species": "rodents", "factor": 1.3},
        {"time": 25, "every": 25, "scale": "fish", "factor": 0.5},
    ],
}


@pytest.mark.slow
@pytest.mark.parametrize(("scenario", "threshold"), [({}, 1e-6), (SCENARIO, 1e-6), ({}, 0)])
def test_fifty_years_and_fifty_more_are_a_hundred(tmp_path, scenario, threshold):
    model = sw.read_model("demo")
    whole = sw.simulate(model, 100, scenario=scenario, extinction_threshold=threshold)
    sw.save_result(sw.simulate(model, 50, scenario=scenario, extinction_threshold=threshold), tmp_path / "first.nc")
    second = sw.simulate(sw.read_model(tmp_path / "first.nc"), 50, continue_from=tmp_path / "first.nc")
    np.testing.assert_allclose(second["time"], whole["time"][2600:], rtol=1e-14)
    np.testing.assert_allclose(second["biomass"], whole["biomass"][2600:], rtol=2e-5)  # each is within 1e-5
    for name in ("extinction_time", "persistence", "census_biomass", "fit_rms"):
        np.testing.assert_allclose(second[name], whole[name], rtol=2e-5)
    sw.save_result(second, tmp_path / "second.nc")
    xr.testing.assert_identical(sw.simulate(sw.read_model(tmp_path / "second.nc")), second)


def test_only_a_run_of_the_same_species_continues():
    with pytest.raises(sw.InputError, match="has other species"):
        sw.simulate(sw.read_model("meadow"), continue_from=deer())


def test_events_outside_the_run_are_pointed_out(caplog):
    first = deer({"time": 2030, "remove": np.array(["deer"])})
    assert "the events at 2030 do not happen" in caplog.text
    sw.simulate(sw.read_model(first), scenario={"events": [{"time": 5, "remove": "deer"}]}, continue_from=first)
    assert "time 5 is before this run starts" in caplog.text
