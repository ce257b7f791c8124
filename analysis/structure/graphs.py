"""Turning one season of a web into a graph, for NetworkX and for programs that read GraphML."""

import math
from typing import TYPE_CHECKING

import networkx as nx

from ...engine.common.files import PathLike, as_path, check_replaceable, replacing
from ...engine.common.names import match_name
from ...parameterisation.sources import load_plan
from .flows import flows_of
from .left_out import warn_of_whole_scenario

if TYPE_CHECKING:
    from ...parameterisation.sources import Source

# An existing file is replaced only if it begins as those that NetworkX writes.
_GRAPHML_OPENING = b"<?xml version='1.0' encoding='utf-8'?>\n<graphml"


def to_networkx(web: "Source", season: str | None = None) -> nx.DiGraph:
    """Return one season of a web as a directed graph.

    Parameters
    ----------
    web : Web, Model, str or path
        The web, or anything that `read_model` takes.
    season : str, optional
        The name of the season. The default is the first.

    Returns
    -------
    networkx.DiGraph
        Every taxon is a node, with its `role`, its `group` and, unless it is a resource, its `biomass`. Edges point
        from the food to the predator, and their `weight` is the flux. The graph's attributes `weight_unit` and
        `biomass_unit` give the units.

    Examples
    --------
    >>> import seasonweb as sw
    >>> graph = sw.to_networkx("meadow", season="winter")
    >>> graph.nodes["Kestrel"]["role"]
    'predator'
    """
    plan = load_plan(web)
    warn_of_whole_scenario(plan)
    flows = flows_of(plan).without_imports()
    season_name = flows.seasons[0] if season is None else match_name("season", season, flows.seasons)
    season_index = flows.seasons.index(season_name)
    biomasses = flows.biomass[season_index].tolist()
    fluxes = flows.flux[season_index].tolist()

    graph = nx.DiGraph(
        name=flows.title, season=season_name, weight_unit=flows.flux_unit, biomass_unit=flows.biomass_unit
    )
    for name, role, group, biomass in zip(flows.taxa, flows.role, flows.group, biomasses, strict=True):
        graph.add_node(name, role=role, group=group)
        if not math.isnan(biomass):
            graph.nodes[name]["biomass"] = biomass
    for prey, predator, flux in zip(flows.prey, flows.predator, fluxes, strict=True):
        if flux > 0:
            graph.add_edge(flows.taxa[prey], flows.taxa[predator], weight=flux)
    return graph


def save_graphml(web: "Source", path: PathLike, season: str | None = None) -> None:
    """Write the graph of `to_networkx` as GraphML, for Gephi, Cytoscape or igraph.

    Parameters
    ----------
    web : Web, Model, str or path
        The web, or anything that `read_model` takes.
    path : str or path
        The file to write. An earlier GraphML file of that name is replaced.
    season : str, optional
        The name of the season. The default is the first.

    Raises
    ------
    InputError
        If another kind of file has that name.

    Examples
    --------
    >>> import seasonweb as sw
    >>> sw.save_graphml("meadow", "winter.graphml", season="winter")
    """
    graph = to_networkx(web, season)
    path = as_path(path)
    check_replaceable(path, "a GraphML file", (_GRAPHML_OPENING,))
    with replacing(path) as draft:
        nx.write_graphml(graph, draft)
