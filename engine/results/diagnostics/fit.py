"""Measuring how far the simulated biomasses are from the observed ones.

A log ratio is log10(simulated / observed). It is NaN where the two are not compared.
"""

import math

import numpy as np

from ...common.arrays import Flags, Floats
from ...model.model import Observations
from ..variables import Variables, variable
from .seasonal import SeasonalBiomass

_FACTORS = (2, 10)  # an observation is matched if the simulated biomass is within such a factor of it


def fit_statistics(log_ratios: Floats) -> tuple[float, float]:
    """Return the root mean square of the log ratios, and the share of them within a factor of 10. NaN is left out."""
    compared = log_ratios[~np.isnan(log_ratios)]
    if len(compared) == 0:
        return np.nan, np.nan
    root_mean_square = float(np.sqrt(np.mean(compared**2)))
    return root_mean_square, share_within(compared, 10)


def observed_rows(census: Floats, mean: Floats) -> Floats:
    """Return the observed biomasses as (census + 1, species).

    The last row is the yearly mean of the species that have no census, and NaN for the others.
    """
    has_no_census = np.isnan(census).all(axis=0)
    return np.vstack([census, np.where(has_no_census, mean, np.nan)])


def share_within(log_ratios: Floats, factor: float) -> float:
    """Return the share of the log ratios that are within a factor. NaN is left out, and −inf counts as a miss."""
    compared = log_ratios[~np.isnan(log_ratios)]
    if len(compared) == 0:
        return math.nan
    return float((np.abs(compared) <= math.log10(factor)).mean())


def constant_log_ratios(observed: Floats) -> Floats:
    """Return the log ratios of a null model, which holds each species at the geometric mean of its observations.

    `observed` is (observation, species). A simulation is useful only if it does better than this.
    """
    is_observed = observed > 0
    log_observed = np.log10(np.where(is_observed, observed, 1))
    log_mean = log_observed.sum(axis=0) / np.maximum(is_observed.sum(axis=0), 1)
    return np.where(is_observed, log_mean - log_observed, np.nan)


def overall_fit(observed: Floats, log_ratios: Floats, has_averages: bool) -> dict[str, float]:
    """Return the shares of all observations that the run and the null model match, by the names of their variables.

    An observation with no log ratio is of an extinct species, and counts as a miss. The exception is a run that is too
    short to have averages, whose shares are NaN.
    """
    if has_averages:
        is_extinct = (observed > 0) & np.isnan(log_ratios)
        log_ratios = np.where(is_extinct, -np.inf, log_ratios)
    null_ratios = constant_log_ratios(observed)
    shares = {f"fit_all_within_factor_{factor}": share_within(log_ratios, factor) for factor in _FACTORS}
    shares |= {f"fit_constant_within_factor_{factor}": share_within(null_ratios, factor) for factor in _FACTORS}
    return shares


def _share_variables(shares: dict[str, float]) -> Variables:
    """Return the shares from `overall_fit` as variables of a result."""
    long_names = {}
    for factor in _FACTORS:
        share_of_all = f"share of all observations within a factor of {factor}"
        long_names[f"fit_all_within_factor_{factor}"] = f"{share_of_all} of the run; extinct species are misses"
        long_names[f"fit_constant_within_factor_{factor}"] = f"{share_of_all} of their species' geometric mean"
    return {name: variable("", share, long_names[name]) for name, share in shares.items()}


def fit_variables(observations: Observations, seasonal: SeasonalBiomass, survives: Flags) -> Variables:
    """Return the variables that compare the average year of a run with the observed biomasses."""
    observed = observed_rows(observations.census_biomass, observations.mean_biomass)
    simulated = np.vstack([seasonal.census, seasonal.mean])
    is_compared = (observed > 0) & (simulated > 0) & survives
    log_ratios = np.full(observed.shape, np.nan)
    log_ratios[is_compared] = np.log10(simulated[is_compared]) - np.log10(observed[is_compared])
    # With no extinction threshold, a biomass can fall below the smallest float. It then counts as extinct here.
    is_extinct = (observed > 0) & ~is_compared & ~np.isnan(simulated)
    root_mean_square, share_within_10 = fit_statistics(log_ratios)
    shares = overall_fit(observed, log_ratios, has_averages=not np.isnan(seasonal.since))
    return {
        **_share_variables(shares),
        "fit_log_ratio": variable("census species", log_ratios[:-1], "log10 of simulated over observed biomass"),
        "fit_mean_log_ratio": variable(
            "species", log_ratios[-1], "log10 of simulated over observed yearly mean, for a species with no census"
        ),
        "fit_rms": variable("", root_mean_square, "root mean square of log10 of simulated over observed biomass"),
        "fit_within_factor_10": variable(
            "", share_within_10, "share of the compared observations within a factor of 10"
        ),
        "fit_compared": variable("", is_compared.sum(), "number of observations compared with the run"),
        "fit_left_out_extinct": variable("", is_extinct.sum(), "observations left out because the species died"),
        "fit_left_out_zero": variable("", (observed == 0).sum(), "observations left out because they are 0"),
    }
