import logging
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy.optimize import least_squares

import seasonweb as sw
from seasonweb.analysis.calibration import jacobian
from seasonweb.engine.model.responses import RESPONSES
from support.command import seasonweb
from support.editing import assert_identical, edit
from support.twin_webs import with_censuses_of

HARE = {"initial_biomass": 10, "growth_rate": 1, "carrying_capacity": 50, "observed_mean": 20}
LYNX = {"initial_biomass": 1, "mortality": 0.1, "handling_time": 0.2, "eats": {"hare": 0.1}, "observed_mean": 5}


def logs(result, name="factor"):
    return np.log(result[name]).to_series()


@pytest.fixture(scope="module")
def calibrated_meadow():
    return sw.calibrate(sw.read_model("meadow"))


@pytest.mark.parametrize(("error", "in_table"), [(0.25, False), (0.6, False), (0.6, True)])
def test_a_logistic_species_has_the_gaussian_posterior(error, in_table):
    """ln K is linear in the log factors, so Bayes' rule has a closed form."""
    model = sw.build_model({"hare": HARE | ({"census_error": error} if in_table else {})})
    result = sw.calibrate(model, 0.01 if in_table else error)
    variances, miss = np.array([0.5, 1]) ** 2, np.log(20 / 50)
    total = variances.sum() + error**2
    np.testing.assert_allclose(logs(result), np.array([1, -1]) * variances * miss / total, atol=0.01)
    deviations = (logs(result, "factor_high") - logs(result)) / 1.645
    np.testing.assert_allclose(deviations, np.sqrt(variances - variances**2 / total), rtol=0.01)

    members = sw.ensemble(sw.read_model(result), "calibration", 400, duration=60)
    spread = error * np.sqrt(variances.sum() / total)
    assert np.log(members["mean_biomass"]).std() == pytest.approx(spread, rel=0.12)


def test_a_predator_and_its_prey_get_the_optimum_of_scipy():
    widths = np.array([0.5, 0.5, 1, 1, 1])

    def residuals(own):
        growth, efficiency, regulation, discovery, mortality = np.array([1, 0.1, 1 / 50, 0.1, 0.1]) * np.exp(own)
        hare = mortality / (discovery * (efficiency - mortality * 0.2))
        lynx = (growth - regulation * hare) * (1 + discovery * 0.2 * hare) / discovery
        return np.append(np.log([hare / 20, lynx / 5]) / 0.25, own / widths)

    result = sw.calibrate(sw.build_model({"hare": HARE, "lynx": LYNX}))
    np.testing.assert_allclose(logs(result), least_squares(residuals, np.zeros(5)).x, atol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"response": "type3", "forcing": "step"}])
def test_a_web_that_was_counted_on_its_own_cycle_is_unchanged(options):
    model = sw.parameterise(sw.read_web("meadow"), **options)
    result = sw.calibrate(with_censuses_of(model, model))
    assert (result["factor"] == 1).all()
    assert "No rate had to change" in sw.summary(result)


@pytest.mark.slow
@pytest.mark.parametrize("response", RESPONSES)
def test_every_response_comes_closer_to_the_censuses(response):
    result = sw.calibrate(sw.parameterise(sw.read_web("meadow"), response))
    run = sw.simulate(sw.read_model(result), 200)
    assert run["persistence"] == 1
    assert run["fit_rms"].item() == pytest.approx(result["fit_all_rms"].sel(stage="after").item(), rel=1e-3)
    assert run["fit_rms"] < min(0.2, result["fit_all_rms"].sel(stage="before"))


@pytest.mark.slow
def test_bialowieza_keeps_its_species_its_censuses_and_its_diets(bialowieza):
    result = sw.calibrate(sw.parameterise(bialowieza))
    run = sw.simulate(sw.read_model(result), 200)
    assert (run["persistence"], run["fit_compared"], run["dynamics"]) == (1, 360, "annual")
    assert run["fit_rms"] <= 0.2
    assert run["fit_all_within_factor_2"] >= 0.9
    other_food = np.nanquantile(result["diet_shift"].sel(stage="after"), [0.5, 0.9, 1])
    assert (other_food <= [0.12, 0.25, 0.35]).all()
    assert abs(np.log(result["factor"])).groupby("parameter_kind").median().max() <= np.log(2)


@pytest.mark.slow
def test_threads_change_no_digit_and_the_sparse_path_agrees(monkeypatch):
    model = sw.parameterise(sw.synthetic_web(4, 20, 1, seed=2))
    one, three = (sw.calibrate(model, threads=threads) for threads in (1, 3))
    xr.testing.assert_identical(one, three)
    members = [sw.ensemble(sw.read_model(one), "calibration", 20, years=5, threads=threads) for threads in (1, 3)]
    xr.testing.assert_identical(*members)
    monkeypatch.setattr(jacobian, "_MANY_TAXA", 0)
    np.testing.assert_allclose(logs(sw.calibrate(model)), logs(one), atol=0.05)


def test_priors_fix_a_kind_or_a_group():
    model = sw.read_model("meadow")
    result = sw.calibrate(model, priors={"exposure": 0, "growth_rate:rodents": 0, "growth_rate": 0.1})
    calibrated, vole = sw.read_model(result), model.species.index("Field vole")
    np.testing.assert_array_equal(calibrated.discovery_rate, model.discovery_rate)
    np.testing.assert_array_equal(calibrated.growth_rate[:, vole], model.growth_rate[:, vole])
    assert result["prior_width"].sel(parameter="growth_rate of Skylark") == 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"census_error": 0}, "census_error"),
        ({"priors": {"exposur": 1}}, "Did you mean 'exposure'"),
        ({"priors": {"exposure:Red fox": 1}}, "none of these has a factor on exposure"),
        ({"priors": {"mortality": -1}}, "priors, mortality"),
        ({"priors": ["mortality"]}, "Give a dict"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(sw.InputError, match=message):
        sw.calibrate(sw.read_model("meadow"), **options)


def test_no_observations_and_one(calibrated_meadow):
    with pytest.raises(sw.InputError, match="nothing to calibrate to"):
        sw.calibrate(sw.build_model({"hare": HARE | {"observed_mean": None}}))
    assert "fixes the level, and not the seasons, of: Brown hare" in calibrated_meadow["notes"].item()
    with pytest.raises(sw.InputError, match="this model has none"):
        sw.ensemble(sw.read_model("meadow"), "calibration")


def test_a_species_that_cannot_persist_is_named_and_the_rest_is_calibrated(caplog):
    starving = {"initial_biomass": 1, "mortality": 0.5, "observed_mean": 1}
    with caplog.at_level(logging.WARNING, "seasonweb"):
        result = sw.calibrate(sw.build_model({"hare": HARE, "owl": starving}), priors={"mortality": 0})
    assert "still falls" in result["problem"].sel(species="owl").item()
    assert "owl" in caplog.text
    assert result["fit_all_within_factor_2"].values.tolist() == [0, 0.5]
    assert "These species could not be held" in sw.summary(result)


@pytest.mark.slow
def test_a_predator_with_no_food_is_not_held(meadow):
    edit(meadow / "diet.csv", "88,100\nKestrel,Skylark,12,0", "0,0")
    assert "beyond belief" in sw.calibrate(sw.read_model(meadow))["problem"].sel(species="Kestrel").item()


def test_what_is_taken_is_a_ratio_of_fluxes(calibrated_meadow):
    run = sw.simulate(sw.read_model(calibrated_meadow), 60)
    flux = sw.fluxes(run.isel(time=slice(-53, -1)))["flux"].mean("time")
    eaten = flux[flux["link_prey"] == "Brown hare"].item()
    implied = 30 * 480 * (168 * 0.23 + 197 * 0.25) / 6000  # 30 g/ha of foxes, of 6 kg each
    assert calibrated_meadow["taken"].sel(parameter="exposure of Brown hare") == pytest.approx(
        eaten / implied, rel=0.03
    )


def test_a_web_with_no_stable_cycle_says_so():
    """Far past the paradox of enrichment, with only the hare's growth free."""
    hare = {"initial_biomass": 10, "growth_rate": 1, "self_regulation": 0.001, "observed_mean": 12.5}
    fixed = dict.fromkeys(["self_regulation", "exposure", "mortality", "conversion_efficiency"], 0)
    result = sw.calibrate(sw.build_model({"hare": hare, "lynx": LYNX}), priors=fixed)
    assert result["largest_multiplier"] > 1
    assert "the cycle is unstable" in sw.summary(result)


def test_the_calibrated_model_is_kept_in_files(calibrated_meadow, tmp_path):
    model = sw.read_model(calibrated_meadow)
    sw.save_result(calibrated_meadow, tmp_path / "calibrated.nc")
    assert_identical(sw.read_model(tmp_path / "calibrated.nc"), model)
    assert sw.read_model(sw.simulate(model, 2)).calibration == model.calibration
    sw.save_rates(model, tmp_path / "rates")
    assert_identical(sw.read_model(tmp_path / "rates"), replace(model, calibration=""), ["year_length"])


def test_a_census_error_in_the_table_holds_for_its_value(meadow, tmp_path):
    edit(meadow / "biomass.csv", "mean,max\n", "mean,max,census_error_winter\n")
    edit(meadow / "biomass.csv", ",,110\nSkylark", ",,110,0.01\nSkylark")
    sw.save_web(sw.read_web(meadow), tmp_path / "again")
    result = sw.calibrate(sw.read_model(tmp_path / "again"))
    is_it = (result["observation_species"] == "Field vole") & (result["observation_census"] == "winter")
    assert abs(result["log_ratio"].sel(stage="after")[is_it].item()) < 0.002


@pytest.mark.slow
def test_the_commands(tmp_path):
    done = seasonweb("calibrate", "meadow", "--fix", "mortality", "--cross-validate", "--report", cwd=tmp_path)
    assert "Left out in turn" in done.stdout
    assert "The largest changes" in (tmp_path / "calibrated.html").read_text("utf-8")
    assert "mortality" not in sw.open_result(tmp_path / "calibrated.nc")["parameter_kind"]
    (tmp_path / "hunt.toml").write_text(
        'web = "calibrated.nc"\n[scenario]\nharvest = [{ species = "Brown hare", rate = 0.3 }]\n'
    )
    done = seasonweb("ensemble", "hunt.toml", "--vary", "calibration", "--members", 16, "--years", 20, cwd=tmp_path)
    assert "Brown hare −" in done.stdout
