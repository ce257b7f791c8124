"""Each study's command gives a summary, a result, a page and tables."""

import shutil

import pytest

import seasonweb as sw
from support.command import seasonweb
from support.paths import RUNS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "words", "figures"),
    [
        ("ensemble demo --vary observed_biomass=+-0.5 --vary mortality=1,2 --members 8 --years 20", "sometimes", 2),
        ("stability demo --years 30", "species form a stable cycle", 2),
        ("scan fox self_regulation --variant type2 --between 1 10 --points 5", "stable above", 1),
        ("removals demo --species owls --years 20", "removals", 1),
        (
            "sensitivity meadow --vary growth_rate=0.1 --vary handling_time=0.5..2 --samples 16 --years 5",
            "Total indices",
            1,
        ),
    ],
)
def test_a_study(tmp_path, command, words, figures):
    done = seasonweb(*command.split(), "-o", "study.nc", "--report", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    page = (tmp_path / "study.html").read_text(encoding="utf-8")
    assert words in done.stdout
    assert words in page
    assert page.count("<img") == figures
    result = sw.open_result(tmp_path / "study.nc")
    assert sw.summary(result) + "\n" == done.stdout
    assert all({"units", "long_name"} <= variable.attrs.keys() for variable in result.variables.values())
    assert sw.read_model(result).species == tuple(result["species"].values)
    sw.export_tables(result, tmp_path / "tables")
    assert len(list(tmp_path.glob("tables/*.csv"))) > 1


@pytest.mark.slow
@pytest.mark.parametrize("experiment", ["start", "data"])
def test_the_robustness_experiments(bialowieza, tmp_path, experiment):
    sw.save_web(bialowieza, tmp_path / "bialowieza")
    (tmp_path / "runs").mkdir()
    shutil.copy(RUNS / f"robustness-{experiment}.toml", tmp_path / "runs/run.toml")
    assert seasonweb("ensemble", "runs/run.toml", "--members", "4", "--years", "2", cwd=tmp_path).returncode == 0
    draws = {file.stem.removeprefix("ensemble-"): sw.open_result(file)["factor"] for file in tmp_path.glob("*.nc")}
    assert {name: own.shape[1] for name, own in draws.items() if name.endswith("10")} == {
        "little-known-10": 23,
        "well-known-10": 118,
        "both-10": 141,
    }
    assert set(draws["both-50"].values.flat) == {0.5, 1.5}
