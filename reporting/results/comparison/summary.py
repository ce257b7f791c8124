"""The text that the command prints after a comparison. It numbers the variants, to keep its tables narrow."""

import xarray as xr

from ....engine.common.errors import listing
from ...common.formatting import aligned, count, labelled
from ...common.run_data import variant_runs
from ..common.descriptions import describe_web, is_calibrated
from ..common.printing import footnote, paragraph, table_lines
from ..run.effects import baseline_of, effect_findings, effect_title
from . import tables
from .sentences import calibration_findings, failure_reasons, resting_findings

_MOST_ROWS = 25
_MOST_COLUMNS = 12  # more variants than this do not fit side by side


def comparison_summary(result: xr.Dataset) -> str:
    """Return the effects of any scenarios, a row for each variant, and the species on which the variants disagree."""
    lines = [describe_web(result), _describe_setting(result), ""]
    lines += _effect_lines(result)
    for finding in resting_findings(result):
        lines += [paragraph(finding), ""]
    lines += _variant_lines(result)

    calibrations = tables.calibration_table(result)
    if calibrations is not None:
        lines += table_lines(calibrations)
        lines += [paragraph(finding) for finding in calibration_findings(result)]
    lines += _failure_lines(result)
    criteria = tables.criteria_table(result)
    if criteria is not None:
        lines += table_lines(criteria)
    if len(variant_runs(result)) > 1:
        lines += _disagreement_lines(result)
    return "\n".join(lines)


def _describe_setting(result: xr.Dataset) -> str:
    """Return the length of the runs, and the options that all variants share."""
    nouns = {"response": "response", "self_regulation": "self-regulation"}
    if result.sizes["census"]:
        nouns["forcing"] = "forcing"
    shared = []
    for option, noun in nouns.items():
        choices = set(result[option].values.flat)
        if len(choices) == 1 and choices != {"given"}:
            shared.append(f"{choices.pop()} {noun}")
    if all(is_calibrated(run) for run in variant_runs(result).values()):
        shared.append("calibrated")

    length = count(result.attrs["duration"], result.attrs["time_unit"])
    if not shared:
        return length
    return f"{length}; {listing(shared)}"


def _effect_lines(result: xr.Dataset) -> list[str]:
    """Return the effects of each variant's scenario, provided that some variant has no scenario."""
    if (result["scenario_events"].values != "").all():
        return []
    runs = variant_runs(result)
    lines = []
    for name, run in runs.items():
        baseline = baseline_of(result, run)
        if baseline is None:
            continue
        title = effect_title(run)
        if len(runs) > 2:
            title += f" ({name})"
        findings = [paragraph(finding, indent="  ") for finding in effect_findings(run, baseline)]
        lines += [title, *findings, ""]
    return lines


def _variant_lines(result: xr.Dataset) -> list[str]:
    """Return the table of variants, with the number by which later tables refer to each."""
    table = tables.variant_table(result)
    header, *rows = table.rows
    numbered_rows = [[f"#{position}", *row] for position, row in enumerate(rows, start=1)]
    lines = aligned([["", *header], *numbered_rows], text_columns=table.text_columns + 1)
    if table.note:
        lines += ["", footnote(table.note)]
    return lines


def _failure_lines(result: xr.Dataset) -> list[str]:
    """Return the first reason for which each failed variant did not run."""
    lines = []
    for name, reason in failure_reasons(result).items():
        first_fault, *other_faults = reason.splitlines()
        text = f"{name}: {first_fault}"
        if other_faults:
            text += f" (The variable `failure` of the result lists {len(other_faults)} more.)"
        lines += ["", labelled("Did not run", text)]
    return lines


def _disagreement_lines(result: xr.Dataset) -> list[str]:
    """Return the tables of the species whose fate or biomass differs between the variants."""
    fates = tables.fate_rows(result, survivor_text=".")
    if fates:
        title = (
            f"The fate of {len(fates)} species depends on the variant "
            f"(the {result.attrs['time_unit']} of extinction, or '.' if it survives)"
        )
        lines = ["", title, *_side_by_side(fates[:_MOST_ROWS])]
        if len(fates) > _MOST_ROWS:
            lines.append(f"  and {len(fates) - _MOST_ROWS} more: see fate_differs in the result")
    else:
        lines = ["", "The same species survive in all variants."]

    biomasses = tables.biomass_rows(result)
    if biomasses:
        lines += ["", tables.biomass_title(result), *_side_by_side(biomasses)]
    return lines


def _side_by_side(rows: list[list[str]]) -> list[str]:
    """Lay out rows that hold a species and then a cell for each variant, in several blocks if they are too wide."""
    variant_numbers = range(1, len(rows[0]))
    lines = []
    for start in range(0, len(variant_numbers), _MOST_COLUMNS):
        shown = variant_numbers[start : start + _MOST_COLUMNS]
        block = [["", *(f"#{variant}" for variant in shown)]]
        for row in rows:
            block.append([row[0], *(row[variant] for variant in shown)])
        lines += aligned(block)
    return lines
