"""Who eats whom: a list of links or a matrix, with diet shares for any, all or none of them."""

from collections.abc import Mapping

import numpy as np

from ....engine.common.arrays import summed_by
from ....engine.model.seasons import Calendar
from ...findings import Findings
from ...tables.table_sets import TableSet
from ...webs.mass_web import Links
from ..diets.diet_shares import Share, diet_from_shares
from ..diets.diet_table import diet_cells
from ..species_list import SpeciesList

_NO, _YES = ("0", "0.0", "false"), ("1", "1.0", "true", "x")
# Given shares that come this near to the whole leave nothing for a link whose cell is empty in that season alone.
_NEARLY_ALL = 0.9


def _are_marks(texts: Mapping[tuple[int, int, int], str]) -> bool:
    """Whether the cells only mark links, as in a matrix of zeros and ones. A lone 1 is a share as well."""
    ones = [(predator, season) for (predator, _, season), text in texts.items() if text in _YES]
    has_words = any(text in ("true", "x") for text in texts.values())
    return set(texts.values()) <= {"", *_NO, *_YES} and (has_words or len(set(ones)) < len(ones))


def _in_percent(cell: Share) -> bool:
    table = cell.row.table
    at = table.index(cell.column)
    return at is not None and "%" in table.headers[at] + table.units[at]


def read_links(table_set: TableSet, taxa: SpeciesList, calendar: Calendar, findings: Findings) -> Links:
    """An empty cell is a share to estimate. Where a season has no cell for a link, that is closed."""
    cells, seasons = diet_cells(table_set, taxa, calendar, findings, needs_shares=False), calendar.seasons
    texts = {own[:3]: own.row.text(own.column).lower() for own in cells}
    pairs = list(dict.fromkeys(key[:2] for key in texts))
    ends = np.array(pairs, np.intp).reshape(-1, 2)
    text = np.array([[texts.get((*pair, at), "0") for pair in pairs] for at in range(len(seasons))], str)
    is_empty = text == ""
    if _are_marks(texts):
        share = np.where(np.isin(text, _YES) | is_empty.all(axis=0), np.nan, 0)
    else:
        share, is_bare = diet_from_shares(cells, taxa, seasons, findings).share, ~np.char.endswith(text, "%")
        if (share[is_bare] > 2 - _NEARLY_ALL).any() or any(map(_in_percent, cells)):
            share[is_bare] /= 100
        is_full = summed_by(ends[:, 0], share, len(taxa.names))[:, ends[:, 0]] >= _NEARLY_ALL
        share[is_empty & ~(is_full & share.any(axis=0))] = np.nan
    is_link = (share != 0).any(axis=0)
    return Links(ends[is_link, 0], ends[is_link, 1], share[:, is_link])
