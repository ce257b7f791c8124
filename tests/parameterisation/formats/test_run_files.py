import pytest
import xarray as xr

import seasonweb as sw
from support.paths import RUNS


@pytest.mark.slow
@pytest.mark.parametrize("file", ["harvest.toml", "mast-years.toml", "reintroduction.toml"])
def test_the_scenarios_in_runs_have_an_effect(file):
    result = sw.compare(RUNS / file)
    assert result["scenario"].values[0] == "baseline"
    assert abs(result["biomass"][1] / result["biomass"][0] - 1).max() > 0.3


def test_mast_years_give_a_six_year_cycle():
    result = sw.simulate(sw.read_model(RUNS / "mast-years.toml"))
    assert (result["species_dynamics"][result["group"] == "rodents"] == "6-year cycle").sum() > 5


def test_paths_start_at_the_file_and_options_hold_over_it(meadow, tmp_path):
    (tmp_path / "a.toml").write_text('web = "meadow"\nname = "mine"\nresponse = "ivlev"\nforcing = "step"\nyears = 3')
    (meadow / "b.toml").write_text('web = "../a.toml"\nduration = 2\ncontinue_from = "../a.nc"')
    first = sw.simulate(sw.read_model(tmp_path / "a.toml", response="type3"))
    assert (first.attrs["name"], first["response"], first["forcing"], first["time"][-1]) == ("mine", "type3", "step", 3)
    sw.save_result(first, tmp_path / "a.nc")
    second = sw.simulate(sw.read_model(meadow / "b.toml"))
    assert (second["response"], second["time"][0], second["time"][-1]) == ("ivlev", 3, 5)
    xr.testing.assert_allclose(second["biomass"][0].variable, first["biomass"][-1].variable)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('web = "meadow"\nyeras = 3', "run.toml: unknown key 'yeras'. Did you mean 'years'?"),
        ('web = "meadow"\nyears = "3"', "run.toml: years is '3'. Give a number"),
        ("years = 3", "needs either a line like web ="),
        ('web = "run.toml"', "leads back to itself"),
        ('web = "nowhere"', "nowhere: no such file or folder"),
        ('web = "meadow"\n[variants.a]\nhil = 2', "run.toml, variant a: unknown key 'hil'. Did you mean 'hill'?"),
        (
            'web = "meadow"\n[[scenario.event]]\ntime = 1',
            "run.toml: scenario: unknown key 'event'. Did you mean 'events'?",
        ),
        ('web = "fox"\nvariant = "type4"', "unknown variant 'type4'"),
        ('web = "fox"\nresponse = "ivlev"', "holds finished rates"),
    ],
)
def test_bad_run_files(tmp_path, text, message):
    (tmp_path / "run.toml").write_text(text)
    with pytest.raises(sw.InputError) as caught:
        sw.read_model(tmp_path / "run.toml")
    assert message in str(caught.value)


def test_a_variant_can_drop_the_scenario(tmp_path):
    text = (
        'web = "meadow"\nscenario.events = [{ time = 1, remove = "Kestrel" }]\nvariants = { loss = {}, '
        "none.scenario = {} }"
    )
    (tmp_path / "run.toml").write_text(text)
    assert sw.compare(tmp_path / "run.toml")["persistence"].values.tolist() == [0.8, 1]
