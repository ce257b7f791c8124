"""`read_web`: our own tables, or files that an importer knows."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..engine.common.files import PathLike, as_path
from ..engine.common.names import header_key
from .formats.locating import locate
from .formats.webs.reading import read_own_web, web_from_records
from .importers.links.graphs import from_graph, is_graph
from .importers.registry import converted, importer_for, with_settings
from .tables.folders import files_in
from .webs.web import Web


def _is_foreign(path: Path) -> bool:
    has_ours = path.is_dir() and any(header_key(file.stem) in ("species", "pools") for file in files_in(path))
    return not has_ours and importer_for([path]) is not None


def read_web(source: PathLike | Sequence[PathLike] | Mapping[str, Any] | Any = None, **settings: Any) -> Web:
    """Read and check a folder or zip of tables, a workbook, a bundled web such as "demo", or pandas DataFrames.

    It also reads whatever `import_web` takes, and a NetworkX DiGraph from foods to eaters, whose nodes have the
    columns of a species table as attributes. DataFrames come as a dict by table, or as keywords:
    `read_web(species=..., biomass=..., diet=...)`. Other keywords are the keys of web.toml, and take their place.
    An InputError lists every fault.
    """
    if is_graph(source):
        return web_from_records(*with_settings(from_graph(source), settings))
    if source is None or isinstance(source, Mapping):
        return read_own_web(source, settings)
    if not isinstance(source, str | os.PathLike) and isinstance(source, Sequence) and source:
        return web_from_records(*converted([as_path(own) for own in source], settings))
    if _is_foreign(path := locate(source)):
        return web_from_records(*converted([path], settings))
    return read_own_web(source, settings)
