"""Finding a table's header, which may have titles above it, and a second row or a row of units below it.

A *header* names one column. A *heading* stands over several headers, as `days` does over `summer` and `winter`.
A *remark* is what a header has in brackets at its end. A *key* is a name without differences of case or punctuation.
"""

import re
from collections.abc import Iterable, Sequence, Set
from typing import NamedTuple

from ...engine.common.names import header_key
from .numbers import is_missing, is_trace, looks_numeric
from .sheet import Cell
from .units import units_in

LINES_ABOVE_HEADER = 50  # how far down a header is looked for
ROWS_SAMPLED = 50  # to tell a column of numbers from a column of names

# Matches "prey (ind/ml)" and "mass [g]", and captures the name and the remark.
_NAME_AND_REMARK = re.compile(r"(.*?)\s*[(\[]([^(\[]*)[)\]]")
# Matches "(anything)", "kg/ha", "%", "g d-1", "kg", "years", "ind" and "per day".
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[/%].*|.*[-−⁻]\S|[mk]?g|grams?|t|y|yrs?|years?|a|d|days?|h|n|ind|.*per .*|-", re.IGNORECASE
)
# Matches what a row of units has under a column of names or dates: "(Latin)", "name", "units:" or "yyyy-mm-dd".
_UNIT_PLACEHOLDER = re.compile(r"[(\[].*[)\]]|#.*|names?|text|string|units?:?|date|[ymd]+([-./][ymd]+)+", re.IGNORECASE)
# Matches the "/" of "g/day" and the " per " of "g per day".
_DIVISION = re.compile("/| per ")
# A heading of only these words adds nothing to the headers under it.
_GENERAL_WORDS = {
    *("share", "shares", "diet", "percent", "percentage", "proportion", "fraction"),
    *("biomass", "density", "abundance", "mass", "count", "counts", "number", "numbers", "value", "values"),
    *("season", "seasons", "census", "censuses", "species", "predator", "predators", "prey", "food"),
    *("eaten", "observed", "in", "of", "the", "by", ""),
}


class Header(NamedTuple):
    """What the top rows of a table say about one column."""

    text: str
    unit: str = ""  # from a row of units, or from a heading
    aliases: tuple[str, ...] = ()  # other names by which the column may be asked for


class HeaderScore(NamedTuple):
    """How much a line looks like the header. Scores are compared field by field, so the first counts most."""

    matches_outside_comment: bool
    matches: int  # how many of the expected headers it has
    has_no_number: bool
    name_count: int


def split_remark(header: str) -> tuple[str, str]:
    """Split a header such as `prey (ind/ml)` into its name, `prey`, and its remark, `ind/ml`, which may be ""."""
    match = _NAME_AND_REMARK.fullmatch(header)
    if match:
        return match[1], match[2]
    return header, ""


def split_unit(header: str) -> tuple[str, str]:
    """Split a header such as `wet (g/m2)`, `wet, g/m2` or `wet in g/m2` into its name and its unit, which may be ""."""
    units = units_in(header)
    if not units:
        return header, ""
    name, remark = split_remark(header)
    if units[-1] == remark.strip().removeprefix("in "):
        return name, units[-1]
    name, _, rest = " ".join(header.split()).rpartition(units[-1])
    if rest.strip(" )]") or not name:
        return header, ""
    return name.rstrip(" ,;:([").removesuffix(" in"), units[-1]


def keys_of(names: Iterable[str]) -> set[str]:
    return set(map(header_key, names))


def is_number(cell: Cell) -> bool:
    """Return whether a cell is a number, or text that reads as one."""
    return isinstance(cell, float) or (isinstance(cell, str) and looks_numeric(cell))


def header_score(cells: Sequence[Cell], expected_keys: Set[str]) -> HeaderScore:
    """Rate how much a line looks like the header of a table with the expected columns."""
    texts = [cell.lstrip("# ") for cell in cells if isinstance(cell, str)]
    keys = keys_of(texts) - {""}
    texts_with_remarks = [text for text in texts if text.endswith((")", "]"))]
    keys_without_remarks = keys_of(name for name, _ in map(split_remark, texts_with_remarks))
    matches = len((keys | keys_without_remarks) & expected_keys)
    is_comment = _text_in(cells, 0).lstrip().startswith("#")
    return HeaderScore(
        matches_outside_comment=matches > 0 and not is_comment,
        matches=matches,
        has_no_number=not any(map(is_number, cells)),
        name_count=len(keys),
    )


def header_line(lines: Sequence[Sequence[Cell]], expected_keys: Set[str]) -> int:
    """Return the index of the line that is the header."""
    scores = [header_score(cells, expected_keys) for cells in lines[:LINES_ABOVE_HEADER]]
    # Among lines that have expected headers, the first wins, however many other names it has.
    ranks = [score._replace(name_count=0) if score.matches else score for score in scores]
    best = ranks.index(max(ranks))
    # But a banner may name the expected columns too, and stands right above the full header.
    below = best + 1
    if below < len(scores) and ranks[below] == ranks[best] and scores[below].name_count > scores[best].name_count:
        return below
    return best


def _text_in(cells: Sequence[Cell], column: int) -> str:
    if column >= len(cells) or cells[column] is None:
        return ""
    return str(cells[column])


def _is_mostly_numbers(rows: Sequence[Sequence[Cell]], column: int) -> bool:
    texts = [_text_in(row, column) for row in rows]
    values = [text for text in texts if not is_missing(text)]
    return sum(map(looks_numeric, values)) > len(values) / 2


def continues_header(
    upper: Sequence[str], lower: Sequence[Cell], rows: Sequence[Sequence[Cell]], expected_keys: Set[str]
) -> bool:
    """Return whether the line `lower` is a second line of the header `upper`, and not the first of the `rows`.

    It is if it has words above columns of numbers, and no name where the rows have theirs.
    """
    if any(map(is_number, lower)):
        return False
    has_word_above_numbers = False
    for column in range(max(len(upper), len(lower))):
        upper_text = _text_in(upper, column)
        lower_text = _text_in(lower, column)
        if is_missing(lower_text):
            continue
        if _is_mostly_numbers(rows, column):
            if not is_trace(lower_text):
                has_word_above_numbers = True
            continue
        holds_names = column == 0 or header_key(upper_text) in expected_keys
        if holds_names and lower_text != upper_text and not _UNIT_PLACEHOLDER.fullmatch(lower_text):
            return False
    return has_word_above_numbers


def _aliases_under(heading: str, header: str) -> tuple[str, ...]:
    """Return the names of a column under a heading. Under `Share (%)` the header alone is one; under `SD` it is not."""
    name, _ = split_remark(heading)
    aliases = (f"{name} {header}", f"{header} {name}", f"{heading} {header}")
    if set(header_key(name).split("_")) <= _GENERAL_WORDS:
        return (*aliases, header)
    return aliases


def joined_headers(upper: Sequence[str], lower: Sequence[Cell]) -> list[Header]:
    """Join a header of two lines. The lower line has units, or headers: `days` over `summer` is `days summer`.

    A heading in the upper line also covers the empty cells to its right.
    """
    headers = []
    heading = ""
    for column in range(max(len(upper), len(lower))):
        upper_text = _text_in(upper, column)
        lower_text = _text_in(lower, column)
        heading = upper_text or heading
        is_placeholder = _UNIT_PLACEHOLDER.fullmatch(lower_text) and not lower_text.startswith(("(", "["))
        if is_missing(lower_text) or lower_text == upper_text or is_placeholder:
            headers.append(Header(upper_text))
            continue

        heading_name, heading_unit = split_remark(heading)
        aliases = _aliases_under(heading, lower_text)
        covers_next_column = not _text_in(upper, column + 1) and _text_in(lower, column + 1)
        lower_is_unit = _UNIT.fullmatch(lower_text) or not (covers_next_column or heading_unit)
        if upper_text and lower_is_unit:
            unit = lower_text.strip("()[] ")
            numerator = _DIVISION.split(unit)[0]  # so that "daily intake" over "g/day" is daily_intake_g
            headers.append(Header(text=upper_text, unit=unit, aliases=(*aliases, f"{upper_text} {numerator}")))
        else:
            headers.append(Header(text=f"{heading_name} {lower_text}".strip(), unit=heading_unit, aliases=aliases))
    return headers


def under_headings(headings: Sequence[Cell], texts: Sequence[str]) -> list[Header]:
    """Give complete headers aliases from the headings above them. A header that stands twice takes its heading."""
    headers = []
    heading = ""
    for column, text in enumerate(texts):
        heading = _text_in(headings, column) or heading
        if not heading or not text:
            headers.append(Header(text))
            continue
        aliases = (f"{heading} {text}", f"{text} {heading}")
        if texts.count(text) > 1:
            headers.append(Header(text=f"{text} {heading}", aliases=aliases))
        else:
            headers.append(Header(text=text, aliases=aliases))
    return headers
