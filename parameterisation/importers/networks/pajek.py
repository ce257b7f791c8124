"""Reading Pajek projects: a network, a partition that marks the kind of each node, and a vector of stocks."""

import re
from pathlib import Path
from typing import NamedTuple

from ....engine.common.errors import InputError
from ...findings import Findings
from ...tables.text import opening_lines
from ...webs.budget import EXPORT, IMPORTED, RESPIRATION, is_pool
from .lines import Line
from .network import TITLE_CODE, Network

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
_OTHER_OBJECTS = ("permutation", "cluster", "hierarchy")  # a project may hold these, and they are no part of a budget
# Matches the label of the list that a budget needs, where a project has several: "ECO types", or "biomass".
_WANTED_LABEL = {
    "partition": re.compile(r"eco|type|kind", re.IGNORECASE),
    "vector": re.compile(r"bio.?mass|stock|storage", re.IGNORECASE),
}
_COMMENT = "%"
# Matches the lines "*Network bay" and "*vertices 128".
_FIRST_SECTION = re.compile(r"\*(network|vertices|partition|vector)\b", re.IGNORECASE)
# Matches the lines '3 "Blue crab"' and '3 Crab'.
_VERTEX = re.compile(r'\s*(?P<number>\d{1,9})\s+(?:"(?P<quoted_name>[^"]*)"|(?P<name>\S+))')


def is_pajek(path: Path) -> bool:
    """Return whether the first line of a file, after any comments, opens a section of Pajek."""
    for line in opening_lines(path, count=100):
        if not line.lstrip().startswith(_COMMENT):
            return _FIRST_SECTION.match(line.lstrip()) is not None
    return False


class _Section(NamedTuple):
    """A line such as "*Vector biomass", and the lines under it."""

    name: str  # such as "vector"
    label: str  # such as "biomass"
    head: Line
    lines: list[Line]


def _split_sections(lines: list[Line]) -> list[_Section]:
    """Return the sections of a file, without its comments."""
    sections: list[_Section] = []
    for line in lines:
        text = line.text.strip()
        if text.startswith(_COMMENT):
            continue
        if not text.startswith("*"):
            sections[-1].lines.append(line)
            continue
        first_word = text.split()[0]
        name = first_word.removeprefix("*").lower()
        is_list_of_nodes = bool(sections) and sections[-1].name in (*_LISTS_BY_NODE, *_OTHER_OBJECTS)
        if name == "vertices" and is_list_of_nodes and not sections[-1].lines:
            continue  # here it only states the length of the list
        sections.append(_Section(name=name, label=text.removeprefix(first_word).strip(), head=line, lines=[]))
    return sections


def _group_by_network(sections: list[_Section], findings: Findings) -> list[list[_Section]]:
    """Return the sections with the name, the nodes and the arcs of each network."""
    groups: list[list[_Section]] = [[]]
    has_nodes = False
    for section in sections:
        if section.name in ("network", "vertices") and has_nodes:
            groups.append([])
            has_nodes = False
        if section.name in ("network", "vertices", "arcs"):
            groups[-1].append(section)
            has_nodes = has_nodes or section.name == "vertices"
        elif section.name in _OTHER_OBJECTS:
            _warn_of_unread(section, findings)
        elif section.lines and section.name not in _LISTS_BY_NODE:  # Pajek itself writes an empty *Edges
            raise section.head.error(
                f"*{section.name} is not part of a budget. Give each flow under *Arcs, with its direction and amount."
            )
    return groups


def _warn_of_unread(section: _Section, findings: Findings) -> None:
    findings.warn("These sections were not read", [f"{section.head.text.strip()} ({section.head.short_place})"])


def _list_for_each_network(name: str, sections: list[_Section], count: int, findings: Findings) -> list[_Section]:
    """Return the partition or the vector of each of `count` networks. If the file has none, return an empty list."""
    candidates = [section for section in sections if section.name == name]
    if len(candidates) in (0, count):
        return candidates
    if len(candidates) == 1:
        return candidates * count
    wanted = [section for section in candidates if _WANTED_LABEL[name].search(section.label)]
    if len(wanted) != count:
        raise candidates[-1].head.error(
            f"the file has {len(candidates)} of *{name}, and it is not clear which holds {_SECTIONS[name]}. "
            "Keep one for each network."
        )
    for section in candidates:
        if not _WANTED_LABEL[name].search(section.label):
            _warn_of_unread(section, findings)
    return wanted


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


def _node_names(lines: list[Line]) -> list[str]:
    """Return the names of the nodes in the order of their numbers, whatever the order of their lines."""
    name_by_number = {}
    for line in lines:
        vertex = _VERTEX.match(line.text)
        if not vertex:
            raise line.error('the line is not the number and the name of a node. Write one such as 3 "Blue crab".')
        number = int(vertex["number"])
        if number in name_by_number or not 1 <= number <= len(lines):
            raise line.error(
                f"node {number} is listed twice, or its number is too high. Number the nodes from 1 to {len(lines)}."
            )
        name_by_number[number] = vertex["quoted_name"] or vertex["name"] or ""
    return [name_by_number[number] for number in sorted(name_by_number)]


def _add_pools(network: Network, sections: dict[str, list[Line]]) -> list[int]:
    """Add the nodes that are pools. Return each node's pool index, or its code if it is outside the web."""
    flow_ends = []
    nodes = zip(_node_names(sections["vertices"]), sections["partition"], sections["vector"], strict=True)
    for name, kind_line, stock_line in nodes:
        kind = kind_line.text.strip()
        if kind in _OUTSIDE:
            flow_ends.append(_OUTSIDE[kind])
        elif kind in (_LIVING, _NOT_LIVING):
            pool = len(network.names)
            flow_ends.append(pool)
            network.stocks[pool] = stock_line.amount(stock_line.text.strip(), "stock")
            network.names.append(name)
            network.is_living.append(kind == _LIVING)
        else:
            raise kind_line.error(f"'{kind}' is none of {_SECTIONS['partition']}. Write one of these.")
    return flow_ends


def _add_arc(network: Network, line: Line, flow_ends: list[int]) -> None:
    """Add the flow of a line such as "3 7 0.25": from node 3 to node 7."""
    words = line.text.split()
    if len(words) < 3 or not (words[0].isdecimal() and words[1].isdecimal()):
        raise line.error("the line is not two nodes' numbers and a flow. Write one such as 3 7 0.25.")
    source_number, target_number, amount, *_ = words
    source = flow_ends[line.pool_index(source_number, len(flow_ends))]
    target = flow_ends[line.pool_index(target_number, len(flow_ends))]
    touches_no_pool = not is_pool(source) and not is_pool(target)
    if source in (EXPORT, RESPIRATION) or target == IMPORTED or touches_no_pool:
        raise line.error(
            "the arc flows out of an output, into the input, or past all pools. Swap its ends, or delete it."
        )
    network.add_flow(source, target, line.amount(amount, "flow"), line)


def _read_network(path: Path, sections: list[_Section]) -> Network:
    """Read one network from its sections. Its title is the label of its *Network."""
    lines_by_name: dict[str, list[Line]] = {}
    for section in sections:
        lines_by_name.setdefault(section.name, []).extend(section.lines)
    _require_whole_sections(path, lines_by_name)
    stray_lines = lines_by_name.get("network")
    if stray_lines:
        raise stray_lines[0].error("the line stands before *Vertices. Delete it, or make it a comment with %.")
    title = " ".join(section.label for section in sections if section.name == "network")
    network = Network(path=path, title=title, names=[], is_living=[], labels=[section.label for section in sections])
    flow_ends = _add_pools(network, lines_by_name)
    for line in lines_by_name["arcs"]:
        _add_arc(network, line, flow_ends)
    return network


def read_pajek(path: Path, lines: list[Line], findings: Findings) -> list[Network]:
    """Read the networks in the lines of a Pajek project. A comment in its first line is the title of a lone network."""
    sections = _split_sections(lines)
    groups = _group_by_network(sections, findings)
    for name in _LISTS_BY_NODE:
        for group, section in zip(groups, _list_for_each_network(name, sections, len(groups), findings), strict=False):
            group.append(section)
    networks = [_read_network(path, group) for group in groups]

    comments = [
        line.text.strip().removeprefix(_COMMENT).strip() for line in lines if line.text.lstrip().startswith(_COMMENT)
    ]
    for network in networks:
        network.comments = comments
    if len(networks) == 1 and lines[0].text.startswith(_COMMENT):
        networks[0].title = TITLE_CODE.sub("", comments[0]).strip()
    return networks
