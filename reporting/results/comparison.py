"""A comparison as text: a row for each variant, and the species on which they disagree."""

import numpy as np
import xarray as xr

from ...engine.common.errors import listing
from ..common.formatting import aligned, count, labelled, number, percent
from ..common.run_data import survives, variant_runs
from .run.summary import criteria_rows, describe_web, dynamics_of, survivors

_NAMED = 25
# More variants than this do not fit side by side.
_COLUMNS = 12


def shared_options(result: xr.Dataset) -> str:
    words = {"response": "{} response", "self_regulation": "{} self-regulation", "forcing": "{} forcing"}
    if not result.sizes["census"]:
        del words["forcing"]
    shared = [
        text.format(result[axis].values.flat[0])
        for axis, text in words.items()
        if len(set(result[axis].values.flat)) == 1
    ]
    return listing(text for text in shared if not text.startswith("given"))


def variant_table(result: xr.Dataset) -> list[list[str]]:
    """A header, and a row for each variant that ran."""
    rows = [["variant", "period", "survive", "predators", "prey", "within 10×", "RMS", "RMS common", "SAD distance"]]
    for name, run in variant_runs(result).items():
        distances = run["sad_distance"].values
        distance = np.nanmean(distances) if np.isfinite(distances).any() else np.nan
        figures = (run["fit_rms"].item(), run["fit_common_rms"].item(), distance)
        alive = ["{}/{}".format(*survivors(run, role)) for role in (None, "predator", "prey")]
        rows.append(
            [
                name,
                dynamics_of(run),
                *alive,
                percent(run["fit_within_factor_10"].item()),
                *(number(figure, ".2f") for figure in figures),
            ]
        )
    has_fit = np.nansum(result["fit_compared"].values) > 0
    return rows if has_fit else [row[:5] for row in rows]


def fate_table(result: xr.Dataset, survivor: str = ".") -> list[list[str]]:
    """For each species whose fate depends on the variant: its name, then when it dies in each, or `survivor`."""
    runs = variant_runs(result).values()
    died = np.array([run["extinction_time"].values for run in runs])
    alive = np.array([survives(run) for run in runs])
    differing = np.flatnonzero(result["fate_differs"].values)
    order = sorted(differing, key=lambda at: (alive[:, at].sum(), alive[:, at].tolist()))
    return [
        [
            str(result["species"].values[at]),
            *(
                survivor if lives else number(time, ".1f")
                for lives, time in zip(alive[:, at], died[:, at], strict=True)
            ),
        ]
        for at in order
    ]


def biomass_table(result: xr.Dataset) -> list[list[str]]:
    """Mean biomass in each variant, for the survivors of all in which it differs most."""
    runs = variant_runs(result).values()
    means = np.array([run["mean_biomass"].values for run in runs])
    common = np.flatnonzero(np.all([survives(run) for run in runs], axis=0) & (means > 0).all(axis=0))
    order = common[np.argsort(-np.ptp(np.log(means[:, common]), axis=0), kind="stable")]
    return [[str(result["species"].values[at]), *map(number, means[:, at])] for at in order[:8]]


def criteria_table(result: xr.Dataset) -> list[list[str]]:
    """Empty where no species has a maximum growth rate."""
    each = {name: rows for name, run in variant_runs(result).items() if (rows := criteria_rows(run, run))}
    return [["variant", *rows[0]] for rows in list(each.values())[:1]] + [
        [name, *row] for name, rows in each.items() for row in rows[1:]
    ]


def _side_by_side(rows: list[list[str]], variants: int) -> list[str]:
    lines = []
    for first in range(0, variants, _COLUMNS):
        shown = range(first + 1, min(first + _COLUMNS, variants) + 1)
        lines += aligned(
            [["", *(f"#{at}" for at in shown)], *([row[0], *(row[at] for at in shown)] for row in rows[:_NAMED])]
        )
    return lines + ([f"  and {len(rows) - _NAMED} more: see fate_differs in the result"] if len(rows) > _NAMED else [])


def comparison_summary(result: xr.Dataset) -> str:
    header, *rows = variant_table(result)
    unit = result.attrs["time_unit"]
    length = count(result.attrs["duration"], unit)
    lines = [describe_web(result), "; ".join(filter(None, [length, shared_options(result)])), ""]
    lines += aligned([["", *header], *([f"#{at}", *row] for at, row in enumerate(rows, 1))], text_columns=3)
    if "RMS" in header:
        lines += ["", "  RMS: of log10(simulated/observed). Common: only species that survive in every variant."]
        lines += ["  SAD distance: Kolmogorov-Smirnov, averaged over roles and censuses."]
    for name, reason in zip(result["variant"].values, result["failure"].values, strict=True):
        if reason:
            first, *more = str(reason).splitlines()
            lines += [
                "",
                labelled(
                    "Did not run", f"{name}: {first}" + (f" ({len(more)} more like it in `failure`.)" if more else "")
                ),
            ]
    if criteria := criteria_table(result):
        lines += ["", "Plausibility criteria", *aligned(criteria, text_columns=2)]
    if len(rows) < 2:
        return "\n".join(lines)
    if fates := fate_table(result):
        lines += [
            "",
            f"The fate of {len(fates)} species depends on the variant ({unit} of extinction; '.' survives)",
        ]
        lines += _side_by_side(fates, len(rows))
    else:
        lines += ["", "Every species has the same fate in all variants."]
    if means := biomass_table(result):
        lines += [
            "",
            f"Mean biomass, {result.attrs['biomass_unit']}, of the common survivors that differ most",
            *_side_by_side(means, len(rows)),
        ]
    return "\n".join(lines)
