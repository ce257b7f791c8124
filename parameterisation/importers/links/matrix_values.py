"""Reading the cells of a matrix of links: marks, weights, or the signs of each species' effect on the others."""

import re
from typing import NamedTuple

from ....engine.common.errors import listing
from ....engine.common.names import name_key
from ...findings import Findings
from ...formats.masses.marks import mark_of
from ...tables.numbers import is_missing, is_trace
from ...tables.sheet import cell_text
from ...tables.table import Row
from .bare_links import MOST_NAMES_SHOWN
from .matrix_layout import DOUBT, GAIN_SIGNS, LOSS_SIGNS, Matrix

# Match the keys of names such as "Detritus" and "phytoplankton". Only a matrix of signs is read with their help.
_DEAD_MATTER = re.compile(r"detritus|litter|carrion|discards|organic matter")
_PLANT = re.compile(r"(phytoplankton|algae|plants|macrophytes|producers)$")

Pair = tuple[str, str]  # two species


class Values(NamedTuple):
    """The cells of a matrix that say something, by the species of their row and their column."""

    gains: dict[Pair, float]  # the marks, as 1, the positive numbers, and the plus signs, as 1
    losses: list[Pair]  # the negative numbers and the minus signs
    has_signs: bool


def _text_in(row: Row, index: int) -> str:
    if index >= len(row.cells):
        return ""
    return cell_text(row.cells[index])


def read_values(matrix: Matrix, row_names: list[str], column_names: list[str], findings: Findings) -> Values:
    """Return the cells that are not 0. A dash is a blank, unless the matrix has plus signs and no numbers above 0."""
    indices = [matrix.table.index(header) or 0 for header in matrix.headers]
    texts = {_text_in(row, index) for row in matrix.table for index in indices}
    signs = {*GAIN_SIGNS, *LOSS_SIGNS}
    others = [text for text in texts - signs - {DOUBT} if not is_missing(text) and mark_of(text) is not False]
    has_signs = not others and not texts.isdisjoint(GAIN_SIGNS) and not texts.isdisjoint(LOSS_SIGNS)

    values = Values(gains={}, losses=[], has_signs=has_signs)
    for row, row_name in zip(matrix.table, row_names, strict=True):
        if len(row.cells) <= indices[-1] and "0" in texts:
            findings.warn("These rows are shorter than the others, so check that no cell is missing", [row_name])
        for index, header, column_name in zip(indices, matrix.headers, column_names, strict=True):
            text = _text_in(row, index)
            pair = (row_name, column_name)
            if text == "0":  # a quick test that settles most cells
                continue
            if has_signs and text in signs:
                if text in GAIN_SIGNS:
                    values.gains[pair] = 1.0
                if text in LOSS_SIGNS:
                    values.losses.append(pair)
            elif mark_of(text) or (text == "+" and not others):
                values.gains[pair] = 1.0
            elif text == DOUBT or is_trace(text):
                findings.warn(
                    "A question mark or a trace counts as no link. Write a number to keep it", [row.short_place(header)]
                )
            elif is_missing(text):
                if text[:1].isalpha():
                    findings.warn("Cells such as NA count as no link in", [matrix.table.name])
            elif mark_of(text) is None:
                number = row.number(header, signed=True, percent=True)
                if number > 0:
                    values.gains[pair] = number
                elif number < 0:
                    values.losses.append(pair)
    matrix.table.note_unread()
    findings.raise_faults()
    return values


def _warn_of_pairs(cause: str, pairs: list[Pair], findings: Findings) -> None:
    if pairs:
        shown = listing((f"{predator} on {prey}" for predator, prey in pairs), MOST_NAMES_SHOWN)
        findings.warn_that(f"{cause}: {shown}. If any of these is a link, add it to the imported diet table.")


def _is_feeding(predator: str, prey: str, gains: dict[Pair, float], losses: set[Pair]) -> bool:
    """Return whether one species gains from another by eating it, as detritus, plants and mutualists do not."""
    if _DEAD_MATTER.search(name_key(predator)):
        return False
    if (prey, predator) in losses:
        return True
    if _PLANT.search(name_key(predator)):
        return False
    return predator == prey or (prey, predator) not in gains or bool(_DEAD_MATTER.search(name_key(prey)))


def feeding_links(values: Values, findings: Findings) -> dict[Pair, float]:
    """Return the weight of each link, and warn of the cells that are left out. All pairs are (predator, prey)."""
    # The loss of a prey to its predator only repeats the link.
    unexplained = [(first, second) for first, second in values.losses if (second, first) not in values.gains]
    _warn_of_pairs("Negative cells do not say that one species eats another, and were left out", unexplained, findings)
    if not values.has_signs:
        return values.gains

    findings.warn_that("The matrix holds the signs of effects. A species is taken to eat those from which it gains.")
    losses = set(values.losses)
    links = {pair: 1.0 for pair in values.gains if _is_feeding(*pair, gains=values.gains, losses=losses)}
    left_out = [pair for pair in values.gains if pair not in links]
    _warn_of_pairs("The gains of detritus, of plants and of mutualists are no feeding", left_out, findings)
    return links
