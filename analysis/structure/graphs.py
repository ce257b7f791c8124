"""A season's web as a graph."""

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


def to_networkx(web: "Source", season: str | None = None) -> nx.DiGraph:
    """A season's web, by default the first's. Edges point from the food to the predator, and `weight` is the flux.

    Every taxon is a node, with `role`, `group` and, unless it is a resource, `biomass`.
    """
    plan = load_plan(web)
    warn_of_whole_scenario(plan)
    flows = flows_of(plan).without_imports()
    at = 0 if season is None else flows.seasons.index(match_name("season", season, flows.seasons))
    graph = nx.DiGraph(
        name=flows.title, season=flows.seasons[at], weight_unit=flows.flux_unit, biomass_unit=flows.biomass_unit
    )
    for name, role, group, biomass in zip(flows.taxa, flows.role, flows.group, flows.biomass[at].tolist(), strict=True):
        graph.add_node(name, role=role, group=group, **({} if math.isnan(biomass) else {"biomass": biomass}))
    links = zip(flows.prey, flows.predator, flows.flux[at].tolist(), strict=True)
    graph.add_weighted_edges_from(
        (flows.taxa[food], flows.taxa[hunter], flux) for food, hunter, flux in links if flux > 0
    )
    return graph


def save_graphml(web: "Source", path: PathLike, season: str | None = None) -> None:
    """Write the graph of `to_networkx` as GraphML, for Gephi, Cytoscape or igraph."""
    graph, path = to_networkx(web, season), as_path(path)
    check_replaceable(path, "a GraphML file", (b"<?xml version='1.0' encoding='utf-8'?>\n<graphml",))
    with replacing(path) as draft:
        nx.write_graphml(graph, draft)
