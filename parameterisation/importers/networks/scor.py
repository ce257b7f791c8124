"""SCOR: a title, the numbers of pools and of living ones, the names, and five lists that each end in −1."""

import re
from collections.abc import Iterator
from pathlib import Path

from ....engine.common.errors import InputError
from ...findings import Findings
from ...webs.budget import EXPORT, IMPORTED, RESPIRATION
from ..importer import first_lines
from .network import Line, Network, lines_of

_FIELD = 3  # characters for an index, which may run into the next
_OUTSIDE = {"imports": IMPORTED, "exports": EXPORT, "respirations": RESPIRATION}


def _counts(text: str) -> tuple[int, int] | None:
    found = re.fullmatch(r"\s*(\d+)\s+(\d+)\s*", text) or re.fullmatch(r"([ \d]{2}\d)(\d{3})\s*", text)
    return (int(found[1]), int(found[2])) if found else None


def is_scor(path: Path) -> bool:
    lines = first_lines(path)
    at = 0 if lines and _counts(lines[0]) else 1  # the title may be blank
    return len(lines) > at + 1 and _counts(lines[at]) is not None and re.search(r"[^\W\d]", lines[at + 1]) is not None


def _entries(
    path: Path, lines: Iterator[Line], what: str, indices: int, count: int
) -> Iterator[tuple[Line, list[int], float]]:
    for line in lines:
        words = line.text.replace(",", " ").split() if "." in line.text else line.text.split()
        if re.match(r"\s*-1\b", line.text):
            return
        if len(words) != indices + 1:
            width = _FIELD * indices
            words = [
                *(line.text[at : at + _FIELD].strip() for at in range(0, width, _FIELD)),
                line.text[width:].strip(),
            ]
        if not all(word.isdecimal() for word in words[:-1]) or not words[-1] or " " in words[-1]:
            wanted = "two pools' numbers" if indices == 2 else "a pool's number"
            raise line.error(
                f"'{line.text.strip()}' is not {wanted} and a value, as the {what} need. Mend it, or check the count "
                "of pools at the top and the −1 that ends each list."
            )
        yield line, [line.pool(int(word), count) for word in words[:-1]], line.amount(words[-1], what[:-1])
    raise InputError(f"{path}: ends in its {what}, with no closing −1, so it seems to be cut short. Copy it again.")


def read_scor(path: Path, findings: Findings) -> Network:
    filled = [line for line in lines_of(path, findings) if line.text.strip()]
    title = "" if _counts(filled[0].text) else filled.pop(0).text
    count, living = _counts(filled[0].text) or (0, 0)
    if not 0 < living <= count:
        raise filled[0].error(f"has {living} living pools of {count}. Write the number of all, and then of the living.")
    if len(filled) <= count:
        raise InputError(f"{path}: ends in its names, so it seems to be cut short. Copy it again.")
    names, lines = [line.text.strip() for line in filled[1 : count + 1]], iter(filled[count + 1 :])
    network = Network(path, re.sub(r"\s{3,}0$", "", title).strip(), names, [at < living for at in range(count)])
    for line, (pool,), stock in _entries(path, lines, "stocks", 1, count):
        if network.stocks.setdefault(pool, stock) != stock:
            raise line.error(
                f"pool {pool + 1} has a second stock. Keep one, or put the −1 that ends the stocks above it."
            )
    for what, end in _OUTSIDE.items():
        for line, (pool,), amount in _entries(path, lines, what, 1, count):
            network.add_flow(*((end, pool) if end == IMPORTED else (pool, end)), amount, line, findings)
    for line, (source, target), amount in _entries(path, lines, "flows", 2, count):
        network.add_flow(source, target, amount, line, findings)
    findings.warn("What follows the flows was not read, from", [Path(line.place).name for line in lines][:1])
    return network
