"""Finding and reading the files in a folder, which may be inside a zip archive."""

import io
import zipfile
import zlib
from pathlib import Path

from ...engine.common.errors import InputError, listing
from ...engine.common.names import header_key

_MEGABYTE = 10**6
MOST_BYTES = 200 * _MEGABYTE  # of one file
_MOST_UNPACKED_BYTES = 300 * _MEGABYTE  # of all files in an archive
# Hidden files, Excel's lock files, and what macOS adds to a zip.
_IGNORED_PREFIXES = (".", "~$", "__MACOSX")

File = Path | zipfile.Path


def _size_in_bytes(path: File) -> int:
    if isinstance(path, Path):
        return path.stat().st_size
    return path.root.getinfo(path.at).file_size


def read_bytes(path: File) -> bytes:
    """Return the content of a file, or raise an InputError that says why it cannot be read."""
    try:
        if _size_in_bytes(path) > MOST_BYTES:
            raise InputError(
                f"{path}: the file is larger than the limit of {MOST_BYTES // _MEGABYTE} MB. Is it the right file?"
            )
        with path.open("rb") as file:
            if isinstance(path, Path):
                return file.read()
            return file.read(_size_in_bytes(path) + 1)  # a damaged zip may unpack to far more than it states
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its name and permissions.") from error
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"{path}: cannot be unpacked ({error}). Unpack the zip yourself, or copy it again.") from error


def open_archive(path: File, content: bytes) -> zipfile.ZipFile:
    """Open the `content` of a zip file or a workbook in memory. Messages call it by its `path`."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    archive.filename = str(path)
    for part in archive.infolist():
        part.filename = part.filename.replace("\\", "/")  # some Windows programs write backslashes
        archive.NameToInfo[part.filename] = part
    if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
        limit = _MOST_UNPACKED_BYTES // _MEGABYTE
        raise InputError(
            f"{path}: the file unpacks to over {limit} MB, which is the limit. "
            "Put its tables in a folder, as CSV files."
        )
    return archive


def read_part(archive: zipfile.ZipFile, name: str) -> bytes:
    """Return one file of an archive, and unpack no more than the size that the archive states for it."""
    with archive.open(name) as file:
        return file.read(archive.getinfo(name).file_size + 1)


def _visible_entries(folder: File) -> list[File]:
    try:
        entries = [entry for entry in folder.iterdir() if not entry.name.startswith(_IGNORED_PREFIXES)]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Check its name and permissions.") from error
    return sorted(entries, key=str)


def files_in(folder: File) -> list[File]:
    """Return the files of a folder in the order of their names, without hidden and temporary ones."""
    return [entry for entry in _visible_entries(folder) if entry.is_file()]


def _holds_a_web(folder: File) -> bool:
    """Return whether a folder has a table of species or pools, or a workbook."""
    return any(
        file.stem.lower().startswith(("species", "pools")) or file.suffix.lower().startswith((".xls", ".ods"))
        for file in files_in(folder)
    )


def unzipped(path: Path) -> File:
    """Return the folder inside a zip file that holds its tables. Nothing is written to disk."""
    folder: File = zipfile.Path(open_archive(path, read_bytes(path)))
    while True:
        subfolders = [entry for entry in _visible_entries(folder) if entry.is_dir()]
        if len(subfolders) != 1 or _holds_a_web(folder):
            return folder
        folder = subfolders[0]


def folder_name(folder: File) -> str:
    """Return the name of a folder, also if it is given as "." or is the top of a zip file."""
    if isinstance(folder, Path):
        return folder.resolve().name
    return Path(str(folder)).name.removesuffix(".zip")


def find_file(folder: File, name: str) -> File | None:
    """Return the file `name`, in any letter case and also with spaces for underscores, or None if there is none."""
    matches = [file for file in files_in(folder) if header_key(file.name) == header_key(name)]
    if len(matches) > 1:
        raise InputError(f"{folder}: {listing(file.name for file in matches)} could each be {name}. Keep one.")
    if matches:
        return matches[0]
    return None
