"""Reading the diets: with a column for each season, a row for each season, or as matrices."""

from collections.abc import Sequence

from ....engine.common.errors import listing, suggestion
from ....engine.common.names import header_key
from ....engine.model.seasons import Calendar
from ...findings import Findings
from ...tables.headers import is_number
from ...tables.shorthand import drop_totals, fill_down
from ...tables.table import Table
from ...tables.table_sets import TableSet
from ...webs.diet_web import Diet
from ..settings import season_synonyms
from ..species_list import SpeciesList, refuse_undeclared, row_limit
from .diet_matrix import matrix_shares
from .diet_shares import Share, diet_from_shares

_ALL_YEAR = "One diet is given, so it holds in every season"
# What lists of links call our columns.
LINK_COLUMNS = {
    "predator": ("consumer", "eater"),
    "prey": ("resource", "food"),
    "share": ("diet_fraction", "fraction", "weight", "link", "interaction", "value", "presence"),
}


def _wide(table: Table, species_list: SpeciesList, seasons: Sequence[str], needs_shares: bool) -> list[Share]:
    columns = list(seasons)
    if not any(map(table.has, seasons)) and (table.has("share") or not needs_shares):
        columns = ["share"] * len(seasons)
        table.findings.note(_ALL_YEAR, [table.name] * (len(seasons) > 1 and any(row.cell("share") for row in table)))
    if needs_shares or "share" not in columns:
        table.require(*columns, purpose=", and each season needs one (leave it empty for no feeding)")
    links = species_list.links(table)
    if needs_shares or len(seasons) > 1:
        refuse_undeclared(table, seasons, "season")
    return [Share(*link, at, row, column) for link, row in links.items() for at, column in enumerate(columns)]


def _long(table: Table, species_list: SpeciesList, seasons: Sequence[str], needs_shares: bool) -> list[Share]:
    shares: dict[tuple[int, int, int], Share] = {}
    drop_totals(table, ["season"], seasons.__contains__)
    fill_down(table, "season", expected=True)
    for predator, prey, row in (
        species_list.pairs(table) if table.has("share") or not needs_shares or table.require("share") else []
    ):
        if season := row.choice("season", seasons):
            share = Share(predator, prey, seasons.index(season), row, "share")
            if (twin := shares.setdefault(share[:3], share)) is not share:
                case = f"{species_list.names[predator]} eating {species_list.names[prey]} in {season}"
                row.fault("season", f"{case} is already in row {twin.row.label}. Keep one row for each.")
    return list(shares.values())


def _one_table(
    table_set: TableSet, species_list: SpeciesList, calendar: Calendar, findings: Findings, needs_shares: bool
) -> list[Share]:
    """A list of links; or, where taxa head its columns, a matrix."""
    seasons, trial = calendar.seasons, Findings()
    table = table_set.table(
        "diet", ("predator", "prey", *("consumer", "resource") * (not needs_shares)), trial, limit=row_limit("diet")
    )
    if table is not None and not needs_shares:
        table.allow_names(LINK_COLUMNS)
    is_matrix = False
    if table is not None and not (table.has("predator") and table.has("prey")):
        across = table_set.table("diet", species_list.names, Findings())
        # In a list of links, the line that has the most names is a row, and has numbers too.
        is_matrix = across is not None and not any(map(is_number, across.headers)) and _names_in(across, species_list)
    if is_matrix:
        table = table_set.table("diet", species_list.names, findings)
    else:
        findings.absorb(trial)
    if table is None:
        return []
    table.findings, table.synonyms = findings, season_synonyms(calendar)
    if is_matrix:
        shares = matrix_shares(table, species_list, {season: at for at, season in enumerate(seasons)})
        findings.note(_ALL_YEAR, [table.name] * (len({(own.row, own.column) for own in shares}) < len(shares)))
    elif table.require("predator", "prey"):
        shares = (_long if table.has("season") else _wide)(table, species_list, seasons, needs_shares)
    else:
        return []
    table.note_unread()
    return shares


def _names_in(table: Table, species_list: SpeciesList) -> bool:
    return any(
        species_list.knows(header.replace(".", " ")) or species_list.knows(header.rpartition(" ")[0])
        for header in table.headers
    )


def read_diet(table_set: TableSet, species_list: SpeciesList, calendar: Calendar, findings: Findings) -> Diet:
    return diet_from_shares(
        diet_cells(table_set, species_list, calendar, findings), species_list, calendar.seasons, findings
    )


def diet_cells(
    table_set: TableSet, species_list: SpeciesList, calendar: Calendar, findings: Findings, *, needs_shares: bool = True
) -> list[Share]:
    seasons, synonyms = calendar.seasons, season_synonyms(calendar)
    names = [f"diet_{header_key(season)}" for season in seasons]
    names = [
        own if own in table_set or (other := f"diet_{synonyms.get(own[5:])}") not in table_set else other
        for own in names
    ]
    others = [name for name in table_set.entries if name.startswith("diet_") and name not in names]
    present = [name for name in names if name in table_set]
    if "diet" in table_set or not (others or present):
        for name in present:
            findings.fault(table_set.place_of(name), "gives diets that the table diet gives too. Keep one form.")
        return _one_table(table_set, species_list, calendar, findings, needs_shares)
    for name in others:
        remedy = f"{suggestion(name, names)}Rename it, declare the season in the settings, or delete it."
        findings.fault(table_set.place_of(name), f"is the diet of no season ({listing(seasons)}). {remedy}")
    shares = []
    for at, (season, name) in enumerate(zip(seasons, names, strict=True)):
        if name not in present:
            findings.fault(table_set.place_of(name), "is missing. Each season needs a matrix, if only of zeros.")
        elif (table := table_set.table(name, species_list.names, findings)) is not None:
            shares += matrix_shares(table, species_list, {season: at})
            table.note_unread()
    return shares
