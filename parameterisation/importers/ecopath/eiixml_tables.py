"""Opening an .eiixml file, which holds the tables of Ecopath's database as rows of CSV text inside XML."""

import codecs
import csv
import re
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ....engine.common.errors import InputError
from ...findings import Findings
from ...tables.folders import read_bytes
from ...tables.table import Row, Table
from ...tables.text import read_text
from .model import check_size

_MEGABYTE = 10**6
MOST_BYTES = 100 * _MEGABYTE
MOST_TAGS = 1_000_000  # counting attributes too. A row has two tags.
MOST_CELLS = 3_000_000  # in all the tables that are read
_BYTES_SAMPLED = 20_000  # to recognise a file
# Matches "<?xml version='1.0' encoding='shift_jis'?>", and captures the encoding.
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.:-]{1,40})["']""")


class _Layout(NamedTuple):
    """What is known of one of Ecopath's tables."""

    key: tuple[str, ...]  # the columns that tell its rows apart
    # Its other columns: those that are read, and those that play no part in the balance. None allows any.
    columns: str | None = None


_LAYOUTS = {
    "EcopathGroup": _Layout(
        key=("GroupID",),
        columns="GroupName Sequence Type Biomass ProdBiom ConsBiom EcoEfficiency ProdCons OtherMort Unassim DtImports "
        "ImpVar BiomAcc BiomAccRate Immigration Emigration EmigRate Area Catch Consumption Export Production ProdResp "
        "RespBiom RespCons Respiration Unassimilated GroupIsFish GroupIsInvert NonMarketValue PoolColor PSDInclude "
        "AinLW BinLW CmCo QmQo Loo Winf t0 Tcatch Tmax vbK",
    ),
    "EcopathDietComp": _Layout(key=("PredID", "PreyID"), columns="Diet DetritusFate MTI Electivity"),
    "EcopathFleet": _Layout(key=("FleetID",)),
    "EcopathCatch": _Layout(key=("GroupID", "FleetID"), columns="Landing Discards DiscardMortality Price"),
    "EcopathDiscardFate": _Layout(key=("GroupID", "FleetID"), columns="DiscardFate"),
    "EcopathModel": _Layout(key=()),
    "StanzaLifeStage": _Layout(key=("GroupID",)),
}
_REQUIRED_TABLES = ("EcopathGroup", "EcopathDietComp")


def is_eiixml(path: Path) -> bool:
    """Return whether a file starts as an .eiixml file does, in any encoding."""
    try:
        with path.open("rb") as file:
            head = file.read(_BYTES_SAMPLED)
    except OSError:
        return False
    return b"<EwEModel" in head.replace(b"\0", b"")  # UTF-16 puts a zero beside each letter


def _past_limit(path: Path, limit: str) -> InputError:
    return InputError(
        f"{path}: is past the limit of {limit} for an .eiixml file. Export a copy of the model that has no scenarios "
        "of Ecosim or Ecospace, or export its tables as CSV files."
    )


def _decode(path: Path, findings: Findings) -> str:
    """Return the text of a file in the encoding that it declares. If that does not fit, read it as any table is."""
    if path.stat().st_size > MOST_BYTES:
        raise _past_limit(path, f"{MOST_BYTES // _MEGABYTE} MB")
    content = read_bytes(path)
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return read_text(path, findings)
    declaration = _DECLARED_ENCODING.match(content)
    encoding = declaration[1].decode() if declaration else "utf-8-sig"
    try:
        text = content.decode(encoding)
        if "<EwEModel" in text:
            return text
    except (LookupError, ValueError):
        pass
    return read_text(path, findings)


def _parse_xml(path: Path, findings: Findings) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    text = _decode(path, findings)
    if text.count("<") + text.count("=") > MOST_TAGS:
        raise _past_limit(path, f"{MOST_TAGS:,} tags and attributes")
    try:
        root: Element = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(f"{path}: declares entities or a DTD, which Ecopath never writes. Export it again.") from None
    except (ElementTree.ParseError, UnicodeError) as error:
        raise InputError(f"{path}: is not whole XML ({error}). It may be cut short, so export it again.") from None
    return root


def _count_cells(element: Element) -> int:
    return element.get("Columns", "").count(",") + sum((row.text or "").count(",") + 1 for row in element)


def _read_table(element: Element, source: str, findings: Findings) -> Table:
    """Read one <Table>, whose attribute Columns is a list such as "GroupID:System.Int32,GroupName:System.String"."""
    headers = [column.split(":")[0] for column in element.get("Columns", "").split(",")]
    rows = []
    misfits = []
    for number, row in enumerate(element, 1):
        line = " ".join((row.text or "").splitlines())
        try:
            cells = next(csv.reader([line]), [])
        except csv.Error:  # a cell is too long
            cells = []
        if len(cells) == len(headers):
            rows.append((number, cells))
        else:
            misfits.append(number)
    # The model's description is free text, which often has commas, and the import can do without that row.
    if misfits and element.get("Name") == "EcopathModel":
        findings.warn_that(
            "The model's units could not be read, probably since its description has commas. If they are not t/km2 "
            "and years, import it with --unit and --time-unit."
        )
    elif misfits:
        findings.fault(
            f"{source}, row {misfits[0]}",
            "the row does not fit its columns. Take any commas out of names, and export the model again.",
        )
    return Table(source, headers, rows, findings)


def _drop_repeated_rows(table: Table, key: tuple[str, ...]) -> None:
    """Drop a row that repeats another with a warning, and record a fault for one that contradicts another."""
    if not key or not all(map(table.has, key)):
        return
    first_rows: dict[tuple[str, ...], Row] = {}
    for row in table:
        first = first_rows.setdefault(tuple(map(row.text, key)), row)
        if first.cells != row.cells:
            table.findings.fault(row.place(), f"row {first.label} has the same {' and '.join(key)}. Keep one of them.")
        elif first is not row:
            table.findings.warn("A row that stands twice was counted once in", [table.name])
    table.rows = list(first_rows.values())


def _warn_of_unknown_columns(table: Table, layout: _Layout) -> None:
    if layout.columns is not None:
        known_columns = {column.lower() for column in (*layout.key, *layout.columns.split())}
        unknown_columns = [header for header in table.headers if header and header.lower() not in known_columns]
        table.findings.warn("Columns that were ignored", [f"{header} ({table.name})" for header in unknown_columns])


def eiixml_tables(path: Path, findings: Findings) -> dict[str, Table]:
    """Return the tables that the import needs, by Ecopath's names for them. One that the file lacks is empty."""
    elements: dict[str, Element] = {}
    for element in _parse_xml(path, findings).iter("Table"):
        name = element.get("Name", "")
        if name in elements:
            raise InputError(f"{path}, table {name}: stands twice in the file. Export the model again.")
        if name in _LAYOUTS:
            elements[name] = element
        elif name == "EcosimScenario" and len(element) > 0:
            findings.warn_that(
                "The scenarios of Ecosim were not read, so their vulnerabilities, forcing and time series are not used."
            )
    check_size(str(path), len(elements.get("EcopathGroup", ())), "groups")
    check_size(str(path), len(elements.get("EcopathFleet", ())), "fleets")
    if sum(map(_count_cells, elements.values())) > MOST_CELLS:
        raise InputError(f"{path}: its tables are past the limit of {MOST_CELLS:,} cells. Merge some of its groups.")

    tables = {name: Table(f"{path}, table {name}", [], [], findings) for name in _LAYOUTS}
    for name, element in elements.items():
        tables[name] = _read_table(element, tables[name].source, findings)
        _drop_repeated_rows(tables[name], _LAYOUTS[name].key)
        _warn_of_unknown_columns(tables[name], _LAYOUTS[name])
    for name in _REQUIRED_TABLES:
        if not tables[name].rows:
            findings.fault(tables[name].source, "is missing or empty. Export the whole model again.")
    findings.raise_faults()
    return tables
