import numpy as np
import pytest
from scipy.special import i0

import seasonweb as sw
from support.random_models import small_model

CENSUSES = {"spring": 0.0, "summer": 0.25, "autumn": 0.5, "odd": 0.81}
CENSUS_TIMES = np.array(list(CENSUSES.values()))


@pytest.mark.parametrize("year_length", [1.0, 365.0])
@pytest.mark.parametrize("years", [12, 12.3])
def test_an_annual_wave(years, year_length):
    # ln X = 1 − cos 2πt
    rate = 2 * np.pi / year_length
    species = {"vole": {"growth_rate": (rate, 0), "mortality": (0, rate)}, "stone": {}}
    model = small_model(species, days=(168, 197), censuses=CENSUSES, year_length=year_length)
    result = sw.simulate(model, years=years, sample_every=year_length, rtol=1e-10)
    vole = result.sel(species="vole")
    np.testing.assert_allclose(vole.census_biomass, np.exp(1 - np.cos(2 * np.pi * CENSUS_TIMES)), rtol=1e-8)
    assert vole.mean_biomass.item() == pytest.approx(np.e * i0(1), rel=1e-8)
    assert [vole.minimum_biomass.item(), vole.maximum_biomass.item()] == pytest.approx([1, np.e**2], rel=1e-8)
    # Summer starts on 16 April, day 106. Its middle, t = 0.25, is 84 days later, and t = 0.5 another 91.25.
    np.testing.assert_array_equal(result.peak_day, [281, np.nan])


@pytest.mark.parametrize(("years", "averaged"), [(1, [0]), (3, [1, 2]), (10, range(1, 10)), (25, range(15, 25))])
def test_which_years_are_averaged(years, averaged):
    result = sw.simulate(small_model({"vole": {"mortality": 0.1}}, censuses=CENSUSES), years=years)
    assert result.averaged_since == pytest.approx(result.time[-1] - len(averaged))
    expected = np.exp(-0.1 * (np.array(averaged)[:, None] + CENSUS_TIMES)).mean(axis=0)
    np.testing.assert_allclose(result.census_biomass[:, 0], expected, rtol=1e-12)


def test_half_a_year_has_no_seasonal_figures():
    result = sw.simulate(sw.parameterise(sw.read_web("meadow")), years=0.5)
    assert np.isnan(result.averaged_since)
    assert (result.fit_compared, result.persistence) == (0, 1)
    for name in ("census_biomass", "mean_biomass", "minimum_biomass", "peak_day", "fit_rms", "sad_distance"):
        assert result[name].isnull().all(), name
