"""Deciding when two spellings are the same name. Names are compared by their key, a simplified spelling."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from .errors import InputError, unknown

_SEPARATORS = re.compile(r"[\s_]+")
_HEADER_PUNCTUATION = re.compile(r"[\s_().\[\]%-]+")
# Zero-width characters and the soft hyphen, which come along when a name is pasted. `str.translate` drops them.
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u2060\ufeff\u00ad"))


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """Return the key of a name. It is the same for `Vulpes vulpes` and `vulpes_vulpes`, in any Unicode form."""
    visible = unicodedata.normalize("NFKC", name).translate(_INVISIBLE)
    return _SEPARATORS.sub(" ", visible.casefold()).strip()


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """Return the key of a column header. It is the same for `Body mass (g)`, R's `body.mass.g` and `body_mass_g`."""
    return _HEADER_PUNCTUATION.sub("_", name_key(header)).strip("_")


def match_name(what: str, name: object, known: Sequence[str]) -> str:
    """Return the known name, such as that of a season, of which `name` is a spelling, or raise an InputError."""
    for option in known:
        if isinstance(name, str) and header_key(option) == header_key(name):
            return option
    raise InputError(unknown(what, name, known))
