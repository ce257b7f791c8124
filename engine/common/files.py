"""Writing files and folders whole or not at all."""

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

_MACHINE = f"{zlib.crc32(platform.node().encode()):08x}"
_DRAFT = re.compile(r"\.seasonweb-(?:(\w{8})-(\d+)-)?[0-9a-f]{12}\.part")
_STALE_SECONDS = 3600
_drafts: set[Path] = set()


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file or folder, not {type(path).__name__}.")
    return Path(path).expanduser()


@contextmanager
def _write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}). Choose a place that you can write to and has room."
        ) from error


def _remove(draft: Path) -> None:
    if draft.is_dir():
        shutil.rmtree(draft, ignore_errors=True)
    with suppress(OSError):
        draft.unlink()


def _is_stale(draft: Path) -> bool:
    """Whether its writer was killed. Of another machine's, only the age tells."""
    if not (name := _DRAFT.fullmatch(draft.name)):
        return False
    if name[1] == _MACHINE and os.name == "posix":
        try:
            os.kill(int(name[2]), 0)
        except ProcessLookupError:
            return True
    return time.time() - draft.stat().st_mtime > _STALE_SECONDS


@contextmanager
def _draft_in(folder: Path) -> Iterator[Path]:
    """A name that nothing has when the block starts or ends."""
    draft = folder / f".seasonweb-{_MACHINE}-{os.getpid()}-{secrets.token_hex(6)}.part"
    _drafts.add(draft)
    try:
        yield draft
    finally:
        _remove(draft)
        _drafts.discard(draft)


def _remove_stale_drafts(folder: Path) -> None:
    for draft in folder.glob(".seasonweb-*.part"):
        with suppress(OSError, OverflowError):
            if _is_stale(draft):
                _remove(draft)


def remove_own_drafts() -> None:
    """For a process that must end at once."""
    for draft in list(_drafts):
        _remove(draft)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which takes the place of `path` only if the block ends well."""
    target = path.resolve()  # a link keeps pointing at the file
    with _write_errors(path), _draft_in(target.parent) as draft:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        os.replace(draft, target)


def check_replaceable(path: Path, kind: str, signatures: tuple[bytes, ...]) -> None:
    """Refuse a path that cannot be written, or that holds anything but an older file of this kind."""
    with _write_errors(path):
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is a folder or a device. Give the name of a file.")
        if path.is_file():
            with path.open("rb") as older:
                head = older.read(64)
            if head and not head.startswith(signatures):
                raise InputError(f"{path}: exists and is not {kind}, so it is not replaced. Choose another name.")
        _remove_stale_drafts(path.resolve().parent)
        with _draft_in(next(folder for folder in path.resolve().parents if folder.exists())) as trial:
            trial.touch()


def write_folder(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Create a folder of files. One that holds anything else is refused, since it may hold a user's edits."""
    with _write_errors(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file. Give the name of a new or empty folder.")
        if not folder.exists() and folder.suffix.lower() in (".csv", ".xlsx", ".ods"):
            raise InputError(f"{folder}: this output is a folder of files. Give a name with no such ending.")
        for place in (folder, folder.resolve().parent):
            _remove_stale_drafts(place)
        present = list(folder.iterdir()) if folder.exists() else []
        if any(not file.is_file() or contents.get(file.name) != file.read_bytes() for file in present):
            raise InputError(f"{folder}: already holds other files, which are left alone. Give a new or empty folder.")
        is_new = not folder.exists()
        home = folder.resolve().parent if is_new else folder
        home.mkdir(parents=True, exist_ok=True)
        with _draft_in(home) as draft:
            draft.mkdir()
            for name, content in contents.items():
                (draft / name).write_bytes(content)
            if is_new:
                draft.rename(folder)
            else:  # it may be the working directory, which must not be swapped
                for name in contents:
                    os.replace(draft / name, folder / name)
