"""The biomass through time reaches a spreadsheet with one command."""

import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest

import seasonweb as sw
from seasonweb.reporting.common.biomass_table import check_biomass_size
from support.command import seasonweb
from support.editing import edit


def read_table(path):
    if path.suffix == ".xlsx":
        return pd.read_excel(path)
    return pd.read_csv(path)


@pytest.fixture
def oddly_named_run(meadow):
    for table in meadow.glob("*.csv"):
        if "Kestrel" in table.read_text(encoding="utf-8"):
            edit(table, "Kestrel", "=SUM(A1) Żuraw")
    return sw.simulate(sw.read_model(meadow), 1)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["biomass.csv", "biomass.xlsx"])
def test_a_run_has_a_row_for_each_time_and_a_column_for_each_species(tmp_path, name):
    assert seasonweb("run", "meadow", "--years", 2, "--biomass", name, cwd=tmp_path).returncode == 0
    result = sw.open_result(tmp_path / "run.nc")
    table = read_table(tmp_path / name)
    assert list(table) == ["time (year)", *(f"{species} (g/ha)" for species in result["species"].values)]
    np.testing.assert_allclose(table["time (year)"], np.arange(105) / 52, rtol=1e-15)
    np.testing.assert_allclose(table.iloc[:, 1:], result["biomass"], rtol=1e-15)


@pytest.mark.slow
def test_a_comparison_has_a_column_of_variants(tmp_path):
    assert seasonweb("compare", "meadow", "--years", 1, "--biomass", "all.csv", cwd=tmp_path).returncode == 0
    result = sw.open_result(tmp_path / "compare.nc")
    table = read_table(tmp_path / "all.csv")
    assert list(table["variant"].unique()) == list(result["variant"].values)
    for variant, rows in table.groupby("variant"):
        np.testing.assert_allclose(rows["time (year)"], result["time"], rtol=1e-12)
        np.testing.assert_allclose(rows.iloc[:, 2:], result["biomass"].sel(variant=variant), rtol=1e-12)


@pytest.mark.slow
def test_an_ensemble_needs_its_trajectories(tmp_path):
    model = sw.read_model("meadow")
    result = sw.ensemble(model, {"growth_rate": 0.1}, members=3, years=1, trajectories=True)
    sw.export_tables(result, tmp_path / "members.xlsx", biomass=True)
    table = read_table(tmp_path / "members.xlsx").set_index("member")
    np.testing.assert_allclose(table.loc[2].iloc[:, 1:], result["biomass"].sel(member=2), rtol=1e-15)

    sw.save_result(sw.ensemble(model, {"growth_rate": 0.1}, members=3, years=1), tmp_path / "bare.nc")
    done = seasonweb("report", "bare.nc", "--biomass", "bare.csv", cwd=tmp_path)
    assert done.returncode == 2
    assert "Run it again with --trajectories" in done.stderr
    assert not (tmp_path / "report.html").exists()


@pytest.mark.slow
def test_report_writes_the_table_of_a_stored_run(tmp_path):
    result = sw.simulate(sw.read_model("meadow"), 1)
    sw.save_result(result, tmp_path / "run.nc")
    assert seasonweb("report", "run.nc", "--biomass", "biomass.csv", cwd=tmp_path).returncode == 0
    np.testing.assert_allclose(read_table(tmp_path / "biomass.csv").iloc[:, 1:], result["biomass"], rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "meadow", "--years", 30_000, "--biomass", "b.xlsx"], "would have 1,560,002 rows"),
        # Each variant would fit by itself.
        (["compare", "meadow", "--years", 6_000, "--biomass", "b.xlsx"], "would have 1,248,005 rows"),
        (["run", "meadow", "--biomass", "b.txt"], "ends in .csv or .xlsx"),
        (["run", "meadow", "--biomass", "mine.csv"], "may hold your edits"),
    ],
)
def test_a_table_that_cannot_be_written_is_refused_before_the_run(tmp_path, arguments, message):
    (tmp_path / "mine.csv").write_text("my data")
    done = seasonweb(*arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert message in done.stderr
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"mine.csv": "my data"}


def test_only_a_workbook_has_excels_limits(tmp_path):
    check_biomass_size(tmp_path / "b.xlsx", times=2**20 - 1, species=2**14 - 1)
    check_biomass_size(tmp_path / "b.csv", times=2**21, species=2**15)
    with pytest.raises(sw.InputError, match="16,385 columns"):
        check_biomass_size(tmp_path / "b.xlsx", times=2, species=2**14 - 1, runs=2)


def test_names_stay_text(oddly_named_run, tmp_path):
    sw.export_tables(oddly_named_run, tmp_path / "b.xlsx", biomass=True)
    header = openpyxl.load_workbook(tmp_path / "b.xlsx")["biomass"][1]
    assert {cell.data_type for cell in header} == {"s"}
    assert "=SUM(A1) Żuraw (g/ha)" in [cell.value for cell in header]
    sw.export_tables(oddly_named_run, tmp_path / "b.csv", biomass=True)
    assert "'=SUM(A1) Żuraw (g/ha)" in read_table(tmp_path / "b.csv")


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_r_reads_the_table_with_no_options(oddly_named_run, tmp_path):
    sw.export_tables(oddly_named_run, tmp_path / "b.csv", biomass=True)
    script = 'table <- read.csv("b.csv"); cat(dim(table), sum(table[-1]))'
    printed = subprocess.run(["Rscript", "-e", script], cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    biomass = oddly_named_run["biomass"]
    expected = [53, 1 + biomass.sizes["species"], biomass.sum().item()]
    assert [float(word) for word in printed.split()] == pytest.approx(expected, rel=1e-6)
