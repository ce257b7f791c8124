"""Reading SCOR files, the format of ecological network analysis.

A file has a title, the numbers of all pools and of living pools, and the pools' names. Five lists follow, each ending
in −1: the stocks, imports, exports, respirations, and flows between pools.
"""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ....engine.common.errors import InputError
from ...findings import Findings
from ...webs.budget import EXPORT, IMPORTED, RESPIRATION
from ..importer import first_lines
from .network import TITLE_CODE, Line, Network, read_lines

_FIELD_WIDTH = 3  # characters for a pool's number, which may run into the next field
# Matches " 36 33": the numbers of all pools and of living pools.
_SPACED_COUNTS = re.compile(r"\s*(\d+)\s+(\d+)\s*")
# Matches "125122", where these two numbers fill their fields.
_JOINED_COUNTS = re.compile(r"([ \d]{2}\d)(\d{3})\s*")
# Matches the "P" of "1 Phytoplankton", or a letter of any other alphabet.
_LETTER = re.compile(r"[^\W\d]")
# Matches " -1" and " -1 -1 0.0".
_END_OF_LIST = re.compile(r"\s*-1\b")


class _Entry(NamedTuple):
    """One line of a list."""

    line: Line
    pools: list[int]  # the index of one pool, or of a flow's source and target
    amount: float


def _parse_counts(text: str) -> tuple[int, int] | None:
    """Return the numbers of all pools and of living pools, or None if this is not their line."""
    match = _SPACED_COUNTS.fullmatch(text) or _JOINED_COUNTS.fullmatch(text)
    if not match:
        return None
    return int(match[1]), int(match[2])


def is_scor(path: Path) -> bool:
    """Return whether a file starts with an optional title, two counts and a name."""
    lines = first_lines(path)
    if lines and not _parse_counts(lines[0]):
        del lines[0]  # the title
    return len(lines) >= 2 and _parse_counts(lines[0]) is not None and _LETTER.search(lines[1]) is not None


def _split_entry(text: str, pools_per_entry: int) -> list[str]:
    """Split a line into the pools' numbers and the amount: at spaces, or failing that by the width of its fields."""
    words = text.split()
    if "." in text:  # beside a decimal point, a comma can only be a separator
        words = text.replace(",", " ").split()
    if len(words) == pools_per_entry + 1:
        return words
    amount_start = _FIELD_WIDTH * pools_per_entry
    numbers = [text[start : start + _FIELD_WIDTH].strip() for start in range(0, amount_start, _FIELD_WIDTH)]
    return [*numbers, text[amount_start:].strip()]


def _read_list(network: Network, lines: Iterator[Line], what: str, pools_per_entry: int = 1) -> Iterator[_Entry]:
    """Yield the entries of the next list, and take its lines from `lines`. Errors call it `what`, such as "stocks"."""
    for line in lines:
        if _END_OF_LIST.match(line.text):
            return
        *numbers, amount = _split_entry(line.text, pools_per_entry)
        if not all(number.isdecimal() for number in numbers) or not amount or " " in amount:
            wanted = "two pools' numbers" if pools_per_entry == 2 else "a pool's number"
            raise line.error(
                f"'{line.text.strip()}' is not {wanted} and a value, as the {what} need. "
                "Mend it, or check the count of pools at the top and the −1 that ends each list."
            )
        pools = [line.pool_index(int(number), len(network.names)) for number in numbers]
        yield _Entry(line=line, pools=pools, amount=line.amount(amount, what.removesuffix("s")))
    raise InputError(
        f"{network.path}: ends in its {what}, with no closing −1, so it seems to be cut short. Copy it again."
    )


def _read_head(path: Path, lines: Iterator[Line]) -> Network:
    """Take the title, the counts and the names from `lines`, and return a network with no stocks or flows yet."""
    title = ""
    line = next(lines)
    if not _parse_counts(line.text):
        title = TITLE_CODE.sub("", line.text).strip()
        line = next(lines)
    pool_count, living_count = _parse_counts(line.text) or (0, 0)
    if not 0 < living_count <= pool_count:
        raise line.error(
            f"the file has {living_count} living pools of {pool_count}. "
            "Write the number of all pools, and then the number of living ones."
        )
    names = [name_line.text.strip() for name_line in islice(lines, pool_count)]
    if len(names) < pool_count:
        raise InputError(f"{path}: ends in its names, so it seems to be cut short. Copy it again.")
    return Network(path=path, title=title, names=names, is_living=[pool < living_count for pool in range(pool_count)])


def read_scor(path: Path, findings: Findings) -> Network:
    """Read the network in a SCOR file."""
    lines = (line for line in read_lines(path, findings) if line.text.strip())
    network = _read_head(path, lines)
    for line, (pool,), stock in _read_list(network, lines, "stocks"):
        if pool in network.stocks and network.stocks[pool] != stock:
            raise line.error(
                f"pool {pool + 1} has a second stock. Keep one, or put the −1 that ends the stocks above it."
            )
        network.stocks[pool] = stock
    for line, (pool,), amount in _read_list(network, lines, "imports"):
        network.add_flow(IMPORTED, pool, amount, line, findings)
    for line, (pool,), amount in _read_list(network, lines, "exports"):
        network.add_flow(pool, EXPORT, amount, line, findings)
    for line, (pool,), amount in _read_list(network, lines, "respirations"):
        network.add_flow(pool, RESPIRATION, amount, line, findings)
    for line, (source, target), amount in _read_list(network, lines, "flows", pools_per_entry=2):
        network.add_flow(source, target, amount, line, findings)
    unread_line = next(lines, None)
    if unread_line is not None:
        findings.warn("What follows the flows was not read, from", [Path(unread_line.place).name])
    return network
