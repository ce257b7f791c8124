"""How far the simulated biomasses are from the observed ones."""

import math

import numpy as np

from ...common.arrays import Flags, Floats
from ...model.model import Observations
from ..variables import Variables, variable
from .seasonal import SeasonalBiomass


def fit_statistics(log_ratios: Floats) -> tuple[float, float]:
    """The root mean square of the ratios that exist, and the share of them within a factor of 10."""
    compared = log_ratios[~np.isnan(log_ratios)]
    if not len(compared):
        return np.nan, np.nan
    return float(np.sqrt(np.mean(compared**2))), float(np.mean(np.abs(compared) <= 1))


def observed_rows(census: Floats, mean: Floats) -> Floats:
    """(census + 1, species). The yearly mean is one more row, which only species with no census use."""
    return np.vstack([census, np.where(np.isnan(census).all(axis=0), mean, np.nan)])


def share_within(log_ratios: Floats, factor: float) -> float:
    """Of the log10 ratios that exist. That of an extinct species is −inf, and so a miss."""
    counted = np.abs(log_ratios[~np.isnan(log_ratios)])
    return float((counted <= math.log10(factor)).mean()) if len(counted) else math.nan


def constant_log_ratios(observed: Floats) -> Floats:
    """Those of a model that holds each species at the geometric mean of its observations: the score to beat."""
    is_datum = observed > 0
    logs = np.log10(np.where(is_datum, observed, 1))
    return np.where(is_datum, logs.sum(axis=0) / np.maximum(is_datum.sum(axis=0), 1) - logs, np.nan)


def overall_fit(observed: Floats, log_ratios: Floats, has_run: bool) -> dict[str, float]:
    """The shares of all observations, by the names of their variables. `log_ratios` are NaN for the extinct."""
    every = np.where((observed > 0) & np.isnan(log_ratios) & has_run, -np.inf, log_ratios)
    scored = {"all": every, "constant": constant_log_ratios(observed)}
    return {
        f"fit_{name}_within_factor_{factor}": share_within(own, factor)
        for name, own in scored.items()
        for factor in (2, 10)
    }


def fit(observations: Observations, seasonal: SeasonalBiomass, survives: Flags) -> Variables:
    observed = observed_rows(observations.census_biomass, observations.mean_biomass)
    simulated = np.vstack([seasonal.census, seasonal.mean])
    compared = (observed > 0) & (simulated > 0) & survives
    log_ratios = np.full(observed.shape, np.nan)
    log_ratios[compared] = np.log10(simulated[compared]) - np.log10(observed[compared])
    # With the threshold off, a biomass can fall below what a float holds: it counts as extinct here.
    lost = (observed > 0) & ~compared & ~np.isnan(simulated)
    error, within = fit_statistics(log_ratios)
    meanings = {
        "all": "share of all observations within that factor; the extinct are misses",
        "constant": "the same for a constant for each species",
    }
    shares = overall_fit(observed, log_ratios, not np.isnan(seasonal.since))
    return {
        **{name: variable("", share, meanings[name.split("_")[1]]) for name, share in shares.items()},
        "fit_log_ratio": variable("census species", log_ratios[:-1], "log10 of simulated over observed biomass"),
        "fit_mean_log_ratio": variable("species", log_ratios[-1], "the same for the yearly mean, where no census is"),
        "fit_rms": variable("", error, "root mean square of the log10 ratios"),
        "fit_within_factor_10": variable("", within, "share of the compared observations within a factor of 10"),
        "fit_compared": variable("", compared.sum(), "observations compared"),
        "fit_left_out_extinct": variable("", lost.sum(), "observations left out because the species died"),
        "fit_left_out_zero": variable("", (observed == 0).sum(), "observations left out because they are 0"),
    }
