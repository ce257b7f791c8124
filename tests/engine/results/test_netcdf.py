import errno
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import seasonweb as sw
from seasonweb.engine.common.files import replacing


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


@pytest.mark.slow
def test_an_opened_result_can_be_saved_over_its_own_file(result, saved):
    sw.save_result(sw.open_result(saved).assign_attrs(comment="again"), saved)
    xr.testing.assert_identical(sw.open_result(saved), result.assign_attrs(comment="again"))
    assert list(saved.parent.iterdir()) == [saved]


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize("read", [sw.open_result, sw.read_model])
def test_a_newer_format(saved, read):
    with netCDF4.Dataset(saved, "a") as file:
        file.format_version = 3
    with pytest.raises(sw.InputError, match=r"run\.nc has format 3.*Upgrade"):
        read(saved)


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.02, 0.3, 0.6, 0.9, 1])
def test_a_block_of_zeros_is_found(saved, share):
    whole = saved.read_bytes()
    at = int(share * (len(whole) - 4096))
    saved.write_bytes(whole[:at] + bytes(4096) + whole[at + 4096 :])
    with pytest.raises(sw.InputError, match="does not match its checksum"):
        sw.open_result(saved)


def test_an_edit_by_another_program_is_no_damage(saved):
    with netCDF4.Dataset(saved, "a") as file:
        file["persistence"][...] = 0.25
    assert sw.open_result(saved)["persistence"] == 0.25


def test_another_programs_netcdf_is_kept(result, tmp_path, caplog):
    for rain, kept in ((1.0, "rain-kept.nc"), (2.0, "rain-kept-2.nc")):
        xr.Dataset({"rain": rain}).to_netcdf(tmp_path / "rain.nc")
        sw.save_result(result, tmp_path / "rain.nc")
        assert xr.load_dataset(tmp_path / kept)["rain"] == rain
        assert kept in caplog.text
    sw.save_result(result, tmp_path / "rain.nc")
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.slow
def test_saving_and_opening_from_several_threads(result, tmp_path):
    def there_and_back(number):
        sw.save_result(result, tmp_path / f"{number}.nc")
        return sw.open_result(tmp_path / f"{number}.nc")

    with ThreadPoolExecutor(4) as pool:
        for opened in pool.map(there_and_back, range(8)):
            xr.testing.assert_identical(opened, result)


@pytest.mark.parametrize("temporary", ["temp", "tymczasowy żubr"])
def test_the_library_never_sees_a_path_with_accents(result, tmp_path, monkeypatch, temporary):
    real = netCDF4.Dataset

    class AsciiOnly(type):  # a subclass of the library's own crashes when it is collected
        def __call__(cls, name, *arguments, **keywords):
            assert str(name).isascii()
            return real(name, *arguments, **keywords)

        def __instancecheck__(cls, instance):
            return isinstance(instance, real)

    monkeypatch.setattr(netCDF4, "Dataset", AsciiOnly("Dataset", (), {}))
    (tmp_path / temporary).mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / temporary))
    sw.save_result(result, tmp_path / "Białowieża/run.nc")
    xr.testing.assert_identical(sw.open_result(tmp_path / "Białowieża/run.nc"), result)


def test_drafts_of_a_killed_process_are_removed(result, tmp_path):
    script = (
        "from seasonweb.engine.common.files import *\nwith replacing(Path('a')) as draft: draft.touch(); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    with replacing(tmp_path / "b") as live:
        live.touch()
        assert len(list(tmp_path.glob(".*.part"))) == 2
        sw.save_result(result, tmp_path / "run.nc")
        assert list(tmp_path.glob(".*.part")) == [live]


def test_ctrl_c_during_a_save_leaves_the_library_usable(result, saved, monkeypatch):
    to_netcdf = xr.Dataset.to_netcdf

    def interrupted(*arguments, **keywords):
        with xr.backends.locks.NETCDFC_LOCK:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)
        to_netcdf(*arguments, **keywords)

    older = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(xr.Dataset, "to_netcdf", interrupted)
        sw.save_result(result.assign_attrs(comment="new"), saved)
    signal.signal(signal.SIGUSR1, older)
    xr.testing.assert_identical(sw.open_result(saved), result)


def test_a_result_under_a_path_with_accents_can_be_added_to(result, tmp_path):
    sw.save_result(result, tmp_path / "żubr.nc")
    xr.Dataset({"rain": 1.0}).to_netcdf(tmp_path / "żubr.nc", mode="a")
    assert sw.open_result(tmp_path / "żubr.nc")["rain"] == 1


@pytest.mark.slow
def test_a_result_that_xarray_holds_open_can_be_opened_again_and_again(saved):
    # In a process of its own, since the fault is a crash of the library.
    script = (
        "import seasonweb as sw, xarray as xr\n"
        "held = xr.open_dataset('run.nc')\n"
        "for _ in range(5): assert (sw.open_result('run.nc').biomass == held.biomass).all()"
    )
    subprocess.run([sys.executable, "-c", script], cwd=saved.parent, check=True)
