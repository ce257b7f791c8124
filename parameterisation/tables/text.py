"""Turning the bytes of a file into text, whatever its encoding.

A *code page* is one of the encodings from before Unicode, in which Excel still saves CSV files. A file does not say
which one it has, so that is guessed from its accented words, unless the user states it.
"""

import codecs
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass

from ...engine.common.errors import InputError, warn
from ...engine.common.file_types import file_type
from ..findings import Findings
from .folders import File, read_bytes

# UTF-32 comes before UTF-16, since its mark begins with that of UTF-16.
_ENCODING_BY_BYTE_ORDER_MARK = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN_ALPHABETS = (
    "àâæçéèêëîïôœùûüÿ",  # French
    "äöüßé",  # German
    "áéíñóúü",  # Spanish
    "áàâãçéêíóôõú",  # Portuguese
    "àèéìòù",  # Italian
    "åäöé",  # Swedish
    "æøåé",  # Danish and Norwegian
    "áæðéíóöúýþ",  # Icelandic
    "äõöüšž",  # Estonian
)
_CENTRAL_ALPHABETS = (
    "ąćęłńóśźż",  # Polish
    "áčďéěíňóřšťúůýž",  # Czech
    "áäčďéíĺľňóôŕšťúýž",  # Slovak
    "áéíóöőúüű",  # Hungarian
    "ăâîşţ",  # Romanian
    "čćđšž",  # Croatian and Slovene
)
# The accented letters of the languages that each code page serves. Of code pages that fit equally, the first wins.
_ALPHABETS = {"cp1252": _WESTERN_ALPHABETS, "cp1250": _CENTRAL_ALPHABETS, "mac_roman": _WESTERN_ALPHABETS}
_SIGNS_OF_ANY_LANGUAGE = "²µ°±×·–—‘’“”„«»…€§\u00a0"
_SIGNS_OUTSIDE_WORDS = "‘“”„«»…€§"
# Matches a word with a byte beyond ASCII, such as b"Bia\xb3owie\xbfa".
_ACCENTED_WORD = re.compile(rb"[A-Za-z]*(?:[\x80-\xff][@-~]*)+")
_EXAMPLE_ENCODINGS = "utf-8, windows-1252 (Western), windows-1254 (Turkish), windows-1257 (Baltic), gbk or big5"
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape")
_ESCAPE = b"\x1b"  # by which the ISO 2022 encodings leave ASCII
_BYTES_SAMPLED = 200
_WORDS_SAMPLED = 10_000  # from each file
_WORDS_SHOWN = 8
_BYTES_OF_AN_OPENING = 200_000


@dataclass
class _StatedEncoding:
    """An encoding that the user has stated."""

    name: str
    was_needed: bool = False  # whether any text file has been read since


# Every reader of text would otherwise have to hand the encoding down to `read_text`.
_stated: ContextVar[_StatedEncoding | None] = ContextVar("stated_encoding", default=None)


def require_encoding(name: object) -> str:
    """Return the name of an encoding of text files, or raise an InputError if there is no such encoding."""
    if isinstance(name, str):
        with suppress(LookupError, ValueError):
            is_for_text = "a,1".encode(name).decode(name) == "a,1"
            if is_for_text and codecs.lookup(name).name not in _NOT_FOR_FILES:
                return name
    raise InputError(f"encoding is {name!r}, which is not a known encoding. Give one such as {_EXAMPLE_ENCODINGS}.")


@contextmanager
def _reading_as(stated: _StatedEncoding | None) -> Iterator[None]:
    token = _stated.set(stated)
    try:
        yield
    finally:
        _stated.reset(token)


@contextmanager
def stated_encoding(name: object) -> Iterator[None]:
    """Within the block, read text that is not Unicode in the encoding that an option names. None changes nothing."""
    if name is None:
        yield
        return
    stated = _StatedEncoding(require_encoding(name))
    with _reading_as(stated):
        yield
    if not stated.was_needed:
        warn(f"The encoding {name} has no effect, since no text file was read.")


@contextmanager
def default_encoding(name: object, place: str = "") -> Iterator[None]:
    """Like `stated_encoding`, for a key in the file `place`. An encoding that is already stated overrides it."""
    stated = _stated.get()
    if name is not None:
        try:
            in_file = _StatedEncoding(require_encoding(name))
        except InputError as error:
            raise error.at(place) from None
        stated = stated or in_file
    with _reading_as(stated):
        yield


def _unicode_encoding(content: bytes) -> str:
    """Return the encoding that a file has if it is Unicode."""
    for mark, encoding in _ENCODING_BY_BYTE_ORDER_MARK.items():
        if content.startswith(mark):
            return encoding
    # In UTF-16 without a mark, every other byte of Latin text is 0.
    head = content[:_BYTES_SAMPLED]
    if head.count(0) <= len(head) // 4:
        return "utf-8"
    if head[1::2].count(0) > head[::2].count(0):
        return "utf-16-le"
    return "utf-16-be"


def _words_in_a_code_page(content: bytes) -> list[bytes]:
    """Return the accented words of a file, or none if the file is valid Unicode."""
    try:
        content.decode(_unicode_encoding(content))
    except UnicodeDecodeError:
        return _ACCENTED_WORD.findall(content)
    return []


def _is_garbled(word: str) -> bool:
    """Return whether a word is nothing but accents, or has an accented capital or a sign in its middle."""
    if len(word) > 2 and not any(letter.isascii() for letter in word):
        return True
    for position in range(1, len(word)):
        letter = word[position]
        if letter.isascii():
            continue
        before = word[position - 1]
        after = word[position + 1 : position + 2]
        is_inside_word = before.isalpha() and after.islower()
        if letter.isupper() and (before.islower() or is_inside_word):
            return True
        if letter in _SIGNS_OUTSIDE_WORDS and is_inside_word:
            return True
    return False


def _count_misfits(words: Iterable[bytes], code_page: str) -> int:
    """Count what speaks against a code page: garbled words, and letters that its best-fitting language lacks."""
    readings = [word.decode(code_page, "replace") for word in words]
    accents = {letter for letter in "".join(readings).lower() if not letter.isascii()}
    accents -= set(_SIGNS_OF_ANY_LANGUAGE)
    foreign_letters = min(len(accents - set(alphabet)) for alphabet in _ALPHABETS[code_page])
    return foreign_letters + sum(map(_is_garbled, readings))


def code_page_of(files: Iterable[File]) -> str:
    """Return the code page under which the files' accents fit one European language, or else chardet's guess.

    chardet comes second because it goes by running text, and misjudges a few accented names in a table.
    """
    words: dict[bytes, None] = {}
    for file in files:
        with suppress(InputError):
            words |= dict.fromkeys(_words_in_a_code_page(read_bytes(file))[:_WORDS_SAMPLED])
    misfits = {code_page: _count_misfits(words, code_page) for code_page in _ALPHABETS}
    best = min(misfits, key=lambda code_page: misfits[code_page])
    # Among many names, up to a quarter may come from another language.
    if misfits[best] <= len(words) // 4:
        return best
    import chardet

    return chardet.detect(b" ".join(words))["encoding"] or best


def _warn_of_guessed_encoding(encoding: str, words: list[bytes], findings: Findings) -> None:
    """Warn that a file's encoding was guessed, and show some of its accented words as they were read."""
    distinct_words = list(dict.fromkeys(words))
    examples = [word.decode(encoding, "replace") for word in distinct_words[:_WORDS_SHOWN]]
    name = encoding.replace("cp125", "Windows-125")
    findings.warn(
        f"A file is not UTF-8, so it was read as {name}. If these words are wrong, save it as UTF-8, or state its "
        'encoding, as with --encoding windows-1254, or encoding = "gbk" in web.toml, a run file or Python',
        examples,
    )


def read_opening(path: File) -> str:
    """Return the start of a text file in whole lines, to recognise it by. Letters outside Unicode may be wrong."""
    try:
        with path.open("rb") as file:
            head = file.read(_BYTES_OF_AN_OPENING)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its name and permissions.") from error
    if file_type(io.BytesIO(head)).name not in ("text", "unknown"):
        raise InputError(f"{path}: is not plain text.")
    try:
        text = codecs.getincrementaldecoder(_unicode_encoding(head))().decode(head)  # it may end within a letter
    except UnicodeError:
        stated = _stated.get()
        text = head.decode(stated.name if stated else "cp1252", "replace")
    text = text.rstrip("\0")  # some old programs pad a file with zeros
    if "\0" in text:
        raise InputError(f"{path}: is not plain text.")
    last_break = max(text.rfind("\n"), text.rfind("\r"))
    if len(head) == _BYTES_OF_AN_OPENING and last_break > 0:
        return text[:last_break]
    return text


def opening_lines(path: File, count: int) -> list[str]:
    """Return the first filled lines of a text that is no table, to recognise it by, or none if it cannot be read."""
    try:
        lines = read_opening(path).splitlines()
    except InputError:
        return []
    return [line for line in lines if line.strip()][:count]


def _decode_as_stated(path: File, content: bytes, encoding: str) -> str:
    """Return a file's text in the encoding that the user has stated."""
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{path}, line {line}: is not text in the encoding {encoding}. State another, such as {_EXAMPLE_ENCODINGS}."
        ) from None


def read_text(path: File, findings: Findings, code_page: Callable[[], str] | None = None) -> str:
    """Return the text of a file. If it is not Unicode, its encoding is the stated one, or `code_page()`, or a guess."""
    content = read_bytes(path)
    kind = file_type(io.BytesIO(content))
    if kind.name not in ("text", "unknown", "empty"):
        raise InputError(f"{path}: is not plain text. {kind.advice('Give it its proper ending, or save it as CSV')}")
    encoding = _unicode_encoding(content)
    stated = _stated.get()
    if stated:
        stated.was_needed = True
    if encoding == "utf-8":
        words = _words_in_a_code_page(content)
        if stated and (words or _ESCAPE in content):
            return _decode_as_stated(path, content, stated.name)
        if stated and not content.isascii() and not codecs.lookup(stated.name).name.startswith("utf-8"):
            findings.note(f"These files are UTF-8, so they were not read as {stated.name}", [path.name])
        if words:
            encoding = code_page() if code_page else code_page_of([path])
            _warn_of_guessed_encoding(encoding, words, findings)
    with suppress(UnicodeDecodeError):
        text = content.decode(encoding)
        if "\0" not in text:
            return text
    raise InputError(f"{path}: the file is not text, or is damaged. Save it again as 'CSV UTF-8'.")
