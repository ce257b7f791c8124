"""The compiled right-hand side against the twin's."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seasonweb.engine.kernel import loop
from seasonweb.engine.model.members import Members
from seasonweb.engine.model.responses import RESPONSES
from seasonweb.engine.solver.integration import Integration
from support.random_models import BLOCK_EDGES, random_model, small_model
from support.twin import Twin


def kernel_growth_rates(model, time, biomass):
    """d ln X/dt, as the loop takes it at a start."""
    run = Integration(Members(replace(model, initial_biomass=np.array(biomass, float))), np.array([time, time + 1.0]))
    limits = run.limits._replace(steps_per_call=1)
    loop.advance(run.system, run.state, run.scratch, run.schedule, run.samples, limits, run.records)
    return run.scratch.slopes[run.samples.species_slot]


def assert_agrees(model, time, biomass):
    terms = Twin(model).terms(time, biomass)
    rates = kernel_growth_rates(model, time, biomass)
    # The terms cancel, so the error is measured against their sizes.
    scale = np.abs(terms).sum(axis=0) + biomass / model.year_length
    assert (np.abs(rates * biomass - terms.sum(axis=0)) <= 1e-11 * scale).all()
    assert not rates[model.constant | (biomass == 0)].any()


@pytest.mark.slow
@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(
    seed=st.integers(0, 2**32),
    predators=st.sampled_from(BLOCK_EDGES),
    prey=st.sampled_from(BLOCK_EDGES),
    resources=st.sampled_from((0, 1, 3, 9)),
    seasons=st.sampled_from((1, 2, 3, 4, 12)),
    responses=st.none() | st.lists(st.sampled_from(list(RESPONSES)), min_size=1, max_size=2),
    dead_share=st.sampled_from((0.0, 0.3, 0.9)),
)
def test_random_webs(seed, predators, prey, resources, seasons, responses, dead_share):
    model = random_model(seed, predators, max(prey, not predators), resources, seasons, responses=responses)
    rng, count = np.random.default_rng([seed, 1]), len(model.species)
    biomass = 10 ** rng.uniform(-5, 4, count) * (rng.random(count) >= dead_share)
    assert_agrees(model, rng.uniform(0, 20) * model.year_length, biomass)


@pytest.mark.parametrize("seasonality", [0.0, 0.4])
@pytest.mark.parametrize("forcing", ["sine", "step"])
def test_seasonality(forcing, seasonality):
    model = random_model(1, seasons=5, forcing=forcing, seasonality=seasonality, year_length=1.0)
    for time in np.linspace(0, 1, 12):
        assert_agrees(model, time, model.initial_biomass)


def test_more_hunters_and_foods_than_the_grouping_tells_apart():
    model = random_model(2, predators=70, prey=300, dead_share=0.1)
    assert_agrees(model, 0.6 * model.year_length, model.initial_biomass)


@pytest.mark.parametrize("handling_time", [0.0, 0.3])
@pytest.mark.parametrize("biomass", [(0, 2, 1), (3, 0, 1), (0, 0, 1), (1e-5, 1e-5, 1)])
@pytest.mark.parametrize("response", RESPONSES)
def test_a_missing_predator_or_food_gives_no_nan(response, biomass, handling_time):
    fox = {"response": response, "handling_time": handling_time, "interference": 0.5, "conversion_efficiency": 0.1}
    species = {"fox": fox | {"mortality": 1}, "vole": {"growth_rate": 2}, "bystander": {"growth_rate": 1}}
    assert_agrees(small_model(species, {("fox", "vole"): 4}), 0.0, np.array(biomass, float))


def test_a_cannibal_that_is_also_eaten_by_hand():
    pike = {"response": "type2", "handling_time": 0.25, "conversion_efficiency": 0.5, "body_mass": 2, "mortality": 1}
    links = {("pike", "pike"): 2, ("pike", "carrion"): 4, ("otter", "pike"): 0.5}
    model = small_model({"pike": pike, "otter": {"conversion_efficiency": 0.1}}, links, resources=("carrion",))
    # The pike has α = 12 and φ = 1/4: it eats 4 of its own kind and 2 of carrion. The otter eats 6 of it.
    rates = kernel_growth_rates(model, 0.0, np.array([4.0, 3.0]))
    assert rates == pytest.approx([(-4 + 0.5 * 6 - 4 - 6) / 4, 0.1 * 6 / 3], rel=1e-13)
