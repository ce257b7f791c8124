"""A species table for links that come with none."""

from collections.abc import Mapping, Sequence

import numpy as np

from ....engine.common.errors import InputError, listing
from ....engine.common.names import name_key
from ....engine.common.notes import WARNING
from ...rules.masses.diets import masses_by_level, reach_a_base
from ...tables.sheet import Cell
from ..importer import Conversion

MASS_RATIO = 100.0


def from_links_alone(
    diet: Sequence[Mapping[str, Cell]], names: Sequence[str], place: str, notes: Sequence[str]
) -> Conversion:
    """What eats nothing is a producer, the rest are invertebrates, and body mass rises with the trophic level."""
    # A melted matrix has rows for the pairs that are no link, too.
    diet = [link for link in diet if not all(own == 0 for own in list(link.values())[2:] or [1])]
    index_of = {name_key(name): at for at, name in enumerate(names)}
    predator, prey = (
        np.array([index_of[name_key(str(link[end]))] for link in diet], np.intp) for end in ("predator", "prey")
    )
    if not diet:
        raise InputError(f"{place}: has no link. Add one for each food of each predator.")
    if (is_cut_off := ~reach_a_base(predator, prey, len(names))).any():
        raise InputError(
            f"{place}: no chain of foods leads from {listing(np.array(names)[is_cut_off], 8)} to a species that eats "
            "nothing. "
            "Check the direction of the links, or give a table of species too."
        )
    masses, eats = masses_by_level(predator, prey, len(names), MASS_RATIO), np.isin(np.arange(len(names)), predator)
    species: list[dict[str, Cell]] = [
        {"species": name, "metabolism": "invertebrate" if own else "producer", "body_mass_g": float(f"{mass:.6g}")}
        for name, own, mass in zip(names, eats, masses, strict=True)
    ]
    made_up = (
        f"{WARNING}The links came with no body masses, so these are made up: 1 g for what eats nothing, which counts "
        "as a "
        f"producer, and {MASS_RATIO:g} times more for each trophic level. Import the web, and put yours in its species "
        "table."
    )
    return Conversion({"species": species, "diet": diet}, {"notes": [*notes, made_up]})
