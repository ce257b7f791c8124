"""SCOR and Pajek."""

import numpy as np
import pandas as pd
import pytest

import seasonweb as sw
from seasonweb.engine.model.rates import RATES
from support.command import seasonweb

HALVES = {"first": 183, "second": 182}
FILES = {
    "richards-bay": ["richards-bay/Richards_Bay_C_Summer.scor", "richards-bay/Richards_Bay_C_Winter.dat"],
    "cypress": ["florida/CYPWET.DAT", "florida/CYPDRY.DAT"],
    "florida-bay": ["florida/BAYWET.DAT", "florida/BAYDRY.DAT"],
}
SCOR = """A made-up pond
  3  2
Algae
Snails
Mud
  1 .2000000E+01
  2 .5D+00
  3 40
 -1
  1 100
 -1
  3 12
 -1
  1 30
  2 18
 -1
  1  2 25
  1  3 45
  2  3 12
  3  2 5
  3  3 1
 -1 -1
"""
PAJEK = """% A made-up pond
*partition kinds
*vertices 6
1\n1\n2\n3\n4\n5
*network pond
*vertices 6
1 "Algae"\n2 "Snails"\n3 "Mud"\n4 "Input"\n5 "Output"\n6 "Respiration"
*arcs
4 1 100\n3 5 12\n1 6 30\n2 6 18\n1 2 25\n1 3 45\n2 3 12\n3 2 5\n3 3 1
*vector stocks
*vertices 6
2\n0.5\n40\n0\n0\n0
"""


def published(shared, files):
    return sw.parameterise(sw.read_web([shared / "public" / file for file in files], seasons=HALVES))


@pytest.mark.parametrize("name", FILES)
def test_the_reference_runs(name, shared):
    result = sw.simulate(published(shared, FILES[name]), sample_every=0.25)
    expected = pd.read_csv(shared / "expected/budget-runs.csv").query("web == @name")
    assert result["species"].values.tolist() == expected["name"].str.split().str.join(" ").tolist()
    np.testing.assert_allclose(
        result["biomass"].sel(time=[0.25, 0.75, 10, 99.25, 99.75]).T, expected.iloc[:, 3:], rtol=1e-4
    )
    assert result["stiff_since"].isnull()


def test_both_formats_give_one_florida_bay(shared):
    scor, pajek = (
        published(shared, files) for files in (FILES["florida-bay"], ["florida/baywet.paj", "florida/baydry.paj"])
    )
    for name in ("species", "role", "resources", "link_predator", "link_prey", "transfer_source", "transfer_target"):
        np.testing.assert_array_equal(getattr(scor, name), getattr(pajek, name))
    # The Pajek files round one stock to fewer digits.
    for name in ("initial_biomass", *RATES):
        np.testing.assert_allclose(getattr(scor, name), getattr(pajek, name), rtol=1e-5, atol=1e-12, err_msg=name)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["richards-bay", "cypress"])
def test_calibrated_they_beat_constant_stocks(name, shared):
    result = sw.calibrate(published(shared, FILES[name]))
    logs = np.log10(result["observed_biomass"].where(result["observed_biomass"] > 0))
    after = result.sel(stage="after")
    assert after["fit_all_rms"] < np.sqrt(((logs - logs.mean("census")) ** 2).mean())
    assert after["fit_all_within_factor_2"] > result["fit_constant_within_factor_2"]
    assert after["persistence"] == 1


@pytest.mark.parametrize("text", [SCOR, SCOR.replace("\n", "\r") + "\x1a", SCOR.replace("A made-up pond", ""), PAJEK])
def test_a_single_file_is_known_by_its_content(text, tmp_path):
    (file := tmp_path / "pond.txt").write_text(text, newline="")
    model = sw.read_model(file)
    assert model.role == ("producer", "consumer", "detritus")
    np.testing.assert_allclose(model.conversion_efficiency[0], [0.7, 12 / 30, 0])
    np.testing.assert_allclose(model.mortality[0], [0, 0, 52 / 40])


def test_the_command_takes_seasons_and_units(tmp_path):
    (tmp_path / "wet.dat").write_text(SCOR)
    (tmp_path / "dry.paj").write_text(PAJEK.replace('"Snails"', '"Pond snails"'))
    options = ["--seasons", "wet=100,dry=265", "--unit", "mg C/m2", "--time-unit", "day"]
    done = seasonweb("import", "wet.dat", "dry.paj", "-o", "web", *options, cwd=tmp_path)
    assert "Pond snails is Snails" in done.stderr
    model = sw.read_model(tmp_path / "web")
    assert (model.calendar.days, model.biomass_unit) == ((100, 265), "mg C/m2")
    np.testing.assert_allclose(model.mortality[:, 2], 365 * 52 / 40)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SCOR[:-12], "dry.dat, line 21: '3' is not two pools' numbers and a value"),
        (SCOR[:-7], "ends in its flows, with no closing −1, so it seems to be cut short. Copy it again"),
        (SCOR.replace("  3  2 5", "  3  7 5"), "line 20: there is no pool 7. Give a number from 1 to 3"),
        (SCOR.replace("3 45", "3 -45"), "line 18: the flow -45 is negative. Give 0 or more"),
        (SCOR.replace("  3  2\n", "  3  1\n"), "has 3 pools, 1 living, and wet.dat has 3, 2 living. Give every season"),
        (SCOR.replace("Algae\nSnails", "Snails\nAlgae"), "its pool 1 is Snails, which is pool 2 in wet.dat"),
        (PAJEK[:-4], "the *vector has 4 values for 6 nodes"),
        (PAJEK[: PAJEK.index("*vector")], "has no *vector, with the stocks"),
        (PAJEK.replace("3 5 12", "5 3 12"), "flows out of an output"),
    ],
)
def test_faults(text, message, tmp_path):
    (tmp_path / "wet.dat").write_text(SCOR)
    (tmp_path / "dry.dat").write_text(text)
    done = seasonweb("import", "wet.dat", "dry.dat", "-o", "web", cwd=tmp_path)
    assert done.returncode == 2
    assert message in " ".join(done.stderr.split())
    assert not (tmp_path / "web").exists()


@pytest.mark.parametrize(("name", "follows_its_seasons"), [("richards-bay", False), ("florida-bay", True)])
def test_a_fit_no_better_than_constant_stocks_is_said(name, follows_its_seasons, shared):
    summary = " ".join(sw.summary(sw.simulate(published(shared, FILES[name]), years=20)).split())
    assert ("Constant biomasses miss by about as much" not in summary) == follows_its_seasons
