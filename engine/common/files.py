"""Writing files and folders so that they appear whole or not at all.

Everything is first written as a draft: a hidden file or folder beside the target, which is renamed when it is complete.
The name of a draft says which machine and process wrote it, so that one left by a killed process can be removed.
"""

import errno
import os
import platform
import re
import secrets
import shutil
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]

_THIS_MACHINE = f"{zlib.crc32(platform.node().encode()):08x}"
_DRAFT_NAME = re.compile(r"\.seasonweb-(?:(?P<machine>\w{8})-(?P<process>\d+)-)?[0-9a-f]{12}\.part")
_ABANDONED_AFTER_SECONDS = 3600
_SIGNATURE_BYTES = 64  # enough for the longest signature by which a kind of file is recognised
_TRIAL_BYTES = 2**20  # written to find out whether a disk is full
_open_drafts: set[Path] = set()


def as_path(path: PathLike) -> Path:
    """Return what a user gave as a Path, with `~` expanded to the home folder."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file or folder, not {type(path).__name__}.")
    return Path(path).expanduser()


def require_room(draft: Path) -> None:
    """Raise the operating system's error if a draft cannot grow, as on a full disk or past a quota."""
    with draft.open("ab") as file:
        file.write(bytes(_TRIAL_BYTES))
        file.flush()
        os.fsync(file.fileno())


def write_error(path: Path, error: OSError) -> InputError:
    """Return the InputError that explains why `path` could not be written."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return InputError(
            f"{path}: cannot be written, since the disk is full ({os.strerror(error.errno)}). "
            "Make room on it, or choose a place on another disk."
        )
    return InputError(
        f"{path}: cannot be written ({error.strerror or error}). "
        "Choose a place where you may write, on a disk that has room."
    )


@contextmanager
def _explaining_write_errors(path: Path) -> Iterator[None]:
    """Turn an error of the operating system into an InputError about `path`."""
    try:
        yield
    except OSError as error:
        raise write_error(path, error) from error


def _remove_draft(draft: Path) -> None:
    """Remove a draft file or folder, if it is there."""
    if draft.is_dir():
        shutil.rmtree(draft, ignore_errors=True)
    with suppress(OSError):
        draft.unlink()


def _is_abandoned(draft: Path) -> bool:
    """Return whether the process that wrote a draft has ended. If it ran on another machine, the age decides."""
    name_parts = _DRAFT_NAME.fullmatch(draft.name)
    if not name_parts:
        return False
    if name_parts["machine"] == _THIS_MACHINE and os.name == "posix":
        try:
            os.kill(int(name_parts["process"]), 0)  # signal 0 only asks whether the process exists
        except ProcessLookupError:
            return True
    return time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_SECONDS


@contextmanager
def _draft_in(folder: Path) -> Iterator[Path]:
    """Yield an unused path for a draft in `folder`, and remove whatever is still there when the block ends."""
    draft = folder / f".seasonweb-{_THIS_MACHINE}-{os.getpid()}-{secrets.token_hex(6)}.part"
    _open_drafts.add(draft)
    try:
        yield draft
    finally:
        _remove_draft(draft)
        _open_drafts.discard(draft)


def _remove_abandoned_drafts(folder: Path) -> None:
    """Remove the drafts that killed processes have left in `folder`."""
    for draft in folder.glob(".seasonweb-*.part"):
        with suppress(OSError, OverflowError):
            if _is_abandoned(draft):
                _remove_draft(draft)


def remove_open_drafts() -> None:
    """Remove the drafts that this process is writing, because it has to end at once."""
    for draft in list(_open_drafts):
        _remove_draft(draft)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield the path of a draft to write. The draft takes the place of `path` only if the block raises no error."""
    target = path.resolve()  # if the path is a link, it keeps pointing at the file
    with _explaining_write_errors(path), _draft_in(target.parent) as draft:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        os.replace(draft, target)


def check_replaceable(path: Path, kind: str, signatures: tuple[bytes, ...]) -> None:
    """Refuse a path that cannot be written, or that holds anything but an older file of the same kind.

    Such a file starts with one of `signatures`. `kind` names it in the error, as in "a netCDF file".
    """
    with _explaining_write_errors(path):
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is a folder or a device. Give the name of a file.")
        if path.is_file():
            with path.open("rb") as existing:
                head = existing.read(_SIGNATURE_BYTES)
            if head and not head.startswith(signatures):
                raise InputError(f"{path}: exists and is not {kind}, so it is not replaced. Choose another name.")
        target = path.resolve()
        _remove_abandoned_drafts(target.parent)
        nearest_folder = next(folder for folder in target.parents if folder.exists())
        with _draft_in(nearest_folder) as trial:
            trial.write_bytes(b" ")  # an empty file can be made even on a full disk


def _holds_other_files(folder: Path, contents: Mapping[str, bytes]) -> bool:
    """Return whether the folder holds anything that is not in `contents`, byte for byte."""
    if not folder.exists():
        return False
    return any(not file.is_file() or contents.get(file.name) != file.read_bytes() for file in folder.iterdir())


def _write_files(new_folder: Path, contents: Mapping[str, bytes]) -> None:
    """Create a folder with these files in it."""
    new_folder.mkdir(parents=True)
    for name, content in contents.items():
        (new_folder / name).write_bytes(content)


def write_folder(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write `contents`, the bytes of each file by its name, to a folder.

    A folder that holds anything else is refused, since it may hold a user's edits.
    """
    with _explaining_write_errors(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file. Give the name of a new or empty folder.")
        if not folder.exists() and folder.suffix.lower() in (".csv", ".xlsx", ".ods"):
            raise InputError(
                f"{folder}: this output is a folder of files. Give a name that does not end in {folder.suffix}."
            )
        parent = folder.resolve().parent
        _remove_abandoned_drafts(folder)
        _remove_abandoned_drafts(parent)
        if _holds_other_files(folder, contents):
            raise InputError(f"{folder}: already holds other files, which are left alone. Give a new or empty folder.")
        if folder.exists():
            # It may be the working directory, which must not be swapped, so the files are moved in one by one.
            with _draft_in(folder) as draft:
                _write_files(draft, contents)
                for name in contents:
                    os.replace(draft / name, folder / name)
        else:
            with _draft_in(parent) as draft:
                _write_files(draft, contents)
                draft.rename(folder)
