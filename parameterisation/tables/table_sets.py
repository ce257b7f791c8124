"""A set of tables: a folder, a workbook or DataFrames. Every table that the product takes comes through here."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from ...engine.common.errors import InputError, listing, suggestion
from ...engine.common.file_types import file_type
from ...engine.common.files import as_path
from ...engine.common.names import header_key
from ..findings import Findings
from .delimited import RowLimit, read_sheet, read_table
from .folders import File, files_in, folder_name
from .headers import header_score, keys_of
from .layout import table_from_sheet
from .sheet import Sheet, as_cell, filled_lines
from .table import Table
from .text import code_page_of
from .workbooks.reading import SUFFIXES, read_sheets

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")

# From the expected headers, and the most rows that there may be.
_Reader = Callable[[Sequence[str], Findings, RowLimit | None], Table]


class Entry(NamedTuple):
    shown: str  # the name of the file or sheet
    read: _Reader
    is_hidden: bool = False


@dataclass
class TableSet:
    name: str
    place_of: Callable[[str], str]  # where a table of some name would be
    entries: dict[str, list[Entry]] = field(default_factory=dict)  # by the name's key
    sheets: Mapping[str, Sheet] = field(default_factory=dict)
    passed_over: list[str] = field(default_factory=list)  # files that have a namesake which is read
    asked: set[str] = field(default_factory=set)

    def add(self, name: str, entry: Entry) -> None:
        self.entries.setdefault(header_key(name), []).append(entry)

    def __contains__(self, name: str) -> bool:
        return header_key(name) in self.entries

    def table(
        self,
        name: str,
        expected: Sequence[str],
        findings: Findings,
        *,
        required: bool = True,
        limit: RowLimit | None = None,
    ) -> Table | None:
        """`expected` are headers by which to know the header line. None comes with a fault, unless it may be absent."""
        found = self.entries.get(header_key(name), [])
        self.asked.add(header_key(name))
        if len(found) > 1:
            findings.fault(
                self.place_of(name), f"{listing(own.shown for own in found)} are all taken for it. Keep one."
            )
        elif found:
            with findings.collecting():
                table = found[0].read(expected, findings, limit)
                if limit:
                    limit.check(table.source, len(table.rows))
                return table
        elif required:
            hint = suggestion(name, self.entries).replace("Did you mean", "Is it")
            columns = f"Add it, with the columns {listing(expected, 6)}"
            findings.fault(self.place_of(name), f"is missing. {hint}{columns}; `seasonweb init` writes an example.")
        return None

    def unread(self) -> Iterator[Entry]:
        return (entry for key, own in self.entries.items() if key not in self.asked for entry in own)

    def note_unread(self, findings: Findings) -> None:
        """A table that was left aside may be the one that the user meant."""
        findings.warn("Ignored, since another file has the same name", self.passed_over)
        namesakes: dict[str, list[str]] = {}
        for entry in self.unread():
            key = header_key(Path(entry.shown).stem if not self.sheets else entry.shown)
            like = [
                name for name in self.asked if name in key.split("_") or suggestion(key, [name]) or key.startswith(name)
            ]
            namesakes.setdefault(min(like, default=""), []).append(entry.shown)
        findings.note("Other sheets or tables, which were not read", namesakes.pop("", []))
        for name in sorted(self.asked):
            hidden = [entry.shown for entry in self.entries.get(name, []) if entry.is_hidden]
            others = namesakes.get(name, [])
            if hidden and others:
                findings.warn(f"The hidden sheet {hidden[0]} was read, and these were not", others)
            else:
                findings.warn("A hidden sheet was read", hidden)
                findings.warn(f"Only a table named {name} is read, and so not", others)


def _text_table(
    file: File, code_page: Callable[[], str], expected: Sequence[str], findings: Findings, limit: RowLimit | None
) -> Table:
    return table_from_sheet(read_sheet(file, expected, findings, limit, code_page), expected, findings)


def _sheet_table(sheet: Sheet, expected: Sequence[str], findings: Findings, limit: RowLimit | None) -> Table:
    return table_from_sheet(sheet, expected, findings)


def _workbook_table(file: File, expected: Sequence[str], findings: Findings, limit: RowLimit | None = None) -> Table:
    """From the sheet that has the most of the expected headers, and rather a visible one."""
    keys, sheets = keys_of(expected), read_sheets(file)
    matches = {
        title: max((header_score(cells, keys)[1] for _, cells in sheet.lines[:50]), default=-1)
        for title, sheet in sheets.items()
    }
    title = max(sheets, key=lambda title: (matches[title], not sheets[title].is_hidden), default="")
    alike = [other for other in sheets if other != title and matches[other] == matches[title]]
    findings.warn(f"The sheet {title} was read, and these others with such columns were not", alike)
    sheet = sheets.get(title, Sheet(str(file), []))
    findings.warn("A hidden sheet was read", [title] * sheet.is_hidden)
    return table_from_sheet(sheet, expected, findings)


def _folder_tables(folder: File) -> TableSet:
    """Of files with one name, the CSV file is read; or else the text file; or else the workbook."""
    table_set = TableSet(folder_name(folder), lambda name: str(folder / f"{name}.csv"))
    ranks = {".csv": 0} | dict.fromkeys(TEXT_SUFFIXES[1:], 1) | dict.fromkeys(SUFFIXES, 2)
    files = [(file, ranks[file.suffix.lower()]) for file in files_in(folder) if file.suffix.lower() in ranks]
    first = {header_key(file.stem): rank for file, rank in sorted(files, key=lambda own: -own[1])}
    # One guess for all files, so that a name is read alike in each.
    code_page = cache(partial(code_page_of, [file for file, rank in files if rank == first[header_key(file.stem)] < 2]))
    for file, rank in files:
        if rank > first[header_key(file.stem)]:
            table_set.passed_over.append(file.name)
        else:
            reader = partial(_workbook_table, file) if rank == 2 else partial(_text_table, file, code_page)
            table_set.add(file.stem, Entry(file.name, reader))
    return table_set


def _workbook_tables(path: File) -> TableSet:
    table_set = TableSet(path.stem, lambda name: f"{path}, sheet {name}", sheets=read_sheets(path))
    for title, sheet in table_set.sheets.items():
        if sheet.lines or not title.rstrip("0123456789").casefold().startswith(("sheet", "tabelle", "feuil")):
            table_set.add(title, Entry(title, partial(_sheet_table, sheet), sheet.is_hidden))
    return table_set


def _frame_table(
    name: str, frame: Any, expected: Sequence[str], findings: Findings, limit: RowLimit | None = None
) -> Table:
    """Rows are named by the DataFrame's own index, or by their position if the index holds names."""
    import pandas as pd

    source = f"the DataFrame {name}"
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} is a {type(frame).__name__}. Give a pandas DataFrame.")
    if limit:
        limit.check(source, int(frame.notna().any(axis=1).sum()))
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(
            allow_duplicates=True, names=[level or " " * at for at, level in enumerate(frame.index.names, 1)]
        )
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    plain = ([as_cell(cell.item() if hasattr(cell, "item") else cell) for cell in row] for row in cells)
    headers = [str(header).strip() for header in frame.columns]
    return Table.with_style(source, headers, filled_lines(zip(frame.index, plain, strict=True)), findings)


def open_tables(source: File | Mapping[str, Any]) -> TableSet:
    if isinstance(source, Mapping):
        table_set = TableSet("web", lambda name: f"the DataFrame {name}")
        for name, frame in source.items():
            table_set.add(str(name), Entry(str(name), partial(_frame_table, str(name), frame)))
        return table_set
    return _folder_tables(source) if source.is_dir() else _workbook_tables(source)


def read_single_table(source: Any, expected: Sequence[str], findings: Findings) -> Table:
    """From a text file, a DataFrame or a workbook."""
    if hasattr(source, "columns"):
        return _frame_table("series", source, expected, findings)
    path = as_path(source)
    is_workbook = file_type(path).name in ("xlsx", "ods", "xls")
    return (_workbook_table if is_workbook else read_table)(path, expected, findings)
