"""Computing the fluxes and diet shares through time from the biomasses that a result stores."""

import numpy as np
import xarray as xr

from ..common.arrays import Floats
from ..common.errors import InputError
from ..model.settings import MOST_OUTPUT_BYTES
from ..solver.link_fluxes import fluxes_at
from .netcdf import require_result
from .stored_model import model_from_result, require_whole
from .variables import variable

_BYTES_PER_LINK_AND_TIME = 16  # a flux and a share


def _flux_and_share(run: xr.Dataset) -> tuple[Floats, Floats]:
    """Return the flux along each link and its share of the predator's intake, each as (time, link)."""
    times = np.atleast_1d(run["time"].values)
    if "failure" in run and run["failure"].item():
        missing = np.full((len(times), run.sizes["link"]), np.nan)
        return missing, missing
    model = model_from_result(run)
    biomass = np.atleast_2d(run["biomass"].transpose(..., "species").values)  # (time, species)
    flux = fluxes_at(model, times, biomass)
    intake = np.zeros((len(model.species), len(times)))
    np.add.at(intake, model.link_predator, flux.T)
    intake = np.where(intake > 0, intake, 1)  # so that the shares of a predator that eats nothing are 0
    return flux, flux / intake[model.link_predator].T


def fluxes(result: xr.Dataset) -> xr.Dataset:
    """Compute how much each predator eats of each food, at every time of a run.

    Parameters
    ----------
    result : xarray.Dataset
        The result of `simulate` or `compare`. To save memory, select the times that you need first.

    Returns
    -------
    xarray.Dataset
        Two variables, each with the dimensions ``time`` and ``link``, and for a comparison also ``variant``:

        - ``flux`` is the biomass that the predator's population eats, in the model's biomass unit per time unit.
        - ``diet_share`` is that flux as a share of all that the predator eats. It is 0 if the predator eats nothing.

        The coordinates ``link_predator`` and ``link_prey`` name the two ends of each link.

    Raises
    ------
    InputError
        If the result is of another kind, if it is only a selection of its species or links, or if the fluxes would
        take more than 8 GB.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("meadow"), years=3)
    >>> last_year = sw.fluxes(result.sel(time=slice(2, 3)))
    >>> last_year["flux"].dims
    ('time', 'link')
    """
    require_whole(require_result(result, needs="annual_biomass"))
    variant_count = result.sizes.get("variant", 1)
    if _BYTES_PER_LINK_AND_TIME * variant_count * result["time"].size * result.sizes["link"] > MOST_OUTPUT_BYTES:
        raise InputError(
            "The fluxes would take over 8 GB. Select fewer times first, as in result.sel(time=slice(90, 100))."
        )
    runs = [result]
    if "variant" in result.dims:
        runs = [result.isel(variant=index) for index in range(variant_count)]
    flux_by_run = []
    share_by_run = []
    for run in runs:
        run_flux, run_share = _flux_and_share(run)
        flux_by_run.append(run_flux)
        share_by_run.append(run_share)

    dimensions = [name for name in ("variant", "time", "link") if name in result.dims]
    shape = [result.sizes[name] for name in dimensions]
    flux = np.reshape(flux_by_run, shape)
    share = np.reshape(share_by_run, shape)
    unit = f"{result.attrs['biomass_unit']}/{result.attrs['time_unit']}"
    variables = {
        "flux": variable(" ".join(dimensions), flux, "biomass of the prey that the predator population eats", unit),
        "diet_share": variable(" ".join(dimensions), share, "share of the predator's intake"),
    }
    coordinates = {name: values for name, values in result.coords.items() if set(values.dims) <= set(dimensions)}
    return xr.Dataset(variables, coordinates, {"title": result.attrs["title"]})
