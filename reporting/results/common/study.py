"""What the studies share: from a few sentences, tables and figures come the printed summary and the page."""

import json
import textwrap
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from ....engine.common.errors import listing, warn
from ....engine.results.stored_model import model_from_result, model_variables
from ...common.formatting import WIDTH, aligned, count
from ...page.elements import Grid, Items, Section, Text, plot
from .assumptions import model_options, provenance_section
from .descriptions import describe_web
from .kind import ResultKind
from .tidy_tables import frame

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 30


@dataclass(frozen=True)
class StudySummary:
    """What a study found. Both its printed summary and its page are made of this."""

    title: str
    setting: str  # what was run
    findings: list[str]
    tables: list[Grid]


@dataclass(frozen=True)
class _Study:
    summarise: Callable[[xr.Dataset], StudySummary]
    figures: Mapping[Callable[[xr.Dataset], "Figure"], str]
    has_model: bool

    def _subject(self, result: xr.Dataset) -> str:
        return describe_web(result) if self.has_model else str(result.attrs["title"])

    def summary(self, result: xr.Dataset) -> str:
        found = self.summarise(result)
        lines = [self._subject(result), found.setting, ""]
        lines += [textwrap.fill(text, WIDTH, subsequent_indent="  ", break_on_hyphens=False) for text in found.findings]
        for table in found.tables:
            lines += ["", table.title, *aligned(table.rows[: _MOST_ROWS + 1], table.text_columns)]
            lines += [f"  {table.note}"] * bool(table.note)
            if len(table.rows) > _MOST_ROWS + 1:
                lines.append(f"  and {len(table.rows) - 1 - _MOST_ROWS:,} more, which are in the result and its report")
        return "\n".join(lines)

    def sections(self, result: xr.Dataset, variant: str | None) -> list[Section]:
        if variant is not None:
            warn(f"Only a comparison has variants, so '{variant}' has no effect.")
        found = self.summarise(result)
        about = Text(" ".join(filter(None, [f"{self._subject(result)}.", result.attrs["description"]])))
        figures = [plot(draw, result, caption) for draw, caption in self.figures.items()]
        options = model_options(result) if self.has_model else {}
        return [
            Section("Findings", [about, Items(found.findings, found.setting)]),
            Section(found.title, [*figures, *found.tables]),
            provenance_section(result, options, result["notes"].item().splitlines()),
        ]

    def tables(self, result: xr.Dataset) -> dict[str, pd.DataFrame]:
        """A table for each set of dimensions, named after them. The model and whole trajectories are left out."""
        left_out = {"biomass"} if "member" in result.dims else set()
        if self.has_model:
            left_out |= set(model_variables(model_from_result(result)))
        by_dimensions = defaultdict(list)
        for name, values in result.data_vars.items():
            if name not in left_out:
                by_dimensions[values.dims].append(str(name))
        return {
            "_".join(map(str, dimensions)) or "summary": frame(
                result,
                names,
                [
                    str(name)
                    for name, own in result.coords.items()
                    if own.dims
                    and name not in result.dims
                    and own.dims[0] in set(dimensions) & {"link", "observation", "parameter"}
                ],
            )
            for dimensions, names in by_dimensions.items()
        }


def study_kind(
    summarise: Callable[[xr.Dataset], StudySummary],
    figures: Mapping[Callable[[xr.Dataset], "Figure"], str],
    *,
    has_model: bool = True,
) -> ResultKind:
    """`figures` are the page's, with their captions."""
    study = _Study(summarise, figures, has_model)
    return ResultKind(study.summary, study.sections, study.tables)


def describe_variation(result: xr.Dataset) -> str:
    def how(given: object) -> str:
        if isinstance(given, list):
            return f"× {listing((f'{factor:g}' for factor in given), 8)}"
        if not isinstance(given, dict):
            return f"within ±{100 * float(str(given)):g} %"
        return (
            "× {:.4g} to {:.4g}".format(*given["between"])
            if "between" in given
            else f"by + or − {100 * given['plus_or_minus']:g} %"
        )

    if json.loads(result.attrs["vary"]) == "calibration":
        return "Varied: all the rates together, as far as the calibration leaves them open."
    varied = [f"{key} {how(given)}" for key, given in json.loads(result.attrs["vary"]).items()]
    varied += ["the good and bad years"] * ("risk" in result and '"random_years"' in result["scenario_events"].item())
    return f"Varied: {'; '.join(varied)}."


def describe_failures(result: xr.Dataset, noun: str) -> list[str]:
    reasons = [str(reason) for reason in result["failure"].values if reason]
    return (
        [
            f"{count(len(reasons), noun)} failed, and {'is' if len(reasons) == 1 else 'are'} left out. The "
            f"first: {reasons[0]}"
        ]
        if reasons
        else []
    )
