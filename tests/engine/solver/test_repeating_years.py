"""Years are copied only on a stable cycle, and then change no number."""

import numpy as np
import pytest

import seasonweb as sw

SEASONS = {"wet": 150, "dry": 215}
GRASS = {"initial_biomass": 1, "growth_rate": {"wet": 4, "dry": 1}, "carrying_capacity": 10}
SCENARIOS = [
    None,
    {"harvest": [{"species": "Brown hare", "rate": 0.3, "seasons": "winter", "from": 5}]},
    {
        "events": [
            {"time": 3, "lengthen": "summer", "days": 20, "over": 30},
            {"time": 40.3, "scale": "Skylark", "factor": 3},
        ]
    },
]


@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.parametrize(("years", "sample_every"), [(200, None), (180.4, 0.37)])
def test_the_copies_are_the_years_that_they_stand_for(years, sample_every, scenario):
    model = sw.read_model("meadow", forcing="step")
    quick = sw.simulate(model, years, sample_every=sample_every, scenario=scenario)
    whole = sw.simulate(model, years, sample_every=sample_every, scenario=scenario, method="Adams", rtol=1e-9)
    assert (quick["repeats_since"] < 150, whole["repeats_since"].isnull()) == (True, True)
    for name in {"biomass", "annual_biomass", "annual_catch"} & set(whole):
        np.testing.assert_allclose(quick[name], whole[name], rtol=1e-5, atol=1e-9)
    np.testing.assert_allclose(np.exp(quick["end_log_biomass"]), np.exp(whole["end_log_biomass"]), rtol=1e-5)


@pytest.mark.parametrize(("mortality", "rtol"), [(1e-7, None), (-1e-7, None), (2e-4, 1e-2), (-2e-4, 1e-2)])
def test_a_slow_drift_is_not_hidden(mortality, rtol):
    fern = {"initial_biomass": 1, "mortality": max(mortality, 0), "growth_rate": max(-mortality, 0)}
    model = sw.build_model({"fern": fern, "grass": GRASS}, seasons=SEASONS)
    result = sw.simulate(model, 2000, sample_every=100, rtol=rtol)
    assert np.log(result["biomass"][-1, 0]) == pytest.approx(-2000 * mortality, rel=1e-6)


@pytest.mark.parametrize("between", [0, 1, 2, 4, 7, 12, 33, 54])
def test_an_unstable_state_is_left(between):
    """Two competitors that exclude each other start all but level, which they stay for decades."""
    one, other = (
        {name: {**GRASS, "initial_biomass": start, "conversion_efficiency": 0, "eats": {rival: 0.28}}}
        for name, rival, start in (("one", "other", 1), ("other", "one", 1 + 1e-11))
    )
    species = one | {f"grass {at}": GRASS for at in range(between)} | other
    result = sw.simulate(sw.build_model(species, seasons=SEASONS, response="type1"), 500, sample_every=1)
    rivals = result.sel(species=["one", "other"])
    assert abs(np.log(rivals["biomass"][40, 0] / rivals["biomass"][40, 1])) < 1e-7
    assert rivals["extinction_time"].notnull().values.tolist() == [True, False]


@pytest.mark.parametrize("event", [{"time": 95}, {"time": 0, "every": 45}])
def test_a_later_event_still_happens(event):
    scenario = {"events": [{**event, "scale": "grass", "factor": 0.5}]}
    quick, whole = (
        sw.simulate(sw.build_model({"grass": GRASS}, seasons=SEASONS), 100, scenario=scenario, method=own)
        for own in ("auto", "Adams")
    )
    np.testing.assert_array_equal(quick["biomass"], whole["biomass"])


@pytest.mark.parametrize("count", [8, 19, 21, 34])
def test_mixing_patches_leave_their_tipping_point(count):
    """Each follows x' = x (0.11 − 0.01 x − 0.2/(1 + x)), which falls from just below 1.

    Mixing damps every disturbance but that of the mean, of which an uneven one has next to nothing.
    """
    names = [f"patch {number}" for number in range(count)]
    patch = {"initial_biomass": 0.999995, "growth_rate": 0.11, "self_regulation": 0.01}
    grazer = {"initial_biomass": 1, "constant": True, "handling_time": 5}
    species = {name: patch | {"transfers": {other: 0.15 for other in names if other != name}} for name in names}
    species |= {f"grazer of {name}": grazer | {"eats": {name: 0.2}} for name in names}
    result = sw.simulate(sw.build_model(species, seasons={"all": 365}, response="type2"), 500, sample_every=10)
    assert result["extinction_time"].sel(species=names).notnull().all()
