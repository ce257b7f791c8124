import numpy as np
import pytest
from scipy.optimize import brentq

import seasonweb as sw
from seasonweb.engine.kernel import loop
from seasonweb.engine.model.members import Members
from seasonweb.engine.model.settings import with_settings
from seasonweb.engine.solver.integration import Integration
from support.random_models import small_model
from support.twin import Twin


@pytest.mark.parametrize("threshold", [1e-6, 0.5])
@pytest.mark.parametrize("regulation", [0.0, 0.05])
def test_a_starving_predator_dies_at_the_closed_form_time(regulation, threshold):
    start, mortality = 40.0, 0.7
    fox = {"start": start, "mortality": mortality, "self_regulation": regulation, "conversion_efficiency": 0.1}
    model = small_model({"fox": fox, "vole": {"start": 0}}, {("fox", "vole"): 5})
    result = sw.simulate(model, years=40, extinction_threshold=threshold)
    # 1/X + b/m grows as exp(m t).
    offset = regulation / mortality
    expected = np.log((1 / threshold + offset) / (1 / start + offset)) / mortality
    assert result.extinction_time.sel(species="fox").item() == pytest.approx(expected, abs=1e-5)
    np.testing.assert_array_equal(result.biomass.sel(species="fox") == 0, result.time > expected)


def test_deaths_within_one_step_each_get_their_own_time():
    mortality = np.append(np.linspace(1.02, 1, 19), [1, 1])  # the last three die together
    model = small_model({f"species {index}": {"mortality": rate} for index, rate in enumerate(mortality)})
    np.testing.assert_allclose(sw.simulate(model, years=20).extinction_time, np.log(1e6) / mortality, rtol=1e-10)


def dipping(depth):
    """ln X = (cos 2πt − 1)/2π, and a threshold that its lowest point, at t = 0.5, passes by `depth`."""
    model = small_model({"vole": {"growth_rate": (0, 1), "mortality": (1, 0)}}, days=(168, 197))
    return with_settings(model, extinction_threshold=np.exp(-1 / np.pi + depth))


def test_a_dip_that_starts_and_ends_inside_one_step_is_caught():
    depth = 1e-3
    crossing = brentq(lambda time: (np.cos(2 * np.pi * time) + 1) / (2 * np.pi) - depth, 0, 0.5)
    run = Integration(Members(dipping(depth)), np.array([0.0, 1.0]))
    limits = run.limits._replace(rtol=1e100, steps_per_call=1)
    for _ in range(200):
        is_last = run.progress["time"] > 0.44
        # The last step spans the dip, from 0.482 to 0.518.
        run.progress["step"] = 0.54 - run.progress["time"] if is_last else min(run.progress["step"] or 1, 0.04)
        loop.advance(run.system, run.state, run.scratch, run.schedule, run.samples, limits, run.records)
        if is_last:
            break
    assert run.progress["time"] == pytest.approx(0.54)
    assert run.population.extinction_time[0, 0] == pytest.approx(crossing, abs=1e-4)


def starving_out(count, discovery):
    """A fox that has other food, and prey that die one after another."""
    prey = {f"prey {index}": {"mortality": rate} for index, rate in enumerate(np.linspace(1.5, 3, count))}
    fox = {"growth_rate": (2, 0), "self_regulation": 1, "conversion_efficiency": 1}
    return small_model({"fox": fox, **prey}, {("fox", name): discovery for name in prey}, days=(168, 197))


def test_deaths_that_nobody_feels_cost_no_steps():
    model = starving_out(200, 1e-3)
    result, endless = (sw.simulate(model, years=10, extinction_threshold=threshold) for threshold in (1e-6, 0))
    assert result.extinction_time.count() == 200
    assert result.accepted_steps < endless.accepted_steps + 10
    np.testing.assert_array_equal(result.biomass == 0, result.time > result.extinction_time)


@pytest.mark.slow
@pytest.mark.parametrize("threshold", [1e-6, 1e-4, 1e-3, 1e-2, 0.5])
def test_a_loss_is_felt_from_its_moment_on(threshold):
    model = starving_out(5, 0.5)
    result = sw.simulate(model, years=10, extinction_threshold=threshold)
    reference = Twin(model).run(result.time.values, threshold=threshold, rtol=1e-11)
    np.testing.assert_allclose(result.biomass, reference.biomass, rtol=1e-5)


@pytest.mark.parametrize(("depth", "persistence"), [(1e-4, 0), (-1e-4, 1)])
def test_a_graze_kills_and_a_near_miss_does_not(depth, persistence):
    assert sw.simulate(dipping(depth), years=1, sample_every=1).persistence == persistence


def test_the_extinct_stay_at_zero_and_no_longer_eat():
    # The fox would thrive in the second season, if it lived through the first.
    fox = {"mortality": (60, 0), "growth_rate": (0, 200)}
    model = small_model({"fox": fox, "vole": {}}, {("fox", "vole"): 3}, days=(182.5, 182.5), forcing="step")
    result = sw.simulate(model, years=3, rtol=1e-9)
    assert result.extinction_time[0].item() == pytest.approx(np.log(1e6) / 60, rel=1e-9)
    after = result.biomass.sel(time=slice(0.24, None)).values
    assert not after[:, 0].any()
    assert np.ptp(after[:-1, 1]) == 0
    assert after[-1, 1] == pytest.approx(after[0, 1], rel=1e-15)  # the last sample takes NumPy's exp
    assert after[0, 1] == pytest.approx(np.exp(-3 * (1 - 1e-6) / 60), rel=1e-9)


def test_threshold_0_lets_a_species_come_back_from_any_depth():
    vole = {"mortality": (2000, 0), "growth_rate": (0, 2000)}
    model = small_model({"vole": vole}, days=(182.5, 182.5), forcing="step")
    result = sw.simulate(model, years=1, sample_every=0.125, extinction_threshold=0)
    assert result.persistence == 1
    assert np.isnan(result.extinction_time).all()
    expected = np.exp(-250.0 * np.array([0, 1, 2, 3, 4, 3, 2, 1, 0]))
    np.testing.assert_allclose(result.biomass[:, 0], expected, rtol=1e-9, atol=1e-300)


def test_starting_below_the_threshold():
    rare = {"start": 1e-7, "growth_rate": 1}
    result = sw.simulate(small_model({"rare": rare, "held": rare | {"constant": True}}), years=1)
    np.testing.assert_array_equal(result.extinction_time, [0, np.nan])
    np.testing.assert_allclose(result.biomass, np.tile([0, 1e-7], (53, 1)), rtol=1e-13)


def test_a_death_saves_a_species_that_would_have_died_in_the_same_step():
    fox = {"start": 1.1e-6, "mortality": 1, "body_mass": 1e-6}
    vole = {"start": 1.12e-6, "growth_rate": 0.2, "self_regulation": 0.2}
    result = sw.simulate(small_model({"fox": fox, "vole": vole}, {("fox", "vole"): 1}))
    np.testing.assert_allclose(result.extinction_time, [np.log(1.1), np.nan], rtol=1e-6)


def test_a_sudden_death_late_in_a_run():
    cull = {"time": 50, "change": "mortality", "species": "vole", "value": 1e12}
    result = sw.simulate(small_model({"vole": {"growth_rate": 1, "self_regulation": 1}}), scenario={"events": [cull]})
    assert result.extinction_time.item() == pytest.approx(50 + np.log(1e6) / 1e12, abs=1e-13)
