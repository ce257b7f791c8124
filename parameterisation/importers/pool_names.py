"""Names from other people's files, as our tables can hold them."""

from collections.abc import Iterable

from ...engine.common.names import name_key
from ..findings import Findings
from ..webs.budget import SINKS, SOURCES


def distinct_names(names: Iterable[str], findings: Findings) -> list[str]:
    taken, distinct = {*SOURCES, *SINKS, "", "-"}, []
    for number, given in enumerate(names, 1):
        name = " ".join(given.split())
        if name_key(name) in taken:
            name = f"{name or 'Pool'} ({number})"
            findings.note("Its name was empty or taken, so its number was added", [name])
        taken.add(name_key(name))
        distinct.append(name)
    return distinct
