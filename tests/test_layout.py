import tomllib

from support.paths import ROOT

SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
FOLDERS = {
    ".".join([package, *file.parent.relative_to(ROOT / top).parts]): file.parent
    for package, top in SETUP["package-dir"].items()
    for file in (ROOT / top).rglob("*.py")
}


def test_every_source_folder_is_installed():
    assert sorted(FOLDERS) == sorted(SETUP["packages"])


def test_no_folder_is_crowded():
    assert [name for name, folder in FOLDERS.items() if len(list(folder.glob("*.py"))) > 16] == []
