"""Keeping the finished chunks of a job, so that it can be resumed."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...engine.common.errors import InputError
from ...engine.common.files import replacing, write_folder

Chunk = dict[str, NDArray[Any]]

_LABEL = "seasonweb-checkpoint.txt"
_CHUNK = re.compile(r"(\d+)\.npz")


class Checkpoint:
    """A folder with a file for each chunk. Each is written whole, so even a killed process leaves sound ones."""

    def __init__(self, folder: Path, fingerprint: str) -> None:
        self.folder = folder
        label = folder / _LABEL
        if not label.is_file():
            write_folder(folder, {_LABEL: fingerprint.encode()})
        elif label.read_bytes() != fingerprint.encode():
            raise InputError(
                f"{folder}: holds the finished members of another job. Repeat that one exactly to resume it; "
                "or delete the folder, or choose another output."
            )

    def _files(self) -> list[tuple[int, Path]]:
        return [(int(match[1]), file) for file in self.folder.iterdir() if (match := _CHUNK.fullmatch(file.name))]

    def chunks(self) -> Iterator[tuple[int, Chunk]]:
        """By first member. A damaged one is passed over, and so is run again."""
        for first, file in self._files():
            with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), np.load(file) as stored:
                yield first, dict(stored)

    def keep(self, first: int, chunk: Chunk) -> None:
        with replacing(self.folder / f"{first}.npz") as draft, draft.open("wb") as file:
            np.savez(file, **chunk)  # type: ignore[arg-type]


def remove_checkpoint(folder: Path) -> None:
    """Only what a checkpoint wrote."""
    if (folder / _LABEL).is_file():
        for file in folder.iterdir():
            if _CHUNK.fullmatch(file.name) or file.name == _LABEL or file.match(".seasonweb-*.part"):
                file.unlink()
        with suppress(OSError):
            folder.rmdir()
