"""A checksum of a whole netCDF-4 file, which follows the end of its HDF5 content.

No reader looks there, and a program that edits the file cuts it off, so an edit is not taken for damage. netCDF's own
checksums would cover neither texts nor single numbers, and pass a block of zeros.
"""

import zlib
from pathlib import Path
from typing import IO

_MARK = b"\nseasonweb crc32 "
_LENGTH, _BLOCK = len(_MARK) + 8, 1 << 22


def _content_end(file: IO[bytes]) -> int | None:
    """From HDF5's superblock; None if the file starts with none."""
    file.seek(0)
    head = file.read(64)
    if len(head) < 64 or not head.startswith(b"\x89HDF\r\n\x1a\n"):
        return None
    at = {0: 40, 1: 44}.get(head[8], 28)
    return int.from_bytes(head[at : at + 8], "little")


def _trailer(file: IO[bytes], end: int) -> bytes:
    file.seek(0)
    checksum = 0
    for start in range(0, end, _BLOCK):
        checksum = zlib.crc32(file.read(min(_BLOCK, end - start)), checksum)
    return _MARK + f"{checksum:08x}".encode()


def add_checksum(path: Path) -> None:
    with path.open("rb+") as file:
        if end := _content_end(file):
            trailer = _trailer(file, end)
            file.seek(end)
            file.write(trailer)
            file.truncate()


def has_checksum(path: Path) -> bool:
    with path.open("rb") as file:
        return _content_end(file) == path.stat().st_size - _LENGTH


def is_damaged(path: Path) -> bool:
    """False also for a file with no checksum."""
    if not has_checksum(path):
        return False
    with path.open("rb") as file:
        return _trailer(file, path.stat().st_size - _LENGTH) != file.read()
