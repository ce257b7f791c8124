"""Which of Rpath's groups are life stages. Its base table does not say."""

import re
from collections.abc import Sequence
from pathlib import Path

from ....engine.common.names import header_key
from ...findings import Findings
from .grids import read_grid, text_at

_STAGE_WORD = re.compile(r"juv(enile)?s?|adu|adults?|larva[el]?")
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+")


def _words(name: str) -> list[str]:
    """Also those of `Cod_Juv` and `JuvCod`."""
    return [word.casefold() for word in _WORD.findall(name)]


def _by_name(groups: Sequence[str]) -> list[int]:
    """`Cod juv`, and with it a plain `Cod`."""
    stocks = [tuple(word for word in _words(name) if not _STAGE_WORD.fullmatch(word)) for name in groups]
    staged = {stock for stock, name in zip(stocks, groups, strict=True) if len(stock) < len(_words(name))}
    return [index for index, stock in enumerate(stocks) if stock in staged and _words(groups[index])]


def rpath_stages(groups: Sequence[str], files: Sequence[Path], findings: Findings) -> list[int]:
    """Those in a table of stanzas among `files`; or else those that their names mark."""
    listed = set()
    for file in files:
        if "stanza" not in file.name.lower():
            continue
        headers, table = read_grid(file, findings)
        keys = list(map(header_key, headers))
        if "group" in keys:
            listed |= {text_at(row, keys.index("group")) for row in table}
    return [index for index, name in enumerate(groups) if name in listed] or _by_name(groups)
