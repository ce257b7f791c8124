"""`annual_cycle`: the periodic orbit, how stable it is, and why the others died."""

import math
from typing import Any

import numpy as np
import xarray as xr

from ...engine.common.arrays import Flags, Floats
from ...engine.common.errors import InputError
from ...engine.model.model import WEEKS_PER_YEAR, Model, require_model
from ...engine.model.scenarios.entries import describe_parts
from ...engine.model.settings import with_settings
from ...engine.model.supply import usual_offsets
from ...engine.results.variables import Variables, variable
from ...engine.solver.integration import integrate
from ...engine.solver.link_fluxes import fluxes_at
from ..running.progress import activity
from ..running.summaries import study_dataset
from ..simulation import checked_settings, simulate
from .attractors import Attractor, AttractorFinder
from .invasion import RARE, cut_off_pools, with_invaders
from .year_map import is_forced, started_at

MOST_SPECIES = 3000
# An exponent counts as neutral if its real part is within this share of its own size, or for a cycle of one a year.
_NEUTRAL = 1e-7
_ROUNDING = 1e-10  # of the fastest exponent
_ROUNDING_IN_YEARS = 1e-9  # a run that ends this little after New Year is not lengthened by a year
_YEARS_AVERAGED = 12  # whose mean is the centre of a cycle of 2, 3, 4 or 6 years
_GAUSS_NODES = 24  # in each stretch of the year


def parts_outside_a_cycle(model: Model) -> list[str]:
    """Describe the parts of the scenario that differ from year to year."""
    return describe_parts(model, unless=lambda part: part.is_alike_in_every_year())


def _require_like_years(model: Model) -> None:
    """Refuse a scenario that differs from year to year."""
    if parts := parts_outside_a_cycle(model):
        raise InputError(
            "A cycle needs every year to be the same, so its scenario can hold only harvests with no 'from' or "
            f"'until'. Look at a run instead, or leave these out: {'; '.join(parts)}."
        )


def _log_or_rare(biomass: Floats) -> Floats:
    """Return ln biomass, with the very low RARE in place of anything lower."""
    return np.log(np.maximum(biomass, math.exp(RARE)))


def _drained_pools(model: Model, end_log_biomass: Floats) -> Flags:
    """Mark the detritus that has run out and has no supplier left. Its cycle is 0, which has no logarithm."""
    is_extinct = np.isinf(end_log_biomass)
    is_drained = ~model.is_living & (np.exp(end_log_biomass) < usual_offsets(model))
    while True:
        is_cut_off = is_drained & cut_off_pools(model, is_extinct | is_drained)
        if (is_cut_off == is_drained).all():
            return np.asarray(is_drained)
        is_drained = is_cut_off


def settled_guess(model: Model) -> tuple[Floats, Floats]:
    """Run the model, and return log biomasses near its attractor at the start of a year, and the extinction times."""
    if is_forced(model):
        year = model.year_length
        end_of_last_year = math.ceil(model.end_time / year - _ROUNDING_IN_YEARS) * year
        run = simulate(with_settings(model, duration=end_of_last_year - model.start_time), sample_every=year)
        year_ends = _log_or_rare(run["biomass"].values)
        guess = year_ends[-1]
        samples_are_year_ends = model.start_time % year == 0
        if run["period"] != year and samples_are_year_ends:  # the web may swing around its annual cycle
            years = max(min(_YEARS_AVERAGED, len(year_ends) // 2), 1)
            guess = year_ends[-years:].mean(axis=0)
    else:
        run = simulate(model, sample_every=model.settings.duration)
        mean_biomass = run["mean_biomass"].values  # the centre of any cycle
        final_biomass = run["biomass"].values[-1]
        guess = _log_or_rare(np.where(np.isnan(mean_biomass), final_biomass, mean_biomass))
    end_log_biomass = run["end_log_biomass"].values
    is_absent = np.isinf(end_log_biomass) | _drained_pools(model, end_log_biomass)
    return np.where(is_absent, -np.inf, guess), run["extinction_time"].values


def verdict(model: Model, attractor: Attractor | None) -> str:
    """Say what was found, as in "stable cycle"."""
    kind = "cycle" if is_forced(model) else "equilibrium"
    if attractor is None:
        return f"no {kind} found"
    if not attractor.residents.any():
        return "no survivors"
    if is_forced(model):
        neutral_within = _NEUTRAL / model.year_length
    else:
        sizes = np.abs(attractor.exponents)
        neutral_within = _NEUTRAL * sizes[:1].sum() + _ROUNDING * sizes.max(initial=0)
    if abs(attractor.leading) <= neutral_within:
        return f"neutral {kind}"
    if attractor.leading < 0:
        return f"stable {kind}"
    return f"unstable {kind}"


def _times_for_a_mean(model: Model) -> tuple[Floats, Floats]:
    """Return times and weights that give a mean over the attractor, by Gauss's rule between the forcing's kinks."""
    if not is_forced(model):
        return np.zeros(1), np.ones(1)
    kinks = np.unique(np.concatenate([model.calendar.starts % 1, model.calendar.middles % 1, [0, 1]]))
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_NODES)
    lengths = np.diff(kinks)[:, None]
    fractions_of_year = kinks[:-1, None] + lengths * (nodes + 1) / 2
    return fractions_of_year.ravel() * model.year_length, (lengths * weights / 2).ravel()


def _biomass_on(model: Model, attractor: Attractor, times: Floats) -> Floats:
    """Return the biomass (time, species) on the attractor."""
    if not is_forced(model):
        return np.tile(np.exp(attractor.log_biomass), (len(times), 1))
    run = integrate(started_at(model, attractor.log_biomass), np.append(times, 0))  # a run starts at its first time
    return np.asarray(run.biomass[0, :-1])


def _predation_loss(model: Model, attractor: Attractor) -> Floats:
    """Return the rate (link) at which the predator takes an absent prey that invades. Other links get NaN."""
    times, weights = _times_for_a_mean(model)
    rare_biomass = math.exp(RARE)
    biomass = np.where(attractor.residents, _biomass_on(model, attractor, times), rare_biomass)
    mean_flux = weights @ fluxes_at(with_invaders(model, attractor.log_biomass), times, biomass)
    loss = mean_flux / rare_biomass
    is_invader = np.pad(~np.isnan(attractor.invasion_rate), (0, len(model.resources)))
    return np.where(is_invader[model.link_prey], loss, np.nan)


def _stability_variables(model: Model, attractor: Attractor, finding: str) -> Variables:
    """Return how small disturbances of the attractor grow or shrink, as variables of the result."""
    exponents = attractor.exponents
    period = model.year_length if model.has_year else 1.0
    with np.errstate(over="ignore"):
        moduli = np.exp(exponents.real * period)
    angles = np.angle(np.exp(1j * exponents.imag * period))  # brought within −π to π
    return_time = np.nan
    if finding.startswith("stable"):
        return_time = -1 / attractor.leading
    per_time = f"1/{model.time_unit}"
    return {
        "floquet_modulus": variable("mode", moduli, "factor by which a small disturbance grows in a year"),
        "floquet_angle": variable("mode", angles, "argument of the Floquet multiplier", "radian"),
        "eigenvalue_real": variable(
            "mode", exponents.real, "real part of the eigenvalue or Floquet exponent", per_time
        ),
        "eigenvalue_imaginary": variable(
            "mode", exponents.imag, "imaginary part of the eigenvalue or Floquet exponent", per_time
        ),
        "return_time": variable("", return_time, "time in which the slowest disturbance shrinks by e", model.time_unit),
    }


def _invasion_variables(model: Model, attractor: Attractor, predation_loss: Floats) -> Variables:
    """Return each absent species' growth rate when rare, and what its predators take of it."""
    species_count = len(model.species)
    loss_by_food = np.bincount(model.link_prey, weights=np.nan_to_num(predation_loss), minlength=species_count)
    all_predation = loss_by_food[:species_count]  # the foods after the species are resources
    rate = attractor.invasion_rate
    per_time = f"1/{model.time_unit}"
    return {
        "invasion_rate": variable("species", rate, "growth rate when rare, averaged over the cycle", per_time),
        "own_growth": variable("species", rate + all_predation, "growth rate when rare, if nothing ate it", per_time),
        "predation_loss": variable(
            "link", predation_loss, "what the predator takes of the prey's growth rate when rare", per_time
        ),
    }


def annual_cycle(
    model: Model, years: float | None = None, *, threads: int | None = None, **settings: Any
) -> xr.Dataset:
    """Find the annual cycle of the surviving species, how stable it is, and why the other species die.

    A first run finds the survivors, and Newton's method then finds the year that they repeat. Survivors that cannot
    grow when rare are left out of it, and are marked as `declining`. A model with no seasons gives its equilibrium and
    its eigenvalues instead.

    Parameters
    ----------
    model : Model
        The rates, from `parameterise`, `read_model` or `build_model`.
    years : float, optional
        The length of the first run. The default is the model's own, which is 100 years for a web.
    threads : int, optional
        The number of cores to use. The default is all of them. It changes no number.
    **settings
        Settings of the first run, as in `simulate`:

        - `duration`: its length in the model's time unit, in place of `years`.
        - `rtol`: the relative error that is allowed in one step, 1e-5 by default.
        - `extinction_threshold`: the biomass below which a species is extinct, in the model's unit.
        - `method`: the integration method, "auto" by default.
        - `transient`: for a model with no seasons, the time that is left out of its means.
        - `sample_every`: has no effect here.
        - `scenario`: it can hold harvests with no `from` or `until`. Any other part is refused.

    Returns
    -------
    xarray.Dataset
        `verdict` says what was found and whether it is stable. `biomass(time, species)` covers one year, and
        `floquet_modulus(mode)` is the factor by which each kind of disturbance grows in a year. For a species outside
        the cycle, `invasion_rate` is its growth rate when rare: `own_growth` less the `predation_loss` on its links.

    Raises
    ------
    InputError
        If the scenario differs from year to year, or the model has over 3,000 species.

    Examples
    --------
    >>> import seasonweb as sw
    >>> cycle = sw.annual_cycle(sw.read_model("meadow"))
    >>> cycle["verdict"].item()
    'stable cycle'
    """
    model = checked_settings(require_model(model), years, settings)
    _require_like_years(model)
    species_count = len(model.species)
    if species_count > MOST_SPECIES:
        raise InputError(
            f"The model has {species_count:,} species, and a cycle is sought for up to {MOST_SPECIES:,}. "
            "Look at the last years of a run instead."
        )
    with activity("Seeking the cycle") as tell:
        tell("a first run")
        guess, extinction_time = settled_guess(model)
        survives = guess > -np.inf
        attractor = AttractorFinder(model, threads, tell).find(guess, survives)
    finding = verdict(model, attractor)

    times = np.zeros(1)
    if model.has_year:
        times = np.arange(WEEKS_PER_YEAR + 1) / WEEKS_PER_YEAR * model.year_length
    if attractor is None:
        attractor = Attractor(
            log_biomass=np.full(species_count, -np.inf),
            exponents=np.empty(0, complex),
            invasion_rate=np.full(species_count, np.nan),
        )
        biomass = np.full((len(times), species_count), np.nan)
        predation_loss = np.full(len(model.link_prey), np.nan)
    else:
        biomass = _biomass_on(model, attractor, times)
        predation_loss = _predation_loss(model, attractor)
    # The run does not stay on an unstable state, so a species that cannot invade that may still thrive.
    run_stays_on_it = finding.startswith(("stable", "neutral", "no survivors"))
    is_declining = survives & ~attractor.residents & run_stays_on_it
    variables = {
        "verdict": variable("", finding, "what was found"),
        "biomass": variable("time species", biomass, "biomass on the cycle", model.biomass_unit),
        **_stability_variables(model, attractor, finding),
        "in_cycle": variable("species", attractor.residents, "whether it is part of the cycle"),
        "declining": variable("species", is_declining, "survives the run, and cannot grow when rare"),
        "extinction_time": variable("species", extinction_time, "time of extinction in the run", model.time_unit),
        **_invasion_variables(model, attractor, predation_loss),
    }
    return study_dataset(model, "cycle", variables, {"time": variable("time", times, "time", model.time_unit)})
