"""What the studies share. A study is a result that sums up many runs, such as an ensemble, a scan or a fit.

Each study supplies its sentences, tables and figures. This module makes its printed summary, its report and its
exported tables from them.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from ....engine.common.errors import listing, warn
from ....engine.results.stored_model import model_from_result, model_variables
from ...common.formatting import count
from ...page.elements import Grid, Items, Section, Text, plot
from .assumptions import assumptions_section, model_options
from .descriptions import describe_web, introduction
from .kind import ResultKind
from .printing import paragraph, table_lines
from .tidy_tables import tidy_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PRINTED_ROWS = 30
# A position along these dimensions means little without its coordinates, such as the predator and prey of a link.
_LABELLED_DIMENSIONS = ("link", "observation", "parameter")


@dataclass(frozen=True)
class StudySummary:
    """What a study found. Both its printed summary and its report are made from this."""

    title: str
    setting: str  # one line that says what was run
    findings: list[str]
    tables: list[Grid]


@dataclass(frozen=True)
class _Study:
    summarise: Callable[[xr.Dataset], StudySummary]
    captions: Mapping[Callable[[xr.Dataset], "Figure"], str]
    has_model: bool

    def _subject(self, result: xr.Dataset) -> str:
        """Return what was studied: the web, or else the title of a time series."""
        if self.has_model:
            return describe_web(result)
        return str(result.attrs["title"])

    def summary(self, result: xr.Dataset) -> str:
        """Return the text that the command line prints for the study."""
        study = self.summarise(result)
        lines = [self._subject(result), study.setting, ""]
        lines += [paragraph(finding) for finding in study.findings]
        for table in study.tables:
            lines += table_lines(table, _MOST_PRINTED_ROWS)
        return "\n".join(lines)

    def sections(self, result: xr.Dataset, variant: str | None) -> list[Section]:
        """Return the sections of the study's report."""
        if variant is not None:
            warn(f"Only a comparison has variants, so '{variant}' has no effect.")
        study = self.summarise(result)
        opening = Text(introduction(self._subject(result), result))
        figures = [plot(draw, result, caption) for draw, caption in self.captions.items()]
        options = model_options(result) if self.has_model else {}
        return [
            Section("Findings", [opening, Items(study.findings, study.setting)]),
            Section(study.title, [*figures, *study.tables]),
            assumptions_section(result, options),
        ]

    def tables(self, result: xr.Dataset) -> dict[str, pd.DataFrame]:
        """Return a table for each set of dimensions, named after them, without the model and members' trajectories."""
        left_out: set[str] = set()
        if "member" in result.dims:
            left_out.add("biomass")
        if self.has_model:
            left_out.update(model_variables(model_from_result(result)))

        variables_by_dimensions = defaultdict(list)
        for name, variable in result.data_vars.items():
            if name not in left_out:
                variables_by_dimensions[variable.dims].append(str(name))

        tables = {}
        for dimensions, variables in variables_by_dimensions.items():
            table_name = "_".join(map(str, dimensions)) or "summary"
            tables[table_name] = tidy_table(result, variables, _label_coordinates(result, dimensions))
        return tables


def _label_coordinates(result: xr.Dataset, dimensions: tuple[Hashable, ...]) -> list[str]:
    """Return the coordinates that explain the rows of a table with these dimensions."""
    labels = []
    for name, coordinate in result.coords.items():
        if name in result.dims or not coordinate.dims:
            continue
        dimension = coordinate.dims[0]
        if dimension in dimensions and dimension in _LABELLED_DIMENSIONS:
            labels.append(str(name))
    return labels


def study_kind(
    summarise: Callable[[xr.Dataset], StudySummary],
    captions: Mapping[Callable[[xr.Dataset], "Figure"], str],
    *,
    has_model: bool = True,
) -> ResultKind:
    """Return the kind of result for a study. `captions` maps each figure of its report to the text under it."""
    study = _Study(summarise=summarise, captions=captions, has_model=has_model)
    return ResultKind(summary=study.summary, sections=study.sections, tables=study.tables)


def describe_variation(result: xr.Dataset) -> str:
    """Return a sentence that says what differs between the runs of an ensemble or of a sensitivity analysis."""
    vary = json.loads(result.attrs["vary"])
    if vary == "calibration":
        return "The runs differ in all their rates, within the uncertainty that the calibration leaves."
    phrases = [f"{name} ({_describe_range(variation)})" for name, variation in vary.items()]
    if "risk" in result and '"random_years"' in result["scenario_events"].item():
        phrases.append("their good and bad years")
    if not phrases:
        return "Nothing is varied between the runs."
    return f"The runs differ in {listing(phrases)}."


def _describe_range(variation: object) -> str:
    """Describe one value of the argument `vary`: a list of factors, a table with a range, or a share."""
    if isinstance(variation, list):
        return f"multiplied by {listing((f'{factor:g}' for factor in variation), most=8)}"
    if not isinstance(variation, dict):
        return f"within ±{100 * float(str(variation)):g} %"
    if "between" in variation:
        lowest, highest = variation["between"]
        return f"multiplied by {lowest:.4g} to {highest:.4g}"
    return f"raised or lowered by {100 * variation['plus_or_minus']:g} %"


def describe_failures(result: xr.Dataset, noun: str) -> list[str]:
    """Return a finding about the runs that failed, or none. `noun` is what the study calls one of its runs."""
    reasons = [str(reason) for reason in result["failure"].values if reason]
    if not reasons:
        return []
    if len(reasons) == 1:
        return [f"1 {noun} failed, and is left out. The reason: {reasons[0]}"]
    return [f"{count(len(reasons), noun)} failed, and are left out. The reason for the first: {reasons[0]}"]
