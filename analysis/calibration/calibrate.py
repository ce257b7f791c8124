"""`calibrate`: the smallest changes of the rates with which a web keeps its censuses."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from ...engine.common.arrays import Floats, summed_by
from ...engine.common.errors import listing, require_number, require_seed, warn
from ...engine.common.notes import WARNING, announce
from ...engine.common.threads import thread_count
from ...engine.model.model import Model, require_model
from ...engine.model.scenarios.checking import SCENARIO_NOTES
from ...engine.results.diagnostics.fit import constant_log_ratios, share_within
from ...engine.results.variables import Variables, texts, variable
from ..running.progress import activity
from ..running.summaries import study_dataset
from ..structure.flows import flows_of, has_intakes, modelled_flows
from .factors import checked_priors
from .posterior import Posterior
from .search import CHECKED_YEARS, Settings, Solution, plain_run, solve
from .shooting import observed_logs
from .validation import PREDICTORS, cross_validation, simulated_logs

DEFAULT_CENSUS_ERROR = 0.25
STAGES = ("before", "after")
_NINETY_PERCENT = 1.6448536269514722
_MOVED = 0.5
_NOTE = "Calibrated to the censuses"


def _factor_variables(solution: Solution, posterior: Posterior) -> Variables:
    factors = solution.shooting.factors
    logs, reach = solution.point[: len(factors)], _NINETY_PERCENT * posterior.deviations()
    return {
        "factor": variable("parameter", np.exp(logs), "factor on the rate"),
        "factor_low": variable("parameter", np.exp(logs - reach), "low end of its 90 % interval"),
        "factor_high": variable("parameter", np.exp(logs + reach), "high end of its 90 % interval"),
        "taken": variable(
            "parameter", _taken(solution), "of a food with an exposure: eaten, over what the tables imply"
        ),
        "prior_width": variable("parameter", factors.width, "standard deviation of ln factor before the data"),
    }


def _diets(model: Model, run: xr.Dataset | None) -> Floats:
    """(season, link): what is eaten in the run's average year."""
    if run is None or not model.has_year:
        return np.full(model.discovery_rate.shape, np.nan)
    plain = replace(model, scenario="", continues=None)
    return modelled_flows(plain, run["week"].values * model.year_length, run["annual_biomass"].values, "").flux


def _diet_shift(model: Model, eaten: Floats) -> Floats:
    """(season, species): the share of a diet that is other food than the table says. One that is empty is all other."""
    if not has_intakes(model):
        return np.full(model.growth_rate.shape, np.nan)
    hunter, count = model.link_predator, len(model.species)
    totals = [summed_by(hunter, own, count) for own in (model.observations.intake, eaten)]
    table, simulated = (
        own / np.maximum(total, 1e-300)[:, hunter]
        for own, total in zip((model.observations.intake, eaten), totals, strict=True)
    )
    return np.where(totals[0] > 0, 1 - summed_by(hunter, np.minimum(table, simulated), count), np.nan)


def _taken(solution: Solution) -> Floats:
    """(factor): for an exposure, what is eaten of the food after the calibration, over what the tables imply."""
    factors, model = solution.shooting.factors, solution.model
    if not has_intakes(model):
        return np.full(len(factors), np.nan)
    eaten, implied = (
        np.bincount(model.link_prey, own.sum(axis=0), len(model.foods))
        for own in (_diets(model, solution.run), flows_of(model).flux)
    )
    return np.where(factors.kind == "exposure", (eaten / np.where(implied > 0, implied, np.nan))[factors.taxon], np.nan)


def _moved_diets(model: Model, shifts: Floats) -> list[str]:
    """`shifts` are (stage, season, species)."""
    before, after = np.nan_to_num(shifts).max(axis=1)
    moved = texts(model.species)[(after > _MOVED) & (after > before)]
    text = (
        "The calibration leaves over half of a diet as other food than the table says, so doubt scenarios that hang on"
    )
    return [f"{WARNING}{text}: {listing(moved)}."] * bool(len(moved))


def _stage_variables(stages: list[tuple[Model, xr.Dataset | None]]) -> Variables:
    model = stages[0][0]
    observed, starts = observed_logs(model), model.initial_biomass > 0
    is_datum = ~np.isnan(observed)
    ratios = np.array([simulated_logs(*own)[is_datum] - observed[is_datum] for own in stages]) / math.log(10)
    missing = np.full(len(starts), np.nan)
    died = np.array([missing if run is None else run["extinction_time"].values for _, run in stages])
    constant = constant_log_ratios(np.exp(observed))[is_datum]
    after = f"after {CHECKED_YEARS} years from the web's start"
    return {
        "observation_biomass": variable(
            "observation", np.exp(observed[is_datum]), "observed biomass", model.biomass_unit
        ),
        "log_ratio": variable(
            "stage observation", ratios, f"log10 of simulated over observed {after}; -inf if extinct"
        ),
        "extinction_time": variable("stage species", died, "time of extinction", model.time_unit),
        "persistence": variable(
            "stage",
            [np.nan if run is None else run["persistence"].item() for _, run in stages],
            f"share of the species that survive, {after}",
        ),
        "fit_all_rms": variable("stage", np.sqrt((ratios**2).mean(axis=1)), "root mean square of all log10 ratios"),
        **{
            f"fit_all_within_factor_{factor}": variable(
                "stage",
                [share_within(own, factor) for own in ratios],
                f"share of all observations within a factor of {factor}",
            )
            for factor in (2, 10)
        },
        **{
            f"fit_constant_within_factor_{factor}": variable(
                "", share_within(constant, factor), "the same for a constant for each species"
            )
            for factor in (2, 10)
        },
        "diet_shift": variable(
            "stage season species",
            [_diet_shift(model, _diets(*own)) for own in stages],
            "share of the simulated diet that is other food than in the table",
        ),
    }


def validation_variables(misses: Floats) -> Variables:
    """`misses` are (predictor, observation), in ln; NaN for those that could not be left out."""
    ratios = misses / math.log(10)
    tested = np.abs(ratios[:, ~np.isnan(ratios[0])])
    medians = np.median(tested, axis=1) if tested.size else np.full(len(ratios), np.nan)
    return {
        "validation_log_ratio": variable(
            "predictor observation", ratios, "log10 of predicted over left-out biomass; -inf if extinct"
        ),
        "validation_median_miss": variable("predictor", medians, "median size of those log10 ratios"),
        "validation_within_factor_2": variable(
            "predictor", [share_within(own, 2) for own in tested], "share of them within a factor of 2"
        ),
    }


def _notes(model: Model, solution: Solution, census_error: float) -> list[str]:
    counts = (~np.isnan(observed_logs(model))).sum(axis=0)
    notes = [f"{_NOTE}, with a census error of {census_error:g} where the table gives none."]
    for count, text in (
        (1, "One observation, which fixes its level and not its seasons"),
        (0, "No observation, so only its neighbours' bear on it"),
    ):
        if len(few := texts(model.species)[(counts == count) & (model.initial_biomass > 0)]):
            notes.append(f"{text}: {listing(few)}.")
    if solution.stabilised.any():
        notes.append(
            "Given more self-regulation than its fit needs, so that the web keeps to its cycle: "
            f"{listing(texts(model.species)[solution.stabilised])}."
        )
    for reason in dict.fromkeys(solution.problems.values()):
        names = listing(model.species[at] for at, own in solution.problems.items() if own == reason)
        notes.append(f"{WARNING}Not held on a stable cycle, since {reason}: {names}.")
    if not solution.has_converged:
        notes.append(
            f"{WARNING}The calibration was still improving after {solution.iterations} steps, so smaller changes "
            "may serve."
        )
    return notes


def _as_past(note: str) -> str:
    """A warning about the estimated rates is not repeated for the calibrated ones."""
    is_past = note.startswith(WARNING) and not note.startswith(SCENARIO_NOTES)
    return f"Before calibration: {note.removeprefix(WARNING)}" if is_past else note


def checked_calibration(model: Model, census_error: object, priors: object, threads: int | None) -> Settings:
    error = require_number("census_error", census_error, high=5, above=True)
    return Settings(checked_priors(model, {} if priors is None else priors), error, thread_count(threads))


def calibrate(
    model: Model,
    census_error: float = DEFAULT_CENSUS_ERROR,
    *,
    priors: Mapping[str, float] | None = None,
    cross_validate: bool = False,
    seed: int = 1,
    threads: int | None = None,
) -> xr.Dataset:
    """Find the smallest changes of the rates that put each observed species on a stable cycle through its censuses.

    `census_error` is the standard deviation of ln biomass in a census, where the table gives none: a smaller one buys a
    closer fit with larger changes. `priors` give the standard deviation of ln factor for a kind of rate, which can be
    narrowed: {"growth_rate": 0.3, "exposure:birds": 0}. 0 fixes the rate.

    `cross_validate` blanks each observation in turn in five folds, which `seed` draws, and scores its prediction.

    The result has the factors with their intervals, and the fit before and after. `read_model(result)` is the
    calibrated model, and `ensemble(calibrated, "calibration")` draws others that the data allow.
    """
    model, seed = require_model(model), require_seed(seed)
    settings = checked_calibration(model, census_error, priors, threads)
    if model.calibration:
        warn(
            "The model is calibrated already, so its censuses count twice, and the intervals are around its new rates."
        )
    is_datum, variables, coordinates = ~np.isnan(observed_logs(model)), Variables(), Variables()
    with activity("Calibrating") as tell:
        before = plain_run(model)
        solution = solve(model, settings, before, tell)
        posterior = Posterior(solution.shooting, solution.jacobian, solution.point, settings.census_error)
        variables |= _factor_variables(solution, posterior) | _stage_variables(
            [(model, before), (solution.model, solution.run)]
        )
        record, notes = (
            posterior.record(settings.priors, settings.census_error),
            _notes(model, solution, settings.census_error),
        )
        notes += _moved_diets(model, variables["diet_shift"][1])
        del posterior  # it is large
        if cross_validate:
            variables |= validation_variables(cross_validation(model, settings, seed, tell)[:, is_datum])
            coordinates["predictor"] = variable("predictor", texts(PREDICTORS), "what predicts")
            blind = (
                f"{WARNING}With no tables to estimate the rates from, they may rest on the left-out values, which "
                "flatters both models."
            )
            notes += [blind] * (model.reestimate is None)
    announce(notes)
    factors, (rows, species) = solution.shooting.factors, np.nonzero(is_datum)
    variables |= {
        "problem": variable(
            "species",
            texts([solution.problems.get(at, "") for at in range(len(model.species))]),
            "why it is not held on a stable cycle; empty if it is",
        ),
        "largest_multiplier": variable("", solution.multiplier, "modulus of the cycle's largest Floquet multiplier"),
    }
    coordinates |= {
        "stage": variable("stage", texts(STAGES), "before or after the calibration"),
        "parameter": variable("parameter", texts(factors.labels), "what a factor scales"),
        "parameter_kind": variable("parameter", texts(factors.kind.tolist()), "its kind"),
        "parameter_taxon": variable("parameter", texts(model.foods)[factors.taxon], "its species or resource"),
        "observation_species": variable("observation", texts(model.species)[species], "species"),
        "observation_census": variable("observation", texts([*model.calendar.censuses, "yearly mean"])[rows], "census"),
    }
    calibrated = replace(solution.model, calibration=record, notes=(*map(_as_past, model.notes), *notes))
    return study_dataset(
        calibrated, "calibration", variables, coordinates, seed=seed, census_error=settings.census_error
    )
