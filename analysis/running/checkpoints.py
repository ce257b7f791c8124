"""Keeping the finished chunks of a job on disk, so that it can be resumed. A chunk is a few members of a study."""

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

# The summaries of some members, by name. Each array has the member as its first axis.
Chunk = dict[str, NDArray[Any]]

# This file marks a folder as a checkpoint, and holds the fingerprint of its job.
_LABEL_FILE = "seasonweb-checkpoint.txt"
# The file of a chunk is named after the number of its first member.
_CHUNK_FILE = re.compile(r"\d+\.npz")


class Checkpoint:
    """A folder with a file for each chunk. Each is written whole, so even a killed process leaves sound ones."""

    def __init__(self, folder: Path, fingerprint: str) -> None:
        self.folder = folder
        label = folder / _LABEL_FILE
        if not label.is_file():
            write_folder(folder, {_LABEL_FILE: fingerprint.encode()})
        elif label.read_bytes() != fingerprint.encode():
            raise InputError(
                f"{folder}: this folder holds the finished members of another job. Repeat that job exactly to resume "
                "it. Otherwise delete the folder, or choose another output."
            )

    def chunks(self) -> Iterator[tuple[int, Chunk]]:
        """Yield each stored chunk after the number of its first member. A damaged one is skipped, to be run again."""
        files = [file for file in self.folder.iterdir() if _CHUNK_FILE.fullmatch(file.name)]
        for file in files:
            with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), np.load(file) as stored:
                yield int(file.stem), dict(stored)

    def keep(self, first: int, chunk: Chunk) -> None:
        """Store the chunk that starts with the member `first`."""
        with replacing(self.folder / f"{first}.npz") as draft, draft.open("wb") as file:
            np.savez(file, **chunk)  # type: ignore[arg-type]


def remove_checkpoint(folder: Path) -> None:
    """Delete the files that a checkpoint wrote, and then the folder if nothing else is in it."""
    if not (folder / _LABEL_FILE).is_file():
        return
    for file in folder.iterdir():
        is_unfinished_draft = file.match(".seasonweb-*.part")
        if _CHUNK_FILE.fullmatch(file.name) or file.name == _LABEL_FILE or is_unfinished_draft:
            file.unlink()
    with suppress(OSError):
        folder.rmdir()
