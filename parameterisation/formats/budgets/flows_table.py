"""Reading a budget's table of flows.

Each *end* of a flow is the index of a pool, or one of the negative codes in SOURCES and SINKS.
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError
from ....engine.common.names import name_key
from ....engine.model.seasons import Calendar
from ...tables.budget_units import flow_factors, split_flow_unit
from ...tables.name_index import NameIndex
from ...tables.shorthand import drop_totals, fill_down, share_unit
from ...tables.table import Row, Table
from ...webs.budget import ACCUMULATION, EXPORT, IMMIGRATION, IMPORTED, LANDED, SINKS, SOURCES, BudgetFlows, is_pool
from .columns import FLOW_HEADERS, column_of_each_season, is_long, unit_of_cell

_END_SYNONYMS = {
    "imports": "import",
    "input": "import",
    "exports": "export",
    "output": "export",
    "emigration": "export",
    "landings": "catch",
    "catches": "catch",
}
# Matches "daily" and "each season", which may give the unit of the flows, or only how often they were measured.
_PERIOD = re.compile(
    r"\b(?:hourly|daily|weekly|monthly|seasonal (?:sums?|totals?)"
    r"|(?:each|every|(?:over|during) (?:the|a|one)(?: whole)?) (?:hour|day|week|month|season))\b",
    re.IGNORECASE,
)


class _Flow(NamedTuple):
    """What identifies a flow. No two rows may agree in all of it."""

    source: int
    target: int
    kind: str  # "waste", "transfer" or empty
    fleet: str


def outside_end(name: str) -> str:
    """Return the word in SOURCES or SINKS that a name stands for, or "" if there is none."""
    word = name_key(name)
    word = _END_SYNONYMS.get(word, word)
    if word in SOURCES or word in SINKS:
        return word
    return ""


def is_flow_unit(text: str) -> bool:
    """Return whether a text is a unit with a time in it, such as `per day` or `mg C/m2/day`."""
    try:
        split_flow_unit(text)
    except InputError:
        return False
    return True


def _read_end(row: Row, column: str, pools: NameIndex, outside_ends: Mapping[str, int]) -> int | None:
    """Return the pool, or the one of `outside_ends`, that a cell names. Otherwise record a fault and return None."""
    word = name_key(row.text(column))
    if pools.get(word) is None:
        word = outside_end(word)
    if word in outside_ends:
        return outside_ends[word]
    if word in SOURCES or word in SINKS:
        row.fault(column, f"no flow goes {column} {word}. Swap the cells under 'from' and 'to'.")
        return None
    return pools.find(row, column)


def _check_ends(row: Row, flow: _Flow, roles: Sequence[str]) -> None:
    """Record a fault if the ends of a flow do not suit its kind or its fleet."""
    from_pool = is_pool(flow.source)
    to_pool = is_pool(flow.target)
    from_living = from_pool and roles[flow.source] != "detritus"
    to_detritus = to_pool and roles[flow.target] == "detritus"
    can_be_waste = from_living and (to_pool or flow.target == EXPORT)
    can_be_fished = from_pool and not flow.kind and (to_detritus or flow.target in (EXPORT, LANDED))

    if not from_pool and not to_pool:
        row.fault("to", "neither end is a pool. Name a pool in the column 'from' or in the column 'to'.")
    elif flow.kind == "waste" and not can_be_waste:
        row.fault("kind", "waste goes from a living pool to another pool, or to export. Leave the kind empty.")
    elif flow.kind == "transfer" and not (from_pool and to_pool):
        row.fault("kind", "a transfer goes from pool to pool. Leave the kind empty.")
    elif flow.fleet and not can_be_fished:
        row.fault(
            "fleet",
            "a fleet takes from a pool, and its flow ends in 'catch' or, for discards, in detritus or 'export'. "
            "Check the roles of both ends, or leave the fleet empty.",
        )


class FlowReader:
    """Gathers the flows of one table, or of a table for each season, in `stock_unit` per year."""

    def __init__(
        self, pools: NameIndex, roles: Sequence[str], calendar: Calendar, *, stock_unit: str, default_unit: str
    ) -> None:
        self.pools = pools
        self.roles = roles
        self.calendar = calendar
        self.stock_unit = stock_unit
        self.default_unit = default_unit  # of a flow that states none
        self.used_default_unit = False
        self._first_rows: dict[tuple[_Flow, str], Row] = {}  # by flow and season
        self._amounts: dict[_Flow, Floats] = {}
        self._fleet_spellings: dict[str, str] = {}

    def _size_of(self, unit: str) -> float:
        """Return how many of the default unit a unit is, or NaN if it cannot be converted."""
        try:
            factors = flow_factors(unit, self.stock_unit, self.calendar)
        except InputError:
            return math.nan
        return float(np.mean(factors / flow_factors(self.default_unit, self.stock_unit, self.calendar)))

    def read(self, table: Table, seasons: Sequence[str]) -> None:
        """Read a table that holds the flows of these seasons."""
        drop_totals(table, ["from", "to"], lambda name: self.pools.get(name) is not None)
        fill_down(table, "from", expected=True)
        fill_down(table, "to")
        has_row_for_each_season = is_long(table, FLOW_HEADERS, seasons)
        if has_row_for_each_season:
            fill_down(table, "season", expected=True)
        columns = column_of_each_season(table, FLOW_HEADERS, seasons)
        if not columns:
            return
        table.take_units_from_above(columns, lambda unit: self._size_of(unit) > 0)
        share_unit(table, columns, self._size_of)
        states_unit = any(table.units) or (table.has("unit") and any(row.text("unit") for row in table))
        if not states_unit:
            table.findings.warn(
                f"The flows were read in the unit '{self.default_unit}'. Check that against the title",
                [f"{title} ({table.name})" for title in (*table.titles, *table.notes_below) if _PERIOD.search(title)],
            )

        column_by_season = dict(zip(seasons, columns, strict=True))
        for row in table:
            if not has_row_for_each_season:
                self._read_row(row, column_by_season)
            elif season := row.choice("season", seasons):
                self._read_row(row, {season: column_by_season[season]})

    def _read_amounts(self, row: Row, column_by_season: Mapping[str, str], *, may_be_negative: bool) -> Floats:
        """Return a row's amount in each season of the year. A cell that is empty or says NA counts as 0."""
        amounts = np.zeros(len(self.calendar.seasons))
        for name, column in column_by_season.items():
            season = self.calendar.seasons.index(name)
            amount = row.number(column, signed=may_be_negative)
            is_blank = row.raw(row.table.index(column)) is None
            if row.cell(column) is None and not is_blank:  # the cell holds a mark such as NA
                row.table.findings.warn("A flow that is not known counts as 0 in", [row.short_place(column)])
            unit = unit_of_cell(row, column)
            if not unit:
                unit = self.default_unit
                self.used_default_unit = True
            try:
                factor = flow_factors(unit, self.stock_unit, self.calendar)[season]
            except InputError as error:
                row.fault("unit", str(error))
                continue
            if not math.isnan(amount):
                amounts[season] = amount * factor
        return amounts

    def _read_row(self, row: Row, column_by_season: Mapping[str, str]) -> None:
        source = _read_end(row, "from", self.pools, SOURCES)
        target = _read_end(row, "to", self.pools, SINKS)
        kind = row.choice("kind", ("waste", "transfer"), "")
        fleet = row.text("fleet")
        amounts = self._read_amounts(row, column_by_season, may_be_negative=target == ACCUMULATION)
        if source is None or target is None:
            return

        if source == IMMIGRATION and is_pool(target) and self.roles[target] == "detritus":
            source = IMPORTED  # dead matter does not immigrate
        fleet = self._fleet_spellings.setdefault(name_key(fleet), fleet)  # a fleet keeps its first spelling
        flow = _Flow(source=source, target=target, kind=kind, fleet=fleet)
        _check_ends(row, flow, self.roles)
        for season in column_by_season:
            first_row = self._first_rows.setdefault((flow, season), row)
            if first_row is not row:
                row.fault("to", f"this flow is already in row {first_row.label}. Keep one row for each.")
                return
        self._amounts[flow] = self._amounts.get(flow, 0.0) + amounts

    def flows(self) -> BudgetFlows:
        """Return the flows that were read, and note those that have no row in some season."""
        lacking = [
            season
            for season in self.calendar.seasons
            if any((flow, season) not in self._first_rows for flow in self._amounts)
        ]
        self.pools.table.findings.note("Flows that are given only for other seasons count as 0 in", lacking)
        empty = set(self.calendar.seasons) - {season for _, season in self._first_rows}
        if self._amounts:
            self.pools.table.findings.warn("No flow at all is given for", sorted(empty))
        return _as_arrays(self._amounts, self.calendar)


def _as_arrays(amounts_by_flow: Mapping[_Flow, Floats], calendar: Calendar) -> BudgetFlows:
    """Gather the flows, each with its amounts by season, into the arrays of a Budget."""
    flows = list(amounts_by_flow)
    return BudgetFlows(
        source=np.array([flow.source for flow in flows], np.intp),
        target=np.array([flow.target for flow in flows], np.intp),
        amount=np.reshape(list(amounts_by_flow.values()), (len(flows), len(calendar.seasons))).T,
        is_waste=np.array([flow.kind == "waste" for flow in flows], bool),
        is_transfer=np.array([flow.kind == "transfer" for flow in flows], bool),
        fleet=tuple(flow.fleet for flow in flows),
    )
