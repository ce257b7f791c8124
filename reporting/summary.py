"""The short text that says how a run went."""

import math
import textwrap

import numpy as np
import xarray as xr

from ..engine.errors import listing
from ..engine.result_file import require_result
from .words import aligned, count, number, percent

_NAMED_LOSSES = 40
_WIDTH = 100


def survivors(result: xr.Dataset, role: str | None = None) -> tuple[int, int]:
    """How many survive, of how many that start alive."""
    started = result["initial_biomass"].values > 0
    if role is not None:
        started &= result["role"].values == role
    return int((started & np.isnan(result["extinction_time"].values)).sum()), int(started.sum())


def describe_web(result: xr.Dataset) -> str:
    roles = result["role"].values.tolist()
    parts = [count(roles.count("predator"), "predator"), f"{roles.count('prey')} prey"]
    if result.sizes["resource"]:
        parts.append(count(result.sizes["resource"], "resource"))
    return f"{result.attrs['title']}: {listing([*parts, count(result.sizes['link'], 'link')])}"


def describe_run(result: xr.Dataset) -> str:
    length = count(result.attrs["duration"], result.attrs["time_unit"])
    options = f"{result['response'].item()} response, {result['self_regulation'].item()} self-regulation"
    return f"{length}; {options}, {result['forcing'].item()} forcing"


def describe_persistence(result: xr.Dataset) -> str:
    alive, started = survivors(result)
    by_role = {"predators": survivors(result, "predator"), "prey": survivors(result, "prey")}
    roles = listing(f"{left} of {start} {role}" for role, (left, start) in by_role.items() if start)
    return f"{alive} of {started} species survive ({percent(result['persistence'].item())}): {roles}"


def describe_period(result: xr.Dataset) -> str:
    text = f"{result['dynamics'].item()} (to within {percent(result['period_tolerance'].item())})"
    kinds, names = result["species_dynamics"].values, result["species"].values
    declining = [
        f"{name} (too rare to count)" if math.isnan(change) else f"{name} ({100 * change:+.2g} % a year)"
        for name, change in zip(
            names[kinds == "declining"], result["yearly_change"].values[kinds == "declining"], strict=True
        )
    ]
    if declining:
        text += f"; still declining: {listing(declining, 5)}"
    if (kinds == "not settled").any():
        text += f"; not settled: {listing(names[kinds == 'not settled'], 5)}"
    return text


def describe_fit(result: xr.Dataset) -> str:
    compared, extinct, zero = (int(result[f"fit_{name}"]) for name in ("compared", "left_out_extinct", "left_out_zero"))
    left_out = f"; left out: {extinct} of extinct species, {count(zero, 'zero')}" if extinct or zero else ""
    if not compared:
        return f"no observation to compare with{left_out}"
    return (
        f"{percent(result['fit_within_factor_10'].item())} of {count(compared, 'observation')} within a factor of 10, "
        f"RMS of log10(simulated/observed) {result['fit_rms'].item():.2f}{left_out}"
    )


def _seasonal_table(result: xr.Dataset) -> list[str]:
    rows = [["", *result["census"].values]]
    for role in result["trophic_role"].values:
        in_role = result["role"].values == role
        if not in_role.any():
            continue
        own = result.sel(trophic_role=role)
        shannon = own["sad_shannon"].values
        figures = {
            f"{role} biomass, {result.attrs['biomass_unit']}": [
                number(total) for total in result["census_biomass"].values[:, in_role].sum(axis=1)
            ],
            "  SAD: Shannon diversity, simulated": [number(value, ".2f") for value in shannon[0]],
            "  SAD: Shannon diversity, observed": [number(value, ".2f") for value in shannon[1]],
            "  SAD: Kolmogorov-Smirnov distance": [number(value, ".2f") for value in own["sad_distance"].values],
        }
        rows += [[label, *values] for label, values in figures.items()]
    return ["", f"Mean of the last {count(int(result['averaged_years']), 'year')}", *aligned(rows)]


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
    height = math.ceil(len(entries) / max(_WIDTH // (len(entries[0]) + 1), 1)) if len(entries) > 8 else len(entries)
    lines = [" ".join(entries[line::height]).rstrip() for line in range(height)]
    if len(lost) > _NAMED_LOSSES:
        lines.append(f"  and {len(lost) - _NAMED_LOSSES} more: see extinction_time in the result")
    return ["", f"Lost, with the {result.attrs['time_unit']} of extinction", *lines]


def _labelled(label: str, text: str) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=f"{label:13}", subsequent_indent=" " * 13, break_on_hyphens=False)


def summary(result: xr.Dataset) -> str:
    """What `seasonweb run` prints. It is for people: its wording may change, so programs should read the dataset."""
    require_result(result)
    lines = [
        describe_web(result),
        describe_run(result),
        "",
        _labelled("Persistence", describe_persistence(result)),
        _labelled("Period", describe_period(result)),
    ]
    if result["averaged_years"] > 0:
        lines += [_labelled("Fit", describe_fit(result)), *_seasonal_table(result)]
    else:
        lines.append(_labelled("Fit", "needs a run of a year or more, as do seasonal biomass and SAD"))
    return "\n".join(lines + _loss_table(result))
