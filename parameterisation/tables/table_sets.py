"""Opening a set of tables: a folder, a workbook or DataFrames. Every table that seasonweb takes comes through here.

A table is read only when it is asked for. The reader then gives the *expected* headers, by which the header line is
told from the titles and notes above it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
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
from .headers import LINES_ABOVE_HEADER, header_score, keys_of
from .layout import table_from_sheet
from .sheet import Sheet, as_cell, filled_lines
from .table import Table
from .text import code_page_of
from .workbooks.reading import WORKBOOK_SUFFIXES, read_sheets

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
# Of several files with one name, those of the lowest rank are read.
_RANK_BY_SUFFIX = {".csv": 0, ".tsv": 1, ".txt": 1} | dict.fromkeys(WORKBOOK_SUFFIXES, 2)
# How the titles of new sheets begin in English, German and French.
_DEFAULT_SHEET_TITLES = ("sheet", "tabelle", "feuil")

# Takes the expected headers, the findings, and the most rows that the table may have.
_Reader = Callable[[Sequence[str], Findings, RowLimit | None], Table]


class Entry(NamedTuple):
    """A table that a set holds, before it is read."""

    shown: str  # the name of its file or sheet
    read: _Reader
    is_hidden: bool = False


@dataclass
class TableSet:
    """The tables of one web, by name. It remembers which were asked for, so that it can list the others."""

    name: str
    place_of: Callable[[str], str]  # tells where a table of some name would be, for messages
    entries: dict[str, list[Entry]] = field(default_factory=dict)  # by the key of the name
    sheets: Mapping[str, Sheet] = field(default_factory=dict)  # by title, if the set is a workbook
    passed_over: list[str] = field(default_factory=list)  # files that are not read, since another has their name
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
        """Read the table `name`. Return None after a fault, or if the table is absent and not `required`."""
        candidates = self.entries.get(header_key(name), [])
        self.asked.add(header_key(name))
        if len(candidates) > 1:
            names = listing(entry.shown for entry in candidates)
            findings.fault(self.place_of(name), f"{names} could each be this table. Keep one of them.")
        elif candidates:
            with findings.collecting():
                table = candidates[0].read(expected, findings, limit)
                if limit:
                    limit.check(table.source, len(table.rows))
                return table
        elif required:
            hint = suggestion(name, self.entries).replace("Did you mean", "Is it")
            remedy = f"Add it, with the columns {listing(expected, 6)}; `seasonweb init` writes an example."
            findings.fault(self.place_of(name), f"is missing. {hint}{remedy}")
        return None

    def unread(self) -> Iterator[Entry]:
        """Yield the tables that nothing has asked for."""
        for key, entries in self.entries.items():
            if key not in self.asked:
                yield from entries

    def note_unread(self, findings: Findings) -> None:
        """List the tables that were not read, with a warning for any that the user may have meant to be read."""
        findings.warn("These files were ignored, since another file has the same name", self.passed_over)
        lookalikes: dict[str, list[str]] = {}
        for entry in self.unread():
            lookalikes.setdefault(self._resembled_table(entry), []).append(entry.shown)
        findings.note("Other sheets or tables, which were not read", lookalikes.pop("", []))
        for name in sorted(self.asked):
            hidden = [entry.shown for entry in self.entries.get(name, []) if entry.is_hidden]
            others = lookalikes.get(name, [])
            if hidden and others:
                findings.warn(f"The hidden sheet {hidden[0]} was read, and these were not", others)
            else:
                findings.warn("A hidden sheet was read", hidden)
                findings.warn(f"Only a table named {name} is read, so these were ignored", others)

    def _resembled_table(self, entry: Entry) -> str:
        """Return the name that was asked for and that an entry resembles, as `diet_new` resembles `diet`, or ""."""
        title = entry.shown
        if not self.sheets:
            title = Path(title).stem
        key = header_key(title)
        for name in sorted(self.asked):
            if name in key.split("_") or key.startswith(name) or suggestion(key, [name]):
                return name
        return ""


def _text_table(
    file: File, code_page: Callable[[], str], expected: Sequence[str], findings: Findings, limit: RowLimit | None
) -> Table:
    sheet = read_sheet(file, expected, findings, limit=limit, code_page=code_page)
    return table_from_sheet(sheet, expected, findings)


def _sheet_table(sheet: Sheet, expected: Sequence[str], findings: Findings, limit: RowLimit | None) -> Table:
    return table_from_sheet(sheet, expected, findings)


def _count_expected_headers(sheet: Sheet, expected_keys: Set[str]) -> int:
    """Return the most expected headers that any line near the top has, or -1 for an empty sheet."""
    top_lines = sheet.lines[:LINES_ABOVE_HEADER]
    return max((header_score(cells, expected_keys).matches for _, cells in top_lines), default=-1)


def _workbook_table(file: File, expected: Sequence[str], findings: Findings, limit: RowLimit | None = None) -> Table:
    """Read one table from a workbook: the sheet with the most expected headers, and of equals a visible one."""
    expected_keys = keys_of(expected)
    sheets = read_sheets(file)
    matches = {title: _count_expected_headers(sheet, expected_keys) for title, sheet in sheets.items()}
    best = max(sheets, key=lambda title: (matches[title], not sheets[title].is_hidden), default="")
    equally_good = [title for title in sheets if title != best and matches[title] == matches[best]]
    findings.warn(f"The sheet {best} was read, and these others with such columns were not", equally_good)
    sheet = sheets.get(best, Sheet(source=str(file), lines=[]))
    if sheet.is_hidden:
        findings.warn("A hidden sheet was read", [best])
    return table_from_sheet(sheet, expected, findings)


def _folder_tables(folder: File) -> TableSet:
    """List a folder's tables. Of files with one name, the CSV file is read, or else text, or else a workbook."""
    table_set = TableSet(name=folder_name(folder), place_of=lambda name: str(folder / f"{name}.csv"))
    files = [file for file in files_in(folder) if file.suffix.lower() in _RANK_BY_SUFFIX]
    ranks_by_name: dict[str, list[int]] = {}
    for file in files:
        ranks_by_name.setdefault(header_key(file.stem), []).append(_RANK_BY_SUFFIX[file.suffix.lower()])

    preferred_files = []
    for file in files:
        if _RANK_BY_SUFFIX[file.suffix.lower()] == min(ranks_by_name[header_key(file.stem)]):
            preferred_files.append(file)
        else:
            table_set.passed_over.append(file.name)

    # The encoding is guessed once for all files, and only if needed, so that a name is read alike in each.
    text_files = [file for file in preferred_files if file.suffix.lower() in TEXT_SUFFIXES]
    code_page = cache(partial(code_page_of, text_files))
    for file in preferred_files:
        if file.suffix.lower() in TEXT_SUFFIXES:
            table_set.add(file.stem, Entry(shown=file.name, read=partial(_text_table, file, code_page)))
        else:
            table_set.add(file.stem, Entry(shown=file.name, read=partial(_workbook_table, file)))
    return table_set


def _workbook_tables(path: File) -> TableSet:
    """List a workbook's sheets as tables, but for the empty ones that a spreadsheet adds by itself."""
    table_set = TableSet(name=path.stem, place_of=lambda name: f"{path}, sheet {name}", sheets=read_sheets(path))
    for title, sheet in table_set.sheets.items():
        if sheet.lines or not title.casefold().startswith(_DEFAULT_SHEET_TITLES):
            table_set.add(title, Entry(shown=title, read=partial(_sheet_table, sheet), is_hidden=sheet.is_hidden))
    return table_set


def _frame_table(
    name: str, frame: Any, expected: Sequence[str], findings: Findings, limit: RowLimit | None = None
) -> Table:
    """Read a DataFrame. An index of plain integers labels the rows, and any other index becomes a column."""
    import pandas as pd

    source = f"the DataFrame {name}"
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} is a {type(frame).__name__}. Give a pandas DataFrame.")
    if limit:
        limit.check(source, int(frame.notna().any(axis=1).sum()))
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        # Levels with no name get blank headers of different lengths, so that pandas makes up none.
        level_names = [level or "".ljust(number) for number, level in enumerate(frame.index.names, 1)]
        frame = frame.reset_index(allow_duplicates=True, names=level_names)
    rows = []
    for values in frame.astype(object).where(frame.notna(), None).to_numpy().tolist():
        # `item` turns a NumPy number into a Python one.
        rows.append([as_cell(value.item() if hasattr(value, "item") else value) for value in values])
    headers = [str(header).strip() for header in frame.columns]
    return Table.with_style(source, headers, filled_lines(zip(frame.index, rows, strict=True)), findings)


def open_tables(source: File | Mapping[str, Any]) -> TableSet:
    """List the tables of a folder, a workbook or a dictionary of DataFrames."""
    if isinstance(source, Mapping):
        table_set = TableSet(name="web", place_of=lambda name: f"the DataFrame {name}")
        for name, frame in source.items():
            table_set.add(str(name), Entry(shown=str(name), read=partial(_frame_table, str(name), frame)))
        return table_set
    if source.is_dir():
        return _folder_tables(source)
    return _workbook_tables(source)


def read_single_table(source: Any, expected: Sequence[str], findings: Findings, limit: RowLimit | None = None) -> Table:
    """Read one table, such as a time series, from a text file, a workbook or a DataFrame."""
    if hasattr(source, "columns"):
        return _frame_table("series", source, expected, findings, limit)
    path = as_path(source)
    if file_type(path).name in ("xlsx", "ods", "xls"):
        return _workbook_table(path, expected, findings, limit)
    return read_table(path, expected, findings, limit)
