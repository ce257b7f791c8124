import numpy as np
import pytest

import seasonweb as sw
from seasonweb.analysis.calibration.validation import without
from support.editing import assert_identical, edit


def test_a_blanked_census_is_as_if_it_was_never_typed(meadow):
    model = sw.read_model(meadow)
    blanked = np.zeros((5, 5), bool)
    blanked[2, model.species.index("Field vole")] = True
    edit(meadow / "biomass.csv", "12,35,60,20,,110", "12,35,,20,,")
    assert_identical(without(model, blanked), sw.read_model(meadow), ["notes", "provenance"])


@pytest.mark.slow
def test_a_left_out_value_has_no_part_in_its_own_prediction(meadow):
    def predictions():
        result = sw.calibrate(sw.read_model(meadow), cross_validate=True)
        is_it = (result["observation_species"] == "Field vole") & (result["observation_census"] == "autumn")
        return (result["observation_biomass"] * 10 ** result["validation_log_ratio"])[is_it].values[0]

    first = predictions()
    assert first[2] == pytest.approx(30 * (12 * 35 * 20) ** (1 / 3))
    edit(meadow / "biomass.csv", "12,35,60,20,,110", "12,35,600,20,,600")
    np.testing.assert_allclose(predictions(), first, rtol=1e-9)


def test_each_member_is_set_against_its_own_baseline():
    """A harvest h takes a logistic stock down by h/r, whatever its capacity."""
    hare = {"initial_biomass": 10, "growth_rate": 1, "carrying_capacity": 50, "observed_mean": 20}
    model = sw.read_model(sw.calibrate(sw.build_model({"hare": hare})))
    result = sw.ensemble(
        model, "calibration", 24, duration=300, scenario={"harvest": [{"species": "hare", "rate": 0.1}]}
    )
    expected = -0.1 / (model.growth_rate.item() * result["factor"].sel(draw="growth_rate of hare"))
    np.testing.assert_allclose(result["change"][:, 0], expected, rtol=1e-3)
    np.testing.assert_allclose(result["change_band"][:, 0], expected.quantile(result["quantile"]), rtol=1e-3)
    assert f"hare −{-100 * expected.median().item():.0f} % (−" in sw.summary(result)


@pytest.mark.slow
def test_a_comparison_calibrates_each_variant():
    result = sw.compare("meadow", ["type1", "type2"], "model", calibrate=True)
    alone = sw.calibrate(sw.parameterise(sw.read_web("meadow"), "type1"), cross_validate=True)
    first = result.sel(variant="type1")
    np.testing.assert_array_equal(first["discovery_rate"], alone["discovery_rate"])
    assert first["validation_median_miss"] == alone["validation_median_miss"].sel(predictor="calibrated")
    assert f"{result['calibration_change'].idxmin().item()} needs the least change" in sw.summary(result)
