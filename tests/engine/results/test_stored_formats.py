"""What users stored with a release opens, whole, in every later one."""

import numpy as np
import pytest
import xarray as xr

import seasonweb as sw
from support.paths import DATA

FORMAT_1, FORMAT_2 = DATA / "format-1", DATA / "format-2"


@pytest.mark.slow
@pytest.mark.parametrize(("version", "species"), [(1, "Brown hare"), (2, "Mullet")])
@pytest.mark.parametrize("name", ["run.nc", "ensemble.nc"])
def test_a_stored_result_opens_whole(name, version, species, tmp_path):
    result = sw.open_result(path := DATA / f"format-{version}" / name)
    with xr.open_dataset(path) as stored:
        assert stored.attrs["format_version"] == version
        for variable in stored.variables:
            xr.testing.assert_identical(result[variable], stored[variable])
    sw.report(result, tmp_path / "page.html")
    assert species in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("source", ["run.nc", "run.toml", "rates", "web"])
def test_each_stored_source_repeats_the_stored_run(source):
    harvest = {"harvest": [{"species": "Brown hare", "rate": 0.5, "seasons": ["winter"]}]}
    settings = {} if source.startswith("run") else {"years": 2, "scenario": harvest}
    again = sw.simulate(sw.read_model(FORMAT_1 / source), **settings)
    np.testing.assert_allclose(again["biomass"], sw.open_result(FORMAT_1 / "run.nc")["biomass"], rtol=1e-4)


def test_a_stored_run_can_be_continued():
    model = sw.read_model(FORMAT_1 / "run.nc")
    second = sw.simulate(model, years=1, continue_from=FORMAT_1 / "run.nc")
    np.testing.assert_allclose(second["biomass"][-1], sw.simulate(model, years=3)["biomass"][-1], rtol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["run.nc", "run.toml", "rates"])
def test_each_stored_source_of_format_2_repeats_the_stored_run(source):
    stored = sw.open_result(FORMAT_2 / "run.nc")
    assert stored.attrs["format_version"] == 2
    np.testing.assert_allclose(sw.simulate(sw.read_model(FORMAT_2 / source))["biomass"], stored["biomass"], rtol=1e-4)
