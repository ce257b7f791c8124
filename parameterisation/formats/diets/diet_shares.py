"""Turning the cells of a diet table, of whatever form, into diet shares.

A *trace* is a cell such as `tr` or `<0.5`, for a food that was found in too small an amount to measure.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...findings import Findings
from ...tables.numbers import detection_limit, is_trace
from ...tables.table import Row
from ...webs.diet_web import Diet
from ..species_list import SpeciesList

# A trace whose limit is above this fraction of the diet gets a warning.
_LARGEST_TRACE = 0.02
# Fractions that add up to within this of 1 are taken for a whole diet.
_WHOLE_DIET_TOLERANCE = 0.1


class DietCell(NamedTuple):
    """A cell of a diet table, with the indices of the predator, the food and the season that it is about."""

    predator: int
    prey: int
    season: int
    row: Row
    column: str

    @property
    def link(self) -> tuple[int, int]:
        return self.predator, self.prey

    def text(self) -> str:
        return self.row.text(self.column)

    def short_place(self) -> str:
        return self.row.short_place(self.column)


class _Share(NamedTuple):
    """A cell that holds a number above 0."""

    cell: DietCell
    value: float  # `12 %` is 0.12, and a plain `12` is 12
    has_percent_sign: bool


def _check_percent_signs(diet: Sequence[_Share], findings: Findings) -> None:
    """Refuse one predator's diet in one season if only some of its shares have a % sign.

    Beside `12 %`, a plain 0.5 may be half the diet or half a percent. Only a sum of 1 shows that it is a fraction.
    """
    with_sign = [share.cell for share in diet if share.has_percent_sign]
    without_sign = [share.cell for share in diet if not share.has_percent_sign]
    if not with_sign or not without_sign:
        return
    signed = with_sign[0]
    plain = without_sign[0]
    total = sum(share.value for share in diet)
    if abs(total - 1) <= _WHOLE_DIET_TOLERANCE:
        findings.warn("Beside shares in percent, a plain number was read as a fraction in", [plain.short_place()])
    else:
        plain.row.fault(
            plain.column,
            f"{plain.text()} has no % sign, and {signed.text()} in row {signed.row.label} has one. "
            "Write all shares in the same way.",
        )


def _trace_limit(trace: DietCell) -> float:
    """Return the 0.5 of a trace such as `<0.5`, or 0 for a trace that states no limit."""
    try:
        return trace.row.table.style.parse(detection_limit(trace.text()) or "0")
    except ValueError:  # the number can be read in two ways, and it only decides on a warning
        return 0.0


def _warn_of_large_trace(trace: DietCell, diet: Sequence[_Share], findings: Findings) -> None:
    """Warn if the limit of a trace is not small beside the other shares of the same diet."""
    total_as_written = sum(share.value * 100 if share.has_percent_sign else share.value for share in diet)
    if _trace_limit(trace) > _LARGEST_TRACE * total_as_written:
        findings.warn(
            "These traces count as 0, although they may be a good part of the diet",
            [f"{trace.text()} in {trace.short_place()}"],
        )


def diet_from_cells(
    cells: Sequence[DietCell], species_list: SpeciesList, seasons: Sequence[str], findings: Findings
) -> Diet:
    """Return the links in the order in which the cells first name them, and their shares. A trace counts as 0."""
    links = list(dict.fromkeys(cell.link for cell in cells))
    link_index = {link: index for index, link in enumerate(links)}
    shares = np.zeros((len(seasons), len(links)))
    diets: dict[tuple[int, int], list[_Share]] = {}  # by predator and season
    traces = []
    for cell in cells:
        text = cell.text()
        if is_trace(text):
            traces.append(cell)
            food_and_eater = f"{species_list.names[cell.prey]} for {species_list.names[cell.predator]}"
            findings.note("A trace in a diet counts as 0", [food_and_eater])
            continue
        value = cell.row.number(cell.column, percent=True)
        if value > 0:
            shares[cell.season, link_index[cell.link]] = value
            diets.setdefault((cell.predator, cell.season), []).append(_Share(cell, value, text.endswith("%")))

    for diet in diets.values():
        _check_percent_signs(diet, findings)
    for trace in traces:
        _warn_of_large_trace(trace, diets.get((trace.predator, trace.season), []), findings)
    predator, prey = np.array(links, np.intp).reshape(-1, 2).T
    return Diet(predator=predator, prey=prey, share=shares)
