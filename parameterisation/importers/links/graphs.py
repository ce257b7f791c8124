"""Importing a NetworkX graph, whose nodes are species and whose edges are feeding links."""

from typing import Any

from ....engine.common.errors import InputError, listing
from ....engine.common.names import name_key
from ...findings import Findings
from ...formats.masses.assembly import SPECIES_HEADER_SYNONYMS
from ...formats.masses.taxa import metabolism_named
from ...tables.sheet import Cell, as_cell
from ..importer import Conversion
from .bare_links import from_links_alone


def is_graph(source: object) -> bool:
    """Return whether an object is a NetworkX graph, without importing NetworkX."""
    return hasattr(source, "is_directed") and hasattr(source, "edges")


def _as_cells(attributes: dict[Any, Any]) -> dict[str, Cell]:
    """Return a node's or an edge's attributes as the cells of a table's row."""
    cells = {}
    for key, value in attributes.items():
        if getattr(value, "ndim", None) == 0:  # a NumPy number
            value = value.item()
        cells[str(key)] = as_cell(value)
    return cells


def _stated_metabolism(attributes: dict[str, Cell]) -> str:
    """Return a node's metabolism, under any name of that attribute, or ""."""
    for key in ("metabolism", *SPECIES_HEADER_SYNONYMS["metabolism"]):
        if key in attributes:
            return str(attributes[key] or "")
    return ""


def _describes_body(key: str) -> bool:
    """Return whether an attribute is a body mass or the metabolism. A biomass is neither."""
    return key == "metabolism" or "mass" in key.lower().replace("biomass", "")


def _edges_point_to_foods(graph: Any, attributes_by_node: dict[Any, dict[str, Cell]]) -> bool:
    """Return whether edges end at producers and none starts at one."""
    producers = [
        node
        for node, attributes in attributes_by_node.items()
        if metabolism_named(_stated_metabolism(attributes)) == "producer"
    ]
    return any(map(graph.in_degree, producers)) and not any(map(graph.out_degree, producers))


def _total_weight(graph: Any, eater: Any) -> Any:
    """Return the sum of the weights of the edges that lead to an eater."""
    weights = [weight for _, _, weight in graph.in_edges(eater, data="weight")]
    if not all(isinstance(as_cell(weight), float) and weight >= 0 for weight in weights):
        shown = listing(map(str, weights), 6)
        raise InputError(f"The edges to {eater} have the weights {shown}. Give each a number of 0 or more.")
    return sum(weights)


def _diet_rows(graph: Any, findings: Findings) -> list[dict[str, Cell]]:
    """Return a row for each edge. Its share is the attribute `share`, or else follows from the weights, if any."""
    is_weighted = any(weight not in (1, None) for _, _, weight in graph.edges(data="weight"))
    diet = []
    for food, eater, attributes in graph.edges(data=True):
        cells = _as_cells(attributes)
        link: dict[str, Cell] = {"predator": str(eater), "prey": str(food)}
        if "share" in cells:
            link["share"] = cells["share"]
        elif "weight" in cells and is_weighted:
            total = _total_weight(graph, eater)
            link["share"] = attributes["weight"] / (total or 1)
            findings.note_that("The diet shares follow the edges' attribute 'weight'.")
        findings.warn("Attributes of edges that were ignored", [key for key in cells if key not in ("share", "weight")])
        diet.append(link)
    return diet


def from_graph(graph: Any) -> Conversion:
    """Convert a DiGraph. Its edges go from a food to its eater, unless the producers show the opposite."""
    if not graph.is_directed() or graph.is_multigraph():
        raise InputError(
            f"The graph is a {type(graph).__name__}. Give a DiGraph, with an edge from each food to its eater."
        )
    findings = Findings()
    attributes_by_node = {node: _as_cells(attributes) for node, attributes in graph.nodes(data=True)}
    names = [str(node) for node in attributes_by_node]
    if len(set(map(name_key, names))) < len(names):
        raise InputError("Two nodes of the graph have the same name, apart from case, spaces or type. Rename one.")
    if _edges_point_to_foods(graph, attributes_by_node):
        findings.note_that("The edges end at the producers, so they are read as going from the eater to its food.")
        graph = graph.reverse(copy=False)
    diet = _diet_rows(graph, findings)

    node_keys = [key for attributes in attributes_by_node.values() for key in attributes]
    if any(map(_describes_body, node_keys)):
        species = [{**attributes, "species": str(node)} for node, attributes in attributes_by_node.items()]
        if not any(map(_stated_metabolism, species)):
            raise InputError(
                "The nodes have no metabolism. "
                "Give each node one of these: producer, invertebrate, ectotherm or endotherm."
            )
        web = Conversion(tables={"species": species, "diet": diet}, settings={"notes": list(findings.notes)})
    else:
        findings.warn("The nodes have no body masses, so these attributes were ignored", node_keys)
        web = from_links_alone(diet, names, "The graph", findings)
    return Conversion(tables=web.tables, settings={"name": str(graph.name or "graph"), **web.settings})
