"""How a run ended: facts and phrases that its printed summary, its report and a comparison all use."""

import numpy as np
import xarray as xr

from ....engine.common.errors import listing
from ....engine.model.model import role_word
from ....engine.results.diagnostics.fit import constant_log_ratios
from ....engine.solver.global_error import MOST_ERROR, describe_error
from ...common.formatting import count, percent

AT_REST = (
    "The web stays at its observed biomasses, because its rates were derived to balance there. This does not test the "
    "model. Add a scenario to see how the web responds."
)
ABUNDANCE_DISTANCE = (
    "The abundance distance (Kolmogorov-Smirnov) compares the simulated and the observed distribution of species' "
    "abundances. It is 0 if they are the same, and 1 if they do not overlap."
)
# A run whose root mean square of log10(simulated/observed) is below this has stayed at its observations.
_RESTING_RMS = 1e-4
# One error is clearly smaller than another if it is below this share of it.
_CLEARLY_SMALLER = 0.8


def count_survivors(run: xr.Dataset, role: str | None = None) -> tuple[int, int]:
    """Return how many species survive and how many started alive, in the whole web or in one role."""
    started = (run["initial_biomass"].values > 0) & (run["role"].values != "detritus")
    if role is not None:
        started &= run["role"].values == role
    survived = started & np.isnan(run["extinction_time"].values)
    return int(survived.sum()), int(started.sum())


def extinctions(run: xr.Dataset) -> list[tuple[str, float]]:
    """Return the name and the time of extinction of each species that died out, the earliest first."""
    names = run["species"].values
    times = run["extinction_time"].values
    return [(str(names[index]), float(times[index])) for index in np.argsort(times) if not np.isnan(times[index])]


def has_observations(run: xr.Dataset) -> bool:
    return bool(run["observed_biomass"].notnull().any() or run["observed_mean_biomass"].notnull().any())


def has_averages(run: xr.Dataset) -> bool:
    """Return whether the run was long enough to give mean biomasses, which takes a year in a seasonal web."""
    return not np.isnan(run["averaged_since"].item())


def averaged_years(run: xr.Dataset) -> int:
    """Return the number of years at the end of the run that its averages cover."""
    end = run.attrs["start_time"] + run.attrs["duration"]
    return round(float((end - run["averaged_since"].item()) / run.attrs["year_length"]))


def describe_averaged_span(run: xr.Dataset) -> str:
    """Return the part of the run that its averages cover, such as 'from year 90 on'."""
    return f"from {run.attrs['time_unit']} {run['averaged_since'].item():,.10g} on"


def is_at_rest(run: xr.Dataset) -> bool:
    """Return whether the run stays at its observed biomasses, as a budget of one season is built to do."""
    meets_observations = run["fit_rms"].item() < _RESTING_RMS and not run["fit_left_out_extinct"].item()
    return bool(meets_observations and run["dynamics"].item() == "steady" and not run["scenario_events"].item())


def dynamics_label(run: xr.Dataset) -> str:
    """Return the kind of dynamics in a few words, such as 'annual' or 'cycle of 4 years'."""
    dynamics = str(run["dynamics"].item())
    if dynamics != "cycle":
        return dynamics
    rounded_period = float(f"{run['period'].item():.4g}")
    return f"cycle of {count(rounded_period, run.attrs['time_unit'])}"


def describe_dynamics(run: xr.Dataset) -> str:
    """Return a sentence that says what the web settles into."""
    sentences = {
        "annual": "The web settles into a cycle that repeats every year.",
        "steady": "The web settles to a steady state.",
        "not settled": "The web has not settled by the end of the run.",
        "extinct": "Every species has died out.",
    }
    label = dynamics_label(run)
    return sentences.get(label, f"The web settles into a {label}.")


def describe_persistence(run: xr.Dataset) -> str:
    """Return how many species survive, in all and by role, without a full stop."""
    by_role = []
    for role in run["trophic_role"].values:
        survived, started = count_survivors(run, role)
        if started:
            by_role.append(f"{survived} of {started} {role_word(role)}")
    survived, started = count_survivors(run)
    return f"{survived} of {started} species survive ({percent(run['persistence'].item())}): {listing(by_role)}"


def accuracy_warnings(run: xr.Dataset) -> list[str]:
    """Return a warning if the estimated error of the integration is too large, and otherwise none."""
    if "global_error" in run and run["global_error"].item() > MOST_ERROR:
        return [f"{describe_error(run['global_error'].item())} Repeat the run with a smaller rtol."]
    return []


def similar_constant_rms(run: xr.Dataset) -> float | None:
    """Return the error of a constant biomass for each survivor, or None if the run's error is clearly different.

    The error is the root mean square of log10(predicted/observed).
    """
    never_died_out = np.isnan(run["extinction_time"].values)
    observed = run["observed_biomass"].values[:, never_died_out]
    log_ratios = constant_log_ratios(observed)[observed > 0]
    if log_ratios.size == 0:
        return None
    constant_rms = float(np.sqrt(np.mean(log_ratios**2)))
    if _CLEARLY_SMALLER * constant_rms < run["fit_rms"].item() < constant_rms / _CLEARLY_SMALLER:
        return constant_rms
    return None


def describe_no_better_than_constant(constant_error: str) -> str:
    return f"Constant biomasses miss by about as much ({constant_error}), so the run follows the seasons no better."
