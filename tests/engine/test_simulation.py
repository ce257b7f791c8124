"""What `simulate` takes and returns."""

import numpy as np
import pytest
import xarray as xr

import seasonweb as sw
from support.random_models import random_model, small_model


@pytest.fixture(scope="module")
def model():
    return sw.parameterise(sw.read_web("meadow"))


def test_the_fixed_names(model):
    result = sw.simulate(model)
    assert result.biomass.dims == ("time", "species")
    assert (result.extinction_time.dims, result.persistence.dims) == (("species",), ())
    assert {"time", "species", "role", "group"} <= set(result.biomass.coords)
    np.testing.assert_array_equal(result.time, np.arange(5201) / 52)
    assert (result.time.units, result.biomass.units, result.format_version) == ("year", "g/ha", 1)
    assert model.resources
    assert tuple(result.species.values) == model.species
    np.testing.assert_allclose(result.biomass[0], model.initial_biomass, rtol=1e-13)


@pytest.mark.parametrize(
    ("duration", "sample_every", "times"),
    [(1, 0.4, [0, 0.4, 0.8, 1]), (0.3, 0.1, [0, 0.1, 0.2, 0.3]), (2, 50, [0, 2]), (1e-9, None, [0, 1e-9])],
)
def test_samples_are_evenly_spaced_and_include_the_end(duration, sample_every, times):
    model = small_model({"vole": {"mortality": 1}})
    result = sw.simulate(model, duration=duration, sample_every=sample_every, rtol=1e-12)
    np.testing.assert_allclose(result.time, times, rtol=1e-15)
    np.testing.assert_allclose(result.biomass[:, 0], np.exp(-result.time), rtol=1e-12)


def test_sampling_changes_nothing_else(model):
    weekly, sparse = (sw.simulate(model, years=12, sample_every=every) for every in (None, 5))
    xr.testing.assert_equal(weekly.sel(time=sparse.time), sparse)


def test_years_are_counted_in_the_models_own_unit():
    model = random_model(1, 2, 3, year_length=365.0, time_unit="day")
    result = sw.simulate(model, years=3, sample_every=5)
    assert (result.time[-1], result.time.units, result.averaged_since) == (1095, "day", 365)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"years": 0}, "years"),
        ({"years": float("nan")}, "years"),
        ({"years": "ten"}, "years"),
        ({"years": np.array([10, 20])}, "years"),
        ({"years": 1, "duration": 1}, "duration"),
        ({"duration": float("inf")}, "duration"),
        ({"sample_every": -1}, "sample_every"),
        ({"sample_every": 1e-12}, "sample_every"),
        ({"rtol": 0}, "rtol"),
        ({"extinction_threshold": -1}, "extinction_threshold"),
    ],
    ids=str,
)
def test_bad_settings_are_named(model, options, named):
    with pytest.raises(sw.InputError, match=named):
        sw.simulate(model, **options)


def test_a_web_is_not_a_model():
    with pytest.raises(sw.InputError, match="parameterise"):
        sw.simulate(sw.read_web("meadow"))
