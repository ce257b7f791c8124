"""From the cells of a diet, in whatever form it has, to its shares."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...findings import Findings
from ...tables.numbers import detection_limit, is_trace
from ...tables.table import Row
from ...webs.diet_web import Diet
from ..species_list import SpeciesList

_LARGEST_TRACE = 0.02


class Share(NamedTuple):
    """A cell of a diet, and what it is about."""

    predator: int
    prey: int
    season: int
    row: Row
    column: str


def _check_percent_signs(diet: Sequence[tuple[Share, str, float]]) -> None:
    """Beside `12 %`, a bare 0.5 may be half the diet or half a percent. Only a sum of 1 tells."""
    signed = next((entry for entry in diet if entry[1].endswith("%")), None)
    bare = next((entry for entry in diet if not entry[1].endswith("%")), None)
    if signed and bare and abs(sum(value for *_, value in diet) - 1) <= 0.1:
        place = bare[0].row.short_place(bare[0].column)
        bare[0].row.table.findings.warn("Beside shares in percent, a plain one was read as a fraction in", [place])
    elif signed and bare:
        other = f"{signed[1]} in row {signed[0].row.label}"
        bare[0].row.fault(bare[0].column, f"{bare[1]} has no % sign, and {other} has one. Write all alike.")


def _limit(trace: str, row: Row) -> float:
    try:
        return row.table.style.parse(detection_limit(trace) or "0")
    except ValueError:  # it can be read two ways, and is not used
        return 0.0


def diet_from_shares(
    shares: Sequence[Share], species_list: SpeciesList, seasons: Sequence[str], findings: Findings
) -> Diet:
    link_of = {link: at for at, link in enumerate(dict.fromkeys(share[:2] for share in shares))}
    values = np.zeros((len(seasons), len(link_of)))
    eaten: dict[tuple[int, int], list[tuple[Share, str, float]]] = {}
    traces: list[tuple[Share, str]] = []
    for share in shares:
        text = share.row.text(share.column)
        if is_trace(text):
            traces.append((share, text))
            findings.note(
                "A trace in a diet counts as 0",
                [f"{species_list.names[share.prey]} for {species_list.names[share.predator]}"],
            )
        elif (value := share.row.number(share.column, percent=True)) > 0:
            values[share.season, link_of[share[:2]]] = value
            eaten.setdefault((share.predator, share.season), []).append((share, text, value))
    for own in eaten.values():
        _check_percent_signs(own)
    for share, text in traces:
        total = sum(
            value * (100 if own.endswith("%") else 1) for _, own, value in eaten.get((share.predator, share.season), ())
        )
        if _limit(text, share.row) > _LARGEST_TRACE * total:
            findings.warn(
                "Counted as 0, although it may be a good part of the diet",
                [f"{text} in {share.row.short_place(share.column)}"],
            )
    pairs = np.array(list(link_of), np.intp).reshape(-1, 2)
    return Diet(pairs[:, 0], pairs[:, 1], values)
