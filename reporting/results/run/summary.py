"""The text that the command prints after a run."""

import math

import numpy as np
import xarray as xr

from ....engine.common.errors import listing
from ....engine.results.diagnostics.abundance import away_at_censuses
from ....engine.results.stored_model import calendar_from_result, observations_from_result
from ...common.formatting import WIDTH, count, labelled, number, percent
from ...common.run_data import fit_shares
from ...page.elements import Grid
from ..common.descriptions import (
    CRITERIA_HEADER,
    CRITERIA_NOTE,
    FEW_SPECIES,
    criteria_rows,
    describe_run,
    describe_shares,
    describe_web,
)
from ..common.printing import table_lines
from . import outcome
from .catches import catch_table

_MOST_NAMED_UNSETTLED = 5
_MOST_NAMED_EXTINCTIONS = 40
_LONGEST_SINGLE_COLUMN = 8  # a longer list of extinctions is set in several columns


def run_summary(run: xr.Dataset) -> str:
    """Return the findings of a run, followed by the tables that apply to its web."""
    lines = [
        describe_web(run),
        describe_run(run),
        "",
        labelled("Persistence", outcome.describe_persistence(run)),
        labelled("Dynamics", _describe_settling(run)),
    ]
    lines += [labelled("Accuracy", warning) for warning in outcome.accuracy_warnings(run)]
    if outcome.has_averages(run):
        if outcome.has_observations(run):
            lines.append(labelled("Fit", _describe_fit(run)))
        for table in _tables(run):
            lines += table_lines(table)
    else:
        lines.append(labelled("Fit", "The fit needs a run of a year or more, as do the seasonal means."))
    return "\n".join(lines + _extinction_lines(run))


def _describe_settling(run: xr.Dataset) -> str:
    """Return sentences that say what the web settles into, and which species have not settled."""
    names = run["species"].values
    dynamics = run["species_dynamics"].values
    text = outcome.describe_dynamics(run).removesuffix(".")
    if run["dynamics"].item() != "extinct":
        text += f" (to within {percent(run['period_tolerance'].item())})"
    sentences = [f"{text}."]

    declining = []
    for species in np.flatnonzero(dynamics == "declining"):
        change = run["yearly_change"].values[species]
        if math.isnan(change):
            declining.append(str(names[species]))
        else:
            declining.append(f"{names[species]} ({100 * change:+.2g} % a year)")
    if declining:
        sentences.append(f"Still declining: {listing(declining, _MOST_NAMED_UNSETTLED)}.")
    changing = names[dynamics == "not settled"]
    if len(changing):
        sentences.append(f"Still changing: {listing(changing, _MOST_NAMED_UNSETTLED)}.")
    return " ".join(sentences)


def _describe_fit(run: xr.Dataset) -> str:
    """Say how well the run matches the field data, or why that cannot be told."""
    if outcome.is_at_rest(run):
        return outcome.AT_REST
    observations, shares = fit_shares(run)
    if not observations:
        return "No observation can be compared with the simulation."
    sentences = [describe_shares(observations, shares)]
    if run["fit_compared"].item():
        rms = run["fit_rms"].item()
        sentences.append(f"Among the survivors, the root mean square of log10(simulated/observed) is {rms:.2f}.")
        constant_rms = outcome.similar_constant_rms(run)
        if constant_rms is not None:
            sentences.append(outcome.describe_no_better_than_constant(f"{constant_rms:.2f}"))
    return " ".join(sentences)


def _tables(run: xr.Dataset) -> list[Grid]:
    """Return those tables of the printed summary that apply to this run."""
    is_small = run.sizes["species"] <= FEW_SPECIES
    tables = []
    if is_small:
        tables.append(_biomass_table(run))
    catches = catch_table(run)
    if catches is not None:
        tables.append(catches)
    criteria = criteria_rows(statistics=run, result=run)
    if criteria:
        tables.append(Grid("Plausibility criteria", [CRITERIA_HEADER, *criteria], note=CRITERIA_NOTE))
    if run.sizes["census"] and (outcome.has_observations(run) or not is_small):
        tables.append(_census_table(run))
    return tables


def _biomass_table(run: xr.Dataset) -> Grid:
    """Return each species' mean, lowest, highest and final biomass."""
    columns = {
        "mean": run["mean_biomass"].values,
        "lowest": run["minimum_biomass"].values,
        "highest": run["maximum_biomass"].values,
        "at the end": run["biomass"].values[-1],
    }
    rows = [["", *columns]]
    for species, name in enumerate(run["species"].values):
        rows.append([str(name), *(number(biomass[species]) for biomass in columns.values())])
    return Grid(f"Biomass ({run.attrs['biomass_unit']}), {outcome.describe_averaged_span(run)}", rows)


def _census_table(run: xr.Dataset) -> Grid:
    """Return the total biomass and the diversity of each role, with a column for each census."""
    is_away = away_at_censuses(calendar_from_result(run), observations_from_result(run))  # (census, species)
    present_biomass = np.where(is_away, 0, run["census_biomass"].values)
    # Older results have no diversity that leaves out the species that are away.
    diversity_variable = "present_sad_shannon" if "present_sad_shannon" in run else "sad_shannon"

    rows = [["", *run["census"].values]]
    for role in run["trophic_role"].values:
        has_role = run["role"].values == role
        if not has_role.any():
            continue
        totals = present_biomass[:, has_role].sum(axis=1)
        rows.append([f"{role} biomass ({run.attrs['biomass_unit']})", *map(number, totals)])
        simulated, observed = run[diversity_variable].sel(trophic_role=role).values
        statistics = {
            "  Shannon diversity, simulated": simulated,
            "  Shannon diversity, observed": observed,
            "  abundance distance": run["sad_distance"].sel(trophic_role=role).values,
        }
        for label, values in statistics.items():
            rows.append([label, *(number(value, ".2f") for value in values)])

    title = f"At each census, averaged over the last {count(outcome.averaged_years(run), 'year')}"
    if is_away.any():
        title += ", without the species that are away"
    return Grid(title, rows, note=outcome.ABUNDANCE_DISTANCE)


def _extinction_lines(run: xr.Dataset) -> list[str]:
    """Return the list of the species that died out, set in columns if it is long."""
    extinctions = outcome.extinctions(run)
    if not extinctions:
        return []
    shown = extinctions[:_MOST_NAMED_EXTINCTIONS]
    name_width = max(len(name) for name, _ in shown)
    entries = [f"{time:7.2f}  {name:{name_width}}" for name, time in shown]
    columns = 1
    if len(entries) > _LONGEST_SINGLE_COLUMN:
        columns = max(WIDTH // (len(entries[0]) + 1), 1)
    height = math.ceil(len(entries) / columns)

    lines = ["", f"Species that died out, with the {run.attrs['time_unit']} of extinction"]
    lines += [" ".join(entries[row::height]).rstrip() for row in range(height)]
    if len(shown) < len(extinctions):
        lines.append(f"  and {len(extinctions) - len(shown)} more: see extinction_time in the result")
    return lines
