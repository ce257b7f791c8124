import numpy as np
import pytest

import seasonweb as sw
from support.random_models import small_model

NAN = np.nan


def test_fit_by_hand():
    species = {
        "vole": {"start": 100, "observed": (100, 1), "observed_mean": 7},  # the censuses count, and not the mean
        "lark": {"start": 1, "observed": (2, 0)},  # away in winter
        "fox": {"start": 1, "observed_mean": 1000},
        "shrew": {"mortality": 20, "observed": (3, 4)},
        "mole": {"mortality": 5, "observed_mean": 1},  # dies during the years that are averaged
        "unseen": {},
    }
    result = sw.simulate(small_model(species, censuses={"summer": 0.25, "winter": 0.75}), years=3)
    half = np.log10(0.5)
    expected = [[0, half, NAN, NAN, NAN, NAN], [2, NAN, NAN, NAN, NAN, NAN]]
    np.testing.assert_allclose(result.fit_log_ratio, expected, atol=1e-13)
    np.testing.assert_allclose(result.fit_mean_log_ratio, [NAN, NAN, -3, NAN, NAN, NAN], atol=1e-13)
    assert result.fit_rms.item() == pytest.approx(np.sqrt((0 + half**2 + 4 + 9) / 4))
    assert result.fit_within_factor_10 == 0.5
    assert (result.fit_compared, result.fit_left_out_extinct, result.fit_left_out_zero) == (4, 3, 1)


def test_the_extinct_are_misses_beside_a_constant():
    counts = {"observed_wet": 10, "observed_dry": 90}
    deer = {"initial_biomass": 12, "growth_rate": 1, "carrying_capacity": 12, **counts}
    owl = {"initial_biomass": 1, "mortality": 5, "observed_wet": 1, "observed_dry": 1}
    result = sw.simulate(sw.build_model({"deer": deer, "owl": owl}, seasons={"wet": 100, "dry": 265}), 20)
    shares = [result[f"fit_{name}_within_factor_{factor}"] for name in ("all", "constant") for factor in (2, 10)]
    assert shares == [1 / 4, 2 / 4, 2 / 4, 1]
    assert result["fit_within_factor_10"] == 1
    assert "25 %" in sw.summary(result)


def test_a_species_that_is_away_leaves_that_seasons_total():
    result = sw.simulate(sw.read_model("meadow"), 20)
    assert result["away"].to_series().loc[lambda away: away > 0].index.tolist() == [("winter", "Skylark")]
    biomass, present = result["census_biomass"], result["present_biomass"].sel(trophic_role="prey")
    stay = biomass.sel(species=["Field vole", "Brown hare"]).sum("species")
    lark = biomass.sel(species="Skylark") * (result["census"] != "winter")
    np.testing.assert_allclose(present, stay + lark)
