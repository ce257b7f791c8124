"""A run repeated from its own file gives the same dataset."""

from dataclasses import replace

import pytest
import xarray as xr

import seasonweb as sw
from seasonweb.engine.model.model import Provenance
from support.random_models import random_model, small_model

MODELS = {
    "meadow": lambda: sw.parameterise(sw.read_web("meadow"), "type1", "data", "step"),
    "random": lambda: random_model(7, seasons=5, dead_share=0.2, seasonality=0.6, year_length=0.3, hill=1.7),
    "own units": lambda: random_model(8, 2, 3, year_length=365.0, time_unit="days", biomass_unit="mg/m³"),
    "one species and nothing else": lambda: small_model({"vole": {"mortality": 9}}),
    "awkward text": lambda: replace(
        small_model({"Żubr, old": {}, "NA": {"group": ""}, "1": {}}, {("NA", "1"): 1}, notes=("één", "two")),
        provenance=Provenance("Białowieża", "two\nlines", "© someone", seed=0),
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_run_is_repeated_from_its_file(name, tmp_path):
    model = MODELS[name]()
    first = sw.simulate(model, years=4.5, sample_every=0.07 * model.year_length, rtol=3e-7, extinction_threshold=0.03)
    sw.save_result(first, tmp_path / "run.nc")
    xr.testing.assert_identical(sw.simulate(sw.read_model(tmp_path / "run.nc")), first)


def test_bialowieza_is_repeated_from_its_file(bialowieza, tmp_path):
    first = sw.simulate(sw.parameterise(bialowieza))
    sw.save_result(first, tmp_path / "run.nc")
    xr.testing.assert_identical(sw.simulate(sw.read_model(tmp_path / "run.nc")), first)


@pytest.mark.parametrize(
    "trim",
    [lambda result: result[["biomass"]], lambda result: result.isel(species=[0, 1])],
    ids=["some variables", "some species"],
)
def test_a_trimmed_result_cannot_be_repeated_and_says_so(trim, tmp_path):
    sw.save_result(trim(sw.simulate(MODELS["meadow"](), years=1)), tmp_path / "part.nc")
    with pytest.raises(sw.InputError, match=r"part\.nc"):
        sw.read_model(tmp_path / "part.nc")
