"""What the readers of SCOR and Pajek files share: the lines of a file, and the network that it describes.

A *network* is the budget of one season: the stocks of its pools, and the flows between them.
"""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ....engine.common.errors import InputError
from ...findings import Findings
from ...tables.text import read_text

# Matches the "    0" at the end of a title, which is a code of the SCOR format and no part of the title.
TITLE_CODE = re.compile(r"\s{3,}0$")
_DOS_END_OF_FILE = "\x1a"


class Line(NamedTuple):
    """One line of a file, with its place for messages."""

    place: str
    text: str

    def error(self, cause_and_remedy: str) -> InputError:
        return InputError(f"{self.place}: {cause_and_remedy}")

    def amount(self, word: str, what: str) -> float:
        """Return a word of this line as a number of 0 or more. An error calls it `what`, such as "stock"."""
        try:
            value = float(word.upper().replace("D", "E"))  # as Fortran writes an exponent
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"the {what} '{word}' is not a number. Write one, with a decimal point.")
        if value < 0:
            raise self.error(
                f"the {what} {value:g} is negative. Give 0 or more; a flow the other way has its own line."
            )
        return value

    def pool_index(self, number: int, count: int) -> int:
        """Return the index, from 0, of the pool that this line gives by its number, from 1 to `count`."""
        if not 1 <= number <= count:
            raise self.error(
                f"there is no pool {number}. Give a number from 1 to {count}, or mend the count at the top."
            )
        return number - 1


def read_lines(path: Path, findings: Findings) -> list[Line]:
    """Return all lines of a text file, whichever system's line endings it has."""
    text = read_text(path, findings).replace(_DOS_END_OF_FILE, "").replace("\r\n", "\n").replace("\r", "\n")
    return [Line(f"{path}, line {number}", line.rstrip()) for number, line in enumerate(text.split("\n"), 1)]


@dataclass
class Network:
    """The budget of one season. Pools go by their index in `names`."""

    path: Path
    title: str
    names: list[str]
    is_living: list[bool]
    stocks: dict[int, float] = field(default_factory=dict)
    # By source and target. An end outside the web is negative: IMPORTED, EXPORT or RESPIRATION.
    flows: dict[tuple[int, int], float] = field(default_factory=dict)

    def add_flow(self, source: int, target: int, amount: float, line: Line, findings: Findings) -> None:
        """Add a flow. If an earlier line has the same ends, add the amounts up and warn of it."""
        if (source, target) in self.flows:
            findings.warn("A flow is listed twice, and the two amounts were added up", [Path(line.place).name])
        self.flows[source, target] = self.flows.get((source, target), 0) + amount
