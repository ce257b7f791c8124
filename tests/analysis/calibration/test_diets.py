"""Diets and intakes as data of a calibration."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

import seasonweb as sw
from seasonweb import figures
from seasonweb.engine.model.members import Members
from seasonweb.engine.solver.link_fluxes import MemberFluxes, fluxes_at
from support.command import seasonweb


@pytest.mark.slow
@pytest.mark.parametrize(("web", "options"), [("meadow", {"response": "type3"}), ("lagoon", {})])
def test_each_members_fluxes_are_those_of_its_own_model(web, options):
    model = sw.parameterise(sw.read_web(web), **options)
    rng = np.random.default_rng(1)
    times = np.array([0.1, 0.4, 0.9])
    rates = model.discovery_rate * rng.uniform(0.5, 2, (11, *model.discovery_rate.shape))
    biomass = model.initial_biomass * rng.uniform(0.5, 2, (11, 3, len(model.species)))
    fluxes = MemberFluxes(model, times)(Members(model, 11, {"discovery_rate": rates}), biomass)
    for member in range(11):
        alone = fluxes_at(replace(model, discovery_rate=rates[member]), times, biomass[member])
        np.testing.assert_allclose(fluxes[member], alone, rtol=1e-12)


def test_a_fox_with_two_foods_gets_the_optimum_of_scipy():
    """The foods are constant, so the fox eats 1 and 3 times their exposures, and settles at e × intake − m."""
    food = {"initial_biomass": 1, "constant": True}
    fox = {"initial_biomass": 1, "mortality": 0.1, "self_regulation": 1, "observed_mean": 0.5}
    species = {"vole": food, "hare": food, "fox": fox | {"eats": {"vole": 1, "hare": 3}}}
    model = sw.build_model(species, response="type1", seasons={"all": 365})
    model = replace(model, observations=replace(model.observations, intake=np.array([[3.0, 2.0]])))
    result = sw.calibrate(
        model, diet_error=0.3, priors={"conversion_efficiency": 0, "self_regulation": 0, "mortality": 0}
    )

    def residuals(log_exposures):
        eaten = np.array([1, 3]) * np.exp(log_exposures)
        census = np.log((0.1 * eaten.sum() - 0.1) / 0.5) / 0.25
        intake = np.log(eaten.sum() / 5) / 0.3
        shares = 2 * (np.sqrt(eaten / eaten.sum()) - np.sqrt([0.6, 0.4])) / 0.3
        return [census, intake, *shares, *log_exposures]

    expected = np.exp(least_squares(residuals, np.zeros(2)).x)
    np.testing.assert_allclose(result["factor"], expected, rtol=0.02)
    eaten = [1, 3] * result["factor"].values
    np.testing.assert_allclose(result["diet_share"][:, 0], [[0.25, 0.75], eaten / eaten.sum()], rtol=1e-6)
    np.testing.assert_allclose(result["intake_ratio"].sel(species="fox")[:, 0], [0.8, eaten.sum() / 5], rtol=1e-4)


@pytest.mark.slow
def test_a_smaller_diet_error_holds_the_diets_closer_in_the_fit_and_in_the_draws():
    shifts = []
    spreads = []
    for diet_error in (0.05, 5):
        result = sw.calibrate(sw.read_model("meadow"), diet_error=diet_error)
        shifts.append(result["diet_shift"].sel(stage="after").mean())
        draws = sw.ensemble(sw.read_model(result), "calibration", 24, years=2)["factor"]
        spreads.append(np.log(draws.sel(draw="exposure of Brown hare")).std())
    assert shifts[0] < shifts[1] / 2
    assert spreads[0] < spreads[1] / 2


def test_a_diet_error_is_checked_and_never_ignored(caplog):
    with pytest.raises(sw.InputError, match="diet_error"):
        sw.calibrate(sw.read_model("meadow"), diet_error=0)
    hare = {"initial_biomass": 10, "growth_rate": 1, "carrying_capacity": 50, "observed_mean": 20}
    result = sw.calibrate(sw.build_model({"hare": hare}), diet_error=0.1)
    assert "diet_error has no effect" in caplog.text
    with pytest.raises(sw.InputError, match="holds no diets"):
        figures.calibration_diets(result)


@pytest.mark.slow
def test_the_commands_take_a_diet_error_and_show_the_diets(tmp_path):
    done = seasonweb("calibrate", "meadow", "--diet-error", 2, "--report", cwd=tmp_path)
    assert "diet error 2" in done.stdout
    assert "other food in a diet, worst" in done.stdout
    assert "one food of one consumer" in (tmp_path / "calibrated.html").read_text("utf-8")
    options = ["--response", "type2", "--self-regulation", "model", "--no-cross-validate"]
    seasonweb("compare", "meadow", *options, "--calibrate", "--diet-error", 2, cwd=tmp_path)
    rates = [sw.open_result(tmp_path / name)["discovery_rate"].squeeze() for name in ("compare.nc", "calibrated.nc")]
    np.testing.assert_array_equal(*rates)
