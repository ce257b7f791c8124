"""Making up the metabolisms and body masses that a published web lacks."""

import math
from collections.abc import Mapping, Sequence
from statistics import geometric_mean

import numpy as np

from ....engine.common.errors import InputError, listing
from ....engine.common.names import name_key
from ...findings import Findings
from ...rules.masses.diets import masses_by_level, reach_a_base
from ...tables.sheet import Cell
from ..importer import Conversion

MASS_RATIO = 100.0  # of the body masses of one trophic level and the level below it
MOST_NAMES_SHOWN = 12

Record = dict[str, Cell]  # a row of one of our tables


def _rounded(mass: float) -> float:
    return float(f"{mass:.6g}")


def _ends_of(links: Sequence[Mapping[str, Cell]], names: Sequence[str]) -> list[np.ndarray]:
    """Return the index among `names` of each link's predator, and that of its prey."""
    index_by_key = {name_key(name): index for index, name in enumerate(names)}
    return [
        np.array([index_by_key[name_key(str(link[end]))] for link in links], np.intp) for end in ("predator", "prey")
    ]


def _without_cut_off(
    links: Sequence[Record], names: Sequence[str], place: str, findings: Findings
) -> tuple[list[Record], list[str]]:
    """Return the links and the names, without the species that have no trophic level since they only eat each other."""
    predators, prey = _ends_of(links, names)
    is_kept = reach_a_base(predators, prey, len(names))
    cut_off_names = [name for name, kept in zip(names, is_kept, strict=True) if not kept]
    kept_links = [link for link, kept in zip(links, is_kept[prey], strict=True) if kept]
    if not kept_links:
        raise InputError(
            f"{place}: no chain of foods leads from {listing(cut_off_names, 8)} to a species that eats nothing. "
            "Check the direction of the links, or give a table of species too."
        )
    findings.warn(
        "These were left out, since no chain of foods leads from them to a species that eats nothing. "
        "Check the direction of the links, or put them back by giving them another food",
        cut_off_names,
    )
    return kept_links, [name for name, kept in zip(names, is_kept, strict=True) if kept]


def from_links_alone(
    diet: Sequence[Record],
    names: Sequence[str],
    place: str,
    findings: Findings,
    metabolism_by_name: Mapping[str, str] | None = None,
) -> Conversion:
    """Return a web whose body masses rise with the trophic level. `place` is the links' file, for errors.

    Where no metabolism is given, whatever eats nothing is a producer, and all else is an invertebrate.
    """
    links = [link for link in diet if link.get("share") != 0]
    if not links:
        raise InputError(f"{place}: has no link. Add one for each food of each predator.")
    links, names = _without_cut_off(links, names, place, findings)
    predators, prey = _ends_of(links, names)
    masses = masses_by_level(predators, prey, len(names), MASS_RATIO)
    eaters = set(predators.tolist())
    given = metabolism_by_name or {}
    species: list[Record] = []
    for index, name in enumerate(names):
        metabolism = given.get(name) or ("invertebrate" if index in eaters else "producer")
        species.append({"species": name, "metabolism": metabolism, "body_mass_g": _rounded(masses[index])})

    base = "what eats nothing"
    if any(record["metabolism"] == "producer" and not given.get(str(record["species"])) for record in species):
        base += ", which counts as a producer"
    findings.warn_that(
        f"The links came with no body masses, so these are made up: 1 g for {base}, "
        f"and {MASS_RATIO:g} times more for each trophic level. Import the web, and put yours in its species table."
    )
    return Conversion(tables={"species": species, "diet": links}, settings={"notes": list(findings.notes)})


def _mass_of(record: Record) -> float:
    return float(record["body_mass_g"] or math.nan)


def guess_metabolisms(species: Sequence[Record], diet: Sequence[Record], findings: Findings) -> None:
    """Fill in the metabolism of each of `species` that eats or has a body mass. The rest never run out as foods."""
    eaters = {name_key(str(link["predator"])) for link in diet}
    names_by_guess: dict[str, list[str]] = {"producer": [], "invertebrate": []}
    for record in species:
        name = str(record["species"])
        eats = name_key(name) in eaters
        if not record["metabolism"] and (eats or _mass_of(record) > 0):
            guess = "invertebrate" if eats else "producer"
            record["metabolism"] = guess
            names_by_guess[guess].append(name)
    for guess, reason in (("producer", "eat nothing"), ("invertebrate", "have foods")):
        if names_by_guess[guess]:
            findings.warn_that(
                f"These have no metabolism that seasonweb knows, and {reason}, so each is taken for the kind {guess}: "
                f"{listing(names_by_guess[guess], MOST_NAMES_SHOWN)}. Correct that in the imported species table."
            )


def guess_missing_masses(species: Sequence[Record], findings: Findings) -> None:
    """Fill in the body masses that some living species lack, from those of the others. At least one must be known."""
    known = [record for record in species if _mass_of(record) > 0]
    all_masses = [_mass_of(record) for record in known]
    for metabolism in ("producer", "invertebrate", "ectotherm", "endotherm"):
        masses_of_kind = [_mass_of(record) for record in known if record["metabolism"] == metabolism]
        if masses_of_kind:
            guess = geometric_mean(masses_of_kind)
        elif metabolism == "producer":
            guess = min(all_masses)
        else:
            guess = max(all_masses)
        for record in species:
            if record["metabolism"] == metabolism and not _mass_of(record) > 0:
                record["body_mass_g"] = _rounded(guess)
                findings.warn(
                    "These have no body mass, so one was made up from those of the other species. "
                    "Put yours in the imported species table",
                    [f"{record['species']} ({guess:.3g} g)"],
                )
