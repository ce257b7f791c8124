"""Making up a table of species for links that come with none."""

from collections.abc import Mapping, Sequence

import numpy as np

from ....engine.common.errors import InputError, listing
from ....engine.common.names import name_key
from ....engine.common.notes import WARNING
from ...rules.masses.diets import masses_by_level, reach_a_base
from ...tables.sheet import Cell
from ..importer import Conversion

MASS_RATIO = 100.0  # of the body masses of one trophic level and the level below it


def _is_link(row: Mapping[str, Cell]) -> bool:
    """Return False for a row whose values are all 0, as a matrix in long form has for each pair that is no link."""
    values = [value for header, value in row.items() if header not in ("predator", "prey")]
    return not values or any(value != 0 for value in values)


def from_links_alone(
    diet: Sequence[Mapping[str, Cell]], names: Sequence[str], place: str, notes: Sequence[str]
) -> Conversion:
    """Return a web in which whatever eats nothing is a producer, and all else is an invertebrate.

    Body mass rises with the trophic level. `place` is the links' file, for errors, and `notes` are those so far.
    """
    links = [row for row in diet if _is_link(row)]
    if not links:
        raise InputError(f"{place}: has no link. Add one for each food of each predator.")
    index_by_key = {name_key(name): index for index, name in enumerate(names)}
    predators = np.array([index_by_key[name_key(str(link["predator"]))] for link in links], np.intp)
    prey = np.array([index_by_key[name_key(str(link["prey"]))] for link in links], np.intp)
    is_cut_off = ~reach_a_base(predators, prey, len(names))
    if is_cut_off.any():
        cut_off_names = listing(np.array(names)[is_cut_off], 8)
        raise InputError(
            f"{place}: no chain of foods leads from {cut_off_names} to a species that eats nothing. "
            "Check the direction of the links, or give a table of species too."
        )

    masses = masses_by_level(predators, prey, len(names), MASS_RATIO)
    eaters = set(predators.tolist())
    species: list[dict[str, Cell]] = []
    for index, name in enumerate(names):
        metabolism = "invertebrate" if index in eaters else "producer"
        species.append({"species": name, "metabolism": metabolism, "body_mass_g": float(f"{masses[index]:.6g}")})
    warning = (
        f"{WARNING}The links came with no body masses, so these are made up: "
        f"1 g for what eats nothing, which counts as a producer, and {MASS_RATIO:g} times more for each trophic level. "
        "Import the web, and put yours in its species table."
    )
    return Conversion(tables={"species": species, "diet": links}, settings={"notes": [*notes, warning]})
