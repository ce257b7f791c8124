"""Files in a folder, which may be inside a zip archive."""

import io
import zipfile
import zlib
from pathlib import Path

from ...engine.common.errors import InputError, listing
from ...engine.common.names import header_key

MOST_BYTES = 200_000_000

File = Path | zipfile.Path


def read_bytes(path: File) -> bytes:
    try:
        size = path.stat().st_size if isinstance(path, Path) else path.root.getinfo(path.at).file_size
        if size > MOST_BYTES:
            raise InputError(f"{path}: is larger than the limit of {MOST_BYTES // 10**6} MB. Is it the right file?")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its name and permissions.") from error
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"{path}: cannot be unpacked ({error}). Unpack the zip yourself, or copy it again.") from error


def open_archive(path: File, content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    archive.filename = str(path)
    for part in archive.infolist():  # some programs of Windows write its own separator
        part.filename = part.filename.replace("\\", "/")
        archive.NameToInfo[part.filename] = part
    if sum(part.file_size for part in archive.infolist()) > 5 * MOST_BYTES:
        raise InputError(f"{path}: unpacks to over {5 * MOST_BYTES // 10**6} MB, the limit. Save its tables as CSV.")
    return archive


def _entries(folder: File) -> list[File]:
    try:
        return sorted((own for own in folder.iterdir() if not own.name.startswith((".", "~$", "__MACOSX"))), key=str)
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Check its name and permissions.") from error


def files_in(folder: File) -> list[File]:
    return [entry for entry in _entries(folder) if entry.is_file()]


def unzipped(path: Path) -> File:
    """The folder in a zip that holds its files. Nothing is written to disk."""
    folder: File = zipfile.Path(open_archive(path, read_bytes(path)))
    while len(inner := [entry for entry in _entries(folder) if entry.is_dir()]) == 1:
        if any(
            file.stem.lower().startswith(("species", "pools")) or file.suffix.lower().startswith((".xls", ".ods"))
            for file in files_in(folder)
        ):
            break
        folder = inner[0]
    return folder


def folder_name(folder: File) -> str:
    return folder.resolve().name if isinstance(folder, Path) else Path(str(folder)).name.removesuffix(".zip")


def find_file(folder: File, name: str) -> File | None:
    """The file `name`, in any letter case and with spaces for underscores."""
    found = [file for file in files_in(folder) if header_key(file.name) == header_key(name)]
    if len(found) > 1:
        raise InputError(f"{folder}: {listing(file.name for file in found)} are all taken for {name}. Keep one.")
    return found[0] if found else None
