"""Making the names of pools in other people's files fit for seasonweb's tables."""

from collections.abc import Iterable

from ...engine.common.names import name_key
from ..findings import Findings
from ..webs.budget import SINKS, SOURCES


def distinct_names(names: Iterable[str], findings: Findings) -> list[str]:
    """Return the names, with its number added to each that is blank, repeated or a reserved word such as "export"."""
    taken = {*SOURCES, *SINKS, "", "-"}
    distinct = []
    for number, given in enumerate(names, 1):
        name = " ".join(given.split())
        if name_key(name) in taken:
            name = f"{name or 'Pool'} ({number})"
            findings.note("The names of these pools were empty or taken, so their numbers were added", [name])
        taken.add(name_key(name))
        distinct.append(name)
    return distinct
