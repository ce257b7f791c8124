"""Fluxes and diet shares through time, from a result."""

import numpy as np
import xarray as xr

from ..common.arrays import Floats
from ..common.errors import InputError
from ..model.settings import MOST_OUTPUT_BYTES
from ..solver.link_fluxes import fluxes_at
from .netcdf import require_result
from .stored_model import model_from_result, require_whole
from .variables import variable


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
