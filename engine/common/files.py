"""Writing files and folders whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]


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


def _draft_in(folder: Path) -> Path:
    return folder / f".seasonweb-{secrets.token_hex(6)}.part"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which takes the place of `path` only if the block ends well."""
    target = path.resolve()  # a link keeps pointing at the file
    draft = _draft_in(target.parent)
    with _write_errors(path):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)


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
        probe = _draft_in(next(folder for folder in path.resolve().parents if folder.exists()))
        probe.touch()
        probe.unlink()


def write_folder(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Create a folder of files. One that holds anything else is refused, since it may hold a user's edits."""
    with _write_errors(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file. Give the name of a new or empty folder.")
        if not folder.exists() and folder.suffix.lower() in (".csv", ".xlsx", ".ods"):
            raise InputError(f"{folder}: this output is a folder of files. Give a name with no such ending.")
        present = list(folder.iterdir()) if folder.exists() else []
        if any(not file.is_file() or contents.get(file.name) != file.read_bytes() for file in present):
            raise InputError(f"{folder}: already holds other files, which are left alone. Give a new or empty folder.")
        is_new = not folder.exists()
        home = folder.resolve().parent if is_new else folder
        home.mkdir(parents=True, exist_ok=True)
        draft = _draft_in(home)
        try:
            draft.mkdir()
            for name, content in contents.items():
                (draft / name).write_bytes(content)
            if is_new:
                draft.rename(folder)
            else:  # it may be the working directory, which must not be swapped
                for name in contents:
                    os.replace(draft / name, folder / name)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
