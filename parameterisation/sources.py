"""Making a Model from any source.

A *source* is whatever a user can name in place of a model: a web, a folder of rates, a run file, a result or a bundled
example. Each is first read into a Plan, which gives the Model once the user's options are known.
"""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..engine.common.errors import InputError, require_choice
from ..engine.common.file_types import file_type
from ..engine.common.files import PathLike
from ..engine.common.notes import announce
from ..engine.model.model import Model
from .formats.locating import locate, unzip_if_zipped
from .formats.rates.fitted import fitted_model
from .formats.rates.folder import holds_rates, read_rates
from .formats.run_files import RunFile
from .formats.run_plan import Plan
from .reading import read_web
from .tables.text import stated_encoding
from .webs.web import Web

if TYPE_CHECKING:
    import xarray as xr

    Source = PathLike | Web | Model | Plan | xr.Dataset


class NamedPlans(dict[str, Plan]):
    """A source that has already been read, with a Plan for each variant."""


def _plan_from_result(source: "xr.Dataset | Path", variant: str | None) -> Plan:
    """Return the Plan of the model that is stored in a result."""
    from ..engine.results.netcdf import as_result
    from ..engine.results.stored_model import model_from_result

    result = as_result(source)
    file = None
    place = ""
    if isinstance(source, Path):
        file = source
        place = str(source)
    try:
        if result.attrs["result_kind"] == "fit":
            return Plan(base=fitted_model(result, variant), place=place, result_file=file)
        if variant:
            variants = []
            if "variant" in result.dims:
                variants = result["variant"].values.tolist()
            result = result.sel(variant=require_choice("variant", variant, variants))
        return Plan(base=model_from_result(result), place=place, result_file=file)
    except InputError as error:
        raise error.at(place) from None


def _as_run_file(source: "Source") -> RunFile | None:
    """Return the run file that `source` names, or None if it is another kind of source."""
    if not isinstance(source, str | os.PathLike):
        return None
    path = locate(source)
    holds_settings = path.name.lower() in ("web.toml", "rates.toml")
    if path.is_file() and path.suffix.lower() == ".toml" and not holds_settings:
        return RunFile(path)
    return None


def _plan_from_run_file(run_file: RunFile, variant: str | None, within: tuple[Path, ...]) -> Plan:
    """Return the Plan of a run file, whose key `web` may name any other source."""
    path = run_file.path.resolve()
    if path in within:
        raise InputError(f"{run_file.path}: its web leads back to itself. Point it at tables or another run file.")

    def load_web(web: Path | str, web_variant: str | None) -> Plan:
        return load_plan(web, web_variant, within=(*within, path))

    return run_file.plan(variant, load_web)


def _refuse_variant(variant: str | None) -> None:
    """Raise an InputError if a variant is asked of a source that cannot have any."""
    if variant:
        raise InputError(f"Only a run file or a comparison has variants, so there is no '{variant}'. Leave it out.")


def load_plan(source: "Source", variant: str | None = None, within: tuple[Path, ...] = ()) -> Plan:
    """Read any source into a Plan. `within` lists the run files that led to it, so that a loop of them is caught."""
    if isinstance(source, Plan):
        return source
    if isinstance(source, Web | Model):
        _refuse_variant(variant)
        return Plan(base=source)
    if not isinstance(source, str | os.PathLike):
        return _plan_from_result(source, variant)

    run_file = _as_run_file(source)
    if run_file is not None:
        return _plan_from_run_file(run_file, variant, within)
    path = locate(source)
    if path.is_file() and (file_type(path).name == "netcdf" or path.suffix.lower() == ".nc"):
        return _plan_from_result(path, variant)
    _refuse_variant(variant)
    folder = unzip_if_zipped(path)
    if holds_rates(folder):
        return Plan(base=read_rates(folder), place=str(path))
    return Plan(base=read_web(path))


def all_plans(source: "Source | NamedPlans") -> NamedPlans:
    """Return a Plan for each variant of a run file. A source without variants has one, under the name ""."""
    if isinstance(source, NamedPlans):
        return source
    run_file = _as_run_file(source)
    if run_file is None or not run_file.variants:
        return NamedPlans({"": load_plan(source)})
    return NamedPlans({name: load_plan(source, name) for name in run_file.variants})


def read_model(
    source: "PathLike | xr.Dataset", variant: str | None = None, *, encoding: str | None = None, **options: Any
) -> Model:
    """Read the model of a web, a folder of rates, a run file or a result.

    The model keeps the settings and the scenario of a run file or a result, so `simulate` repeats that run.

    Parameters
    ----------
    source : str, path or xarray.Dataset
        A web's folder or workbook, a folder of rates, a run file, a result (as a file or a dataset), or the name of a
        bundled example.
    variant : str, optional
        The variant to take from a run file (by default its first) or from a comparison. For the result of `fit`, it
        is "RESPONSE" or "RESPONSE/ERROR".
    encoding : str, optional
        The encoding of text files that are not Unicode, such as "windows-1254" or "gbk". By default it is guessed.
    **options : dict
        The options of `parameterise`, which describes them and their defaults. They override those in a run file.
        Rates that are already estimated can change only their seasonality, and rates that were given directly also
        their forcing.

        - ``response``: the functional response, as a name or as a dict of names by species, group or role.
        - ``self_regulation``: the rule for the predators' self-regulation, "model", "data" or "table".
        - ``forcing``: how the rates pass from one season to the next, "sine" or "step".
        - ``seasonality``: the factor, from 0 to 1, on each rate's departure from its yearly mean.
        - ``hill``: the exponent of a sigmoid response, from 1 to 10.
        - ``interference``: the interference c between predators, without a unit, as a number or a dict.
        - ``vulnerability``: the vulnerability in the foraging arena, without a unit, as a number above 1 or a dict.
        - ``saturation``: in a budget, the share of its maximum intake that a consumer eats.

    Returns
    -------
    Model
        The model, ready for `simulate` or any study.

    Raises
    ------
    InputError
        If the source has faults, or if the variant or an option does not fit it.

    Examples
    --------
    >>> import seasonweb as sw
    >>> model = sw.read_model("meadow", forcing="step")
    >>> model.forcing
    'step'
    """
    with stated_encoding(encoding):
        model = load_plan(source, variant).model(**options)
    announce(model.notes)
    return model
