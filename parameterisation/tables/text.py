"""From the bytes of a file to text."""

import codecs
from pathlib import Path

from ...engine.errors import InputError
from .findings import Findings

MOST_BYTES = 200_000_000
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path}: is larger than the limit of {MOST_BYTES // 10**6} MB. Is it the right file?")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its name and permissions.") from error


def _declared_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200]
    if head.count(0) > len(head) // 4:  # UTF-16 without a mark
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def read_text(path: Path, findings: Findings) -> str:
    content = read_bytes(path)
    encoding = _declared_encoding(content)
    text = None
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding == "utf-8":
            from charset_normalizer import from_bytes

            guess = from_bytes(content, cp_isolation=["cp1252", "cp1250"], threshold=1.0).best()
            if guess is not None:
                findings.warn(f"Not UTF-8, so read as {guess.encoding}; check the accents in", [path.name])
                text = str(guess)
    if text is None or "\0" in text:
        raise InputError(f"{path}: is not text, or is damaged. Save it again as 'CSV UTF-8'.")
    return text
