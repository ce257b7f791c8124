"""Finding what a user names: a path, or a bundled example."""

from pathlib import Path

from ...data import bundled_names, bundled_path, bundled_series
from ...engine.common.errors import InputError, listing, suggestion
from ...engine.common.file_types import file_type
from ...engine.common.files import PathLike, as_path
from ..tables.folders import File, unzipped
from ..tables.workbooks.reading import WORKBOOK_SUFFIXES


def locate(source: PathLike) -> Path:
    """Return the path of the file, folder or bundled example that `source` names."""
    path = as_path(source)
    if str(source) in bundled_names() and not _holds_input(path):
        return bundled_path(str(source))
    if not path.exists():
        if str(source) in bundled_series():
            raise InputError(f"{source} is a time series, not a web. Use `seasonweb fit {source}`.")
        raise InputError(
            f"{source}: no such file or folder. {suggestion(str(source), bundled_names())}"
            f"Give a folder of tables or a bundled example: {listing(bundled_names())}."
        )
    return path


def _holds_input(path: Path) -> bool:
    """Return whether `path` is a folder with tables or settings in it.

    Only such a folder is read in place of the example of the same name. A folder of outputs called `demo` is not.
    """
    return path.is_dir() and any(
        file.suffix.lower() in (".csv", ".toml", *WORKBOOK_SUFFIXES) for file in path.iterdir()
    )


def unzip_if_zipped(path: Path) -> File:
    """Return the folder inside a zip file, or any other path as it is."""
    if path.is_file() and file_type(path).name == "zip":
        return unzipped(path)
    return path
