import numpy as np
import pandas as pd
import pytest
import xarray as xr

import seasonweb as sw
from support.command import seasonweb
from support.editing import edit
from support.paths import DATA


def test_survivors_of_bialowieza_under_every_response(bialowieza):
    result = sw.compare(bialowieza, response="all", self_regulation="model")
    alive = result["extinction_time"].isnull()
    assert dict(zip(result["response"].values, alive.sum("species").values, strict=True)) == {
        **{"type1": 117, "type2": 117, "type3": 142},
        **dict.fromkeys(["type1-saturated", "ivlev", "ratio-dependent"], 121),
        **dict.fromkeys(["beddington-deangelis", "crowley-martin", "hassell-varley"], 120),
    }
    assert (result["role_persistence"].sel(trophic_role="predator") == 1).all()
    step = sw.compare(bialowieza, response="type2", self_regulation="model", forcing="step")
    assert step["extinction_time"].isnull().sum() == 119


def test_every_reference_run_of_the_meadow():
    result = sw.compare(sw.read_web("meadow"), response="all", self_regulation=["model", "data"], forcing="all")
    expected = pd.read_csv(DATA / "meadow-runs.csv")
    assert len(expected) == 55
    for row in expected.itertuples(index=False):
        run = result.sel(variant="/".join(row[:3]), species=row.species)
        np.testing.assert_allclose(run["biomass"].sel(time=[1, 99.25, 99.5, 99.75, 100]), row[5:], rtol=1e-4)


def test_the_defaults_include_table_only_where_the_web_has_it():
    assert sw.compare("meadow", years=1)["variant"].values.tolist() == [
        "type1/model",
        "type1/data",
        "type2/model",
        "type2/data",
    ]
    assert sw.compare("demo", years=1)["self_regulation"].values.tolist() == ["model", "data", "table"] * 2


@pytest.mark.slow
def test_a_variant_is_the_run_alone_whatever_the_threads(tmp_path):
    result = sw.compare("demo", years=12, threads=3)
    xr.testing.assert_identical(result, sw.compare("demo", years=12, threads=1))
    sw.save_result(result, tmp_path / "compare.nc")
    alone = sw.simulate(sw.read_model("demo", response="type1", self_regulation="data"), 12)
    xr.testing.assert_identical(sw.simulate(sw.read_model(tmp_path / "compare.nc", "type1/data")), alone)
    for name in alone.data_vars:
        xr.testing.assert_equal(result[name].sel(variant="type1/data").variable, alone[name].variable)
    assert all({"units", "long_name"} <= variable.attrs.keys() for variable in result.variables.values())


@pytest.mark.slow
def test_fates_and_the_fit_on_common_survivors():
    result = sw.compare("demo", self_regulation="model,data", response="type2", years=30)
    dead = result["extinction_time"].notnull()
    differs = result["species"].values[dead[0] != dead[1]]
    assert result["species"].values[result["fate_differs"] == 1].tolist() == differs.tolist()
    assert f"The fate of {len(differs)} species" in sw.summary(result)
    assert sum(name in sw.summary(result) for name in differs) == min(len(differs), 25)
    ratios = xr.concat([result["fit_log_ratio"], result["fit_mean_log_ratio"].expand_dims(census=["mean"])], "census")
    common = ratios.sel(species=~dead.any("variant").values)
    np.testing.assert_allclose(result["fit_common_rms"], np.sqrt((common**2).mean(["census", "species"])))
    assert result["fit_common_compared"][0] == result["fit_common_compared"][1] < result["fit_compared"][0]


@pytest.mark.slow
def test_a_variant_that_cannot_be_calibrated_does_not_stop_the_others(meadow):
    edit(meadow / "species.csv", "400,1.5", "400,0")
    done = seasonweb("compare", ".", "--response", "type2,type1", "--self-regulation", "model", cwd=meadow)
    assert done.returncode == 0
    assert "Did not run  type2: species.csv, row 2, column birth_rate: Red fox eats" in done.stdout
    result = sw.open_result(meadow / "compare.nc")
    assert result["response"].values.tolist() == ["type2", "type1"]
    np.testing.assert_array_equal(result["persistence"], [np.nan, 1])
    assert result["biomass"][0].isnull().all()
    with pytest.raises(sw.InputError, match="Red fox eats"):
        sw.compare(meadow, response="type2")


def test_a_run_that_fails_does_not_stop_the_others():
    scenario = {"events": [{"time": 1, "change": "self_regulation", "species": "prey", "value": 0}]}
    result = sw.compare("meadow", scenario=scenario)
    assert result["variant"].values.tolist() == ["baseline", "scenario"]
    assert result["persistence"][0] == 1
    assert "without bound" in result["failure"].values[1]


def test_variants_that_cannot_share_a_dataset(tmp_path):
    (tmp_path / "run.toml").write_text('web = "meadow"\nvariants = { short.years = 1, long.years = 2 }')
    with pytest.raises(sw.InputError, match="short and long differ in time"):
        sw.compare(tmp_path / "run.toml")


def test_an_unknown_response_is_an_error_and_no_failed_variant():
    with pytest.raises(sw.InputError, match="Did you mean 'ivlev'"):
        sw.compare("meadow", response="type2,ivlef")


def test_a_warning_that_every_variant_causes_is_said_once_in_each_comparison(caplog):
    too_late = {"events": [{"time": 50, "remove": "Kestrel"}]}
    sw.simulate(sw.read_model("meadow"), 2, scenario=too_late)
    warnings_of_one_run = list(caplog.messages)
    assert warnings_of_one_run
    for _ in range(2):
        caplog.clear()
        sw.compare("meadow", response="type1,type2,type3", years=2, scenario=too_late)
        assert [caplog.messages.count(warning) for warning in warnings_of_one_run] == [1] * len(warnings_of_one_run)
