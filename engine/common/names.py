"""When two spellings are the same name."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from .errors import InputError, unknown

_SEPARATORS = re.compile(r"[\s_]+")
_HEADER_PUNCTUATION = re.compile(r"[\s_().\[\]%-]+")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u2060\ufeff\u00ad"))


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """Equal for `Vulpes vulpes` and `vulpes_vulpes`, in any Unicode form."""
    return _SEPARATORS.sub(" ", unicodedata.normalize("NFKC", name).translate(_INVISIBLE).casefold()).strip()


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """Equal for `Body mass (g)`, R's `body.mass.g` and `body_mass_g`."""
    return _HEADER_PUNCTUATION.sub("_", name_key(header)).strip("_")


def match_name(what: str, name: object, known: Sequence[str]) -> str:
    """The season or census that `name` spells."""
    for option in known:
        if isinstance(name, str) and header_key(option) == header_key(name):
            return option
    raise InputError(unknown(what, name, known))
