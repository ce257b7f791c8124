"""`annual_cycle`: the periodic orbit, how stable it is, and why the others died."""

import math
from typing import Any

import numpy as np
import xarray as xr

from ...engine.common.arrays import Floats
from ...engine.common.errors import InputError
from ...engine.model.model import WEEKS_PER_YEAR, Model, require_model
from ...engine.model.scenarios.entries import describe_parts
from ...engine.model.settings import with_settings
from ...engine.results.variables import variable
from ...engine.solver.integration import integrate
from ...engine.solver.link_fluxes import fluxes_at
from ..running.progress import activity
from ..running.summaries import study_dataset
from ..simulation import checked_settings, simulate
from .attractors import RARE, Attractor, AttractorFinder, is_forced, started_at, with_invaders

MOST_SPECIES = 3000
# An exponent counts as neutral this near 0, as a share of its own frequency or of the fastest exponent.
_NEUTRAL, _ROUNDING = 1e-7, 1e-10


def parts_outside_a_cycle(model: Model) -> list[str]:
    return describe_parts(model, unless=lambda part: part.is_alike_in_every_year())


def _require_like_years(model: Model) -> None:
    if parts := parts_outside_a_cycle(model):
        raise InputError(
            "A cycle needs every year to be the same, so its scenario can hold only harvests with no 'from' or "
            f"'until'. Look at a run instead, or leave these out: {'; '.join(parts)}."
        )


def settled_guess(model: Model) -> tuple[Floats, Floats]:
    """Log biomasses near the attractor at the start of a year, and the extinction times, from a run."""
    if not is_forced(model):
        run = simulate(model, sample_every=model.settings.duration)
        level = np.where(run["mean_biomass"].isnull(), run["biomass"][-1], run["mean_biomass"])
        guess = np.log(np.maximum(level, math.exp(RARE)))
    else:
        # To the end of a year, and sampled at those ends. Their mean is the centre of any longer cycle.
        year = model.year_length
        whole = with_settings(model, duration=math.ceil(model.end_time / year - 1e-9) * year - model.start_time)
        run = simulate(whole, sample_every=year)
        ends = np.log(np.maximum(run["biomass"].values, math.exp(RARE)))
        guess = (
            ends[-1]
            if run["period"] == year or model.start_time % year
            else ends[-max(min(12, len(ends) // 2), 1) :].mean(axis=0)
        )
    return np.where(np.isinf(run["end_log_biomass"].values), -np.inf, guess), run["extinction_time"].values


def verdict(model: Model, attractor: Attractor | None) -> str:
    kind = "cycle" if is_forced(model) else "equilibrium"
    if attractor is None:
        return f"no {kind} found"
    if not attractor.residents.any():
        return "no survivors"
    sizes = np.abs(attractor.exponents)
    unforced = _NEUTRAL * sizes[:1].sum() + _ROUNDING * sizes.max(initial=0)
    if abs(attractor.leading) <= (_NEUTRAL / model.year_length if is_forced(model) else unforced):
        return f"neutral {kind}"
    return f"stable {kind}" if attractor.leading < 0 else f"unstable {kind}"


def _quadrature(model: Model) -> tuple[Floats, Floats]:
    """Times in the year and their weights, by Gauss's rule between the kinks of either forcing."""
    kinks = np.unique(np.concatenate([model.calendar.starts % 1, model.calendar.middles % 1, [0, 1]]))
    nodes, weights = np.polynomial.legendre.leggauss(24)
    lengths = np.diff(kinks)[:, None]
    return (kinks[:-1, None] + lengths * (nodes + 1) / 2).ravel() * model.year_length, (lengths * weights / 2).ravel()


def _course(model: Model, attractor: Attractor, times: Floats) -> Floats:
    if not is_forced(model):
        return np.tile(np.exp(attractor.log_biomass), (len(times), 1))
    run = integrate(started_at(model, attractor.log_biomass), np.append(times, 0))
    return np.asarray(run.biomass[0, :-1])


def _predation_loss(model: Model, attractor: Attractor) -> Floats:
    """(link): what each predator takes of a rare invader, per unit of its biomass and of time. NaN on other links."""
    times, weights = _quadrature(model) if is_forced(model) else (np.zeros(1), np.ones(1))
    biomass = np.where(attractor.residents, _course(model, attractor, times), math.exp(RARE))
    loss = weights @ fluxes_at(with_invaders(model, attractor.log_biomass), times, biomass) / math.exp(RARE)
    is_invader = np.pad(~np.isnan(attractor.invasion_rate), (0, len(model.resources)))
    return np.where(is_invader[model.link_prey], loss, np.nan)


def annual_cycle(
    model: Model, years: float | None = None, *, threads: int | None = None, **settings: Any
) -> xr.Dataset:
    """Find the annual cycle of the surviving species, with its Floquet multipliers and return time.

    A run of `years`, with the `settings` of `simulate`, finds the survivors; Newton's method on the one-year map then
    finds their cycle. Survivors that cannot grow when rare are left out and marked `declining`. For each species
    outside the cycle, `invasion_rate` is its growth rate when rare: `own_growth` less the `predation_loss` on its
    links.

    A model with no seasons gives its equilibrium and eigenvalues. `verdict` says whether what was found is stable.
    A scenario can hold harvests with no `from` or `until`, which count in `own_growth`. Any other part is refused.
    """
    model = checked_settings(require_model(model), years, settings)
    _require_like_years(model)
    if len(model.species) > MOST_SPECIES:
        raise InputError(
            f"The model has {len(model.species):,} species, and a cycle is sought for up to "
            f"{MOST_SPECIES:,}. Use a run."
        )
    with activity("Seeking the cycle") as tell:
        tell("a first run")
        guess, extinction_time = settled_guess(model)
        survives, count = guess > -np.inf, len(model.species)
        found = AttractorFinder(model, threads, tell).find(guess, survives)
    times = np.arange(WEEKS_PER_YEAR + 1) / WEEKS_PER_YEAR * model.year_length if model.has_year else np.zeros(1)
    attractor = found or Attractor(np.full(count, -np.inf), np.empty(0, complex), np.full(count, np.nan))
    biomass = _course(model, found, times) if found else np.full((len(times), count), np.nan)
    loss = _predation_loss(model, found) if found else np.full(len(model.link_prey), np.nan)
    own_growth = attractor.invasion_rate + np.bincount(model.link_prey, np.nan_to_num(loss), len(model.foods))[:count]

    unit, rate_unit = model.time_unit, f"1/{model.time_unit}"
    period, kind = started_at(model, guess).settings.duration, verdict(model, found)
    with np.errstate(over="ignore"):
        moduli = np.exp(attractor.exponents.real * period)
    angles = np.angle(np.exp(1j * attractor.exponents.imag * period))
    # Beside a state that the run does not stay on, a species that cannot invade it may still thrive.
    declining = survives & ~attractor.residents & kind.startswith(("stable", "neutral", "no survivors"))
    variables = {
        "verdict": variable("", kind, "what was found"),
        "biomass": variable("time species", biomass, "biomass on the cycle", model.biomass_unit),
        "floquet_modulus": variable("mode", moduli, "factor by which a small disturbance grows in a year"),
        "floquet_angle": variable("mode", angles, "argument of the Floquet multiplier", "radian"),
        "eigenvalue_real": variable(
            "mode", attractor.exponents.real, "real part of the eigenvalue or Floquet exponent", rate_unit
        ),
        "eigenvalue_imaginary": variable("mode", attractor.exponents.imag, "its imaginary part", rate_unit),
        "return_time": variable(
            "",
            -1 / attractor.leading if kind.startswith("stable") else np.nan,
            "time in which the slowest disturbance shrinks by e",
            unit,
        ),
        "in_cycle": variable("species", attractor.residents, "whether it is part of the cycle"),
        "declining": variable("species", declining, "survives the run, and cannot grow when rare"),
        "extinction_time": variable("species", extinction_time, "time of extinction in the run", unit),
        "invasion_rate": variable(
            "species", attractor.invasion_rate, "growth rate when rare, averaged over the cycle", rate_unit
        ),
        "own_growth": variable("species", own_growth, "the same without predation on it", rate_unit),
        "predation_loss": variable("link", loss, "what the predator takes of its growth rate when rare", rate_unit),
    }
    return study_dataset(model, "cycle", variables, {"time": variable("time", times, "time", unit)})
