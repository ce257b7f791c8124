"""A diet as a matrix of predators and foods, either way round."""

from collections import Counter
from collections.abc import Mapping, Sequence

from ....engine.common.errors import suggestion
from ....engine.common.names import header_key, name_key
from ...tables.numbers import is_trace
from ...tables.shorthand import drop_totals
from ...tables.table import Row, Table
from ..species_list import SpeciesList
from .diet_shares import Share


def _columns(
    table: Table, species_list: SpeciesList, headers: Sequence[str], seasons: Mapping[str, int]
) -> dict[str, tuple[int, Sequence[int]]]:
    """The taxon and the seasons of each. By `header_key` too, since R writes `Red fox` as `Red.fox` in a header."""
    by_key = {header_key(name): at for at, name in enumerate(species_list.names)}
    columns: dict[str, tuple[int, Sequence[int]]] = {}
    for header in headers:
        key, at = header_key(header), species_list.get(header)
        at = by_key.get(key) if at is None else at
        named = [
            (by_key[name], [index])
            for season, index in seasons.items()
            for spelt in table.spellings(season)
            if key.endswith(f"_{spelt}") and (name := key.removesuffix(f"_{spelt}")) in by_key
        ]
        if at is not None or named:
            columns[header] = named[0] if at is None else (at, list(seasons.values()))
            table.index(header)
            continue
        hint = suggestion(header, species_list.names) if len(table.findings.faults) < 20 else ""
        index = table.headers.index(header)
        cells = [str(cell) for row in table.rows if (cell := row.at(index)) is not None]
        if 2 * sum(cell[0].isdigit() or is_trace(cell) for cell in cells) >= len(cells) > 0 or table.holds_numbers(
            header
        ):
            table.findings.fault(
                f"{table.source}, column {header}",
                f"is not in {species_list.index.table.name}. {hint}Correct the name, or add it there.",
            )
    return columns


def matrix_shares(table: Table, species_list: SpeciesList, seasons: Mapping[str, int]) -> list[Share]:
    """It holds for all these seasons, but for columns that name their own, as `Red fox summer` does."""

    def names_in(index: int) -> int:
        return sum(
            isinstance(cell := row.at(index), str) and species_list.get(cell) is not None for row in table.rows[:50]
        )

    name_index = max(range(min(len(table.headers), 20)), key=names_in)
    corner = header_key(table.headers[name_index])
    name_column = table.name_column(name_index)
    drop_totals(table, [name_column], species_list.knows)
    unread = set(table.unread())
    # Left of the names stand row numbers and groups, unless a header there is a taxon's.
    headers = [
        header
        for at, header in enumerate(table.headers)
        if header in unread and (at > name_index or species_list.knows(header))
    ]
    described = _columns(table, species_list, headers, seasons)
    columns = {header: taxon for header, (taxon, _) in described.items()}
    taken = Counter((taxon, season) for taxon, own in described.values() for season in own)
    for header, (taxon, own) in described.items():
        if any(taken[taxon, season] > 1 for season in own):
            table.findings.fault(f"{table.source}, column {header}", "says what another column says. Keep one.")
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
    cells = [cell for cell in cells if name_key(cell[2].text(cell[3])).strip("0.,% ") not in ("", "false")]

    def misfits(taxa: Sequence[int]) -> int:
        return sum(species_list.roles[at] != "predator" for at in taxa)

    as_rows = (
        misfits([cell[0] for cell in cells]),
        misfits(list(rows)) > 0,
        corner.removesuffix("s") not in ("predator", "consumer"),
    )
    as_columns = (
        misfits([cell[1] for cell in cells]),
        misfits(list(columns.values())) > 0,
        corner.removesuffix("s") not in ("prey", "resource"),
    )
    if as_rows == as_columns and cells:
        table.findings.fault(
            table.source,
            "the species do not tell whether the predators are its rows or its columns. Head the names of its "
            "rows with 'predator' or 'prey'.",
        )
        return []
    shares = [
        Share(*((at, other) if as_rows < as_columns else (other, at)), season, row, header)
        for at, other, row, header in cells
        for season in described[header][1]
    ]
    return [share for share in shares if species_list.can_hunt(share.predator, share.row, share.column)]
