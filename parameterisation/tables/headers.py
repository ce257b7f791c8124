"""Finding a table's header, which may have titles above it, and a second row or a row of units below."""

import re
from collections.abc import Iterable, Sequence, Set
from typing import NamedTuple

from ...engine.common.names import header_key
from .numbers import is_missing, is_trace, looks_numeric
from .sheet import Cell

LINES_ABOVE_HEADER = 50

_WITH_REMARK = re.compile(r"(.*?)\s*[(\[]([^(\[]*)[)\]]")
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[/%].*|.*[-−⁻]\S|[mk]?g|grams?|t|y|yrs?|years?|a|d|days?|h|n|ind|.*per .*|-", re.IGNORECASE
)
# What a row of units has under a column of names.
_NO_UNIT = re.compile(r"[(\[].*[)\]]|#.*|names?|text|string|units?:?|date|[ymd]+([-./][ymd]+)+", re.IGNORECASE)
_GENERAL = {
    *(
        "",
        "share",
        "shares",
        "diet",
        "percent",
        "percentage",
        "proportion",
        "fraction",
        "biomass",
        "density",
        "abundance",
    ),
    *("count", "counts", "number", "numbers", "value", "values", "season", "seasons", "census", "censuses", "species"),
    *("predator", "predators", "prey", "food", "mass", "eaten", "observed", "in", "of", "the", "by"),
}


class Header(NamedTuple):
    text: str
    unit: str = ""  # from a row of units, or from a heading over several columns
    aliases: tuple[str, ...] = ()


def split_remark(header: str) -> tuple[str, str]:
    """`prey (ind/ml)` is `prey` and `ind/ml`."""
    found = _WITH_REMARK.fullmatch(header)
    return (found[1], found[2]) if found else (header, "")


def keys_of(names: Iterable[str]) -> set[str]:
    return set(map(header_key, names))


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and looks_numeric(cell))


def header_score(cells: Sequence[Cell], expected: Set[str]) -> tuple[bool, int, bool, int]:
    """The header has the most expected names and no number, and is rather no comment."""
    texts = [cell.lstrip("# ") for cell in cells if isinstance(cell, str)]
    keys = keys_of(texts) - {""}
    is_comment = str(next(iter(cells), "")).lstrip().startswith("#")
    matched = len((keys | keys_of(split_remark(text)[0] for text in texts)) & expected)
    return matched > 0 and not is_comment, matched, not any(map(is_number, cells)), len(keys)


def header_line(lines: Sequence[Sequence[Cell]], expected: Set[str]) -> int:
    scores = [header_score(cells, expected) for cells in lines[:LINES_ABOVE_HEADER]]
    best = max(range(len(scores)), key=lambda at: (*scores[at][:3], 0 if scores[at][1] else scores[at][3]))
    # A banner may name some of the columns too, and stands right above the full header.
    below = scores[best + 1] if best + 1 < len(scores) else scores[best]
    return best + (below[:3] == scores[best][:3] and below[3] > scores[best][3] and below[1] > 0)


def _text(cells: Sequence[Cell], column: int) -> str:
    cell = cells[column] if column < len(cells) else None
    return "" if cell is None else str(cell)


def continues_header(
    upper: Sequence[str], lower: Sequence[Cell], rows: Sequence[Sequence[Cell]], keys: Set[str]
) -> bool:
    """Whether the line below the header has words over numbers, and no name where the rows have theirs."""
    if any(map(is_number, lower)):
        return False
    heads_numbers = False
    for column in range(max(len(upper), len(lower))):
        above, own = _text(upper, column), _text(lower, column)
        cells = [cell for row in rows[:50] if not is_missing(cell := _text(row, column))]
        if 2 * sum(map(looks_numeric, cells)) > len(cells):
            heads_numbers |= not is_missing(own) and not is_trace(own)
        elif (column == 0 or header_key(above) in keys) and not (
            is_missing(own) or own == above or _NO_UNIT.fullmatch(own)
        ):
            return False
    return heads_numbers


def _is_general(heading: str) -> bool:
    """Whether it adds nothing to the headers under it, as `Share (%)` does, and `SD` or `spring` does not."""
    return set(header_key(split_remark(heading)[0]).split("_")) <= _GENERAL


def joined_headers(upper: Sequence[str], lower: Sequence[Cell]) -> list[Header]:
    """A heading holds over the columns to its right that have none: `days` over `summer` is `days summer`."""
    headers, heading = [], ""
    for column in range(max(len(upper), len(lower))):
        above, own = _text(upper, column), _text(lower, column)
        heading = above or heading
        name, unit = split_remark(heading)
        aliases = (f"{name} {own}", f"{own} {name}", f"{heading} {own}", *[own] * _is_general(heading))
        is_alone = above and (_text(upper, column + 1) or not _text(lower, column + 1))
        if is_missing(own) or own == above or (_NO_UNIT.fullmatch(own) and own[0] not in "(["):
            headers.append(Header(above))
        elif above and (_UNIT.fullmatch(own) or (is_alone and not unit)):
            unit = own.strip("()[] ")
            headers.append(Header(above, unit, (*aliases, f"{above} {re.split('/| per ', unit)[0]}")))
        else:
            headers.append(Header(f"{name} {own}".strip(), unit, aliases))
    return headers


def under_headings(headings: Sequence[Cell], texts: Sequence[str]) -> list[Header]:
    """A full header, with a line above it that may say more. A header that stands twice takes its heading."""
    headers, heading = [], ""
    for column, own in enumerate(texts):
        heading = _text(headings, column) or heading
        both = (f"{heading} {own}", f"{own} {heading}") if heading and own else ()
        headers.append(Header(both[1] if both and texts.count(own) > 1 else own, aliases=both))
    return headers
