"""A scenario that is too large is refused before it is run."""

import numpy as np
import pytest

import seasonweb as sw

MEADOW = sw.read_model("meadow")
VOLES = {"change": "growth_rate", "species": "Field vole"}
HERBS = sw.build_model({f"herb {number}": {"initial_biomass": 1, "growth_rate": 0.01} for number in range(200)})
RANDOM_HERBS = {"random_years": [{"change": "growth_rate", "species": "all", "spread": 0.2}]}
BUSY_DRIVER = {**VOLES, "time": np.arange(80) / 1e5, "factor": np.arange(80) % 2, "every": 1e-3}
LASTING = {**VOLES, "time": 0, "factor": 1.001}


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({"events": [{"time": 1, "lengthen": "summer", "days": 9, "over": 1e12}]}, "shorter 'over'"),
        ({"events": [{"time": 1, "lengthen": "summer", "days": 1, "every": 1e-3, "lasts": 1e-4}]}, "is 50,000"),
        ({"events": [{"time": 0, "scale": "Field vole", "factor": 1, "every": 1.25e-4}] * 4}, "3,200,000 times"),
        ({"events": [{**LASTING, "every": 1e-3, "lasts": 10}]}, "on top of each other 50,000,000 times"),
        ({"events": [{**LASTING, "every": 1e-3, "lasts": 1}, {**LASTING, "lasts": 1}]}, "on top of each other"),
        ({"drivers": [BUSY_DRIVER] * 3}, "24,000,000 steps"),
    ],
)
def test_a_run_past_a_limit_is_refused(scenario, message):
    with pytest.raises(sw.InputError, match=message):
        sw.simulate(MEADOW, 100, scenario=scenario)


def test_random_years_past_a_limit_are_refused():
    with pytest.raises(sw.InputError, match="120,000,200 factors"):
        sw.simulate(HERBS, duration=600_000, scenario=RANDOM_HERBS)
    with pytest.raises(sw.InputError, match="drawn for 1,000,000,001 years"):
        sw.simulate(
            sw.build_model({"herb": {"initial_biomass": 1}}, time_unit="step"), duration=1e9, scenario=RANDOM_HERBS
        )


@pytest.mark.parametrize(("years", "message"), [(40_000, "64,001,600 factors"), (6000, "200 species × 6,000 years")])
def test_an_ensemble_past_a_limit_is_refused(years, message):
    with pytest.raises(sw.InputError, match=message):
        sw.ensemble(HERBS, years=years, scenario=RANDOM_HERBS)


@pytest.mark.slow
def test_a_change_of_seasons_long_after_the_run_is_checked_and_does_nothing():
    event = {"time": 1e12, "lengthen": "summer", "days": 9}
    late = sw.simulate(MEADOW, 2, scenario={"events": [event]})
    np.testing.assert_allclose(late["biomass"], sw.simulate(MEADOW, 2)["biomass"], rtol=1e-4)
    with pytest.raises(sw.InputError, match="has shrunk"):
        sw.simulate(MEADOW, 2, scenario={"events": [{**event, "days": 300}]})
