"""Who eats whom: a list of links or a matrix, with diet shares for any, all or none of them."""

from collections.abc import Sequence

import numpy as np

from ....engine.model.seasons import Calendar
from ...findings import Findings
from ...tables.table_sets import TableSet
from ...webs.mass_web import Links
from ..species_list import SpeciesList
from ..webs.diet_shares import Share, diet_from_shares
from ..webs.diet_table import diet_cells


def _is_marked(cells: Sequence[Share]) -> bool:
    """Whether the cells only mark links, as in a matrix of zeros and ones."""
    return all(own.row.text(own.column).lower() in ("", "0", "0.0", "1", "1.0", "true", "false", "x") for own in cells)


def read_links(table_set: TableSet, taxa: SpeciesList, calendar: Calendar, findings: Findings) -> Links:
    cells, seasons = diet_cells(table_set, taxa, calendar, findings, needs_shares=False), calendar.seasons
    texts = {(own.predator, own.prey, own.season): own.row.text(own.column).lower() for own in cells}
    ones = [
        (predator, season) for (predator, _, season), text in texts.items() if text not in ("", "0", "0.0", "false")
    ]
    # A 1 for each eater's only food says the same either way.
    if ones and _is_marked(cells):
        pairs = list(dict.fromkeys(key[:2] for key, text in texts.items() if text not in ("0", "0.0", "false")))
        share = np.full((len(seasons), len(pairs)), np.nan)
        for at, pair in enumerate(pairs):
            is_on = np.array(
                [texts.get((*pair, season), "") not in ("", "0", "0.0", "false") for season in range(len(seasons))]
            )
            share[~is_on & is_on.any(), at] = 0
        ends = np.array(pairs, np.intp)
        return Links(ends[:, 0], ends[:, 1], share)
    diet = diet_from_shares(cells, taxa, seasons, findings)
    is_blank = [
        not any(texts.get((predator, prey, season)) for season in range(len(seasons)))
        for predator, prey in zip(diet.predator.tolist(), diet.prey.tolist(), strict=True)
    ]
    return Links(diet.predator, diet.prey, np.where(is_blank, np.nan, diet.share))
