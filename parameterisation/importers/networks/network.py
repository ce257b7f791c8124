"""A *network* is the budget of one season: the stocks of its pools, and the flows between them.

A SCOR or Pajek file holds one network or several, of which the user chooses one.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ....engine.common.errors import InputError, listing
from ....engine.common.names import name_key
from ...findings import Findings
from .lines import Line

# Matches the "    0" at the end of a title, which is a code of the SCOR format and no part of the title.
TITLE_CODE = re.compile(r"(?<=\s{3})0$")
_MOST_TITLES_LISTED = 20


@dataclass
class Network:
    """The budget of one season. Pools go by their index in `names`."""

    path: Path
    title: str
    names: list[str]
    is_living: list[bool]
    # Like the title, the labels of a Pajek network's sections and the comments of its file may state a unit.
    labels: list[str] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    stocks: dict[int, float] = field(default_factory=dict)
    # By source and target. An end outside the web is negative: IMPORTED, EXPORT or RESPIRATION.
    flows: dict[tuple[int, int], float] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)  # shown only if this network is the one that is chosen

    def add_flow(self, source: int, target: int, amount: float, line: Line) -> None:
        """Add a flow. If an earlier line has the same ends, add the amounts up and warn of it."""
        if (source, target) in self.flows:
            self.findings.warn("A flow is listed twice, and the two amounts were added up", [line.short_place])
        self.flows[source, target] = self.flows.get((source, target), 0) + amount


def _numbered_titles(networks: Sequence[Network]) -> str:
    titles = (f"{number} ({network.title or 'no title'})" for number, network in enumerate(networks, 1))
    return listing(titles, _MOST_TITLES_LISTED)


def chosen_network(networks: Sequence[Network], choice: object, findings: Findings) -> Network:
    """Return the network that `choice` names by its number, its title or a part of that, or else the first."""
    path = networks[0].path
    if choice is None:
        if len(networks) > 1:
            findings.warn_that(
                f"{path.name} holds {len(networks)} webs, and only the first was read: {_numbered_titles(networks)}. "
                "To choose one, import with its number or its title, as in --web 2 (web=2 in Python)."
            )
        return networks[0]

    key = name_key(str(choice))
    by_number = [network for number, network in enumerate(networks, 1) if key == str(number)]
    by_title = [network for network in networks if key == name_key(network.title)]
    by_part_of_title = []
    if key and not key.isdecimal():
        by_part_of_title = [network for network in networks if key in name_key(network.title)]
    matches = by_number or by_title or by_part_of_title
    if len(matches) != 1:
        count = "several webs" if matches else "no web"
        raise InputError(
            f"{path}: has {count} called '{choice}'. "
            f"Give --web (web in Python) one of these numbers: {_numbered_titles(networks)}."
        )
    return matches[0]
