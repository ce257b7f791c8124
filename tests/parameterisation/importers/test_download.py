"""`fetch`, against a server on loopback."""

import functools
import http.server
import shutil
import socket
import threading

import pytest

import seasonweb as sw
from seasonweb.parameterisation.importers.published import PUBLISHED
from support.command import seasonweb
from support.editing import assert_identical


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("seasonweb.parameterisation.importers.download._PAUSES", (0, 0))


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A folder that `fetch` downloads from."""
    folder = tmp_path / "served"
    folder.mkdir()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        for name in ("BIALOWIEZA", "RICHARDS_BAY", "FLORIDA_BAY", "BERING_SEA"):
            monkeypatch.setenv(f"SEASONWEB_{name}_URL", f"http://127.0.0.1:{server.server_port}")
        yield folder
        server.shutdown()


@pytest.mark.slow
def test_fetch_converts_and_gives_the_credit(shared, served, bialowieza, tmp_path):
    shutil.copytree(shared / "bialowieza", served, dirs_exist_ok=True)
    done = seasonweb("fetch", "bialowieza", "-o", "web", cwd=tmp_path)
    assert done.returncode == 0
    for words in ("GPL-3.0", "Sauve & Barraquand (2020)", "Jędrzejewska & Jędrzejewski (1998)", "Saavedra"):
        assert words in done.stdout
    assert_identical(sw.read_model(tmp_path / "web"), sw.parameterise(bialowieza))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "folder", "credit", "pools"),
    [
        ("richards-bay", "richards-bay", "BSD-3", 33),
        ("florida-bay", "florida", "Ulanowicz", 125),
        ("bering-sea", "ecopath", "NOAA", 53),
    ],
)
def test_fetching_a_budget(name, folder, credit, pools, shared, served, tmp_path):
    for path in PUBLISHED[name].sha256:
        (served / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(shared / "public" / folder / (served / path).name, served / path)
    sw.fetch(name, tmp_path / "web")
    result = sw.simulate(sw.read_model(tmp_path / "web"), years=2)
    assert credit in result.attrs["credit"]
    assert (result.sizes["species"], result["persistence"]) == (pools, 1)


def test_a_changed_file_is_refused(served, tmp_path):
    (served / "Data/ProcessedData").mkdir(parents=True)
    (served / "Data/ProcessedData/SpDensitySeasonsFinal.csv").write_text("Taxon\n")
    with pytest.raises(sw.InputError, match="SHA-256"):
        sw.fetch("bialowieza", tmp_path / "web")
    assert not (tmp_path / "web").exists()


def test_a_file_that_is_gone(served, tmp_path):
    with pytest.raises(sw.InputError, match=r"404.*seasonweb import"):
        sw.fetch("bialowieza", tmp_path / "web")


def test_a_server_that_is_down_points_to_import(tmp_path, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("SEASONWEB_BIALOWIEZA_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(sw.InputError, match=r"nothing accepts a connection.*seasonweb import"):
            sw.fetch("bialowieza", tmp_path / "web")


def test_a_busy_server_is_tried_again(shared, served, tmp_path, monkeypatch, caplog):
    shutil.copytree(shared / "bialowieza", served, dirs_exist_ok=True)
    handler, refusals = http.server.SimpleHTTPRequestHandler, [503, 429]
    answer = handler.do_GET
    monkeypatch.setattr(handler, "do_GET", lambda own: own.send_error(refusals.pop()) if refusals else answer(own))
    sw.fetch("bialowieza", tmp_path / "web")
    assert caplog.text.count("Trying again") == 2
    assert (tmp_path / "web/diet.csv").exists()
