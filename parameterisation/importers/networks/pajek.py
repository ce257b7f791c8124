"""Pajek projects: a network, a partition that marks the kind of each node, and a vector of stocks."""

import re
from pathlib import Path

from ....engine.common.errors import InputError
from ...findings import Findings
from ...webs.budget import EXPORT, IMPORTED, RESPIRATION
from ..importer import first_lines
from .network import Line, Network, lines_of

_LIVING, _NOT_LIVING = "1", "2"
_OUTSIDE = {"3": IMPORTED, "4": EXPORT, "5": RESPIRATION}
_NEEDS = {
    "vertices": "the names",
    "arcs": "the flows",
    "partition": "the kinds of the nodes: 1 living, 2 not, 3 input, 4 output, 5 respiration",
    "vector": "the stocks",
}


def is_pajek(path: Path) -> bool:
    first = next((line for line in first_lines(path, 100) if not line.startswith("%")), "")
    return re.match(r"\*(network|vertices|partition|vector)\b", first, re.IGNORECASE) is not None


def _sections(lines: list[Line]) -> dict[str, list[Line]]:
    sections: dict[str, list[Line]] = {}
    name = ""
    for line in (line for line in lines if line.text.strip() and not line.text.startswith("%")):
        word = line.text.split()[0].lower()
        if not word.startswith("*"):
            sections[name].append(line)
        elif word == "*vertices" and name in ("partition", "vector") and not sections[name]:
            continue
        elif (name := word[1:]) in sections or name not in (*_NEEDS, "network"):
            raise line.error(f"{word} is a second one, or no part of a budget. Keep one network with directed arcs.")
        else:
            sections[name] = []
    return sections


def read_pajek(path: Path, findings: Findings) -> Network:
    lines = lines_of(path, findings)
    sections = _sections(lines)
    for name, holds in _NEEDS.items():
        if not sections.get(name):
            raise InputError(f"{path}: has no *{name}, with {holds}. It may be cut short: copy it again, or add that.")
    count = len(sections["vertices"])
    for name in ("partition", "vector"):
        if len(sections[name]) != count:
            raise sections[name][-1].error(
                f"the *{name} has {len(sections[name])} values for {count} nodes. It may be cut short: copy it again."
            )
    network, ends = (
        Network(path, re.sub(r"\s{3,}0$", "", lines[0].text[1:]) * lines[0].text.startswith("%"), [], []),
        [],
    )
    for number, (vertex, kind, stock) in enumerate(
        zip(*map(sections.__getitem__, ("vertices", "partition", "vector")), strict=True), 1
    ):
        found = re.match(rf'\s*{number}\s+(?:"([^"]*)"|(\S+))', vertex.text)
        if not found:
            raise vertex.error(f'is not node {number} and its name. Write {number} "name".')
        if (mark := kind.text.strip()) not in (_LIVING, _NOT_LIVING, *_OUTSIDE):
            raise kind.error(f"'{mark}' is none of {_NEEDS['partition']}. Write one of these.")
        ends.append(_OUTSIDE.get(mark, len(network.names)))
        if mark not in _OUTSIDE:
            network.stocks[len(network.names)] = stock.amount(stock.text.strip(), "stock")
            network.names.append(found[1] or found[2] or "")
            network.is_living.append(mark == _LIVING)
    for line in sections["arcs"]:
        words = line.text.split()
        if len(words) < 3 or not (words[0].isdecimal() and words[1].isdecimal()):
            raise line.error("is not two nodes' numbers and a flow. Mend it.")
        source, target = (ends[line.pool(int(word), count)] for word in words[:2])
        if source in (EXPORT, RESPIRATION) or target == IMPORTED or max(source, target) < 0:
            raise line.error("flows out of an output, into the input, or past all pools. Swap its ends, or delete it.")
        network.add_flow(source, target, line.amount(words[2], "flow"), line, findings)
    return network
