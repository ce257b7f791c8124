"""Reading SCOR files, the format of ecological network analysis.

A file has a title, the numbers of all pools and of living pools, and the pools' names. Five lists follow, each ending
in −1: the stocks, imports, exports, respirations, and flows between pools. Further webs may follow in the same form.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import NamedTuple

from ....engine.common.errors import InputError
from ...findings import Findings
from ...tables.text import opening_lines
from ...webs.budget import EXPORT, IMPORTED, RESPIRATION
from .lines import Line
from .network import TITLE_CODE, Network

_FIELD_WIDTH = 3  # characters for a pool's number, which may run into the next field
_MOST_TITLE_LINES = 5
# Matches " 36 33": the numbers of all pools and of living pools. Some programs add a number, as in " 36 33  5.100".
_SPACED_COUNTS = re.compile(r"\s*(\d{1,9})\s+(\d{1,9})(?P<rest>\s+[\d.,][\d.,\sE+-]*)?")
# Matches "125122", where these two numbers fill their fields.
_JOINED_COUNTS = re.compile(r"([ \d]{2}\d)(\d{3})(?P<rest>\s+\d*[.,][\d.,\sE+-]*)?")
# Matches the "P" of "1 Phytoplankton", or a letter of any other alphabet.
_LETTER = re.compile(r"[^\W\d]")
# Matches " -1" and " -1 -1 0.0".
_END_OF_LIST = re.compile(r"\s*[-−]1\b")
# Matches the space in ".1000000E 02", where old versions of Fortran leave out the plus.
_BLANK_SIGN = re.compile(r"(?<=[\d.][ED]) (?=\d\d$)", re.IGNORECASE)


class _Entry(NamedTuple):
    """One line of a list."""

    line: Line
    pools: list[int]  # the index of one pool, or of a flow's source and target
    amount: float


class _Counts(NamedTuple):
    """The line under the title."""

    pools: int
    living: int
    rest: str  # whatever follows these two numbers


def _parse_counts(text: str) -> _Counts | None:
    """Return the numbers of all pools and of living pools, or None if this is not their line."""
    match = _JOINED_COUNTS.fullmatch(text.rstrip()) or _SPACED_COUNTS.fullmatch(text.rstrip())
    if not match:
        return None
    counts = _Counts(pools=int(match[1]), living=int(match[2]), rest=(match["rest"] or "").strip())
    if counts.rest and not 0 < counts.living <= counts.pools:
        return None  # more likely a row of some table
    return counts


def is_scor(path: Path) -> bool:
    """Return whether a file starts with an optional title, two counts and a name."""
    lines = opening_lines(path, count=_MOST_TITLE_LINES + 2)
    return any(_parse_counts(line) and _LETTER.search(next_line) for line, next_line in pairwise(lines))


def _split_entry(text: str, pools_per_entry: int) -> list[str]:
    """Split a line into the pools' numbers and the amount: at spaces, or failing that by the width of its fields."""
    text = _BLANK_SIGN.sub("+", text)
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
        is_one_value = len(amount.split()) == 1 and not amount.startswith(",")
        if not all(number.isdecimal() for number in numbers) or not is_one_value:
            wanted = "two pools' numbers" if pools_per_entry == 2 else "a pool's number"
            raise line.error(
                f"'{line.text.strip()}' is not {wanted} and a value, as the {what} need. "
                "Mend it, or check the count of pools at the top and the −1 that ends each list."
            )
        pools = [line.pool_index(number, len(network.names)) for number in numbers]
        yield _Entry(line=line, pools=pools, amount=line.amount(amount, what.removesuffix("s")))
    raise InputError(
        f"{network.path}: ends in its {what}, with no closing −1, so it seems to be cut short. Copy it again."
    )


def _read_head(path: Path, lines: Iterator[Line]) -> Network:
    """Take the title, the counts and the names from `lines`, and return a network with no stocks or flows yet."""
    titles = []
    for line in islice(lines, _MOST_TITLE_LINES + 1):
        counts = _parse_counts(line.text)
        if counts:
            break
        titles.append(TITLE_CODE.sub("", line.text).strip())
    else:
        raise InputError(f"{path}: has no line with the numbers of all pools and of living pools. Add it.")
    if not 0 < counts.living <= counts.pools:
        raise line.error(
            f"the file has {counts.living} living pools of {counts.pools}. "
            "Write the number of all pools, and then the number of living ones."
        )
    names = [name_line.text.strip() for name_line in islice(lines, counts.pools)]
    if len(names) < counts.pools:
        raise InputError(f"{path}: ends in its names, so it seems to be cut short. Copy it again.")
    is_living = [pool < counts.living for pool in range(counts.pools)]
    network = Network(path=path, title=" ".join(titles), names=names, is_living=is_living)
    if counts.rest:
        network.findings.warn("What follows the counts of pools was not read", [f"{counts.rest} ({line.short_place})"])
    return network


def _read_network(path: Path, lines: Iterator[Line]) -> Network:
    """Take the next network from `lines`."""
    network = _read_head(path, lines)
    for line, (pool,), stock in _read_list(network, lines, "stocks"):
        if pool in network.stocks:
            if network.stocks[pool] != stock:
                raise line.error(
                    f"pool {pool + 1} has a second stock. Keep one, or put the −1 that ends the stocks above it."
                )
            network.findings.warn("A stock is listed twice, and was counted once", [line.short_place])
        network.stocks[pool] = stock
    for line, (pool,), amount in _read_list(network, lines, "imports"):
        network.add_flow(IMPORTED, pool, amount, line)
    for line, (pool,), amount in _read_list(network, lines, "exports"):
        network.add_flow(pool, EXPORT, amount, line)
    for line, (pool,), amount in _read_list(network, lines, "respirations"):
        network.add_flow(pool, RESPIRATION, amount, line)
    for line, (source, target), amount in _read_list(network, lines, "flows", pools_per_entry=2):
        network.add_flow(source, target, amount, line)
    return network


def read_scor(path: Path, file_lines: list[Line], findings: Findings) -> list[Network]:
    """Read the networks in the lines of a SCOR file."""
    lines = iter(file_lines)
    networks = [_read_network(path, lines)]
    for line in lines:
        if _END_OF_LIST.match(line.text):
            continue  # some files close with a further −1
        try:
            networks.append(_read_network(path, chain([line], lines)))
        except InputError as error:
            cause = str(error).replace(str(path), path.name)
            findings.warn_that(
                f"What follows the flows was not read, from {line.short_place}. If it is a further web, see {cause}"
            )
            break
    return networks
