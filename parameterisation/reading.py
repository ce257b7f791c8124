"""Reading a web, from seasonweb's own tables or from files that an importer knows."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..engine.common.files import PathLike, as_path
from .formats.locating import locate
from .formats.webs.reading import has_main_table, is_own_workbook, read_own_web, web_from_records
from .importers.links.graphs import from_graph, is_graph
from .importers.registry import converted, importer_for, with_settings
from .tables.text import stated_encoding
from .tables.workbooks.reading import keeping_workbooks
from .webs.web import Web


def _needs_importer(path: Path) -> bool:
    """Return whether `path` is in another program's format, which one of the importers can read."""
    if path.is_dir() and has_main_table(path):
        return False
    if is_own_workbook(path):
        return False
    return importer_for([path]) is not None


def _read_any_web(source: Any, settings: Mapping[str, Any]) -> Web:
    if is_graph(source):
        return web_from_records(*with_settings(from_graph(source), settings))
    if source is None or isinstance(source, Mapping):
        return read_own_web(source, settings)
    if not isinstance(source, str | os.PathLike) and isinstance(source, Sequence) and source:
        paths = [as_path(file) for file in source]
        return web_from_records(*converted(paths, settings))
    path = locate(source)
    if _needs_importer(path):
        return web_from_records(*converted([path], settings))
    return read_own_web(source, settings)


def read_web(
    source: PathLike | Sequence[PathLike] | Mapping[str, Any] | Any = None,
    *,
    encoding: str | None = None,
    **settings: Any,
) -> Web:
    """Read the field data of a food web, and check them.

    Parameters
    ----------
    source : str, path, list of paths, dict of DataFrames or networkx.DiGraph, optional
        A folder or a zip of tables, a workbook, the name of a bundled web such as "meadow", or any files that
        `import_web` takes. A dict holds a pandas DataFrame for each table, by the table's name. In a graph, the edges
        lead from foods to their eaters, and the nodes have the columns of a species table as attributes. Leave it out
        if you give the tables as keywords.
    encoding : str, optional
        The encoding of text files that are not Unicode, such as "windows-1254" or "gbk". By default it is guessed.
    **settings : dict
        Tables as DataFrames, and keys of web.toml. A key that is given here overrides the one in the file.

        The tables:

        - ``species``, ``biomass``, ``diet``, ``groups``: those of a web of diet tables or of body masses.
        - ``diet_<season>``: the diet matrix of one season, in place of ``diet``.
        - ``pools``, ``flows``: those of a budget.

        For every kind of web:

        - ``name``, ``description``, ``credit``: texts that label the results.
        - ``seed``: the whole number from which a synthetic web was drawn.
        - ``rules``: "life-history", "flows", "metabolic" or "bioenergetic". By default the tables decide.
        - ``seasons``: the length of each season in days, as in ``{"wet": 150, "dry": 215}``. They add up to 365.
        - ``first_season_starts``: a month and a day, by default "04-16".

        For diet tables:

        - ``censuses``: the time of each census, as a fraction of the year.
        - ``conversion_efficiency``: the fraction of its food that becomes predator, by default 0.1.
        - ``breeding_seasons``: the seasons in which prey grow, by default the first.
        - ``post_breeding_census``: the census that follows breeding, by default "autumn".

        For a budget:

        - ``biomass_unit``, ``flow_unit``: the units of the stocks and flows, where the tables state none.
        - ``notes``: a list of sentences to keep with the web.

        For body masses:

        - ``censuses``, ``biomass_unit``, ``notes``: as above.
        - ``temperature``: in °C, as one number or as a dict by season.
        - ``producer_growth``: the growth rate of the smallest producer, per year.
        - ``metabolic_rate``, ``max_consumption``, ``half_saturation``, ``carrying_capacity``,
          ``producer_digestibility``, ``animal_digestibility``: the constants of the rule "bioenergetic", in its
          scaled units.

    Returns
    -------
    Web
        The checked data, from which `parameterise` estimates the rates.

    Raises
    ------
    InputError
        If the tables or the settings have faults. The error lists them together.

    Examples
    --------
    >>> import seasonweb as sw
    >>> sw.read_web("meadow", name="My meadow", conversion_efficiency=0.15)
    <Web My meadow: ...>
    """
    with stated_encoding(encoding), keeping_workbooks():
        return _read_any_web(source, settings)
