"""The table and the figure of what the fleets and the harvests of a run catch."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from ....engine.common.arrays import Floats
from ...common.formatting import count, number
from ...common.run_data import DoesNotApplyError
from ...figures import style
from ...figures.style import plain, styled
from ...page.elements import Block, Grid, plot
from .effects import main_run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AVERAGED_YEARS = 10
_MOST_ROWS = 12
_MOST_DRAWN_FLEETS = 8
_ROUNDING_SLACK = 1e-9  # years


def _recent_catch(run: xr.Dataset) -> tuple[Floats, str]:
    """Return the catch (fleet, species), averaged over the last whole years, and words that say what it covers.

    A model without a year has its catch recorded for each unit of time. A run without a whole year gives its total.
    """
    period_name = "year"
    period = run.attrs["year_length"]
    if np.isnan(period):
        period_name = run.attrs["time_unit"]
        period = 1
    start = run.attrs["start_time"] / period
    end = start + run.attrs["duration"] / period
    years = run["year"].values
    is_whole = (years >= start - _ROUNDING_SLACK) & (years + 1 <= end + _ROUNDING_SLACK)
    recent = np.flatnonzero(is_whole)[-_AVERAGED_YEARS:]

    catch = run["fleet_catch"].values  # (year, fleet, species)
    if len(recent) == 0:
        return catch.sum(axis=0), "in the whole run"
    return catch[recent].mean(axis=0), f"per {period_name}, averaged over the last {count(len(recent), period_name)}"


def catch_table(run: xr.Dataset) -> Grid | None:
    """Return the largest catches by fleet and species, with the total of all. Return None if nothing is caught."""
    if "fleet_catch" not in run:
        return None
    catch, span = _recent_catch(run)
    row_count = min((catch > 0).sum(), _MOST_ROWS)
    if row_count == 0:
        return None

    rows = [["taken by", "species", "catch"]]
    for flat_index in np.argsort(-catch, axis=None, kind="stable")[:row_count]:
        fleet, species = np.unravel_index(flat_index, catch.shape)
        rows.append(
            [str(run["fleet"].values[fleet]), str(run["species"].values[species]), number(float(catch[fleet, species]))]
        )
    rows.append(["all", "", number(catch.sum())])
    return Grid(f"Catch ({run.attrs['biomass_unit']}) {span}", rows, text_columns=2)


def catch_blocks(run: xr.Dataset) -> list[Block]:
    """Return the report's figure and table of the catch, or nothing if nothing is caught."""
    table = catch_table(run)
    if table is None:
        return []
    return [plot(catches, run, "What each fleet or harvest catches in each year, summed over the species."), table]


@styled
def catches(result: xr.Dataset) -> Figure:
    """Draw the yearly catch of each fleet or harvest, for the eight that catch most.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `simulate` or `compare`. Of a comparison, the variant that its report shows in detail is drawn.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the run has neither a harvest nor a fleet.

    Examples
    --------
    >>> import seasonweb as sw
    >>> model = sw.read_model("meadow")
    >>> scenario = {"harvest": [{"species": "Brown hare", "rate": 1.2}]}
    >>> result = sw.simulate(model, years=10, scenario=scenario)
    >>> sw.figures.catches(result).savefig("catches.png")
    """
    run = main_run(result)
    if "fleet_catch" not in run:
        raise DoesNotApplyError("The run has no harvest and no fleet, and so no catch.")
    totals = run["fleet_catch"].sum("species").values  # (year, fleet)
    year_edges = np.append(run["year"].values, run["year"].values[-1] + 1)

    figure, (axes,) = style.panels(width=style.PAGE_WIDTH, height=2.6)
    legend = {}
    for rank, fleet in enumerate(np.argsort(-totals.sum(axis=0))[:_MOST_DRAWN_FLEETS]):
        colour = f"C{rank}"
        axes.stairs(totals[:, fleet], year_edges, baseline=None, color=colour, linewidth=1.5)
        legend[plain(run["fleet"].values[fleet])] = {"color": colour}
    style.from_zero(axes, totals.max())
    axes.set(xlabel="Year", ylabel=f"Catch ({plain(run.attrs['biomass_unit'])})")
    style.add_legend(figure, legend)
    return figure
