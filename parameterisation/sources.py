"""A Model from whatever a user names: a web, a folder of rates, a result or a bundled example."""

import os
from typing import TYPE_CHECKING, Any

from ..engine.errors import InputError
from ..engine.files import PathLike
from ..engine.model import Model
from .estimation import parameterise
from .rate_files import holds_rates, read_rates
from .web_files import locate, read_web

if TYPE_CHECKING:
    import xarray as xr


def _from_result(result: "xr.Dataset", place: str) -> Model:
    from ..engine.record import model_from_result
    from ..engine.result_file import require_result

    try:
        return model_from_result(require_result(result, place))
    except KeyError as error:
        raise InputError(
            f"{place} lacks a part of its model ({error.args[0]}). Give the result as the run made it."
        ) from None


def _as_estimated(model: Model, place: str, options: dict[str, Any]) -> Model:
    """Rates fit only the options that they were estimated for."""
    own = {"response": model.response_label, "self_regulation": model.regulation_rule, "forcing": model.forcing}
    for option, value in options.items():
        if value != own.get(option):
            raise InputError(
                f"{place}: holds finished rates, whose {option} is {own.get(option)}. To use {value}, start from the "
                "web's tables, so that the rates are estimated for it."
            )
    return model


def read_model(source: "PathLike | xr.Dataset", **options: Any) -> Model:
    """The model of a folder of rates, a result (file or dataset), a web or a bundled example.

    A web is parameterised with `options`. A result's model keeps its settings, so `simulate` repeats the run.
    """
    if not isinstance(source, str | os.PathLike):
        return _as_estimated(_from_result(source, "The dataset"), "The dataset", options)
    path = locate(source)
    if holds_rates(path):
        return _as_estimated(read_rates(path), str(path), options)
    if path.is_file() and path.suffix.lower() not in (".csv", ".toml"):
        from ..engine.result_file import open_result

        return _as_estimated(_from_result(open_result(path), str(path)), str(path), options)
    return parameterise(read_web(path), **options)
