import errno
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import seasonweb as sw


@pytest.fixture(scope="module")
def result():
    return sw.simulate(sw.parameterise(sw.read_web("meadow")), years=3)


@pytest.fixture
def saved(result, tmp_path):
    sw.save_result(result, tmp_path / "run.nc")
    return tmp_path / "run.nc"


@pytest.mark.filterwarnings("error")
def test_plain_xarray_reads_the_same_dataset(result, saved):
    with xr.open_dataset(saved) as plain:
        xr.testing.assert_identical(plain, result)


def test_plain_netcdf4_finds_units_and_a_long_name_on_every_variable(result, saved):
    with netCDF4.Dataset(saved) as file:
        assert file.format_version == 1
        assert file.variables.keys() == result.variables.keys()
        np.testing.assert_array_equal(file["biomass"][:], result.biomass)
        assert list(file["species"][:]) == list(result.species.values)
        for name, variable in file.variables.items():
            assert getattr(variable, "units", ""), name
            assert getattr(variable, "long_name", ""), name


def test_an_opened_result_can_be_saved_over_its_own_file(result, saved):
    sw.save_result(sw.open_result(saved).assign_attrs(comment="again"), saved)
    xr.testing.assert_identical(sw.open_result(saved), result.assign_attrs(comment="again"))
    assert list(saved.parent.iterdir()) == [saved]


@pytest.mark.parametrize("name", ["run.nc", "new.nc"])
@pytest.mark.parametrize(
    ("fault", "raised"),
    [
        (KeyboardInterrupt(), KeyboardInterrupt),
        (OSError(errno.ENOSPC, "No space left on device"), sw.InputError),
        (RuntimeError("NetCDF: HDF error"), sw.InputError),
    ],
    ids=["interrupted", "disk full", "library error"],
)
def test_a_save_that_breaks_off_leaves_only_the_older_file(result, saved, monkeypatch, fault, raised, name):
    older = saved.read_bytes()

    def write_half(dataset, path, **options):
        Path(path).write_bytes(older[: len(older) // 2])
        raise fault

    monkeypatch.setattr(xr.Dataset, "to_netcdf", write_half)
    with pytest.raises(raised):
        sw.save_result(result, saved.parent / name)
    assert list(saved.parent.iterdir()) == [saved]
    assert saved.read_bytes() == older


def test_a_file_of_another_kind_or_a_folder_is_not_replaced(result, tmp_path):
    table = tmp_path / "diet.csv"
    table.write_text("predator,prey\n")
    for path in (table, tmp_path, table / "run.nc"):
        with pytest.raises(sw.InputError, match=path.name):
            sw.save_result(result, path)
    assert list(tmp_path.iterdir()) == [table]
    assert table.read_text() == "predator,prey\n"


@pytest.mark.parametrize("read", [sw.open_result, sw.read_model])
@pytest.mark.parametrize("share", [0, 0.001, 0.5, 0.999])
def test_a_file_that_is_cut_short(saved, share, read):
    whole = saved.read_bytes()
    saved.write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(sw.InputError, match=r"run\.nc"):
        read(saved)


def test_foreign_and_missing_files(tmp_path):
    xr.Dataset({"rain": ("day", [1.0, 2.0])}, attrs={"format_version": "2.1"}).to_netcdf(tmp_path / "rain.nc")
    (tmp_path / "text.nc").write_text("species,role\n")
    for name, cause in [("rain.nc", "not a seasonweb result"), ("text.nc", "netCDF"), ("none.nc", "no such file")]:
        with pytest.raises(sw.InputError, match=f"{name}.*{cause}"):
            sw.open_result(tmp_path / name)


@pytest.mark.parametrize("read", [sw.open_result, sw.read_model])
def test_a_newer_format(saved, read):
    with netCDF4.Dataset(saved, "a") as file:
        file.format_version = 2
    with pytest.raises(sw.InputError, match=r"run\.nc has format 2.*Upgrade"):
        read(saved)
