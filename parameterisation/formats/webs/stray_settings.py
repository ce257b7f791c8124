"""Files and sheets that look like settings and are not read as such. Overlooked, they change every rate unseen."""

import re
from contextlib import suppress

from ....engine.common.errors import InputError
from ....engine.common.names import header_key
from ...findings import Findings
from ...tables.folders import File, files_in
from ...tables.table_sets import TableSet
from ...tables.text import read_text

_NAME = re.compile(
    r"(web_toml|settings?|config(uration)?|options|seasons)(_.*)?|web(_(txt|ini|json|ya?ml|tom|tml|cfg))?"
)
_KEY = re.compile(
    r"^[^\w#\n]{0,6}(conversion.efficiency|breeding.seasons|first.season.starts|post.breeding.census|seasons)\b",
    re.IGNORECASE | re.MULTILINE,
)
_IS_RUN_FILE = re.compile(r"^\s*(web\s*=|\[species)", re.MULTILINE)
_TEXTS = ("", ".toml", ".txt", ".ini", ".cfg", ".json", ".yaml", ".yml")


def warn_of_stray_files(folder: File, findings: Findings) -> None:
    for file in files_in(folder):
        key, text = header_key(file.name), ""
        if key != "web_toml" and file.suffix.lower() in _TEXTS:
            with suppress(InputError):
                text = read_text(file, Findings())[:10_000]
        if key != "web_toml" and (_NAME.fullmatch(key) or _KEY.search(text)) and not _IS_RUN_FILE.search(text):
            findings.warn("Looks like settings, and was not read; only web.toml is", [file.name])


def warn_of_stray_sheets(table_set: TableSet, findings: Findings) -> None:
    for entry in list(table_set.unread()):
        lines = table_set.sheets[entry.shown].lines[:100]
        text = "\n".join(" ".join(str(cell) for cell in cells if cell) for _, cells in lines)
        if _NAME.fullmatch(header_key(entry.shown)) or _KEY.search(text):
            findings.warn("Looks like settings, and was not read; only the sheet settings is", [entry.shown])
