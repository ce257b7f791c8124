"""What an importer must offer."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...engine.common.files import PathLike, as_path
from ..formats.webs.reading import Records, web_from_records
from ..formats.webs.writing import write_web
from ..tables.table import columns_of


class Conversion(NamedTuple):
    """Our own tables, and the keys of web.toml."""

    tables: Records
    settings: dict[str, Any]


class Importer(NamedTuple):
    expects: str  # what to give it, for an error
    recognises: Callable[[Path], bool]  # a file or folder, by its content
    # From the files or the folder, and the keys of web.toml that the user gives, which then hold over its own.
    convert: Callable[[Sequence[Path], Mapping[str, Any]], Conversion]
    goes_with: Callable[[Path], bool] = lambda file: False  # a further file in a folder that has a recognised one
    own_keys: tuple[str, ...] = ()  # that only it takes, and that are no settings of the web


class Published(NamedTuple):
    """A web on GitHub."""

    title: str
    credit: str
    repository: str
    commit: str
    sha256: Mapping[str, str]  # by each file's path, in the order of the seasons
    settings: Mapping[str, Any] = {}
    archive: str = ""  # another place to get it by hand
    is_folder: bool = False  # whether its importer takes the top folder, and not the files


def first_lines(path: Path, count: int = 3) -> list[str]:
    """Enough to know a file by. No lines for one that cannot be read."""
    try:
        with path.open("rb") as file:
            head = file.read(20_000)
    except OSError:
        return []
    text = head.decode("utf-16" if head[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    return [line for line in text.splitlines() if line.strip()][:count]


def write_conversion(conversion: Conversion, folder: PathLike) -> None:
    web_from_records(*conversion)  # write nothing that would not read back
    write_web(
        as_path(folder), {name: columns_of(rows) for name, rows in conversion.tables.items()}, conversion.settings
    )
