import numpy as np
import pytest

import seasonweb as sw
from support.editing import assert_identical, edit


@pytest.fixture
def rates(tmp_path):
    sw.save_rates(sw.read_model("meadow"), tmp_path / "rates")
    return tmp_path / "rates"


@pytest.mark.parametrize("options", [{}, {"response": "type1", "self_regulation": "data", "forcing": "step"}])
@pytest.mark.parametrize("web", ["meadow", "demo"])
def test_rates_read_back_exactly(tmp_path, web, options):
    model = sw.read_model(web, **options)
    sw.save_rates(model, tmp_path / "rates")
    assert_identical(sw.read_model(tmp_path / "rates"), model)


def test_an_edit_is_run(rates):
    edit(rates / "species_rates.csv", ",0.0625,", ",500,")
    lost = sw.simulate(sw.read_model(rates), years=2)["extinction_time"].dropna("species")
    assert lost["species"].values.tolist() == ["Kestrel"]


def test_a_misspelt_rate_is_not_taken_for_zero(rates):
    edit(rates / "species_rates.csv", "mortality", "mortalty")
    fault = r"column mortalty: is not a known rate, or names an unknown season\. Did you mean 'mortality'"
    with pytest.raises(sw.InputError, match=fault):
        sw.read_model(rates)


def test_a_season_left_empty_is_not_taken_for_zero(rates):
    edit(rates / "species_rates.csv", ",3.2,0,", ",3.2,,")
    with pytest.raises(sw.InputError, match="row 6, column growth_rate_winter: is empty"):
        sw.read_model(rates)


def test_rates_keep_the_response_that_they_were_estimated_for(rates):
    assert sw.read_model(rates, response="type2").response_label == "type2"
    with pytest.raises(sw.InputError, match="holds finished rates"):
        sw.read_model(rates, response="type1")


def test_a_newer_format_is_refused(rates):
    edit(rates / "rates.toml", "format_version = 1", "format_version = 3")
    with pytest.raises(sw.InputError, match="Upgrade seasonweb"):
        sw.read_model(rates)


def test_edited_rates_are_not_overwritten(rates):
    edit(rates / "species_rates.csv", ",0.0625,", ",0.07,")
    with pytest.raises(sw.InputError, match="already holds other files"):
        sw.save_rates(sw.read_model("meadow"), rates)
    assert np.isin(0.07, sw.read_model(rates).mortality)


def test_a_name_like_a_formula_stays_text(meadow, tmp_path):
    for table in ("species", "biomass", "diet"):
        edit(meadow / f"{table}.csv", "Kestrel", "=Żuraw()")
    sw.save_rates(sw.read_model(meadow), tmp_path / "rates")
    assert "\n'=Żuraw()," in (tmp_path / "rates/species_rates.csv").read_text(encoding="utf-8")
    assert sw.read_model(tmp_path / "rates").species[1] == "=Żuraw()"


def test_an_edited_response_gets_its_default_interference(rates):
    edit(rates / "species_rates.csv", "type2", "beddington-deangelis")
    assert sw.read_model(rates).interference[0] == 1
