"""A logistic stock under the harvest h settles at K (1 − h/r), which gives every value here."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import seasonweb as sw

HUNTED = Path(__file__).parents[2] / "data/cases/calibrate-under-harvest.toml"
HUNT = {"species": "deer", "rate": 0.4}


def deer(scenario, observed=6, duration=100):
    species = {"deer": {"initial_biomass": 6, "growth_rate": 1, "carrying_capacity": 10, "observed_mean": observed}}
    model = sw.build_model(species, seasons={"summer": 200, "winter": 165})
    return sw.read_model(sw.simulate(model, duration, scenario=scenario))


def level(model, **settings):
    return sw.simulate(model, **settings)["mean_biomass"].item()


@pytest.fixture(scope="module")
def calibrated():
    return sw.calibrate(sw.read_model(HUNTED))


def test_deer_that_were_counted_under_a_harvest_stay_at_their_census(calibrated):
    assert level(sw.read_model(calibrated)) == pytest.approx(6, rel=1e-4)
    np.testing.assert_allclose(calibrated["log_ratio"], 0, atol=1e-4)
    assert "The calibrated year includes the harvest of deer at the rate 0.4." in sw.summary(calibrated)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("harvest", "duration"),
    [(HUNT, 100), (HUNT | {"seasons": ["winter"]}, 100), (HUNT | {"from": 0, "until": 40}, 40)],
)
def test_a_harvest_of_the_whole_run_is_in_the_fit(harvest, duration, caplog):
    result = sw.calibrate(deer({"harvest": [harvest]}, observed=4, duration=duration), 0.01)
    assert "left out" not in caplog.text
    assert level(sw.read_model(result)) == pytest.approx(4, rel=0.002)
    assert abs(result["log_ratio"].sel(stage="after").item()) < 0.001


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "name"),
    [
        ({"harvest": [HUNT, {"species": "deer", "rate": 0.1, "from": 30}]}, "deer at the rate 0.1 from 30"),
        ({"harvest": [HUNT, {"species": "deer", "rate": 0.1, "until": 99}]}, "deer at the rate 0.1 until 99"),
        ({"events": [{"time": 95, "scale": "deer", "factor": 0.1}]}, "the event at time 95 (scale deer)"),
        ({"events": [{"time": 5, "lengthen": "summer", "days": 9}]}, "the event at time 5 (lengthen summer)"),
        ({"drivers": [{"change": "harvest", "time": [0, 9], "factor": [1, 2]}]}, "the driver of harvest"),
        ({"random_years": [{"change": "growth_rate", "species": "deer", "spread": 0.2}]}, "random years of growth"),
    ],
)
def test_another_part_is_named_and_applies_afterwards(part, name, caplog):
    model = deer({"harvest": [HUNT]} | part)
    result = sw.calibrate(model)
    assert name in caplog.text.partition("left out of the fit")[2]
    assert (result["factor"] == 1).all()
    assert level(sw.read_model(result)) == pytest.approx(level(model))


def test_draws_are_made_under_the_calibrated_harvest_whatever_the_scenario(calibrated, caplog):
    model = sw.read_model(calibrated)
    hunted = sw.ensemble(model, "calibration", 64)
    assert "The baseline has no harvest at all" in caplog.text
    assert "goes without" not in caplog.text
    assert hunted["mean_biomass"].median() == pytest.approx(6, rel=0.1)

    other = sw.ensemble(model, "calibration", 64, scenario={"harvest": [HUNT | {"rate": 0.1, "from": 50}]})
    assert "made under the harvest of deer at the rate 0.4. This run goes without that" in caplog.text
    np.testing.assert_array_equal(other["factor"], hunted["factor"])


def test_a_run_file_that_drops_the_harvest_is_warned_and_one_that_repeats_it_is_not(calibrated, tmp_path):
    sw.save_result(calibrated, tmp_path / "cal.nc")
    cull = 'web = "cal.nc"\nscenario.events = [{ time = 5, scale = "deer", factor = 0.5 }]\n'
    (tmp_path / "drops.toml").write_text(cull)
    (tmp_path / "keeps.toml").write_text(cull + 'scenario.harvest = [{ species = "all", rate = 0.4 }]\n')
    assert "goes without" in "".join(sw.read_model(tmp_path / "drops.toml").notes)
    assert "goes without" not in "".join(sw.read_model(tmp_path / "keeps.toml").notes)


@pytest.mark.slow
def test_the_folds_and_the_diets_are_under_the_harvest_too():
    harvest = {"harvest": [{"species": "Field vole", "rate": 1.5}]}
    model = sw.read_model("meadow")
    hunted = sw.simulate(model, 200, scenario=harvest)
    result = sw.calibrate(replace(model, scenario=json.dumps(harvest)), cross_validate=True)
    is_vole = (result["observation_species"] == "Field vole").values
    before = result["observation_biomass"] * 10 ** result["log_ratio"].sel(stage="before")
    np.testing.assert_allclose(before[is_vole], hunted["census_biomass"].sel(species="Field vole"), rtol=1e-3)

    unhunted = sw.calibrate(model, cross_validate=True)
    lower = (result["validation_log_ratio"] - unhunted["validation_log_ratio"]).sel(predictor="uncalibrated")
    assert (lower[is_vole] < -0.05).all()
    on_voles = (result["link_prey"] == "Field vole").values
    shares = [each["diet_share"].sel(stage="before")[:, on_voles].sum() for each in (result, unhunted)]
    assert shares[0] < shares[1]


def test_a_comparison_calibrates_under_the_harvest_and_says_what_its_baseline_is(caplog):
    result = sw.compare(HUNTED, calibrate=True, cross_validate=False)
    np.testing.assert_allclose(result["mean_biomass"].values.ravel(), [10, 6], rtol=1e-4)
    assert "The baseline has the same rates and no harvest" in caplog.text


@pytest.mark.slow
def test_the_report_of_a_run_says_that_its_baseline_lacks_the_calibrated_harvest(calibrated, tmp_path, caplog):
    warning = "made under the harvest of deer at the rate 0.4. The baseline has no harvest at all"
    run = sw.simulate(sw.read_model(calibrated), 20)
    sw.report(run, tmp_path / "calibrated.html")
    assert warning in (tmp_path / "calibrated.html").read_text(encoding="utf-8")
    sw.figures.gains_and_losses(run)
    assert warning in caplog.text

    caplog.clear()
    sw.figures.gains_and_losses(sw.simulate(sw.read_model(HUNTED), 20))
    assert "The baseline has no harvest" not in caplog.text
