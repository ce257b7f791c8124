"""A file that is too large, of an unknown format, or on a full disk gets an error that says so."""

import errno
import zipfile
from pathlib import Path

import pytest
import xarray as xr
from openpyxl import Workbook

import seasonweb as sw
from seasonweb.engine.results import netcdf
from seasonweb.parameterisation.tables import delimited, folders
from seasonweb.parameterisation.tables.workbooks import limits

ODS = (
    '<o:document-content xmlns:o="urn:oasis:names:tc:opendocument:xmlns:office:1.0" '
    'xmlns:t="urn:oasis:names:tc:opendocument:xmlns:table:1.0"><t:table t:name="species">'
    '<t:table-row t:number-rows-repeated="1000000">'
    '<t:table-cell t:number-columns-repeated="16000" o:value-type="float" o:value="1"/>'
    "</t:table-row></t:table></o:document-content>"
)


def test_a_small_workbook_with_billions_of_cells_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "w.ods", "w") as archive:
        archive.writestr("content.xml", ODS)
    with pytest.raises(sw.InputError, match="more than 5,000,000 cells"):
        sw.read_web(tmp_path / "w.ods")
    with pytest.raises(sw.InputError, match="more than 5,000,000 cells"):
        sw.import_web(tmp_path / "w.ods", tmp_path / "web")


def test_blanks_before_a_far_cell_and_unpacked_bytes_count(tmp_path, monkeypatch):
    workbook = Workbook()
    workbook.active["XFD1"] = 1
    workbook.save(tmp_path / "w.xlsx")
    monkeypatch.setattr(limits, "MOST_CELLS", 16_000)
    with pytest.raises(sw.InputError, match="cells, which is the limit"):
        sw.read_web(tmp_path / "w.xlsx")
    monkeypatch.setattr(folders, "_MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(sw.InputError, match="unpacks to over"):
        sw.read_web(tmp_path / "w.xlsx")


def test_a_text_file_with_too_many_cells_is_refused(monkeypatch):
    monkeypatch.setattr(delimited, "_MOST_CELLS", 10)
    with pytest.raises(sw.InputError, match="has more than 10 cells"):
        sw.read_web("meadow")


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("bay.ewemdb", b"\0\x01\0\0Standard Jet DB\0", "export the model as XML"),
        ("bay.eweaccdb", b"\0\x02\x03", "export the model as XML"),
        ("bay.rds", b"\x1f\x8b\x08\0", "R data. Load it in R"),
        ("bay.csv", b"site,depth\nnorth,deep\n", "starts with 'site, depth'. Give a table of links"),
    ],
)
def test_an_unknown_file_gets_advice_for_its_type(tmp_path, name, content, advice):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(sw.InputError, match=advice):
        sw.import_web(tmp_path / name, tmp_path / "web")


def test_the_unused_files_of_a_folder_are_named(tmp_path):
    (tmp_path / "links.csv").write_text("predator,prey\nvole,grass\n")
    (tmp_path / "sites.csv").write_text("site,depth\nnorth,deep\n")
    assert "Check – These files in the folder were not read: sites.csv." in sw.read_web(tmp_path).notes


def no_space(*arguments, **keywords):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(
    "failing", ["pathlib.Path.write_bytes", "openpyxl.worksheet._writer.WorksheetWriter.write_tail"]
)
def test_a_workbook_on_a_full_disk(tmp_path, monkeypatch, failing):
    monkeypatch.setattr(failing, no_space)
    with pytest.raises(sw.InputError, match="the disk is full"):
        sw.init(tmp_path / "web.xlsx")
    assert not list(tmp_path.iterdir())


def test_a_full_disk_is_not_called_a_lack_of_permission(tmp_path, monkeypatch):
    def as_the_library_fails(dataset: xr.Dataset, path: Path):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(netcdf, "require_result", lambda result, whole: None)
    monkeypatch.setattr(netcdf, "write_netcdf", as_the_library_fails)
    with pytest.raises(sw.InputError, match="Permission denied"):
        sw.save_result(xr.Dataset(), tmp_path / "run.nc")
    monkeypatch.setattr("os.fsync", no_space)
    with pytest.raises(sw.InputError, match="the disk is full"):
        sw.save_result(xr.Dataset(), tmp_path / "run.nc")
    assert not list(tmp_path.iterdir())
