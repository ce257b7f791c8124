import math
import tomllib

import numpy as np
import pytest

import seasonweb as sw
from seasonweb.analysis.sensitivity import estimate_indices, saltelli_design
from seasonweb.parameterisation.rules.max_growth_rate import cole_rate
from support.editing import edit
from support.paths import RUNS


def test_the_ishigami_function():
    x, y, z = np.moveaxis(saltelli_design(np.full(3, -np.pi), np.full(3, np.pi), 4096, seed=1), 2, 0)
    found = estimate_indices((np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x))[:, None], seed=1)
    first, second, joint = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    expected = np.array([[[first, second, 0]], [[first + joint, second, joint]]]) / (first + second + joint)
    np.testing.assert_allclose(found.estimate, expected, atol=0.01)
    assert ((found.low < expected) & (expected < found.high) & (found.high - found.low < 0.15)).all()


@pytest.mark.slow
def test_the_closed_form_for_the_foxs_mean_prey():
    vary = dict.fromkeys(["mortality", "discovery_rate", "growth_rate", "self_regulation"], 0.1)
    result = sw.sensitivity(sw.read_model("fox", "type1"), vary, samples=256)
    prey = result.sel(output="mean_biomass:small mammals")
    for order in ("first_order", "total_order"):
        np.testing.assert_allclose(prey[order], [0.5, 0.5, 0, 0], atol=0.02)
    assert result["status"].sel(output="persistence") == "does not vary"
    assert result["first_order"].sel(output="persistence").isnull().all()
    assert "no indices, because they are the same in every run: persistence" in sw.summary(result)
    assert "growth_excess:fox" in result["output"]


def test_one_factor_explains_all():
    result = sw.sensitivity(sw.read_model("meadow"), {"growth_rate:rodents": 0.2}, samples=50, years=5)
    assert result.attrs["samples"] == 64
    assert result["total_order"].sel(output="mean_biomass:prey").item() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(("daughters", "first", "last"), [(4, 1, 8), (0.5, 3, 20), (30, 0.2, 1.5), (2, 1, 1)])
def test_coles_equation(daughters, first, last):
    rate = cole_rate(daughters, first, last)
    assert rate > 0.01
    assert math.exp(-rate) + daughters * (math.exp(-rate * first) - math.exp(-rate * (last + 1))) == pytest.approx(
        1, abs=1e-12
    )


def test_the_criteria_by_hand():
    # With two seasons and sine forcing, the growth rate is 1 + 2 sin 2πt: above 2 for a third of the year.
    weasel = {"initial_biomass": 1, "growth_rate": {"wet": 3, "dry": -1}, "max_growth_rate": 2}
    result = sw.simulate(sw.build_model({"weasel": weasel}, seasons={"wet": 100, "dry": 265}), 12)
    assert result["growth_excess"].item() == pytest.approx(0.5, abs=0.005)
    assert result["time_above_max_growth"].item() == pytest.approx(1 / 3, abs=1 / 52)


def test_compare_shows_the_criteria_where_life_histories_are_given(meadow):
    assert "Plausibility" not in sw.summary(sw.compare(meadow, years=3))
    edit(meadow / "species.csv", "days_winter\n", "days_winter,max_daughters,first_breeding_age,last_breeding_age\n")
    edit(meadow / "species.csv", "1.5,,\n", "1.5,,,2,1,1\n")
    result = sw.compare(meadow, years=3)
    assert result["max_growth_rate"][0, 0] == pytest.approx(math.log(2))
    assert "Plausibility criteria" in sw.summary(result)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("response", "expected"), [("type1", (1.22, 1.50)), ("type2", (22.9, 1.5)), ("type3", (16.7, 3.0))]
)
def test_the_first_series_of_the_fox_study(response, expected):
    study = tomllib.loads((RUNS / "fox-study.toml").read_text(encoding="utf-8"))
    vary = study["ensemble"]["vary"] | study["variants"][f"field-{response}"].get("ensemble", {}).get("vary", {})
    result = sw.ensemble(sw.read_model(RUNS / "fox-study.toml", f"field-{response}"), vary, 1000)
    # The reference had 1,000 other draws, whose mean is good to about 1 %, and two digits for the fox.
    assert (result["mean_biomass"].mean("member") / result["initial_biomass"]).values == pytest.approx(
        expected, rel=0.05
    )
