"""Warning of files and sheets that look like settings but are not read as such.

Without a warning, the defaults would take the place of the user's settings, and every rate could change unnoticed.
"""

import re

from ....engine.common.errors import InputError
from ....engine.common.names import header_key
from ...findings import Findings
from ...tables.folders import File, files_in
from ...tables.table_sets import TableSet
from ...tables.text import read_text

_SETTINGS_NAME = re.compile(
    r"(web_toml|settings?|config(uration)?|options|seasons)(_.*)?|web(_(txt|ini|json|ya?ml|tom|tml|cfg))?"
)
# A line that starts with one of the keys of web.toml.
_SETTINGS_LINE = re.compile(
    r"^[^\w#\n]{0,6}(conversion.efficiency|breeding.seasons|first.season.starts|post.breeding.census|seasons)\b",
    re.IGNORECASE | re.MULTILINE,
)
_RUN_FILE_LINE = re.compile(r"^\s*(web\s*=|\[species)", re.MULTILINE)
_TEXT_SUFFIXES = ("", ".toml", ".txt", ".ini", ".cfg", ".json", ".yaml", ".yml")
_CHARACTERS_SEARCHED = 10_000
_ROWS_SEARCHED = 100


def _start_of_text(file: File) -> str:
    """Return the start of a text file, or an empty text for a file of another kind or one that cannot be read."""
    if file.suffix.lower() not in _TEXT_SUFFIXES:
        return ""
    try:
        return read_text(file, Findings())[:_CHARACTERS_SEARCHED]
    except InputError:
        return ""


def _looks_like_settings(name: str, text: str) -> bool:
    return bool(_SETTINGS_NAME.fullmatch(header_key(name)) or _SETTINGS_LINE.search(text))


def warn_of_stray_files(folder: File, findings: Findings) -> None:
    """Warn of each file that looks like settings and is neither web.toml nor a run file."""
    for file in files_in(folder):
        if header_key(file.name) == "web_toml":
            continue
        text = _start_of_text(file)
        if _looks_like_settings(file.name, text) and not _RUN_FILE_LINE.search(text):
            findings.warn("These files look like settings, but only web.toml is read", [file.name])


def warn_of_stray_sheets(table_set: TableSet, findings: Findings) -> None:
    """Warn of each unread sheet of a workbook that looks like settings."""
    for entry in table_set.unread():
        lines = []
        for _, cells in table_set.sheets[entry.shown].lines[:_ROWS_SEARCHED]:
            lines.append(" ".join(str(cell) for cell in cells if cell))
        if _looks_like_settings(entry.shown, "\n".join(lines)):
            findings.warn("These sheets look like settings, but only the sheet named settings is read", [entry.shown])
