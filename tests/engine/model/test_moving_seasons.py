from dataclasses import replace

import numpy as np
import pytest

import seasonweb as sw
from support.random_models import random_model, with_budget_terms
from support.scenario_twin import MovingTwin


def lengthened(season, days, **more):
    return {"events": [{"time": 0, "lengthen": season, "days": days, **more}]}


@pytest.mark.parametrize("days", [20, -45])
def test_under_step_it_is_the_longer_calendar(days):
    model = sw.read_model("meadow", forcing="step")
    longer = replace(model, calendar=replace(model.calendar, days=(168 + days, 197 - days)))
    changed = sw.simulate(model, 10, scenario=lengthened("summer", days))
    np.testing.assert_allclose(changed["biomass"], sw.simulate(longer, 10)["biomass"], rtol=1e-7)
    np.testing.assert_array_equal(changed["census_time"], model.calendar.census_times)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "Radau"])
@pytest.mark.parametrize(
    ("seed", "seasons", "forcing"), [(1, 2, "sine"), (2, 3, "sine"), (3, 4, "step"), (4, 4, "sine")]
)
@pytest.mark.parametrize(("time", "over"), [(1.3, 3), (0, 0)])
def test_it_equals_the_twin(time, over, seed, seasons, forcing, method):
    model = random_model(seed, 3, 5, 1, seasons, forcing=forcing, year_length=1.0, responses=["type2"])
    model = with_budget_terms(model, seed) if seed == 3 else model
    result = sw.simulate(model, 6, method=method, scenario=lengthened("season 1", 30, time=time, over=over))
    twin = MovingTwin(model, 1, 30, *((time, over) if over else (-1.9, 0.5)))
    np.testing.assert_allclose(
        result["biomass"], twin.run(result["time"].values, rtol=1e-8).biomass, rtol=1e-4, atol=1e-9
    )


@pytest.mark.parametrize(("at", "opens", "closes"), [("start", -20, 0), ("end", 0, 20), ("both", -10, 10)])
def test_which_end_moves_and_a_harvest_follows(at, opens, closes):
    herd = sw.build_model({"herd": {"initial_biomass": 1}}, seasons={"warm": 100, "cold": 265})
    scenario = lengthened("warm", 20, at=at) | {"harvest": [{"species": "herd", "rate": 1, "seasons": "warm"}]}
    result = sw.simulate(herd, 1, scenario=scenario)
    first, last = 0.25 + (opens - 50) / 365, 0.25 + (closes + 50) / 365
    np.testing.assert_allclose(np.log(result["biomass"][:, 0]), first - result["time"].clip(first, last), atol=1e-9)


def test_a_long_summer_for_a_while():
    herd = sw.build_model(
        {"herd": {"initial_biomass": 1, "growth_rate": {"warm": 1, "cold": 0}}},
        seasons={"warm": 100, "cold": 265},
        forcing="step",
    )
    result = sw.simulate(herd, 6, sample_every=1, scenario=lengthened("warm", 20, time=1, every=3, lasts=1))
    np.testing.assert_allclose(365 * np.diff(np.log(result["biomass"][:, 0])), [100, 120, 100, 100, 120, 100])


def test_zero_days_change_nothing():
    model = sw.read_model("meadow")
    changed = sw.simulate(model, 20, scenario=lengthened("winter", 0, time=3, over=5))
    np.testing.assert_array_equal(changed["biomass"], sw.simulate(model, 20)["biomass"])


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (lengthened("summer", 200), "winter has shrunk from 197 days to nothing"),
        (lengthened("summer", -20, every=1), "by year 8, summer has shrunk from 168 days to nothing"),
        (lengthened("spring", 10), "season 'spring'"),
        (lengthened("summer", 10, over=0.1), "under a year"),
    ],
)
def test_faults(scenario, message):
    with pytest.raises(sw.InputError, match=message):
        sw.simulate(sw.read_model("meadow"), 20, scenario=scenario)
