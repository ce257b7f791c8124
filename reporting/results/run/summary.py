"""The short text that says how a run went."""

import math

import numpy as np
import xarray as xr

from ....engine.common.errors import listing
from ....engine.model.model import role_word
from ....engine.results.diagnostics.abundance import away_at_censuses
from ....engine.results.diagnostics.fit import constant_log_ratios
from ....engine.results.stored_model import calendar_from_result, observations_from_result
from ....engine.solver.global_error import MOST_ERROR, describe_error
from ...common.formatting import WIDTH, aligned, count, labelled, number, percent
from ...common.run_data import fit_shares
from ..common.descriptions import FEW_SPECIES, criteria_rows, describe_run, describe_shares, describe_web
from .scenario import catch_rows

_NAMED_LOSSES, _CLEARLY, _AT_REST = 40, 0.8, 1e-4
AT_REST = (
    "The web rests at its biomasses, as its rates were made to. That is no test of it, and only a scenario moves it"
)


def survivors(result: xr.Dataset, role: str | None = None) -> tuple[int, int]:
    """How many survive, of how many that start alive."""
    started = (result["initial_biomass"].values > 0) & (result["role"].values != "detritus")
    if role is not None:
        started &= result["role"].values == role
    return int((started & np.isnan(result["extinction_time"].values)).sum()), int(started.sum())


def has_observations(result: xr.Dataset) -> bool:
    return bool(result["observed_biomass"].notnull().any() or result["observed_mean_biomass"].notnull().any())


def dynamics_of(result: xr.Dataset) -> str:
    kind = str(result["dynamics"].item())
    return (
        f"cycle of {count(float(format(result['period'].item(), '.4g')), result.attrs['time_unit'])}"
        if kind == "cycle"
        else kind
    )


def describe_persistence(result: xr.Dataset) -> str:
    alive, started = survivors(result)
    by_role = {role_word(role): survivors(result, role) for role in result["trophic_role"].values}
    roles = listing(f"{left} of {start} {role}" for role, (left, start) in by_role.items() if start)
    return f"{alive} of {started} species survive ({percent(result['persistence'].item())}): {roles}"


def describe_period(result: xr.Dataset) -> str:
    text = f"{dynamics_of(result)} (to within {percent(result['period_tolerance'].item())})"
    kinds, names = result["species_dynamics"].values, result["species"].values
    declining = [
        str(name) if math.isnan(change) else f"{name} ({100 * change:+.2g} % a year)"
        for name, change in zip(
            names[kinds == "declining"], result["yearly_change"].values[kinds == "declining"], strict=True
        )
    ]
    if declining:
        text += f"; still declining: {listing(declining, 5)}"
    if (kinds == "not settled").any():
        text += f"; not settled: {listing(names[kinds == 'not settled'], 5)}"
    return text


def accuracy_warning(result: xr.Dataset) -> list[str]:
    error = result["global_error"].item() if "global_error" in result else math.nan
    return [f"{describe_error(error)} Repeat the run with a smaller rtol."] if error > MOST_ERROR else []


def rests(result: xr.Dataset) -> bool:
    """Whether it stays at its observations, as a budget of one season is made to."""
    is_met = result["fit_rms"].item() < _AT_REST and not result["fit_left_out_extinct"].item()
    return bool(is_met and result["dynamics"].item() == "steady" and not result["scenario_events"].item())


def describe_fit(result: xr.Dataset) -> str:
    if rests(result):
        return AT_REST
    observations, shares = fit_shares(result)
    if not observations:
        return "no observation to compare with"
    rms = f". RMS of log10(simulated/observed) among the survivors: {result['fit_rms'].item():.2f}"
    return describe_shares(observations, shares) + (rms + against_constant(result)) * bool(
        result["fit_compared"].item()
    )


def against_constant(result: xr.Dataset, *, as_factor: bool = False) -> str:
    """Says so if the run does not follow the observed seasons clearly better than a constant for each species."""
    observed = result["observed_biomass"].values[:, np.isnan(result["extinction_time"].values)]
    misses = constant_log_ratios(observed)[observed > 0]
    rms = np.sqrt(np.mean(misses**2)) if misses.size else 0
    if rms == 0 or not _CLEARLY * rms < result["fit_rms"].item() < rms / _CLEARLY:
        return ""
    shown = number(10**rms, ".2g") if as_factor else f"{rms:.2f}"
    return f", which is about that of constant biomasses ({shown}), so it follows the seasons no better"


def averaged_years(result: xr.Dataset) -> int:
    end = result.attrs["start_time"] + result.attrs["duration"]
    return round(float((end - result["averaged_since"].item()) / result.attrs["year_length"]))


def _seasonal_table(result: xr.Dataset) -> list[str]:
    rows = [["", *result["census"].values]]
    is_away = away_at_censuses(calendar_from_result(result), observations_from_result(result))
    present = result["census_biomass"].values * ~is_away
    sad = "present_sad" if "present_sad_shannon" in result else "sad"
    for role in result["trophic_role"].values:
        in_role = result["role"].values == role
        if not in_role.any():
            continue
        own = result.sel(trophic_role=role)
        shannon = own[f"{sad}_shannon"].values
        figures = {
            f"{role} biomass, {result.attrs['biomass_unit']}": [
                number(total) for total in present[:, in_role].sum(axis=1)
            ],
            "  SAD: Shannon diversity, simulated": [number(value, ".2f") for value in shannon[0]],
            "  SAD: Shannon diversity, observed": [number(value, ".2f") for value in shannon[1]],
            "  SAD: Kolmogorov-Smirnov distance": [number(value, ".2f") for value in own["sad_distance"].values],
        }
        rows += [[label, *values] for label, values in figures.items()]
    return [
        "",
        "Mean of the last "
        f"{count(averaged_years(result), 'year')}{', without those that are away' * bool(is_away.any())}",
        *aligned(rows),
    ]


def losses(result: xr.Dataset) -> list[tuple[str, float]]:
    """Who died and when, the first first."""
    times = result["extinction_time"].values
    return [
        (str(result["species"].values[at]), float(times[at])) for at in np.argsort(times) if not np.isnan(times[at])
    ]


def _loss_table(result: xr.Dataset) -> list[str]:
    lost = losses(result)
    if not lost:
        return []
    width = max(len(name) for name, _ in lost[:_NAMED_LOSSES])
    entries = [f"{time:7.2f}  {name:{width}}" for name, time in lost[:_NAMED_LOSSES]]
    height = math.ceil(len(entries) / max(WIDTH // (len(entries[0]) + 1), 1)) if len(entries) > 8 else len(entries)
    lines = [" ".join(entries[line::height]).rstrip() for line in range(height)]
    if len(lost) > _NAMED_LOSSES:
        lines.append(f"  and {len(lost) - _NAMED_LOSSES} more: see extinction_time in the result")
    return ["", f"Lost, with the {result.attrs['time_unit']} of extinction", *lines]


def _species_table(result: xr.Dataset) -> list[str]:
    columns = {"mean": "mean_biomass", "lowest": "minimum_biomass", "highest": "maximum_biomass"}
    rows = [
        [
            str(name),
            *(number(result[variable].values[at]) for variable in columns.values()),
            number(result["biomass"].values[-1, at]),
        ]
        for at, name in enumerate(result["species"].values)
    ]
    since = f"{result.attrs['time_unit']} {result['averaged_since'].item():,.10g}"
    return [
        "",
        f"Biomass, {result.attrs['biomass_unit']}, from {since} on",
        *aligned([["", *columns, "at the end"], *rows]),
    ]


def run_summary(result: xr.Dataset) -> str:
    lines = [
        describe_web(result),
        describe_run(result),
        "",
        labelled("Persistence", describe_persistence(result)),
        labelled("Period", describe_period(result)),
    ]
    lines += [labelled("Accuracy", text) for text in accuracy_warning(result)]
    if np.isnan(result["averaged_since"].item()):
        lines.append(labelled("Fit", "needs a run of a year or more, as do seasonal biomass and SAD"))
        return "\n".join(lines + _loss_table(result))
    if has_observations(result):
        lines.append(labelled("Fit", describe_fit(result)))
    if result.sizes["species"] <= FEW_SPECIES:
        lines += _species_table(result)
    title, caught = catch_rows(result)
    lines += ["", title, *aligned(caught, 2)] if caught else []
    if criteria := criteria_rows(result, result):
        lines += ["", "Plausibility criteria", *aligned(criteria)]
    if result.sizes["census"] and (has_observations(result) or result.sizes["species"] > FEW_SPECIES):
        lines += _seasonal_table(result)
    return "\n".join(lines + _loss_table(result))
