"""The result of `compare`: a row for each variant, and the species on which they disagree."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from ...engine.common.errors import InputError, listing
from ...engine.model.model import role_word
from ...engine.results.netcdf import require_result
from ..common.formatting import WIDTH, aligned, count, labelled, number, percent
from ..common.run_data import NothingToShowError, fit_shares, main_variant, survives, variant_runs
from ..figures import style
from ..figures.style import logarithmic, panels, plain, styled
from ..figures.trajectories import draw_trajectories, trajectory_labels
from ..page.elements import Block, Grid, Items, Section, plot
from .common.descriptions import criteria_rows, describe_web, is_calibrated
from .common.kind import ResultKind
from .run.scenario import baseline_of, effect_blocks, effect_findings, effect_title
from .run.sections import overview, run_details
from .run.summary import dynamics_of, rests, survivors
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
    shared += ["calibrated"] * all(map(is_calibrated, variant_runs(result).values()))
    return listing(text for text in shared if not text.startswith("given"))


def variant_table(result: xr.Dataset) -> list[list[str]]:
    """A header, and a row for each variant that ran."""
    roles = result["trophic_role"].values.tolist()[:2]
    rows = [
        [
            "variant",
            "period",
            "survive",
            *map(role_word, roles),
            "within 2×",
            "10×",
            "RMS",
            "RMS common",
            "SAD distance",
        ]
    ]
    for name, run in variant_runs(result).items():
        distances, (observations, shares) = run["sad_distance"].values, fit_shares(run)
        distance = np.nanmean(distances) if np.isfinite(distances).any() else np.nan
        figures = (run["fit_rms"].item(), run["fit_common_rms"].item(), distance)
        alive = ["{}/{}".format(*survivors(run, role)) for role in (None, *roles)]
        met = [percent(shares[f"fit_all_within_factor_{factor}"]) for factor in (2, 10)]
        rows.append([name, dynamics_of(run), *alive, *met, *(number(figure, ".2f") for figure in figures)])
    return rows if observations else [row[:5] for row in rows]


def fit_note(result: xr.Dataset) -> str:
    observations, shares = fit_shares(next(iter(variant_runs(result).values())))
    constant = " and ".join(percent(shares[f"fit_constant_within_factor_{factor}"]) for factor in (2, 10))
    return (
        f"Within: of all {count(observations, 'observation')}, the extinct counted as misses; a constant for each "
        f"species gets {constant}. "
        "RMS: of log10(simulated/observed), among the survivors; common: only those that survive in every variant. "
        "SAD distance: Kolmogorov-Smirnov, averaged over roles and censuses."
    ) * bool(observations)


def calibration_table(result: xr.Dataset) -> list[list[str]]:
    """Empty unless the variants were calibrated."""
    columns = {
        "typical change": ("calibration_change", "× {:.3f}"),
        "not held": ("calibration_problems", "{:.0f}"),
        "median miss of left-out data, log10": ("validation_median_miss", "{:.3f}"),
        "uncalibrated": ("validation_median_miss_uncalibrated", "{:.3f}"),
        "a constant": ("validation_median_miss_constant", "{:.3f}"),
    }
    columns = {header: own for header, own in columns.items() if own[0] in result}
    rows = [
        [name, *(form.format(run[own].item()) for own, form in columns.values())]
        for name, run in variant_runs(result).items()
    ]
    return [["variant", *columns], *rows] if columns else []


def calibration_findings(result: xr.Dataset) -> list[str]:
    runs, questions = (
        variant_runs(result),
        {"calibration_change": "needs the least change", "validation_median_miss": "predicts left-out data best"},
    )
    worse = [
        name
        for name, run in runs.items()
        if "validation_median_miss" in run
        and run["validation_median_miss"] > run["validation_median_miss_uncalibrated"]
    ]
    return [
        f"{min(runs, key=lambda name: runs[name][score].item())} {words}."
        for score, words in questions.items()
        if score in result and len({run[score].item() for run in runs.values()}) > 1 and result[score].notnull().any()
    ] + [f"Without calibration, left-out data are predicted better under {listing(worse)}."] * bool(worse)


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


def _at_rest(result: xr.Dataset) -> list[str]:
    text = (
        "Every variant rests at the same biomasses, as its rates were made to. To see how they differ, add a scenario."
    )
    return [text] * all(map(rests, variant_runs(result).values()))


def _effect_lines(result: xr.Dataset) -> list[str]:
    """For each variant with a scenario, where the comparison has baselines."""
    runs, lines = variant_runs(result), []
    for name, run in runs.items() if (result["scenario_events"].values == "").any() else ():
        if (baseline := baseline_of(result, run)) is not None:
            lines.append(effect_title(run) + f" ({name})" * (len(runs) > 2))
            lines += [
                *(
                    textwrap.fill(own, WIDTH, initial_indent="  ", subsequent_indent="    ")
                    for own in effect_findings(run, baseline)
                ),
                "",
            ]
    return lines


def comparison_summary(result: xr.Dataset) -> str:
    header, *rows = variant_table(result)
    unit = result.attrs["time_unit"]
    length = count(result.attrs["duration"], unit)
    lines = [describe_web(result), "; ".join(filter(None, [length, shared_options(result)])), ""]
    lines += _effect_lines(result) + [line for text in _at_rest(result) for line in (textwrap.fill(text, WIDTH), "")]
    lines += aligned([["", *header], *([f"#{at}", *row] for at, row in enumerate(rows, 1))], text_columns=3)
    if note := fit_note(result):
        lines += ["", textwrap.fill(note, WIDTH, initial_indent="  ", subsequent_indent="  ")]
    if calibrations := calibration_table(result):
        lines += ["", " ".join(["Calibrated.", *calibration_findings(result)]), *aligned(calibrations)]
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
    met = {name: fit_shares(run)[1]["fit_all_within_factor_2"] for name, run in runs.items()}
    if not np.isnan(list(met.values())).any():
        worst, best = min(met, key=met.__getitem__), max(met, key=met.__getitem__)
        constant = percent(fit_shares(runs[best])[1]["fit_constant_within_factor_2"])
        findings.append(
            f"Of all observations, from {percent(met[worst])} ({worst}) to {percent(met[best])} ({best}) are "
            "met within "
            f"a factor of 2. A constant for each species meets {constant}."
        )
    findings += _at_rest(result) + calibration_findings(result)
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
    shares = [fit_shares(run)[1] for run in runs.values()]
    if not np.isnan(shares[0]["fit_all_within_factor_2"]):
        scores["All observations within a factor of 2 (%);\nthe line is a constant's"] = [
            100 * own["fit_all_within_factor_2"] for own in shares
        ]
    if len(scores) == 1 and len(set(*scores.values())) == 1:
        raise NothingToShowError("Persistence is the same in all variants.")
    figure, grid = panels(len(scores), 2, style.PAGE_WIDTH, 0.6 + 0.25 * len(runs), sharey=True)
    for axes, (label, values) in zip(grid, scores.items(), strict=True):
        axes.bar_label(axes.barh(range(len(runs)), values, 0.6, color="#666666"), fmt="%.0f", padding=3, size=8)
        axes.set(xlabel=label, xlim=(0, 112))
    for axes in grid[1:]:
        axes.axvline(100 * shares[0]["fit_constant_within_factor_2"], color=style.INK, linestyle="--", linewidth=1)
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
    blocks: list[Block] = [Grid("Variants", variant_table(result), 2, fit_note(result))]
    if calibrations := calibration_table(result):
        blocks.append(Grid("Their calibrations", calibrations))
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
    *about_the_run, assumptions = run_details(run)
    findings = overview(
        run, f"The variant {variant}, which the next sections show", *effect_blocks(result, run), across
    )
    return [findings, *about_the_run, _variants_section(result), assumptions]


def _tables(result: xr.Dataset) -> dict[str, pd.DataFrame]:
    """Those of a run, starting with a column `variant`."""
    each = {name: run_tables(run) for name, run in variant_runs(result).items()}
    return {
        table: pd.concat({name: own[table] for name, own in each.items()}, names=["variant"]).reset_index(level=0)
        for table in next(iter(each.values()))
    }


KIND = ResultKind(comparison_summary, _sections, _tables)
