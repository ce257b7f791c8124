"""`calibrate`: the smallest changes of the rates with which a web keeps its censuses and its diets."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from ...engine.common.arrays import Floats
from ...engine.common.errors import require_number, require_seed, warn
from ...engine.common.notes import WARNING, announce
from ...engine.common.threads import thread_count
from ...engine.model.model import Model, require_model
from ...engine.results.diagnostics.fit import constant_log_ratios, share_within
from ...engine.results.variables import Variables, texts, variable
from ..running.progress import activity
from ..running.summaries import study_dataset
from ..structure.flows import flows_of, has_intakes
from .diets import diet_shares, diet_totals, eaten_in, intakes_in
from .factors import checked_priors
from .harvests import lasting_harvests, under_harvests
from .notes import data_notes, diet_notes, earlier_notes, scenario_notes, solution_notes
from .posterior import Posterior
from .safeguard import simulated_logs
from .search import CHECKED_YEARS, Settings, Solution, settled_run, solve
from .shooting import Errors, observed_logs
from .validation import PREDICTORS, cross_validation

DEFAULT_CENSUS_ERROR = 0.25
DEFAULT_DIET_ERROR = 0.15
STAGES = ("before", "after")
_LARGEST_ERROR = 5
_AFTER = f"after {CHECKED_YEARS} years from the web's start"

Stage = tuple[Model, xr.Dataset | None]  # a model with its `settled_run`


def _factor_variables(solution: Solution, posterior: Posterior) -> Variables:
    """Return each factor, with its interval and its prior, as variables of the result."""
    low, high = np.exp(posterior.intervals())
    widths = solution.shooting.factors.width
    return {
        "factor": variable("parameter", np.exp(solution.log_factors), "factor on the rate"),
        "factor_low": variable("parameter", low, "low end of the factor's 90 % interval"),
        "factor_high": variable("parameter", high, "high end of the factor's 90 % interval"),
        "taken": variable(
            "parameter", _taken(solution), "of a food with an exposure: eaten, over what the tables imply"
        ),
        "prior_width": variable("parameter", widths, "standard deviation of ln factor before the data"),
    }


def _taken(solution: Solution) -> Floats:
    """Return for each exposure what is eaten of its food, over what the tables imply. Other factors get NaN."""
    factors = solution.shooting.factors
    model = solution.model
    if not has_intakes(model):
        return np.full(len(factors), np.nan)
    eaten = np.bincount(model.link_prey, eaten_in(model, solution.run).sum(axis=0), len(model.foods))
    implied = np.bincount(model.link_prey, flows_of(model).flux.sum(axis=0), len(model.foods))
    ratios = eaten / np.where(implied > 0, implied, np.nan)
    return np.where(factors.kind == "exposure", ratios[factors.taxon], np.nan)


def _diet_variables(stages: list[Stage]) -> Variables:
    """Compare the simulated diets with the table's. One that is empty counts as all other food."""
    model, _ = stages[0]  # before the calibration
    shares = np.full((len(stages), *model.discovery_rate.shape), np.nan)
    shifts = np.full((len(stages), *model.growth_rate.shape), np.nan)
    intake_ratios = shifts.copy()
    if has_intakes(model):
        observed_shares = diet_shares(model, model.observations.intake)
        observed_totals = diet_totals(model, model.observations.intake)
        is_diet = observed_totals > 0
        for number, stage in enumerate(stages):
            intakes = intakes_in(*stage)
            simulated_shares = diet_shares(model, intakes)
            overlap = diet_totals(model, np.minimum(observed_shares, simulated_shares))
            shares[number] = np.where(is_diet[:, model.link_predator], simulated_shares, np.nan)
            shifts[number, is_diet] = 1 - overlap[is_diet]
            intake_ratios[number, is_diet] = diet_totals(model, intakes)[is_diet] / observed_totals[is_diet]
    return {
        "diet_shift": variable(
            "stage season species", shifts, "share of the simulated diet that is other food than in the table"
        ),
        "intake_ratio": variable(
            "stage season species", intake_ratios, "simulated intake of one eater, over that in the table"
        ),
        "diet_share": variable("stage season link", shares, "share of the food in its eater's simulated diet"),
    }


def _survival_variables(stages: list[Stage]) -> Variables:
    """Return which species survive before and after the calibration. A run that failed gives NaN."""
    model, _ = stages[0]  # before the calibration
    died = np.full((len(stages), len(model.species)), np.nan)
    persistence = np.full(len(stages), np.nan)
    for number, (_, run) in enumerate(stages):
        if run is not None:
            died[number] = run["extinction_time"].values
            persistence[number] = run["persistence"].item()
    return {
        "extinction_time": variable("stage species", died, "time of extinction", model.time_unit),
        "persistence": variable("stage", persistence, f"share of the species that survive, {_AFTER}"),
    }


def _census_variables(stages: list[Stage]) -> Variables:
    """Return how well the censuses are met before and after the calibration."""
    model, _ = stages[0]  # before the calibration
    observed = observed_logs(model)
    is_datum = ~np.isnan(observed)
    ratios = np.array([simulated_logs(*stage)[is_datum] - observed[is_datum] for stage in stages]) / math.log(10)
    constant = constant_log_ratios(np.exp(observed))[is_datum]
    variables = {
        "observation_biomass": variable(
            "observation", np.exp(observed[is_datum]), "observed biomass", model.biomass_unit
        ),
        "log_ratio": variable(
            "stage observation", ratios, f"log10 of simulated over observed {_AFTER}; -inf if extinct"
        ),
        **_survival_variables(stages),
        "fit_all_rms": variable("stage", np.sqrt((ratios**2).mean(axis=1)), "root mean square of all log10 ratios"),
    }
    for factor in (2, 10):
        shares = [share_within(stage_ratios, factor) for stage_ratios in ratios]
        variables[f"fit_all_within_factor_{factor}"] = variable(
            "stage", shares, f"share of all observations within a factor of {factor}"
        )
    for factor in (2, 10):
        variables[f"fit_constant_within_factor_{factor}"] = variable(
            "", share_within(constant, factor), f"share within a factor of {factor} of a constant for each species"
        )
    return variables


def validation_variables(misses: Floats) -> Variables:
    """Score the misses (predictor, observation) of a cross-validation, which are NaN where nothing was left out."""
    ratios = misses / math.log(10)
    tested = np.abs(ratios[:, ~np.isnan(ratios[0])])
    medians = np.median(tested, axis=1) if tested.size else np.full(len(ratios), np.nan)
    return {
        "validation_log_ratio": variable(
            "predictor observation", ratios, "log10 of predicted over left-out biomass; -inf if extinct"
        ),
        "validation_median_miss": variable("predictor", medians, "median size of log10(predicted/left-out biomass)"),
        "validation_within_factor_2": variable(
            "predictor",
            [share_within(sizes, 2) for sizes in tested],
            "share of the left-out biomasses predicted within a factor of 2",
        ),
    }


def _checked_errors(model: Model, census_error: object, diet_error: object) -> Errors:
    """Check the errors that the user gave. The diets' error becomes None if the model has no observed diets."""
    census = require_number("census_error", census_error, high=_LARGEST_ERROR, above=True)
    diet = DEFAULT_DIET_ERROR
    if diet_error is not None:
        diet = require_number("diet_error", diet_error, high=_LARGEST_ERROR, above=True)
    if has_intakes(model) and model.observations.intake.any():
        return Errors(census=census, diet=diet)
    if diet_error is not None:
        warn("diet_error has no effect, since the model has no observed diets.")
    return Errors(census=census, diet=None)


def _coordinates(model: Model, solution: Solution) -> Variables:
    """Return the labels of the result's stages, factors and observations."""
    factors = solution.shooting.factors
    rows, species = np.nonzero(~np.isnan(observed_logs(model)))
    return {
        "stage": variable("stage", texts(STAGES), "before or after the calibration"),
        "parameter": variable("parameter", texts(factors.labels), "what a factor scales"),
        "parameter_kind": variable("parameter", texts(factors.kind.tolist()), "kind of the factor"),
        "parameter_taxon": variable(
            "parameter", texts(model.foods)[factors.taxon], "species or resource of the factor"
        ),
        "observation_species": variable("observation", texts(model.species)[species], "species"),
        "observation_census": variable("observation", texts([*model.calendar.censuses, "yearly mean"])[rows], "census"),
    }


def _cycle_variables(model: Model, solution: Solution) -> Variables:
    """Return how stable the calibrated cycle is, and which species it does not hold."""
    problems = [solution.problems.get(species, "") for species in range(len(model.species))]
    return {
        "problem": variable("species", texts(problems), "why it is not held on a stable cycle; empty if it is"),
        "largest_multiplier": variable("", solution.multiplier, "modulus of the cycle's largest Floquet multiplier"),
    }


def calibrate(
    model: Model,
    census_error: float = DEFAULT_CENSUS_ERROR,
    *,
    diet_error: float | None = None,
    priors: Mapping[str, float] | None = None,
    cross_validate: bool = False,
    seed: int = 1,
    threads: int | None = None,
) -> xr.Dataset:
    """Adjust the rates as little as possible, so that a stable annual cycle matches the censuses and the diets.

    No conversion efficiency rises above 1, or above its own value where that is higher. The result loses no species
    that the uncalibrated web keeps, and is no further from the censuses. A harvest that lasts the whole run is part
    of the calibrated year. The rest of the scenario is left out of the fit with a warning, and applies afterwards.

    Parameters
    ----------
    model : Model
        A model with observed biomasses.
    census_error : float, default 0.25
        The standard deviation of ln biomass in a census, where the table gives none. A smaller one buys a closer fit
        with larger changes.
    diet_error : float, default 0.15
        The standard deviation of ln intake, for one eater in one season. A food with the share p of a diet has the
        error ``diet_error * sqrt(p)`` in that share. A smaller one holds the diets closer to their table.
    priors : dict, optional
        The standard deviation of ln factor for a kind of rate, which can be narrowed to some species:
        ``{"growth_rate": 0.3, "exposure:birds": 0}``. 0 fixes the rate.
    cross_validate : bool, default False
        Also blank each census in turn, in five folds, and score its prediction.
    seed : int, default 1
        Draws the folds.
    threads : int, optional
        By default, one for each core. It changes no number.

    Returns
    -------
    xarray.Dataset
        The factors with their intervals, and the fit before and after. ``read_model(result)`` is the calibrated model,
        and ``ensemble(calibrated, "calibration")`` draws others that the data allow.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.calibrate(sw.read_model("meadow"))
    >>> result["persistence"].sel(stage="after").item()
    1.0
    """
    model = require_model(model)
    seed = require_seed(seed)
    errors = _checked_errors(model, census_error, diet_error)
    settings = Settings(
        priors=checked_priors(model, {} if priors is None else priors), errors=errors, threads=thread_count(threads)
    )
    if model.calibration:
        warn(
            "The model is calibrated already, so its censuses count twice, and the intervals are around its new rates."
        )
    as_censused = under_harvests(model, lasting_harvests(model))  # the web as it was at the censuses
    with activity("Calibrating") as tell:
        before = settled_run(as_censused)
        solution = solve(as_censused, settings, before, tell)
        posterior = Posterior(solution.shooting, solution.jacobian, solution.point)
        record = posterior.record(settings.priors)
        stages = [(as_censused, before), (solution.model, solution.run)]
        variables = _factor_variables(solution, posterior) | _census_variables(stages) | _diet_variables(stages)
        del posterior  # it is large
        coordinates = _coordinates(model, solution)
        notes = data_notes(model, errors) + scenario_notes(model) + solution_notes(model, solution)
        diet_shifts = variables["diet_shift"][1]  # a variable is its dimensions, and then its values
        notes += diet_notes(model, diet_shifts)
        if cross_validate:
            is_datum = ~np.isnan(observed_logs(model))
            variables |= validation_variables(cross_validation(as_censused, settings, seed, tell)[:, is_datum])
            coordinates["predictor"] = variable("predictor", texts(PREDICTORS), "what predicts")
            if model.reestimate is None:
                notes.append(
                    f"{WARNING}This model has no tables from which to estimate its rates anew, so the rates may "
                    "rest on the left-out values. That flatters both models."
                )
    announce(notes)
    calibrated = replace(
        solution.model,
        scenario=model.scenario,
        continues=model.continues,
        calibration=record,
        notes=(*earlier_notes(model), *notes),
    )
    attributes = {"seed": seed, "census_error": errors.census}
    if errors.diet is not None:
        attributes["diet_error"] = errors.diet
    variables |= _cycle_variables(model, solution)
    return study_dataset(calibrated, "calibration", variables, coordinates, **attributes)
