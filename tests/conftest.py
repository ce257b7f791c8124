import os
from pathlib import Path

import pytest

import seasonweb as sw
from support.paths import ROOT


@pytest.fixture(scope="session", autouse=True)
def compiled_side_by_side():
    """Each of the first two workers compiles other versions of the kernel, so that none is compiled twice."""
    worker = os.environ.get("PYTEST_XDIST_WORKER")
    if worker == "gw0":
        sw.simulate(sw.read_model("meadow"), years=1)
        sw.ensemble(sw.read_model("meadow"), {"mortality": 0.1}, members=1, years=1)
    elif worker == "gw1":
        sw.fluxes(sw.simulate(sw.read_model("lagoon"), years=1))
        sw.simulate(sw.read_model("lagoon"), years=1, method="Radau")
        sw.fluxes(sw.simulate(sw.read_model("meadow"), years=1, method="Radau"))


@pytest.fixture(scope="session")
def shared():
    """The folder with the published tables and their reference results, which may not be committed."""
    folder = Path(os.environ.get("SEASONWEB_SHARED") or ROOT.parent / "shared")
    if not (folder / "bialowieza").is_dir():
        reason = (
            f"the published Białowieża tables are not in {folder}; set SEASONWEB_SHARED to the folder that has them"
        )
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    return folder


@pytest.fixture(scope="session")
def bialowieza(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("published") / "web"
    sw.import_bialowieza(shared / "bialowieza", folder)
    return sw.read_web(folder)


@pytest.fixture
def meadow(tmp_path):
    """A copy of the meadow's tables to edit."""
    sw.init(tmp_path / "meadow")
    return tmp_path / "meadow"
