"""The list of all kinds of result, under the names that their attribute `result_kind` holds."""

import xarray as xr

from ...engine.common.errors import InputError
from . import ensemble, fit, removals, scan, sensitivity, stability
from .calibration import kind as calibration
from .common.kind import ResultKind
from .comparison import kind as comparison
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
    """Return the functions that print, show and export this result."""
    name = result.attrs["result_kind"]
    if name not in KINDS:
        raise InputError(f"The result is of the kind '{name}', which this seasonweb does not know. Upgrade seasonweb.")
    if name == "comparison" and "variant" not in result.dims:
        # One variant that was selected from a comparison is a whole run.
        return KINDS["run"]
    return KINDS[name]
