"""Diets in their three forms: a column for each season, a row for each season, or a matrix for each season."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....engine.common.errors import listing, suggestion
from ....engine.common.names import header_key, name_key
from ...findings import Findings
from ...tables.table import Row, Table
from ...tables.table_sets import TableSet
from ...web import Diet
from ..species_list import SpeciesList, refuse_undeclared

_TRACES = ("+", "tr", "tr.", "trace")


class Share(NamedTuple):
    """A cell of a diet, and what it is about."""

    predator: int
    prey: int
    season: int
    row: Row
    column: str


def _wide(table: Table, species_list: SpeciesList, seasons: Sequence[str]) -> list[Share]:
    table.require(*seasons, purpose=", and each season needs one (leave it empty for no feeding)")
    links = species_list.links(table)
    refuse_undeclared(table, seasons, "season")
    return [Share(*link, at, row, season) for link, row in links.items() for at, season in enumerate(seasons)]


def _long(table: Table, species_list: SpeciesList, seasons: Sequence[str]) -> list[Share]:
    shares: dict[tuple[int, int, int], Share] = {}
    for predator, prey, row in species_list.pairs(table) if table.require("share") else []:
        if season := row.choice("season", seasons):
            share = Share(predator, prey, seasons.index(season), row, "share")
            if (twin := shares.setdefault(share[:3], share)) is not share:
                case = f"{species_list.names[predator]} eating {species_list.names[prey]} in {season}"
                row.fault("season", f"{case} is already in row {twin.row.label}. Keep one row for each.")
    return list(shares.values())


def _matrix_columns(table: Table, species_list: SpeciesList, headers: Sequence[str]) -> dict[str, int]:
    """By `header_key` too, since R writes `Red fox` as `Red.fox` in a header."""
    by_key = {header_key(name): at for at, name in enumerate(species_list.names)}
    columns = {}
    for header in headers:
        at = species_list.get(header) if species_list.get(header) is not None else by_key.get(header_key(header))
        if at is not None:
            columns[header] = at
            table.index(header)
        elif table.holds_numbers(header):
            hint = suggestion(header, species_list.names) if len(table.findings.faults) < 20 else ""
            table.findings.fault(
                f"{table.source}, column {header}",
                f"is not in {species_list.index.table.name}. {hint}Correct the name, or add it there.",
            )
    return columns


def _matrix(table: Table, species_list: SpeciesList, season: int) -> list[Share]:
    def names_in(index: int) -> int:
        return sum(
            isinstance(cell := row.at(index), str) and species_list.get(cell) is not None for row in table.rows[:50]
        )

    name_index = max(range(min(len(table.headers), 20)), key=names_in)
    corner = header_key(table.headers[name_index])
    name_column = table.name_column(name_index)
    columns = _matrix_columns(
        table, species_list, [header for header in table.headers[name_index + 1 :] if header_key(header)]
    )
    rows: dict[int, Row] = {}
    for row in table:
        if (at := species_list.find(row, name_column)) is not None and rows.setdefault(at, row) is not row:
            row.fault(
                name_column, f"'{species_list.names[at]}' is already in row {rows[at].label}. Keep one row for each."
            )
    cells = [
        (at, other, row, header)
        for at, row in rows.items()
        for header, other in columns.items()
        if row.cell(header) not in (None, 0, "0")
    ]
    cells = [cell for cell in cells if name_key(cell[2].text(cell[3])).strip("0.,% ")]

    def misfits(taxa: Sequence[int]) -> int:
        return sum(species_list.roles[at] != "predator" for at in taxa)

    as_rows = (misfits([cell[0] for cell in cells]), misfits(list(rows)) > 0, corner not in ("predator", "predators"))
    as_columns = (misfits([cell[1] for cell in cells]), misfits(list(columns.values())) > 0, corner != "prey")
    if as_rows == as_columns and cells:
        table.findings.fault(
            table.source,
            "the roles do not tell whether the predators are its rows or its columns. Head the names of its "
            "rows with 'predator' or 'prey'.",
        )
        return []
    shares = [
        Share(*((at, other) if as_rows < as_columns else (other, at)), season, row, header)
        for at, other, row, header in cells
    ]
    return [share for share in shares if species_list.can_hunt(share.predator, share.row, share.column)]


def _diet(shares: Sequence[Share], species_list: SpeciesList, seasons: Sequence[str], findings: Findings) -> Diet:
    link_of = {link: at for at, link in enumerate(dict.fromkeys(share[:2] for share in shares))}
    values = np.zeros((len(seasons), len(link_of)))
    eaten: list[tuple[Share, str]] = []
    for share in shares:
        text = share.row.text(share.column)
        if name_key(text) in _TRACES:
            findings.note(
                "A trace in a diet counts as 0",
                [f"{species_list.names[share.prey]} for {species_list.names[share.predator]}"],
            )
        elif (value := share.row.number(share.column, percent=True)) > 0:
            values[share.season, link_of[share[:2]]] = value
            eaten.append((share, text))
    # Beside `12 %`, a bare 0.5 may be half the diet or half a percent.
    in_percent = {(share.predator, share.season) for share, text in eaten if text.endswith("%")}
    for share, text in eaten:
        if (share.predator, share.season) in in_percent and not text.endswith("%"):
            share.row.fault(share.column, f"{text} has no % sign, and other shares of this diet do. Write all alike.")
    pairs = np.array(list(link_of), np.intp).reshape(-1, 2)
    return Diet(pairs[:, 0], pairs[:, 1], values)


def diet_from_table(table: Table, species_list: SpeciesList, seasons: Sequence[str]) -> Diet:
    read = _long if table.has("season") else _wide
    return _diet(read(table, species_list, seasons), species_list, seasons, table.findings)


def diet_from_matrices(
    tables: Mapping[str, Table], species_list: SpeciesList, seasons: Sequence[str], findings: Findings
) -> Diet:
    """`tables` are by season."""
    shares = [
        share for season, table in tables.items() for share in _matrix(table, species_list, seasons.index(season))
    ]
    return _diet(shares, species_list, seasons, findings)


def diet_from_season_matrices(
    table_set: TableSet, species_list: SpeciesList, seasons: tuple[str, ...], findings: Findings
) -> Diet:
    tables = {}
    for season in seasons:
        if f"diet_{season}" not in table_set:
            findings.fault(
                table_set.place_of(f"diet_{season}"), "is missing. Each season needs a matrix, if only of zeros."
            )
        elif (table := table_set.table(f"diet_{season}", species_list.names, findings)) is not None:
            tables[season] = table
    return diet_from_matrices(tables, species_list, seasons, findings)


def has_diet_matrices(table_set: TableSet, seasons: tuple[str, ...], findings: Findings) -> bool:
    own = {header_key(f"diet_{season}") for season in seasons}
    others = [name for name in table_set.readers if name.startswith("diet_") and name not in own]
    if "diet" in table_set:
        for name in sorted(own & table_set.readers.keys()):
            findings.fault(table_set.place_of(name), "gives diets that the table diet gives too. Keep one form.")
        findings.warn("Tables that were ignored", others)
        return False
    for name in others:
        remedy = f"{suggestion(name, own)}Rename it, declare the season in the settings, or delete it."
        findings.fault(table_set.place_of(name), f"is the diet of no season ({listing(seasons)}). {remedy}")
    return bool(others or own & table_set.readers.keys())
