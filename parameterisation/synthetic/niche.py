"""Webs of links by the niche model of Williams & Martinez (2000)."""

import numpy as np

from ...engine.common.arrays import Floats, Indices
from ...engine.common.errors import InputError, require_count, require_number, require_seed
from ..formats.webs.reading import web_from_records
from ..rules.masses.diets import masses_by_level, reach_a_base
from ..tables.sheet import Cell
from ..webs.web import Web

_MOST_SPECIES, _TRIES, _REDRAWS = 2000, 2000, 200
_TOLERANCE = 0.03  # of the number of links


def _traits(rng: np.random.Generator, count: int, connectance: float) -> Floats:
    """(niche value, low end of the diet, high end; species)"""
    niche = rng.random(count)
    width = niche * rng.beta(1, 0.5 / connectance - 1, count)
    centre = rng.uniform(width / 2, np.minimum(niche, 1 - width / 2))
    return np.array([niche, centre - width / 2, centre + width / 2])


def _links(traits: Floats) -> tuple[Indices, Indices]:
    """For species in the order of their niche values. The first eats nothing."""
    first, last = traits[0].searchsorted(traits[1:])
    foods = (last - first) * (np.arange(len(first)) > 0)
    predator = np.repeat(np.arange(len(first)), foods)
    return predator, np.arange(len(predator)) - (foods.cumsum() - foods - first)[predator]


def _sound_links(rng: np.random.Generator, count: int, connectance: float) -> tuple[Indices, Indices] | None:
    """A species with no link to another, or no path to a producer, is drawn again."""
    traits = _traits(rng, count, connectance)
    for _ in range(_REDRAWS):
        traits = traits[:, traits[0].argsort()]
        predator, prey = _links(traits)
        is_linked = np.bincount(np.append(predator, prey), np.tile(predator != prey, 2), count) > 0
        is_unsound = ~(is_linked & reach_a_base(predator, prey, count))
        if not is_unsound.any():
            return predator, prey
        traits[:, is_unsound] = _traits(rng, int(is_unsound.sum()), connectance)
    return None


def niche_web(species: int = 50, connectance: float = 0.15, seed: int = 1, *, mass_ratio: float = 100.0) -> Web:
    """A made-up web of body masses and links, for the rule `bioenergetic`.

    Its links over the square of `species` are within 3 % of `connectance`, or within one link. Every consumer has a
    path to a producer. Producers weigh 1 g, and body mass grows `mass_ratio` times with each trophic level.
    """
    count, seed = require_count("species", species, 3, _MOST_SPECIES), require_seed(seed)
    connectance = require_number("connectance", connectance, high=0.45, above=True)
    mass_ratio = require_number("mass_ratio", mass_ratio, 1e-3, 1e6)
    rng, wanted = np.random.default_rng(seed), connectance * count**2
    for _ in range(_TRIES if wanted >= count else 0):
        links = _sound_links(rng, count, connectance)
        if links and abs(len(links[0]) - wanted) <= max(_TOLERANCE * wanted, 1):
            break
    else:
        remedy = f"Ask for a connectance from {min(1.5 / count, 0.3):.2g} to 0.35, or for more species."
        raise InputError(
            f"The niche model gives no sound web of {count} species and about {wanted:.0f} links. {remedy}"
        )
    eats, masses = np.isin(np.arange(count), links[0]), masses_by_level(*links, count, mass_ratio)
    names = [f"{'Consumer' if own else 'Producer'} {at + 1:0{len(str(count))}}" for at, own in enumerate(eats)]
    rows: list[dict[str, Cell]] = [
        {"species": name, "metabolism": "invertebrate" if own else "producer", "body_mass_g": float(f"{mass:.6g}")}
        for name, own, mass in zip(names, eats, masses, strict=True)
    ]
    diet: list[dict[str, Cell]] = [
        {"predator": names[eater], "prey": names[food]} for eater, food in zip(*links, strict=True)
    ]
    return web_from_records({"species": rows, "diet": diet}, {"name": "niche web", "seed": seed})
