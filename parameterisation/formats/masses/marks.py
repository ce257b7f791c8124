"""Reading *marks*: cells that only say whether there is a link, such as 1, 0.00, TRUE, no or x."""

import re

_MARK_BY_WORD = {
    **dict.fromkeys(("true", "t", "yes", "y", "x"), True),
    **dict.fromkeys(("false", "f", "no", "n"), False),
}
# Matches "1", "0.00", "1,0" and "1.0e+00", and captures the digit.
_ZERO_OR_ONE = re.compile(r"([01])(?:[.,]0*)?(?:e[+-]?0+)?", re.IGNORECASE)


def word_mark(text: str) -> bool | None:
    """Return whether a word such as "yes" or "FALSE" marks a link, or None for any other text."""
    return _MARK_BY_WORD.get(text.lower())


def mark_of(text: str) -> bool | None:
    """Return whether a word, a 0 or a 1 marks a link, or None for any other text."""
    number = _ZERO_OR_ONE.fullmatch(text)
    if number:
        return number[1] == "1"
    return word_mark(text)
