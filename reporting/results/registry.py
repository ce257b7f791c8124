"""Every kind of result, by its attribute `result_kind`."""

import xarray as xr

from ...engine.common.errors import InputError
from . import calibration, comparison, ensemble, fit, removals, scan, sensitivity, stability
from .common.kind import ResultKind
from .run import kind as run

KINDS = {
    "run": run.KIND,
    "comparison": comparison.KIND,
    "ensemble": ensemble.KIND,
    "cycle": stability.KIND,
    "scan": scan.KIND,
    "removals": removals.KIND,
    "sensitivity": sensitivity.KIND,
    "fit": fit.KIND,
    "calibration": calibration.KIND,
}


def kind_of(result: xr.Dataset) -> ResultKind:
    name = result.attrs["result_kind"]
    if name not in KINDS:
        raise InputError(f"The result is of the kind '{name}', which this seasonweb does not know. Upgrade seasonweb.")
    # One variant of a comparison is a whole run.
    return KINDS["run" if name == "comparison" and "variant" not in result.dims else name]
