"""A Model from whatever a user names: a web, a folder of rates, a run file, a result or a bundled example."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..engine.common.errors import InputError, require_choice
from ..engine.common.file_types import file_type
from ..engine.common.files import PathLike
from ..engine.common.notes import announce
from ..engine.model.model import Model
from .formats.locating import locate, opened
from .formats.rates.fitted import fitted_model
from .formats.rates.folder import holds_rates, read_rates
from .formats.run_files import RunFile
from .formats.run_plan import Plan
from .reading import read_web
from .webs.web import Web

if TYPE_CHECKING:
    import xarray as xr

    Source = PathLike | Web | Model | Plan | xr.Dataset


class NamedPlans(dict[str, Plan]):
    """A source that is already read, with all its variants."""


def _result_plan(source: "xr.Dataset | Path", variant: str | None) -> Plan:
    from ..engine.results.netcdf import as_result
    from ..engine.results.stored_model import model_from_result

    result, place = as_result(source), str(source) if isinstance(source, Path) else ""
    file = source if isinstance(source, Path) else None
    try:
        if result.attrs["result_kind"] == "fit":
            return Plan(fitted_model(result, variant), place, result_file=file)
        if variant:
            names = result["variant"].values.tolist() if "variant" in result.dims else []
            result = result.sel(variant=require_choice("variant", variant, names))
        return Plan(model_from_result(result), place, result_file=file)
    except InputError as error:
        raise error.at(place) from None


def _run_file(source: "Source") -> RunFile | None:
    if not isinstance(source, str | os.PathLike):
        return None
    path = locate(source)
    is_run_file = (
        path.is_file() and path.suffix.lower() == ".toml" and path.name.lower() not in ("web.toml", "rates.toml")
    )
    return RunFile(path) if is_run_file else None


def load_plan(source: "Source", variant: str | None = None, within: tuple[Path, ...] = ()) -> Plan:
    """`within` are the run files that led here."""
    if isinstance(source, Plan):
        return source
    if run_file := _run_file(source):
        path = run_file.path.resolve()
        if path in within:
            raise InputError(f"{run_file.path}: its web leads back to itself. Point it at tables or another run file.")
        return run_file.plan(variant, lambda web, own_variant: load_plan(web, own_variant, (*within, path)))
    if not isinstance(source, str | os.PathLike | Web | Model):
        return _result_plan(source, variant)
    if not isinstance(source, Web | Model):
        source = locate(source)
        if source.is_file() and (file_type(source).name == "netcdf" or source.suffix.lower() == ".nc"):
            return _result_plan(source, variant)
    if variant:
        raise InputError(f"Only a run file or a comparison has variants, so there is no '{variant}'. Leave it out.")
    if isinstance(source, Web | Model):
        return Plan(source)
    return Plan(read_rates(folder), str(source)) if holds_rates(folder := opened(source)) else Plan(read_web(source))


def all_plans(source: "Source | NamedPlans") -> NamedPlans:
    """One for each variant of a run file; or else the only one, under no name."""
    if isinstance(source, NamedPlans):
        return source
    run_file = _run_file(source)
    return NamedPlans({name: load_plan(source, name or None) for name in (run_file and run_file.variants) or [""]})


def read_model(source: "PathLike | xr.Dataset", variant: str | None = None, **options: Any) -> Model:
    """The model of a web, a folder of rates, a run file, a result (file or dataset) or a bundled example.

    `variant` picks one of a run file or a comparison. `options` are those of `parameterise`. The model keeps the
    settings and the scenario of a run file or result, so `simulate` repeats that run.
    """
    model = load_plan(source, variant).model(**options)
    announce(model.notes)
    return model
