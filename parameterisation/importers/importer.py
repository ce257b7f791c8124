"""What an importer must offer."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from ...engine.common.files import PathLike


class Download(NamedTuple):
    """Where on GitHub a published web is."""

    repository: str
    commit: str
    sha256: Mapping[str, str]  # by each file's path
    archive: str  # another place to get it by hand


class Importer(NamedTuple):
    title: str
    expects: str  # what to give it, for an error
    recognises: Callable[[Path], bool]
    convert: Callable[[Path, PathLike], None]  # from the source to a new folder
    credit: str = ""
    download: Download | None = None
