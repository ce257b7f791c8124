"""A calibration makes no matter, and leaves no web worse than it found it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, minimize

import seasonweb as sw
from seasonweb.analysis.calibration import search
from seasonweb.analysis.numerics.least_squares import LeastMove
from support.efficiencies import efficiencies_of

CASES = Path(__file__).parents[2] / "data/cases"
ROUNDING = 1e-9
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def all_efficiencies(model, result, members=24):
    """(case, season, species): of the result, of each end of each interval, and of some draws."""
    calibrated = sw.read_model(result)
    fitted = result["factor"].to_series()
    cases = [fitted]
    for end in ("factor_low", "factor_high"):
        cases += [fitted.mask(fitted.index == name, result[end].to_series()) for name in fitted.index]
    draws = sw.ensemble(calibrated, "calibration", members, years=2)["factor"].to_pandas()
    efficiencies = [efficiencies_of(model, factors) for factors in cases]
    np.testing.assert_allclose(efficiencies[0], calibrated.conversion_efficiency, rtol=ROUNDING)
    return np.array(efficiencies + [efficiencies_of(calibrated, factors) for _, factors in draws.iterrows()])


@pytest.mark.slow
@pytest.mark.parametrize("priors", [{}, {"conversion_efficiency": 0}, {"efficiency_swing": 0}])
def test_a_nutrient_budget_keeps_its_efficiencies_at_most_1(priors):
    model = sw.read_model(CASES / "nutrient-efficiency")
    result = sw.calibrate(model, priors=priors)
    assert all_efficiencies(model, result).max() <= 1 + ROUNDING
    before, after = result["fit_all_rms"].values
    assert after < before


def grazer(observed, **terms):
    """It settles where e a d = m + b X, at X = 10 e d − 1."""
    hay = {"initial_biomass": 1, "constant": True, "digestibility": terms.pop("digestibility", 1)}
    cow = {"initial_biomass": 1, "mortality": 1, "self_regulation": 1, "eats": {"hay": 10}, "observed_mean": observed}
    dung = {"role": "detritus", "initial_biomass": 1, "mortality": 1}
    return sw.build_model({"hay": hay, "cow": cow | terms, "dung": dung}, response="type1")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("terms", "cap"),
    [
        ({"conversion_efficiency": 0.5}, 1),
        ({"conversion_efficiency": 1.2}, 1.2),
        ({"conversion_efficiency": 0.5, "waste": {"dung": 0.3}}, 0.7),
        ({"conversion_efficiency": 0.5, "waste": {"dung": 0.3}, "digestibility": 0.8}, 0.7 / 0.8),
        ({"conversion_efficiency": 0.5, "digestibility": 0.5}, 1),
    ],
)
def test_growth_and_waste_stay_within_the_intake(terms, cap):
    model = grazer(500, **terms)
    result = sw.calibrate(model, priors={"exposure": 0, "self_regulation": 0, "mortality": 0})
    assert sw.read_model(result).conversion_efficiency[0, 1] == pytest.approx(cap)
    assert all_efficiencies(model, result)[:, 0, 1].max() <= cap + ROUNDING


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("misses", [3, 9])
def test_the_least_move_and_its_limits_are_those_of_the_normal_equations(misses, form):
    rng = np.random.default_rng(1)
    jacobian = rng.normal(size=(misses, 6))
    variances = rng.uniform(0.5, 2, 6)
    errors = rng.uniform(0.3, 1, misses)
    curvature = np.diag(1 / variances) + jacobian.T @ (jacobian / errors[:, None] ** 2)
    move = LeastMove(form(jacobian), variances, errors)

    changes = rng.normal(size=misses)
    np.testing.assert_allclose(move(changes), np.linalg.solve(curvature, jacobian.T @ (changes / errors**2)))
    np.testing.assert_allclose(move.deviations(4) ** 2, np.linalg.inv(curvature).diagonal()[:4])

    slopes = rng.normal(size=(5, 6))
    excess = rng.normal(0.5, size=5)
    limits = LinearConstraint(slopes, ub=-excess)
    expected = minimize(lambda step: step @ curvature @ step, np.zeros(6), constraints=limits, tol=1e-13).x
    assert np.abs(expected).max() > 0.1
    np.testing.assert_allclose(move.to_meet_limits(sparse.csr_array(slopes), excess), expected, atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("diet_error", [None, 5])
def test_the_heron_survives_its_calibration(diet_error):
    result = sw.calibrate(sw.read_model(CASES / "calibrate-kills"), diet_error=diet_error)
    assert sw.simulate(sw.read_model(result))["persistence"] == 1
    before, after = result["fit_all_rms"].values
    assert after < before


@pytest.mark.slow
def test_a_census_below_the_threshold_of_extinction_does_not_kill(caplog):
    hare = {"initial_biomass": 10, "growth_rate": 1, "carrying_capacity": 10, "observed_mean": 0.5}
    model = sw.build_model({"hare": hare})
    model = replace(model, settings=replace(model.settings, extinction_threshold=1))
    result = sw.calibrate(model, 0.01)
    assert "would lose hare, so only 75 % of each change" in caplog.text
    calibrated = sw.read_model(result)
    assert sw.simulate(calibrated)["mean_biomass"].item() == pytest.approx(10 * 0.05**0.75, rel=0.01)
    assert "would lose hare" in sw.summary(result)
    assert (sw.ensemble(calibrated, "calibration", 8)["failure"] == "").all()


def test_a_search_that_ends_further_from_the_censuses_changes_nothing(monkeypatch, caplog):
    def astray(shooting, jacobian, origin, points):
        return points * np.where(np.arange(len(origin)) < len(shooting.factors), -1, 1)

    monkeypatch.setattr(search, "closed", astray)
    hare = {"initial_biomass": 10, "growth_rate": 1, "carrying_capacity": 50, "observed_mean": 20}
    result = sw.calibrate(sw.build_model({"hare": hare}))
    assert "further from its censuses, so the rates are left as they were" in caplog.text
    assert (result["factor"] == 1).all()
    assert "No rate had to change" not in sw.summary(result)


def test_no_draw_kills_a_counted_species_in_its_first_year():
    """The census allows a capacity under the threshold of extinction, and the hares reach it within weeks."""
    hare = {"initial_biomass": 2, "growth_rate": 100, "carrying_capacity": 2, "observed_mean": 2}
    model = sw.build_model({"hare": hare}, seasons={"all": 365})
    model = replace(model, settings=replace(model.settings, extinction_threshold=1))
    members = sw.ensemble(sw.read_model(sw.calibrate(model, 2)), "calibration", 64, years=5)
    assert (members["persistence"] == 1).all()
    assert members["mean_biomass"].min() < 1.2
