"""The life stages (stanzas) of a stock: finding them among Rpath's groups, and balancing them as Ecopath does."""

import re
from collections.abc import Sequence

import numpy as np

from ....engine.common.errors import listing
from ....engine.common.names import name_key
from ...findings import Findings
from .grids import Grid, Source, letters_of
from .model import CONSUMER, DETRITUS, EcopathModel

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


def _stated_mortalities(stanza_tables: Sequence[Source], findings: Findings) -> dict[str, str]:
    """Return the key of each group that the tables of stanzas list, with its total mortality Z as text, or ""."""
    mortalities = {}
    for source in stanza_tables:
        if not any("group" in map(letters_of, cells) for cells in source.top_rows()):
            continue  # Rpath's other table of stanzas lists the stocks
        grid = Grid(source, ("Group", "StGroupNum", "First", "Last", "Z"), findings)
        for row in grid.table:
            mortalities[name_key(row.text("Group"))] = row.text("Z")
    return mortalities


def _check_stage_is_complete(model: EcopathModel, group: int, mortality: str, findings: Findings) -> None:
    """Record a fault if a life stage lacks values that Rpath would work out from its stanzas, and say which."""
    values = {"Biomass": model.biomass[group], "PB": model.production[group], "QB": model.consumption[group]}
    lacking = [column for column, value in values.items() if np.isnan(value)]
    if model.roles[group] != CONSUMER and "QB" in lacking:
        lacking.remove("QB")
    # P/Q gives one of the two rates from the other, and the balance gives the biomass or P/B from the EE.
    unsolved = set(lacking)
    if model.gross_efficiency[group] > 0 and not {"PB", "QB"} <= unsolved:
        unsolved -= {"PB", "QB"}
    can_be_solved = unsolved in ({"Biomass"}, {"PB"}) and not np.isnan(model.ecotrophic[group])
    if not unsolved or can_be_solved:
        return
    hint = ""
    if "PB" in lacking and mortality:
        hint = f" Its PB is its Z in the table of stanzas, {mortality}."
    findings.fault(
        model.places[group],
        f"the life stage {model.groups[group]} lacks values that Rpath works out from its "
        f"stanzas.{hint} Fill in {listing(lacking)} from rpath.stanzas(params)$model, or write that table again "
        "with write.rpath.params.",
    )


def find_rpath_stages(model: EcopathModel, stanza_tables: Sequence[Source], findings: Findings) -> None:
    """Mark the life stages of a model from Rpath: those in its tables of stanzas, or else those named as stages."""
    mortalities = _stated_mortalities(stanza_tables, findings)
    keys = list(map(name_key, model.groups))
    listed_groups = [group for group, key in enumerate(keys) if key in mortalities]
    findings.warn("These stanzas are no groups of the base table", [key for key in mortalities if key not in keys])
    model.stages = dict.fromkeys(listed_groups or _stages_by_name(model.groups), "")
    for group in model.stages:
        if model.roles[group] != DETRITUS:
            _check_stage_is_complete(model, group, mortalities.get(keys[group], ""), findings)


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
