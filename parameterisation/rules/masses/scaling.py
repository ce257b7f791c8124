"""How rates scale with body mass and temperature."""

from collections.abc import Iterable

import numpy as np

from ....engine.common.arrays import Flags, Floats
from ...findings import Findings
from ...webs.mass_web import MassWeb
from ...webs.web import names_where

# A year, at a body mass of 1 kg and 20 °C (Yodzis & Innes 1992): a producer's growth, and an animal's respiration.
YEARLY_RATES = {"producer": 0.4, "invertebrate": 0.5, "ectotherm": 2.3, "endotherm": 54.9, "detritus": 0.0}
_ACTIVATION, _BOLTZMANN = 0.65, 8.617333262e-5  # eV, and eV/K
_ZERO_CELSIUS, _REFERENCE = 273.15, 293.15
# In g. A little beyond the smallest and the largest adults that are known.
_KNOWN_MASSES = {
    "producer": (1e-14, 1e10),
    "invertebrate": (1e-14, 1e6),
    "ectotherm": (2e-3, 4e7),
    "endotherm": (1, 2e8),
}


def kinds_of(web: MassWeb) -> np.ndarray:
    """(species): the metabolism."""
    return np.array(web.metabolism[: len(web.species)])


def warming(web: MassWeb, findings: Findings) -> Floats:
    """(season, species): the Boltzmann–Arrhenius factor, which is 1 for endotherms."""
    seasons = len(web.settings.calendar.seasons)
    kelvin = np.full(seasons, _REFERENCE) if web.temperature is None else web.temperature + _ZERO_CELSIUS
    if web.temperature is None and (web.stocks or seasons > 1):
        findings.note("No temperature, so all rates are those at", ["20 °C"])
    factor = np.exp(-_ACTIVATION / _BOLTZMANN * (1 / kelvin - 1 / _REFERENCE))
    return np.where(kinds_of(web) == "endotherm", 1.0, factor[:, None])


def yearly_rates(web: MassWeb) -> Floats:
    """(species): a M^(−1/4), at 20 °C."""
    coefficients = np.array([YEARLY_RATES[kind] for kind in kinds_of(web)])
    return np.where(coefficients > 0, coefficients * (web.body_mass_g / 1000) ** -0.25, 0)


def warn_of_odd_masses(web: MassWeb, findings: Findings, kinds: Iterable[str] = tuple(_KNOWN_MASSES)) -> None:
    for kind in kinds:
        low, high = _KNOWN_MASSES[kind]
        for is_odd, word in ((web.body_mass_g < low, "Lighter"), (web.body_mass_g > high, "Heavier")):
            findings.warn(
                f"{word} than any known {kind}, so check that the body masses are in grams",
                (
                    f"{web.species[at]} ({web.body_mass_g[at]:.3g} g)"
                    for at in np.flatnonzero(is_odd & (kinds_of(web) == kind))
                ),
            )


def own_or(web: MassWeb, column: str, estimate: Floats | float) -> Floats:
    """(season, species)"""
    return np.where(np.isnan(web.own_rates[column]), estimate, web.own_rates[column])


def deaths(web: MassWeb) -> Floats:
    """(season, species): what the table gives of losses other than respiration and predation."""
    return own_or(web, "mortality", np.nan_to_num(1 / web.own_rates["longevity_years"]))


def lacks(web: MassWeb, column: str) -> Flags:
    return np.asarray(np.isnan(web.own_rates[column]).any(axis=0))


def note_estimates(web: MassWeb, text: str, estimated: Flags, among: Flags, who: str, findings: Findings) -> None:
    is_all = among.sum() > 1 and (estimated | ~among).all()
    every = "both" if among.sum() == 2 else f"all {among.sum()}"
    findings.note(text, [f"{every} {who}"] if is_all else names_where(web, estimated & among))
