"""What all importers share. An *importer* recognises one foreign format, and converts it to seasonweb's tables."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...engine.common.files import PathLike, as_path
from ..formats.webs.reading import Records, web_from_records
from ..formats.webs.writing import write_web
from ..tables.table import columns_of


class Conversion(NamedTuple):
    """A converted web: its tables, as a record for each row, and the settings for its web.toml."""

    tables: Records
    settings: dict[str, Any]


class Importer(NamedTuple):
    """The reader of one foreign format."""

    expects: str  # what to give it, as it follows the word "Give" in an error
    recognises: Callable[[Path], bool]  # tells by its content whether a file or folder has this format
    # Takes the files or the folder, and the settings that the user gives. Those later override the ones it returns.
    convert: Callable[[Sequence[Path], Mapping[str, Any]], Conversion]
    # Tells whether another file in the folder of a recognised one belongs to the same web.
    goes_with: Callable[[Path], bool] = lambda file: False
    options: tuple[str, ...] = ()  # keywords that only this importer takes, and that are no settings of the web


class Published(NamedTuple):
    """A published web that `fetch` can download from GitHub."""

    title: str
    credit: str
    repository: str
    commit: str
    sha256: Mapping[str, str]  # by each file's path, in the order of the seasons
    settings: Mapping[str, Any] = {}
    archive: str = ""  # another place to get it by hand
    is_folder: bool = False  # whether its importer takes the top folder, and not the files


def write_conversion(conversion: Conversion, folder: PathLike) -> None:
    """Write a converted web to a folder or a workbook, after checking that it would read back."""
    web_from_records(conversion.tables, conversion.settings)
    columns_by_table = {name: columns_of(rows) for name, rows in conversion.tables.items()}
    write_web(as_path(folder), columns_by_table, conversion.settings)
