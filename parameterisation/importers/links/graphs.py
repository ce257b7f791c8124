"""A NetworkX graph."""

from typing import Any

from ....engine.common.errors import InputError, listing
from ....engine.common.names import name_key
from ...findings import Findings
from ...formats.masses.assembly import SPECIES_NAMES
from ...formats.masses.taxa import metabolism_named
from ...tables.sheet import Cell, as_cell
from ..importer import Conversion
from .bare_links import from_links_alone


def is_graph(source: object) -> bool:
    return hasattr(source, "is_directed") and hasattr(source, "edges")


def _cells(attributes: dict[Any, Any]) -> dict[str, Cell]:
    return {
        str(key): as_cell(own.item() if getattr(own, "ndim", None) == 0 else own) for key, own in attributes.items()
    }


def _kind(node: dict[str, Cell]) -> str:
    return str(next((node[key] for key in ("metabolism", *SPECIES_NAMES["metabolism"]) if key in node), "") or "")


def from_graph(graph: Any) -> Conversion:
    """Edges go from a food to its eater, unless the producers show that they go the other way."""
    if not graph.is_directed() or graph.is_multigraph():
        raise InputError(
            f"The graph is a {type(graph).__name__}. Give a DiGraph, with an edge from each food to its eater."
        )
    findings, nodes = Findings(), {node: _cells(own) for node, own in graph.nodes(data=True)}
    names = [str(node) for node in nodes]
    if len(set(map(name_key, names))) < len(names):
        raise InputError("Two nodes of the graph have one name, apart from case, spaces or type. Rename one.")
    producers = [node for node, own in nodes.items() if metabolism_named(_kind(own)) == "producer"]
    if producers and not any(map(graph.out_degree, producers)) and any(map(graph.in_degree, producers)):
        findings.note("The edges end at the producers, so they are read as going", ["from the eater to its food"])
        graph = graph.reverse(copy=False)
    diet: list[dict[str, Cell]] = []
    is_weighted = any(weight not in (1, None) for *_, weight in graph.edges(data="weight"))
    for food, eater, own in graph.edges(data=True):
        cells, link = _cells(own), {"predator": str(eater), "prey": str(food)}
        if "share" not in cells and "weight" in cells and is_weighted:
            weights = [weight for *_, weight in graph.in_edges(eater, data="weight")]
            if not all(isinstance(as_cell(weight), float) and weight >= 0 for weight in weights):
                raise InputError(
                    f"The edges to {eater} have the weights {listing(map(str, weights), 6)}. Give each a number of 0 "
                    "or more."
                )
            cells["share"] = own["weight"] / (sum(weights) or 1)
            findings.note("Diet shares follow the edges' attribute", ["weight"])
        findings.warn("Attributes of edges that were ignored", (key for key in cells if key not in ("share", "weight")))
        diet.append({**link, **({"share": cells["share"]} if "share" in cells else {})})
    if any(
        "mass" in key.lower().replace("biomass", "") or key == "metabolism" for own in nodes.values() for key in own
    ):
        species = [{**own, "species": name} for name, own in zip(names, nodes.values(), strict=True)]
        if not any(map(_kind, species)):
            raise InputError("The nodes have no metabolism. Give each producer, invertebrate, ectotherm or endotherm.")
        tables, settings = Conversion({"species": species, "diet": diet}, {"notes": list(findings.notes)})
    else:
        findings.warn(
            "With no body masses, these attributes were ignored", (key for own in nodes.values() for key in own)
        )
        tables, settings = from_links_alone(diet, names, "The graph", findings.notes)
    return Conversion(tables, {"name": str(graph.name or "graph"), **settings})
