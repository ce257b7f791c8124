"""From the bytes of a file to text."""

import codecs
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ...engine.common.errors import InputError
from ..findings import Findings

MOST_BYTES = 200_000_000
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The accented letters of the languages that each code page serves. Where both fit, the first wins.
_ALPHABETS = {
    "cp1252": (
        "àâæçéèêëîïôœùûüÿ",
        "äöüßé",
        "áéíñóúü",
        "áàâãçéêíóôõú",
        "àèéìòù",
        "åäöé",
        "æøåé",
        "áæðéíóöúýþ",
        "äõöüšž",
    ),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
}
_SIGNS = "²µ°±×·–—‘’“”„«»…€§\u00a0"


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


def _legacy_words(content: bytes) -> list[bytes]:
    """The words with accents, of a file that is no Unicode."""
    try:
        content.decode(_declared_encoding(content))
    except UnicodeDecodeError:
        return [word for word in re.findall(rb"[A-Za-z\x80-\xff]+", content) if not word.isascii()]
    return []


def code_page_of(files: Iterable[Path]) -> str:
    """Windows-1252 or 1250: the one under which the files' accents best fit one language.

    Detectors go by running text, and misjudge a few names in a table.
    """
    words: list[bytes] = []
    for file in files:
        with suppress(InputError):
            words += _legacy_words(read_bytes(file))

    def misfits(code_page: str) -> int:
        letters = {
            letter
            for word in set(words)
            for letter in word.decode(code_page, "replace").lower()
            if not letter.isascii()
        }
        return min(len(letters - set(alphabet + _SIGNS)) for alphabet in _ALPHABETS[code_page])

    return min(_ALPHABETS, key=misfits)


def read_text(path: Path, findings: Findings, code_page: Callable[[], str] | None = None) -> str:
    content = read_bytes(path)
    encoding = _declared_encoding(content)
    words = _legacy_words(content) if encoding == "utf-8" else []
    if words:
        encoding = code_page() if code_page else code_page_of([path])
        readings = (
            word.decode(encoding, "replace")
            for word in words
            if len({word.decode(page, "replace") for page in _ALPHABETS}) > 1
        )
        text = f"Not UTF-8, so read as Windows-{encoding[2:]}; if these words are wrong, save the file as 'CSV UTF-8'"
        findings.warn(text, islice(dict.fromkeys(readings), 5))
    with suppress(UnicodeDecodeError):
        text = content.decode(encoding)
        if "\0" not in text:
            return text
    raise InputError(f"{path}: is not text, or is damaged. Save it again as 'CSV UTF-8'.")
