"""From the bytes of a file to text."""

import codecs
import io
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import islice

from ...engine.common.errors import InputError
from ...engine.common.file_types import file_type
from ..findings import Findings
from .folders import File, read_bytes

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
_ALPHABETS["mac_roman"] = _ALPHABETS["cp1252"]
_WORDS_SHOWN = 8
_SIGNS = "²µ°±×·–—‘’“”„«»…€§\u00a0"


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
        return [word for word in re.findall(rb"[A-Za-z]*(?:[\x80-\xff][@-~]*)+", content) if not word.isascii()]
    return []


def _is_misspelt(word: str) -> bool:
    """All accents, or with a capital or a sign in its middle."""
    inner = [
        (before, own, after)
        for before, own, after in zip(word, word[1:], word[2:] + " ", strict=False)
        if not own.isascii()
    ]
    return (len(word) > 2 and not any(map(str.isascii, word))) or any(
        (own.isupper() and (before.islower() or (before.isalpha() and after.islower())))
        or (own in "‘“”„«»…€§" and before.isalpha() and after.islower())
        for before, own, after in inner
    )


def _misfits(words: Iterable[bytes], code_page: str) -> int:
    """Letters that no one language has together, and words that none would spell so."""
    readings = [word.decode(code_page, "replace") for word in words]
    letters = {letter for word in readings for letter in word.lower() if not letter.isascii()}
    foreign = min(len(letters - set(alphabet + _SIGNS)) for alphabet in _ALPHABETS[code_page])
    return foreign + sum(map(_is_misspelt, readings))


def code_page_of(files: Iterable[File]) -> str:
    """The one under which all accents fit one European language; or else the detector's choice.

    A detector goes by running text, and misjudges a few accented names in a table.
    """
    words: dict[bytes, None] = {}
    for file in files:
        with suppress(InputError):
            words |= dict.fromkeys(_legacy_words(read_bytes(file))[:10_000])
    misfits = {code_page: _misfits(words, code_page) for code_page in _ALPHABETS}
    best = min(misfits, key=misfits.__getitem__)
    # Among many names, a few may come from another language.
    if misfits[best] <= len(words) // 4:
        return best
    import chardet

    return chardet.detect(b" ".join(words))["encoding"] or best


def read_text(path: File, findings: Findings, code_page: Callable[[], str] | None = None) -> str:
    content = read_bytes(path)
    kind, encoding = file_type(io.BytesIO(content)), _declared_encoding(content)
    if kind.name in ("text", "unknown", "empty"):
        if encoding == "utf-8" and (words := _legacy_words(content)):
            encoding = code_page() if code_page else code_page_of([path])
            shown = (word.decode(encoding, "replace") for word in islice(dict.fromkeys(words), _WORDS_SHOWN))
            name = re.sub(r"^cp(?=125)", "Windows-", encoding)
            findings.warn(f"Not UTF-8, so read as {name}; if these words are wrong, save the file as UTF-8", shown)
        with suppress(UnicodeDecodeError):
            text = content.decode(encoding)
            if "\0" not in text:
                return text
        raise InputError(f"{path}: is not text, or is damaged. Save it again as 'CSV UTF-8'.")
    raise InputError(f"{path}: is no plain text. {kind.advice('Give it its proper ending, or save it as CSV')}")
