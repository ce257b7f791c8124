"""One season's budget, as a file has it."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ....engine.common.errors import InputError
from ...findings import Findings
from ...tables.text import read_text


class Line(NamedTuple):
    place: str
    text: str

    def error(self, cause_and_remedy: str) -> InputError:
        return InputError(f"{self.place}: {cause_and_remedy}")

    def amount(self, word: str, what: str) -> float:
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

    def pool(self, number: int, count: int) -> int:
        if not 1 <= number <= count:
            raise self.error(
                f"there is no pool {number}. Give a number from 1 to {count}, or mend the count at the top."
            )
        return number - 1


def lines_of(path: Path, findings: Findings) -> list[Line]:
    text = read_text(path, findings).replace("\x1a", "").replace("\r\n", "\n").replace("\r", "\n")
    return [Line(f"{path}, line {number}", line.rstrip()) for number, line in enumerate(text.split("\n"), 1)]


@dataclass
class Network:
    path: Path
    title: str
    names: list[str]
    is_living: list[bool]
    stocks: dict[int, float] = field(default_factory=dict)
    flows: dict[tuple[int, int], float] = field(default_factory=dict)  # by its ends, as in a Budget

    def add_flow(self, source: int, target: int, amount: float, line: Line, findings: Findings) -> None:
        if (source, target) in self.flows:
            findings.warn("A flow stands twice, and both count", [Path(line.place).name])
        self.flows[source, target] = self.flows.get((source, target), 0) + amount
