"""Finding which of Rpath's groups are life stages (stanzas) of a stock, since its base table does not say."""

import re
from collections.abc import Sequence
from pathlib import Path

from ....engine.common.names import header_key
from ...findings import Findings
from .grids import read_grid, text_in
from .model import EcopathModel

# Matches "juv", "juveniles", "adu", "adult" and "larvae".
_STAGE_WORD = re.compile(r"juv(enile)?s?|adu|adults?|larva[el]?")
# Matches each word of "Cod_Juv", "JuvCod" and "COD 2".
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+")


def _stages_by_name(groups: Sequence[str]) -> list[int]:
    """Return the groups that are named like `Cod juv`, and any plain `Cod` that goes with such a group."""
    stock_by_group = {}
    stocks_with_stages = set()
    for index, name in enumerate(groups):
        words = [word.casefold() for word in _WORD.findall(name)]
        if not words:
            continue
        stock = tuple(word for word in words if not _STAGE_WORD.fullmatch(word))
        stock_by_group[index] = stock
        if len(stock) < len(words):
            stocks_with_stages.add(stock)
    return [index for index, stock in stock_by_group.items() if stock in stocks_with_stages]


def rpath_stages(groups: Sequence[str], files: Sequence[Path], findings: Findings) -> list[int]:
    """Return the indices of the life stages: from a table of stanzas among `files`, or else from the groups' names."""
    listed_names = set()
    for file in files:
        if "stanza" not in file.name.lower():
            continue
        headers, table = read_grid(file, findings)
        keys = [header_key(header) for header in headers]
        if "group" in keys:
            listed_names |= {text_in(row, keys.index("group")) for row in table}
    listed_groups = [index for index, name in enumerate(groups) if name in listed_names]
    return listed_groups or _stages_by_name(groups)


def drop_accumulation_of_stages(model: EcopathModel, findings: Findings) -> None:
    """Set the accumulation of each life stage to 0, since Ecopath leaves it out of the stage's balance.

    A stage's P/B is its total mortality, so all of it is eaten, caught or dies of other causes.
    """
    for group in sorted(model.stages):
        if model.accumulation[group] or model.accumulation_rate[group]:
            findings.warn(
                "As in Ecopath, the accumulation of a life stage does not count in its EE. These stages therefore "
                "start in a steady state, and do not accumulate",
                [model.groups[group]],
            )
            model.accumulation[group] = 0
            model.accumulation_rate[group] = 0
