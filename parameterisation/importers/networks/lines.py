"""The lines of SCOR and Pajek files, with the numbers in them and the limits on their size."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ....engine.common.errors import InputError
from ...findings import Findings
from ...tables.numbers import NumberStyle, looks_numeric
from ...tables.text import read_text

# Both limits are for all the files of one import together.
_MOST_LINES = 500_000
_MOST_MEGABYTES = 50
_DOS_END_OF_FILE = "\x1a"
# Matches the "D" of ".1D+02", and the place in ".1000000+02" where Fortran leaves out the E.
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.,])(?:[DdQq]|(?=[+-]\d))")
_POINT_STYLE = NumberStyle()
_WORDS_SAMPLED = 10_000  # to learn what a comma in a number means


class Line(NamedTuple):
    """One line of a file that is not blank."""

    path: Path
    number: int
    text: str
    comma_style: NumberStyle  # how its file's numbers with a comma are read

    @property
    def short_place(self) -> str:
        """The place of the line, with only the file's name, for a note."""
        return f"{self.path.name}, line {self.number}"

    def error(self, cause_and_remedy: str) -> InputError:
        return InputError(f"{self.path}, line {self.number}: {cause_and_remedy}")

    def amount(self, word: str, what: str) -> float:
        """Return a word of this line as a number of 0 or more. An error calls it `what`, such as "stock"."""
        number = _FORTRAN_EXPONENT.sub("E", word)
        style = self.comma_style if "," in number else _POINT_STYLE
        try:
            value = style.parse(number)
        except ValueError as error:
            if looks_numeric(number):
                raise self.error(f"the {what} {error}") from None
            raise self.error(f"the {what} '{word}' is not a number. Write one, with a decimal point.") from None
        if number.endswith("%"):
            raise self.error(f"the {what} '{word}' is a percentage. Write the amount itself.")
        if value < 0:
            raise self.error(
                f"the {what} {value:g} is negative. Give 0 or more; a flow the other way has its own line."
            )
        return value

    def pool_index(self, number: str, count: int) -> int:
        """Return the index, from 0, of the pool that this line gives by its number, from 1 to `count`."""
        if not 1 <= float(number) <= count:
            raise self.error(
                f"there is no pool {number}. Give a number from 1 to {count}, or mend the count at the top."
            )
        return int(float(number)) - 1


def _lines_of(path: Path, text: str) -> list[Line]:
    words = text.split(maxsplit=_WORDS_SAMPLED)[:_WORDS_SAMPLED]
    comma_style = NumberStyle.of((word for word in words if "," in word), delimiter=" ")
    return [
        Line(path=path, number=number, text=line.rstrip(), comma_style=comma_style)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip()
    ]


def _too_large(path: Path, limit: str) -> InputError:
    return InputError(
        f"{path}: the SCOR or Pajek files of one import may have at most {limit} in all, and these have more. "
        "Give a file with only the web that you need, or write the web as the tables pools.csv and flows.csv."
    )


def read_lines(paths: Sequence[Path], findings: Findings) -> list[list[Line]]:
    """Return the lines of each text file, whichever system's line endings it has."""
    byte_count = 0
    line_count = 0
    texts = []
    for path in paths:
        byte_count += path.stat().st_size
        if byte_count > _MOST_MEGABYTES * 10**6:
            raise _too_large(path, f"{_MOST_MEGABYTES} MB")
        text = read_text(path, findings).replace(_DOS_END_OF_FILE, "").replace("\r\n", "\n").replace("\r", "\n")
        line_count += text.count("\n")
        if line_count > _MOST_LINES:
            raise _too_large(path, f"{_MOST_LINES:,} lines")
        texts.append(text)
    return [_lines_of(path, text) for path, text in zip(paths, texts, strict=True)]
