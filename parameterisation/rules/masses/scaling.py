"""How rates scale with body mass and temperature."""

from collections.abc import Iterable

import numpy as np

from ....engine.common.arrays import Flags, Floats
from ...findings import Findings
from ...webs.mass_web import ANIMALS, MassWeb
from ...webs.web import names_where

MASS_EXPONENT = -0.25  # rates per unit of biomass fall with this power of body mass
# A producer's growth, and an animal's respiration, per year at 1 kg and 20 °C (Yodzis & Innes 1992).
YEARLY_RATES = {"producer": 0.4, "invertebrate": 0.5, "ectotherm": 2.3, "endotherm": 54.9, "detritus": 0.0}
_GRAMS_PER_KG = 1000
_ACTIVATION_ENERGY = 0.65  # eV
_BOLTZMANN = 8.617333262e-5  # eV/K
_ZERO_CELSIUS = 273.15  # K
_REFERENCE_TEMPERATURE = 293.15  # K
# In g. A little beyond the smallest and the largest adults that are known.
_KNOWN_MASSES = {
    "producer": (1e-14, 1e10),
    "invertebrate": (1e-14, 1e6),
    "ectotherm": (2e-3, 4e7),
    "endotherm": (1, 2e8),
}


def metabolisms(web: MassWeb) -> np.ndarray:
    """Return the metabolism of each species, without the resources."""
    return np.array(web.metabolism[: len(web.species)])


def temperature_factors(web: MassWeb, findings: Findings) -> Floats:
    """Return the Boltzmann–Arrhenius factor on the rates, as (season, species). It is 1 for endotherms."""
    season_count = len(web.settings.calendar.seasons)
    if web.temperature is None:
        kelvin = np.full(season_count, _REFERENCE_TEMPERATURE)
        if web.stocks or season_count > 1:  # otherwise time has no unit, and a factor would not matter
            findings.note_that("The settings give no temperature, so all rates are those at 20 °C.")
    else:
        kelvin = web.temperature + _ZERO_CELSIUS
    factor = np.exp(-_ACTIVATION_ENERGY / _BOLTZMANN * (1 / kelvin - 1 / _REFERENCE_TEMPERATURE))
    return np.where(metabolisms(web) == "endotherm", 1.0, factor[:, None])


def yearly_rates(web: MassWeb) -> Floats:
    """Return each species' growth or respiration per year at 20 °C, which is a M^(−1/4). It is 0 for detritus."""
    coefficients = np.array([YEARLY_RATES[metabolism] for metabolism in metabolisms(web)])
    return np.where(coefficients > 0, coefficients * (web.body_mass_g / _GRAMS_PER_KG) ** MASS_EXPONENT, 0)


def warn_of_odd_masses(web: MassWeb, findings: Findings, checked: Iterable[str] = tuple(_KNOWN_MASSES)) -> None:
    """Warn of body masses that no species of that metabolism has, for the metabolisms that are `checked`."""
    mass = web.body_mass_g
    for metabolism in checked:
        lightest, heaviest = _KNOWN_MASSES[metabolism]
        for is_odd, word in ((mass < lightest, "lighter"), (mass > heaviest, "heavier")):
            odd_species = np.flatnonzero(is_odd & (metabolisms(web) == metabolism))
            findings.warn(
                f"These species are {word} than any known {metabolism}, so check that the body masses are in grams",
                [f"{web.species[index]} ({mass[index]:.3g} g)" for index in odd_species],
            )


def given_or(web: MassWeb, column: str, estimate: Floats | float) -> Floats:
    """Return a column of the species table as (season, species), with the estimate in its empty cells."""
    return np.where(np.isnan(web.given_rates[column]), estimate, web.given_rates[column])


def other_deaths(web: MassWeb) -> Floats:
    """Return the losses that the table gives beside respiration and predation, per year, as (season, species)."""
    return given_or(web, "mortality", np.nan_to_num(1 / web.given_rates["longevity_years"]))


def lacks(web: MassWeb, column: str) -> Flags:
    """Say for each species whether the column is empty in some season."""
    return np.asarray(np.isnan(web.given_rates[column]).any(axis=0))


def names_or_all(web: MassWeb, is_named: Flags, *, among: Flags, plural: str) -> list[str]:
    """Name those of `among` that are marked, or say "all 12 animals" if that is every one of several."""
    count = among.sum()
    if count < 2 or not is_named[among].all():
        return names_where(web, is_named & among)
    if count == 2:
        return [f"both {plural}"]
    return [f"all {count} {plural}"]


def digestibilities(web: MassWeb, *, of_animals: float, of_others: float) -> Floats:
    """Return the digestibility of each species and resource: the table's, or else the default for its kind."""
    by_kind = np.where(np.isin(web.metabolism, ANIMALS), of_animals, of_others)
    return np.where(np.isnan(web.digestibility), by_kind, web.digestibility)
