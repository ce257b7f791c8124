"""Fluxes and diet shares through time, from a result."""

import numpy as np
import xarray as xr

from ..common.arrays import Floats
from ..common.errors import InputError
from ..kernel.evaluation import LinkPlaces, link_fluxes
from ..kernel.sampling import Samples
from ..kernel.vector import WIDTH
from ..model.members import Members
from ..model.model import Model
from ..model.population import Population
from ..model.settings import MOST_OUTPUT_BYTES
from ..model.timeline import intervals
from ..solver.packing import make_scratch, pack_state, pack_system, plan_layout
from .netcdf import require_result
from .stored_model import model_from_result, require_whole
from .variables import variable


def fluxes_at(model: Model, times: Floats, biomass: Floats) -> Floats:
    """(time, link), for a biomass (time, species)."""
    everyone = Population.of(np.ones(len(model.species)))
    layout = plan_layout(model, everyone.alive)
    state, scratch = pack_state(model, layout, everyone), make_scratch(layout)
    block, lane = np.divmod(layout.link_lane, WIDTH)
    places = LinkPlaces(layout.link_lane, layout.link_food[block] + lane, layout.link_hunter[block])
    biomass = np.array(biomass, dtype=float, order="C")
    flux = np.zeros((len(times), len(model.link_prey)))
    # The last sample of a run is taken before any event at that time.
    order = np.argsort(times)
    ascending = times[order]
    for interval in intervals(Members(model), model.start_time, model.end_time):
        last = len(times) if interval.end == model.end_time else ascending.searchsorted(interval.end)
        rows = order[ascending.searchsorted(interval.start) : last]
        if len(rows):
            samples = Samples(times[rows], rows, layout.slot[: len(model.species)], biomass[:, None])
            link_fluxes(pack_system(interval.members, layout), state, scratch, samples, places, flux)
    return flux


def _flux_and_share(run: xr.Dataset) -> tuple[Floats, Floats]:
    times = np.atleast_1d(run["time"].values)
    if "failure" in run and run["failure"].item():
        missing = np.full((len(times), run.sizes["link"]), np.nan)
        return missing, missing
    model = model_from_result(run)
    flux = fluxes_at(model, times, np.atleast_2d(run["biomass"].transpose(..., "species").values))
    intake = np.zeros((len(model.species), len(times)))
    np.add.at(intake, model.link_predator, flux.T)
    return flux, flux / np.where(intake > 0, intake, 1)[model.link_predator].T


def fluxes(result: xr.Dataset) -> xr.Dataset:
    """`flux(time, link)`, biomass eaten per unit of time, and `diet_share(time, link)`, its share of the diet.

    The coordinates `link_predator` and `link_prey` name each link. The shares of a predator that eats nothing are 0.
    A comparison keeps its `variant` dimension. To save memory, select times first.
    """
    require_whole(require_result(result, needs="annual_biomass"))
    variants = result.sizes.get("variant", 1)
    if 16 * variants * result["time"].size * result.sizes["link"] > MOST_OUTPUT_BYTES:
        raise InputError(
            "The fluxes would take over 8 GB. Select fewer times first, as in result.sel(time=slice(90, 100))."
        )
    runs = [result.isel(variant=at) for at in range(variants)] if "variant" in result.dims else [result]
    dimensions = [name for name in ("variant", "time", "link") if name in result.dims]
    shape = [result.sizes[name] for name in dimensions]
    flux, share = (np.reshape(parts, shape) for parts in zip(*map(_flux_and_share, runs), strict=True))
    unit = f"{result.attrs['biomass_unit']}/{result.attrs['time_unit']}"
    variables = {
        "flux": variable(" ".join(dimensions), flux, "biomass of the prey that the predator population eats", unit),
        "diet_share": variable(" ".join(dimensions), share, "share of the predator's intake"),
    }
    coordinates = {name: values for name, values in result.coords.items() if set(values.dims) <= set(dimensions)}
    return xr.Dataset(variables, coordinates, {"title": result.attrs["title"]})
