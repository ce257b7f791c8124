"""Reading who eats whom in a web of body masses. Diet shares may be given for all, some or none of the links."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ....engine.common.arrays import Floats, Indices, summed_by
from ....engine.model.seasons import Calendar
from ...findings import Findings
from ...tables.table_sets import TableSet
from ...tables.units import unit_above, unit_key
from ...webs.mass_web import Links
from ..diets.diet_shares import DietCell, diet_from_cells
from ..diets.diet_table import diet_cells
from ..species_list import SpeciesList
from .marks import mark_of, word_mark

# Shares that add up to this much leave nothing for a link whose cell is empty only in that season.
_NEARLY_WHOLE_DIET = 0.9
# If any plain share is larger than this, they are all percentages.
_LARGEST_FRACTION = 1.1

# The text of each cell in lower case, by predator, prey and season.
_Texts = Mapping[tuple[int, int, int], str]


def _only_mark_links(texts: _Texts) -> bool:
    """Return whether the cells only say which links exist, as in a matrix of zeros and ones.

    A single 1 in a diet may also be a share. So it takes two in one diet, or a word such as "true", to decide.
    """
    distinct_texts = set(texts.values()) - {""}
    if any(mark_of(text) is None for text in distinct_texts):
        return False
    if any(map(word_mark, distinct_texts)):
        return True
    marked_diets = [(predator, season) for (predator, _, season), text in texts.items() if mark_of(text)]
    return len(set(marked_diets)) < len(marked_diets)


def _header_says_percent(cell: DietCell) -> bool:
    table = cell.row.table
    column = table.index(cell.column)
    if column is None:
        return False
    if "%" in table.headers[column] + table.units[column]:
        return True
    return bool(unit_above(table.lines_above, column, lambda unit: unit_key(unit) == "%"))


def _convert_percentages(share: Floats, text: NDArray[np.str_], cells: Sequence[DietCell]) -> None:
    """Divide the shares that have no % sign by 100, in place, if their size or a header shows them to be percent."""
    is_plain = ~np.char.endswith(text, "%")
    if (share[is_plain] > _LARGEST_FRACTION).any() or any(map(_header_says_percent, cells)):
        share[is_plain] /= 100


def _mark_shares_to_estimate(share: Floats, text: NDArray[np.str_], predator: Indices, taxon_count: int) -> None:
    """Set the shares of empty cells to NaN, in place.

    A share stays 0 if its link has a share in another season, and the rest of this season's diet is nearly whole.
    """
    diet_total = summed_by(predator, share, taxon_count)[:, predator]  # (season, link)
    stays_zero = (diet_total >= _NEARLY_WHOLE_DIET) & share.any(axis=0)
    share[(text == "") & ~stays_zero] = np.nan


def read_links(table_set: TableSet, taxa: SpeciesList, calendar: Calendar, findings: Findings) -> Links:
    """Return the links and their shares, with NaN for a share that is to be estimated.

    An empty cell is a share to estimate. In a season that has no cell at all for a link, its share is 0.
    """
    cells = diet_cells(table_set, taxa, calendar, findings, needs_shares=False)
    texts = {(cell.predator, cell.prey, cell.season): cell.text().lower() for cell in cells}
    links = list(dict.fromkeys(cell.link for cell in cells))
    texts_by_season = []
    for season in range(len(calendar.seasons)):
        texts_by_season.append([texts.get((predator, prey, season), "0") for predator, prey in links])
    text = np.array(texts_by_season, str)  # (season, link)
    predators, foods = np.array(links, np.intp).reshape(-1, 2).T

    if _only_mark_links(texts):
        is_only_listed = (text == "").all(axis=0)
        link_marks = [mark for mark in set(texts.values()) if mark_of(mark)]
        share = np.where(np.isin(text, link_marks) | is_only_listed, np.nan, 0)
    else:
        share = diet_from_cells(cells, taxa, calendar.seasons, findings).share
        _convert_percentages(share, text, cells)
        _mark_shares_to_estimate(share, text, predators, len(taxa.names))
    is_link = (share != 0).any(axis=0)
    return Links(predator=predators[is_link], prey=foods[is_link], share=share[:, is_link])
