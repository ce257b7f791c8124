"""Reading a list of links, which has a row for each pair of a predator and a prey."""

import re
from collections.abc import Sequence

from ....engine.common.errors import listing
from ....engine.common.names import header_key, name_key
from ...findings import Findings
from ...formats.diets.diet_table import LINK_COLUMNS
from ...formats.masses.marks import mark_of, word_mark
from ...formats.masses.taxa import metabolism_of
from ...formats.species_list import unify_spellings
from ...tables.name_index import NameIndex
from ...tables.numbers import is_trace
from ...tables.shorthand import drop_totals, fill_down, is_plain_total
from ...tables.table import Row, Table
from .bare_links import MOST_NAMES_SHOWN, Record

# The two ends of a link, and the other headers that each may have.
LINK_ENDS = {
    "predator": (*LINK_COLUMNS["predator"], "to", "target"),
    "prey": (*LINK_COLUMNS["prey"], "from", "source"),
}
_SHARE_COLUMNS = ("share", *LINK_COLUMNS["share"])
# The headers of a column that says whether a row is a link.
_MARK_COLUMNS = (
    "link",
    "presence",
    "interaction",
    "eats",
    "eaten",
    "feeds",
    "present",
    "linked",
    "is_link",
    "edge",
    "exists",
    "interacts",
)
# Matches the start of a footnote, such as "Source: Smith".
_FOOTNOTE = re.compile(r"(data )?(source|note|reference|citation|credit)s? ?:", re.IGNORECASE)


def header_of(table: Table, column: str) -> str:
    """Return a column's header as the file spells it. The column must be there."""
    return table.headers[table.index(column) or 0]


def as_records(table: Table, headers: Sequence[str], name_header: str = "") -> list[Record]:
    """Return these columns of a table as records, in which each header is followed by its unit, if it has one.

    Numbers are parsed here, while the file's decimal mark is known. The column `name_header` stays text. The reader
    of our own tables later accounts for these columns.
    """
    label_by_header = {}
    for header, unit in zip(table.headers, table.units, strict=True):
        if header_key(header) and header in headers:
            label_by_header[header] = f"{header} ({unit})" if unit else header
    numeric_headers = {header for header in label_by_header if table.holds_numbers(header)} - {name_header}

    records = []
    for row in table:
        record: Record = {}
        for header, label in label_by_header.items():
            if header in numeric_headers and "%" not in row.text(header):
                record[label] = row.number(header, signed=True, percent=True)
            else:
                record[label] = row.raw(table.index(header))
        records.append(record)
    table.accept(*label_by_header)
    table.note_unread()
    return records


def _check_link(row: Row, species: NameIndex) -> None:
    """Record a fault if an end of a link is not in the table of species, or if its predator cannot eat."""
    predator = species.find(row, "predator")
    species.find(row, "prey")
    if predator is not None and metabolism_of(species.rows[predator]) in ("producer", "detritus"):
        row.fault(
            header_of(row.table, "predator"),
            f"{row.text('predator', required=True)} cannot have foods, given its metabolism. "
            "Swap the two columns' headers, or change its metabolism.",
        )


def _ends_in(row: Row) -> tuple[str, str]:
    """Return the prey and the predator of a row."""
    return row.text("prey", required=True), row.text("predator", required=True)


def _lists_every_pair(table: Table) -> bool:
    """Return whether a list is a matrix in long form, with or without the diagonal."""
    prey = {row.text("prey") for row in table}
    predators = {row.text("predator") for row in table}
    return min(len(prey), len(predators)) > 1 and len(table.rows) >= len(predators) * (len(prey) - 1)


def _mark_header(table: Table, headers: Sequence[str]) -> str:
    """Return the one of `headers` whose cells only say whether the row is a link, or ""."""
    for header in headers:
        marks = {mark_of(row.text(header)) for row in table if row.text(header)}
        if True not in marks or None in marks or header_key(header) == "share":
            continue
        if header_key(header) in _MARK_COLUMNS or (header_key(header) in _SHARE_COLUMNS and False in marks):
            return header
        if len(headers) == 1 and False in marks and _lists_every_pair(table):
            table.findings.warn("This column was taken to say which rows are links", [header])
            return header
    return ""


def _rows_of_links(table: Table, mark_header: str, other_headers: Sequence[str]) -> list[Row]:
    """Return the rows, without those which say that the predator does not eat the prey."""
    if mark_header:
        blanks = [str(row.label) for row in table if not row.text(mark_header)]
        if blanks:
            table.findings.warn_that(
                f"These rows of {table.name} have nothing under {mark_header}, and count as no links: "
                f"{listing(blanks, MOST_NAMES_SHOWN)}."
            )
        return [row for row in table if mark_of(row.text(mark_header))]
    share_headers = [header for header in other_headers if header_key(header) in _SHARE_COLUMNS]
    value_headers = share_headers or other_headers
    if not value_headers:
        return table.rows
    rows = [row for row in table if any(mark_of(row.text(header)) is not False for header in value_headers)]
    if len(rows) < len(table.rows) and not share_headers:
        table.findings.warn("A row counts as no link if it has only 0 or false under", other_headers)
    return rows


def _is_header(keys: Sequence[str]) -> bool:
    """Return whether two keys are headers for the predator and the prey, in this order."""
    return all(key in (end, *LINK_ENDS[end]) for key, end in zip(keys, LINK_ENDS, strict=True))


def _drop_headers_and_footnotes(table: Table) -> None:
    """Drop the rows that are no links. A name such as "prey" is a species if an ordinary link has it too."""
    keys_by_row = {row: [header_key(row.text(end)) for end in LINK_ENDS] for row in table}
    headers = {row for row, keys in keys_by_row.items() if _is_header(keys) or _is_header(keys[::-1])}
    species_keys = {key for row, keys in keys_by_row.items() if row not in headers for key in keys}
    links = []
    for row, keys in keys_by_row.items():
        place = f"row {row.label}"
        if any(_FOOTNOTE.match(row.text(end)) for end in LINK_ENDS):
            table.findings.warn(f"These rows of {table.name} were taken for footnotes, and left out", [place])
        elif row not in headers or not species_keys or not species_keys.isdisjoint(keys):
            links.append(row)
        elif _is_header(keys):
            table.findings.warn(f"These rows of {table.name} repeat the header, and were left out", [place])
        else:
            row.fault("", "is a second header, with its columns the other way round. Give all links in one order.")
    table.rows = links


def _check_shares(table: Table, headers: Sequence[str]) -> None:
    """Record a fault for each bad share here, where its place is still that in the user's file."""
    header_by_key = {header_key(header): header for header in headers}
    share_headers = [header_by_key[key] for key in _SHARE_COLUMNS if key in header_by_key]
    if not share_headers:
        return
    header = share_headers[0]
    for row in table:
        text = row.text(header)
        if mark_of(text) is not None or is_trace(text):
            continue
        if text.isalpha():
            row.fault(header, f"'{text}' is no share. Write a number, or TRUE or FALSE, or rename the column.")
        else:
            row.number(header, percent=True)


def drop_totals_of_list(table: Table, ends: Sequence[str]) -> None:
    """Drop the rows of totals. A name such as "Total algae" is a species if its row has both ends of a link."""
    names: set[str] = set()
    for row in table:
        texts = [row.text(end) for end in ends]
        if all(texts):
            names.update(text for text in texts if not is_plain_total(text))
    drop_totals(table, ends, names.__contains__)


def _drop_repeated_links(table: Table, findings: Findings) -> None:
    """Keep the last row of each link, in the place of the first."""
    row_by_link: dict[tuple[str, ...], Row] = {}
    for row in table:
        link = (*map(name_key, _ends_in(row)), row.text("season"))
        if link in row_by_link:
            place = row.short_place(header_of(table, "prey"))
            findings.warn("A link that is listed twice counts once, as its last row gives it", [place])
        row_by_link[link] = row
    table.rows = list(row_by_link.values())


def read_link_list(table: Table, species: NameIndex | None, findings: Findings) -> tuple[list[Record], list[str]]:
    """Return the table `diet` for a list of links, with any further columns of the list, and all the names in it."""
    table.allow_names(LINK_ENDS)
    if not table.require(*LINK_ENDS):
        raise findings.error()
    # Headers such as "from" and "to" do not say who eats whom.
    if {"predator", *LINK_COLUMNS["predator"]}.isdisjoint(map(header_key, table.headers)):
        findings.warn(
            "Links are read as going from the food to its eater. "
            "If that is wrong, head the columns predator and prey in",
            [table.name],
        )
    _drop_headers_and_footnotes(table)
    drop_totals_of_list(table, list(LINK_ENDS))
    fill_down(table, "predator", expected=True)
    other_headers = table.unread()
    _drop_repeated_links(table, findings)

    mark_header = _mark_header(table, other_headers)
    # A species that only the rows marked false name has no links, and comes last.
    rows_in_order = sorted(table, key=lambda row: word_mark(row.text(mark_header)) is False)
    names = unify_spellings(name for row in rows_in_order for name in _ends_in(row))
    other_headers = [header for header in other_headers if header != mark_header]
    table.rows = _rows_of_links(table, mark_header, other_headers)
    _check_shares(table, other_headers)

    diet = []
    for row, other_cells in zip(table, as_records(table, other_headers), strict=True):
        if species:
            _check_link(row, species)
        prey, predator = _ends_in(row)
        diet.append({"predator": predator, "prey": prey, **other_cells})
    return diet, list(dict.fromkeys(names))
