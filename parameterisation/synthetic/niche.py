"""Webs of links by the niche model of Williams & Martinez (2000)."""

import numpy as np

from ...engine.common.arrays import Floats, Indices
from ...engine.common.errors import InputError, require_count, require_number, require_seed
from ..formats.webs.reading import web_from_records
from ..rules.masses.diets import masses_by_level, reach_a_base
from ..tables.sheet import Cell
from ..webs.web import Web

_FEWEST_SPECIES = 3
_MOST_SPECIES = 2000
_MOST_WEBS = 2000  # that are drawn in search of one with the wanted connectance
_MOST_REDRAWS = 200  # of the unconnected species of one web
_TOLERANCE = 0.03  # of the number of links
# The connectances that are advised when no web is found.
_ADVISED_LINKS_PER_SPECIES = 1.5
_HIGHEST_LOWER_BOUND = 0.3
_HIGHEST_ADVISED = 0.35


def _draw_niches(rng: np.random.Generator, count: int, connectance: float) -> Floats:
    """Return three rows by species: its niche value, and the lowest and the highest niche value that it eats."""
    niche = rng.random(count)
    # The beta distribution has a mean of twice the connectance, and the niche values have a mean of 0.5.
    width = niche * rng.beta(1, 0.5 / connectance - 1, count)
    centre = rng.uniform(width / 2, np.minimum(niche, 1 - width / 2))
    return np.array([niche, centre - width / 2, centre + width / 2])


def _links(niches: Floats) -> tuple[Indices, Indices]:
    """Return the predator and the prey of each link, for species in the order of their niche values."""
    niche, lowest_eaten, highest_eaten = niches
    first_food = niche.searchsorted(lowest_eaten)
    food_count = niche.searchsorted(highest_eaten) - first_food
    food_count[0] = 0  # so that the web has a producer
    # The foods of a species are neighbours in the order of niches, so its links count up from its first food.
    predator = np.repeat(np.arange(len(niche)), food_count)
    first_link = food_count.cumsum() - food_count
    place_in_diet = np.arange(len(predator)) - first_link[predator]
    return predator, first_food[predator] + place_in_diet


def _draw_connected_links(rng: np.random.Generator, count: int, connectance: float) -> tuple[Indices, Indices] | None:
    """Draw a web, and draw again each species with no link to another or no path to a producer. None if that fails."""
    niches = _draw_niches(rng, count, connectance)
    for _ in range(_MOST_REDRAWS):
        niche_values = niches[0]
        niches = niches[:, niche_values.argsort()]
        predator, prey = _links(niches)
        joins_two = predator != prey
        is_linked = np.bincount(np.append(predator[joins_two], prey[joins_two]), minlength=count) > 0
        is_cut_off = ~(is_linked & reach_a_base(predator, prey, count))
        if not is_cut_off.any():
            return predator, prey
        niches[:, is_cut_off] = _draw_niches(rng, int(is_cut_off.sum()), connectance)
    return None


def _draw_links(count: int, connectance: float, seed: int) -> tuple[Indices, Indices]:
    """Draw webs until one has the wanted number of links."""
    rng = np.random.default_rng(seed)
    wanted = connectance * count**2
    allowed_gap = max(_TOLERANCE * wanted, 1)
    if wanted >= count:  # fewer links could hardly connect all species
        for _ in range(_MOST_WEBS):
            links = _draw_connected_links(rng, count, connectance)
            if links is None:
                continue
            predator, prey = links
            if abs(len(predator) - wanted) <= allowed_gap:
                return predator, prey
    lowest_advised = min(_ADVISED_LINKS_PER_SPECIES / count, _HIGHEST_LOWER_BOUND)
    raise InputError(
        f"The niche model gives no connected web of {count} species and about {wanted:.0f} links. "
        f"Ask for a connectance from {lowest_advised:.2g} to {_HIGHEST_ADVISED}, or for more species."
    )


def niche_web(species: int = 50, connectance: float = 0.15, seed: int = 1, *, mass_ratio: float = 100.0) -> Web:
    """Make up a web of body masses and links by the niche model.

    Every consumer has a path to a producer. The web has no biomasses, so it runs under the rule `bioenergetic`.

    Parameters
    ----------
    species : int, default 50
        The number of species, from 3 to 2,000.
    connectance : float, default 0.15
        The number of links over the square of the number of species, up to 0.45. The web comes within 3 % of it, or
        within one link.
    seed : int, default 1
        The same seed gives the same web.
    mass_ratio : float, default 100
        The factor by which body mass grows with each trophic level. Producers weigh 1 g.

    Returns
    -------
    Web
        The web, ready for `parameterise` or `save_web`.

    Examples
    --------
    >>> import seasonweb as sw
    >>> sw.parameterise(sw.niche_web(20, connectance=0.15))
    <Model niche web (synthetic): 20 species, ... links, response type3-interference, ... notes>
    """
    count = require_count("species", species, _FEWEST_SPECIES, _MOST_SPECIES)
    seed = require_seed(seed)
    connectance = require_number("connectance", connectance, high=0.45, above=True)
    mass_ratio = require_number("mass_ratio", mass_ratio, low=1e-3, high=1e6)
    predator, prey = _draw_links(count, connectance, seed)
    is_consumer = np.isin(np.arange(count), predator)
    masses = masses_by_level(predator, prey, count, mass_ratio)
    digits = len(str(count))
    rows: list[dict[str, Cell]] = []
    for index, mass in enumerate(masses):
        if is_consumer[index]:
            label = "Consumer"
            metabolism = "invertebrate"
        else:
            label = "Producer"
            metabolism = "producer"
        name = f"{label} {index + 1:0{digits}}"
        rows.append({"species": name, "metabolism": metabolism, "body_mass_g": float(f"{mass:.6g}")})
    diet: list[dict[str, Cell]] = [
        {"predator": rows[eater]["species"], "prey": rows[food]["species"]}
        for eater, food in zip(predator, prey, strict=True)
    ]
    return web_from_records({"species": rows, "diet": diet}, {"name": "niche web", "seed": seed})
