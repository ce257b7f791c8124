"""An ensemble as text."""

import json

import numpy as np
import xarray as xr

from ..engine.errors import listing
from .run_text import describe_run, describe_web
from .words import aligned, count, labelled, number, percent

_NAMED = 20


def describe_variation(result: xr.Dataset) -> str:
    def how(given: object) -> str:
        if isinstance(given, list):
            return f"× {listing((f'{factor:g}' for factor in given), 8)}"
        if not isinstance(given, dict):
            return f"within ±{100 * float(str(given)):g} %"
        return (
            "× {:g} to {:g}".format(*given["between"])
            if "between" in given
            else f"by + or − {100 * given['plus_or_minus']:g} %"
        )

    return "; ".join(f"{key} {how(given)}" for key, given in json.loads(result.attrs["vary"]).items())


def describe_spread(result: xr.Dataset) -> str:
    shares, chances = result["persistence"].dropna("member").values, result["persistence_probability"].values
    if not len(shares):
        return "no member finished"
    low, middle, high = np.quantile(shares, [0.05, 0.5, 0.95])
    return (
        f"median {percent(middle)}, and from {percent(low)} to {percent(high)} in nine members of ten. "
        f"{(chances == 1).sum()} species always survive, {(chances == 0).sum()} never, and "
        f"{((chances > 0) & (chances < 1)).sum()} sometimes"
    )


def chance_table(result: xr.Dataset, *, everyone: bool = False) -> list[list[str]]:
    """The species whose fate is uncertain, or all of them, with the band of their mean biomass."""
    chances, band = result["persistence_probability"].values, result["mean_band"].values
    order = np.argsort(chances, kind="stable")
    shown = order if everyone else order[(chances[order] > 0) & (chances[order] < 1)]
    header = ["species", "survives", f"mean biomass ({result.attrs['biomass_unit']}): 5 %", "median", "95 %"]
    return [
        header,
        *([str(result["species"].values[at]), percent(chances[at]), *map(number, band[::2, at])] for at in shown),
    ]


def grid_table(result: xr.Dataset) -> list[list[str]]:
    """Mean persistence at each point of the grid; empty with no grid."""
    keys = [key for key, given in json.loads(result.attrs["vary"]).items() if isinstance(given, list)]
    if not keys:
        return []
    per_point = int(result.attrs["members"])
    points = result["factor"].sel(draw=keys).values[::per_point]
    means = result["persistence"].coarsen(member=per_point).mean().values
    return [
        [*keys, "persistence"],
        *([*(f"× {factor:g}" for factor in point), percent(mean)] for point, mean in zip(points, means, strict=True)),
    ]


def cut(rows: list[list[str]], text_columns: int = 1) -> list[str]:
    """A table's first rows as lines, after an empty one. Nothing, if it has only its header."""
    more = [f"  and {len(rows) - 1 - _NAMED:,} more, which are in the result"] * (len(rows) > _NAMED + 1)
    return ["", *aligned(rows[: _NAMED + 1], text_columns), *more] if len(rows) > 1 else []


def ensemble_summary(result: xr.Dataset) -> str:
    lines = [
        describe_web(result),
        f"{count(result.sizes['member'], 'member')}, seed {result.attrs['seed']}; {describe_run(result)}",
        "",
        labelled("Varied", describe_variation(result)),
        labelled("Persistence", describe_spread(result)),
    ]
    if failed := int(np.count_nonzero(result["failure"].values != "")):
        lines.append(labelled("Failed", f"{count(failed, 'member')}, left out of these figures"))
    return "\n".join(
        [*lines, *cut(grid_table(result), 0), *cut(chance_table(result, everyone=result.sizes["species"] <= 12))]
    )
