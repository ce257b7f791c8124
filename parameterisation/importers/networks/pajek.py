"""Reading Pajek projects: a network, a partition that marks the kind of each node, and a vector of stocks."""

import re
from pathlib import Path

from ....engine.common.errors import InputError
from ...findings import Findings
from ...webs.budget import EXPORT, IMPORTED, RESPIRATION, is_pool
from ..importer import first_lines
from .network import TITLE_CODE, Line, Network, read_lines

# The kinds of nodes, as the partition marks them.
_LIVING = "1"
_NOT_LIVING = "2"
_OUTSIDE = {"3": IMPORTED, "4": EXPORT, "5": RESPIRATION}
# The sections that a file needs, and what they hold.
_SECTIONS = {
    "vertices": "the names",
    "arcs": "the flows",
    "partition": "the kinds of the nodes: 1 living, 2 not, 3 input, 4 output, 5 respiration",
    "vector": "the stocks",
}
_LISTS_BY_NODE = ("partition", "vector")
_COMMENT = "%"
# Matches the lines "*Network bay" and "*vertices 128".
_FIRST_SECTION = re.compile(r"\*(network|vertices|partition|vector)\b", re.IGNORECASE)
# Matches the lines '3 "Blue crab"' and '3 Crab'.
_VERTEX = re.compile(r'\s*(?P<number>\d+)\s+(?:"(?P<quoted_name>[^"]*)"|(?P<name>\S+))')


def is_pajek(path: Path) -> bool:
    """Return whether the first line of a file, after any comments, opens a section of Pajek."""
    for line in first_lines(path, count=100):
        if not line.startswith(_COMMENT):
            return _FIRST_SECTION.match(line) is not None
    return False


def _split_sections(lines: list[Line]) -> dict[str, list[Line]]:
    """Return the lines of each section by its name, such as "arcs" for those under `*Arcs`."""
    sections: dict[str, list[Line]] = {}
    name = ""
    for line in lines:
        if not line.text.strip() or line.text.startswith(_COMMENT):
            continue
        first_word = line.text.split()[0].lower()
        if not first_word.startswith("*"):
            sections[name].append(line)
            continue
        if first_word == "*vertices" and name in _LISTS_BY_NODE and not sections[name]:
            continue  # here it only states the length of the list
        name = first_word.removeprefix("*")
        if name in sections or name not in (*_SECTIONS, "network"):
            raise line.error(
                f"{first_word} is given twice, or is not part of a budget. Keep one network with directed arcs."
            )
        sections[name] = []
    return sections


def _require_whole_sections(path: Path, sections: dict[str, list[Line]]) -> None:
    """Raise an InputError if a section is missing, or lacks a value for each node."""
    for name, content in _SECTIONS.items():
        if not sections.get(name):
            raise InputError(
                f"{path}: has no *{name}, with {content}. It may be cut short, so copy it again, or add that section."
            )
    node_count = len(sections["vertices"])
    for name in _LISTS_BY_NODE:
        lines = sections[name]
        if len(lines) != node_count:
            raise lines[-1].error(
                f"the *{name} has {len(lines)} values for {node_count} nodes. It may be cut short, so copy it again."
            )


def _add_pools(network: Network, sections: dict[str, list[Line]]) -> list[int]:
    """Add the nodes that are pools. Return each node's pool index, or its code if it is outside the web."""
    flow_ends = []
    nodes = zip(sections["vertices"], sections["partition"], sections["vector"], strict=True)
    for number, (vertex_line, kind_line, stock_line) in enumerate(nodes, 1):
        vertex = _VERTEX.match(vertex_line.text)
        if not vertex or vertex["number"] != str(number):
            raise vertex_line.error(f'the line is not node {number} and its name. Write {number} "name".')
        kind = kind_line.text.strip()
        if kind in _OUTSIDE:
            flow_ends.append(_OUTSIDE[kind])
        elif kind in (_LIVING, _NOT_LIVING):
            pool = len(network.names)
            flow_ends.append(pool)
            network.stocks[pool] = stock_line.amount(stock_line.text.strip(), "stock")
            network.names.append(vertex["quoted_name"] or vertex["name"] or "")
            network.is_living.append(kind == _LIVING)
        else:
            raise kind_line.error(f"'{kind}' is none of {_SECTIONS['partition']}. Write one of these.")
    return flow_ends


def _add_arc(network: Network, line: Line, flow_ends: list[int], findings: Findings) -> None:
    """Add the flow of a line such as "3 7 0.25": from node 3 to node 7."""
    words = line.text.split()
    if len(words) < 3 or not (words[0].isdecimal() and words[1].isdecimal()):
        raise line.error("the line is not two nodes' numbers and a flow. Write one such as 3 7 0.25.")
    source_number, target_number, amount, *_ = words
    source = flow_ends[line.pool_index(int(source_number), len(flow_ends))]
    target = flow_ends[line.pool_index(int(target_number), len(flow_ends))]
    touches_no_pool = not is_pool(source) and not is_pool(target)
    if source in (EXPORT, RESPIRATION) or target == IMPORTED or touches_no_pool:
        raise line.error(
            "the arc flows out of an output, into the input, or past all pools. Swap its ends, or delete it."
        )
    network.add_flow(source, target, line.amount(amount, "flow"), line, findings)


def read_pajek(path: Path, findings: Findings) -> Network:
    """Read the network in a Pajek project. A comment in its first line is its title."""
    lines = read_lines(path, findings)
    sections = _split_sections(lines)
    _require_whole_sections(path, sections)
    title = ""
    if lines[0].text.startswith(_COMMENT):
        title = TITLE_CODE.sub("", lines[0].text.removeprefix(_COMMENT))
    network = Network(path=path, title=title, names=[], is_living=[])
    flow_ends = _add_pools(network, sections)
    for line in sections["arcs"]:
        _add_arc(network, line, flow_ends, findings)
    return network
