"""The result of `compare`: a row for each variant, and the species on which they disagree."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from ...engine.common.errors import InputError, listing
from ...engine.results.netcdf import require_result
from ..common.formatting import aligned, count, labelled, number, percent
from ..common.run_data import NothingToShowError, main_variant, survives, variant_runs
from ..figures import style
from ..figures.style import logarithmic, panels, plain, styled
from ..figures.trajectories import draw_trajectories, trajectory_labels
from ..page.elements import Block, Grid, Items, Section, plot
from .common.descriptions import criteria_rows, describe_web
from .common.kind import ResultKind
from .run.sections import overview, run_sections
from .run.summary import dynamics_of, survivors
from .run.tables import run_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NAMED, _NAMED_IN_A_SENTENCE, _MOST_PANELS = 25, 6, 12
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


def comparison_findings(result: xr.Dataset) -> list[str]:
    runs = variant_runs(result)
    alive = {name: survivors(run)[0] for name, run in runs.items()}
    fewest, most = min(alive, key=alive.__getitem__), max(alive, key=alive.__getitem__)
    findings = [f"Survivors range from {alive[fewest]} ({fewest}) to {alive[most]} ({most})."]
    if alive[fewest] == alive[most]:
        findings = [f"In every variant, {alive[most]} species survive."]
    differing = result["species"].values[result["fate_differs"].values == 1]
    if len(differing):
        findings.append(
            f"The fate of {len(differing)} species depends on the variant: {listing(differing, _NAMED_IN_A_SENTENCE)}."
        )
    misses = {
        name: 10 ** run["fit_common_rms"].item() for name, run in runs.items() if run["fit_common_compared"].item()
    }
    if len(misses) > 1:
        best, worst = min(misses, key=misses.__getitem__), max(misses, key=misses.__getitem__)
        findings.append(
            f"On the species that always survive, the typical miss of the field data is a factor of {misses[best]:.2f} "
            f"at best ({best}) and {misses[worst]:.2f} at worst ({worst})."
        )
    if failed := [str(name) for name in result["variant"].values if name not in runs]:
        findings.append(f"Did not run: {listing(failed)}.")
    return findings


def _runs(result: xr.Dataset) -> dict[str, xr.Dataset]:
    if "variant" not in require_result(result).dims:
        raise InputError("This figure is of a comparison. Give a result of compare.")
    return variant_runs(result)


@styled
def variant_scores(result: xr.Dataset) -> Figure:
    """Persistence and fit of each variant."""
    runs = _runs(result)
    scores = {"Species that survive (%)": [100 * run["persistence"].item() for run in runs.values()]}
    if any(run["fit_common_compared"].item() for run in runs.values()):
        scores["RMS of log10(simulated/observed),\ncommon survivors"] = [
            run["fit_common_rms"].item() for run in runs.values()
        ]
    if len(scores) == 1 and len(set(*scores.values())) == 1:
        raise NothingToShowError("Persistence is the same in all variants.")
    figure, grid = panels(len(scores), 2, style.PAGE_WIDTH, 0.6 + 0.25 * len(runs), sharey=True)
    for axes, (label, values), digits in zip(grid, scores.items(), (0, 2), strict=False):
        axes.bar_label(axes.barh(range(len(runs)), values, 0.6, color="#666666"), fmt=f"%.{digits}f", padding=3, size=8)
        axes.set(xlabel=label, xlim=(0, 1.12 * (np.nanmax([*values, 0.01]) if digits else 100)))
    grid[0].set_yticks(range(len(runs)), [plain(name) for name in runs])
    grid[0].invert_yaxis()
    return figure


@styled
def variant_trajectories(result: xr.Dataset) -> Figure:
    """The whole run of each variant, up to 12, on the same axes."""
    runs = dict(list(_runs(result).items())[:_MOST_PANELS])
    figure, grid = panels(len(runs), 2 if len(runs) in (2, 4) else 3, style.PAGE_WIDTH, 2.3, sharey=True)
    entries, lows, highs, averaged = zip(*map(draw_trajectories, grid, runs.values()), strict=True)
    for axes, name in zip(grid, runs, strict=True):
        logarithmic(axes, "y", min(lows), max(highs))
        axes.set_title(plain(name, 34), size=8.5)
    across, up = trajectory_labels(next(iter(runs.values())), averaged=averaged[0])
    figure.supxlabel(across)
    figure.supylabel(up)
    style.key(figure, {label: line for own in entries for label, line in own.items()}, columns=5)
    return figure


def _variants_section(result: xr.Dataset) -> Section:
    names, unit = list(variant_runs(result)), result.attrs["time_unit"]
    table = variant_table(result)
    note = "RMS is of log10(simulated/observed); “common” takes only the species that survive in every variant." * (
        "RMS" in table[0]
    )
    blocks: list[Block] = [Grid("Variants", table, 2, note)]
    failures = zip(result["variant"].values, result["failure"].values, strict=True)
    if failed := [f"{name}: {reason}" for name, reason in failures if reason]:
        blocks.append(Items(failed, "Did not run"))
    blocks.append(plot(variant_scores, result, "The variants side by side."))
    blocks.append(plot(variant_trajectories, result, "The whole run of each variant."))
    if criteria := criteria_table(result):
        blocks.append(Grid("Plausibility criteria", criteria, 2))
    header = ["Species", *(name.replace("/", " / ") for name in names)]
    if fates := fate_table(result, survivor="lives"):
        blocks.append(Grid(f"Where they disagree: the {unit} of extinction", [header, *fates]))
    if means := biomass_table(result):
        blocks.append(
            Grid(
                f"Mean biomass ({result.attrs['biomass_unit']}) of the common survivors that differ most",
                [header, *means],
            )
        )
    return Section("The variants", blocks)


def _sections(result: xr.Dataset, variant: str | None) -> list[Section]:
    variant = main_variant(result, variant)
    run = variant_runs(result)[variant]
    across = Items(comparison_findings(result), f"Across {count(result.sizes['variant'], 'variant')}")
    _, *about_the_run, assumptions = run_sections(run)
    findings = overview(run, f"The variant {variant}, which the next sections show", across)
    return [findings, *about_the_run, _variants_section(result), assumptions]


def _tables(result: xr.Dataset) -> dict[str, pd.DataFrame]:
    """Those of a run, starting with a column `variant`."""
    each = {name: run_tables(run) for name, run in variant_runs(result).items()}
    return {
        table: pd.concat({name: own[table] for name, own in each.items()}, names=["variant"]).reset_index(level=0)
        for table in next(iter(each.values()))
    }


KIND = ResultKind(comparison_summary, _sections, _tables)
