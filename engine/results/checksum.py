"""Detecting damage to a netCDF-4 file, by a checksum of the whole file.

The checksum is a trailer: a few bytes after the end of the file's HDF5 content. No reader looks there. A program that
edits the file cuts the trailer off, so an edit is not taken for damage. The checksums that netCDF itself offers would
cover neither texts nor single numbers, and would pass a block of zeros.
"""

import zlib
from pathlib import Path
from typing import IO

_TRAILER_START = b"\nseasonweb crc32 "
_TRAILER_BYTES = len(_TRAILER_START) + 8  # the checksum has eight hexadecimal digits
_BLOCK_BYTES = 4 * 2**20  # read at a time

# An HDF5 file starts with a superblock: the signature, a byte for the superblock's version, and later the address at
# which the content ends. Where that address stands depends on the version.
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_SUPERBLOCK_BYTES = 64
_ADDRESS_BYTES = 8
_END_ADDRESS_OFFSET_BY_VERSION = {0: 40, 1: 44}
_END_ADDRESS_OFFSET_SINCE_VERSION_2 = 28


def _content_end(file: IO[bytes]) -> int | None:
    """Return the position at which the HDF5 content ends, or None if the file does not start as HDF5 does."""
    file.seek(0)
    superblock = file.read(_SUPERBLOCK_BYTES)
    if len(superblock) < _SUPERBLOCK_BYTES or not superblock.startswith(_HDF5_SIGNATURE):
        return None
    version = superblock[len(_HDF5_SIGNATURE)]
    offset = _END_ADDRESS_OFFSET_BY_VERSION.get(version, _END_ADDRESS_OFFSET_SINCE_VERSION_2)
    return int.from_bytes(superblock[offset : offset + _ADDRESS_BYTES], "little")


def _trailer_for(file: IO[bytes], content_end: int) -> bytes:
    """Read the file up to `content_end`, and return the trailer that belongs after it."""
    file.seek(0)
    checksum = 0
    for start in range(0, content_end, _BLOCK_BYTES):
        block = file.read(min(_BLOCK_BYTES, content_end - start))
        checksum = zlib.crc32(block, checksum)
    return _TRAILER_START + f"{checksum:08x}".encode()


def add_checksum(path: Path) -> None:
    """Append the trailer to a netCDF-4 file that has just been written."""
    with path.open("rb+") as file:
        content_end = _content_end(file)
        if content_end:
            trailer = _trailer_for(file, content_end)
            file.seek(content_end)
            file.write(trailer)
            file.truncate()


def has_checksum(path: Path) -> bool:
    """Return whether the file goes on after its HDF5 content by exactly the length of a trailer."""
    with path.open("rb") as file:
        return _content_end(file) == path.stat().st_size - _TRAILER_BYTES


def is_damaged(path: Path) -> bool:
    """Return whether the file has a checksum that does not match its content."""
    if not has_checksum(path):
        return False
    with path.open("rb") as file:
        expected_trailer = _trailer_for(file, path.stat().st_size - _TRAILER_BYTES)
        stored_trailer = file.read()
    return stored_trailer != expected_trailer
