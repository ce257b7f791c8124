"""A Plan: what a source holds, before the options that a user adds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...engine.common.errors import InputError, require_choice, require_keys, require_number
from ...engine.model.model import Model
from ...engine.model.seasons import FORCINGS
from ...engine.model.settings import with_settings
from ..findings import Findings
from ..rules.estimation import estimate
from ..rules.options import warn_of_unused_options
from ..webs.web import Web
from .series.drivers import with_loaded_scenario

if TYPE_CHECKING:
    import xarray as xr

OPTION_KEYS = (
    "response",
    "self_regulation",
    "forcing",
    "seasonality",
    "hill",
    "interference",
    "vulnerability",
    "saturation",
)
# The tables of a run file that hold a study's own keywords.
STUDY_KEYS = {
    "ensemble": ("vary", "members", "seed", "trajectories", "risk_below"),
    "sensitivity": ("vary", "samples", "seed"),
}


def _with_options(model: Model, options: Mapping[str, Any]) -> Model:
    """Finished rates fit only the options that they were made for. Their timing can still change."""
    own = {
        "response": model.response_label,
        "self_regulation": model.regulation_rule,
        "hill": model.hill,
        "forcing": model.forcing,
    }
    seasonality = model.seasonality
    for option, value in options.items():
        if option == "seasonality":
            model = replace(model, seasonality=require_number(option, value, high=1))
        elif option == "forcing" and model.regulation_rule == "given":
            model = replace(model, forcing=require_choice(option, value, FORCINGS))
        elif value != own.get(option):
            raise InputError(
                f"holds finished rates, made for {option} {own.get(option, 'as it is')}. To use {value}, choose a "
                "variant that is made for it, or start from a web's tables so that the rates are estimated for it."
            )
    findings = Findings()
    findings.warn(
        "The calibration holds for other seasons than those of the option",
        ["seasonality"] * (bool(model.calibration) and model.seasonality != seasonality),
    )
    warn_of_unused_options(options, model.response, model.calendar, findings)
    return replace(model, notes=model.notes + findings.notes)


def continuing(model: Model, earlier: "xr.Dataset", scenario: Mapping[str, Any] | None) -> Model:
    """The model from the end of an earlier run on, with any new scenario in that run's calendar."""
    from ...engine.results.stored_model import continued_from, model_from_result

    if scenario is not None:
        model = with_loaded_scenario(model, scenario, model_from_result(earlier).scenario)
    return continued_from(model, earlier)


@dataclass(frozen=True)
class Plan:
    base: Web | Model
    place: str = ""  # for errors
    options: Mapping[str, Any] = field(default_factory=dict)
    settings: tuple[Mapping[str, Any], ...] = ()  # each holds over those before it
    scenario: Mapping[str, Any] | None = None
    continue_from: Path | None = None
    provenance: Mapping[str, Any] = field(default_factory=dict)
    studies: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # on the run file itself
    result_file: Path | None = None  # where `base` is from

    def model(self, **options: Any) -> Model:
        require_keys(options, OPTION_KEYS)
        options = {**self.options, **options}
        try:
            model = estimate(self.base, options) if isinstance(self.base, Web) else _with_options(self.base, options)
            for settings in self.settings:
                model = with_settings(model, **settings)
            if self.continue_from is not None:
                from ...engine.results.netcdf import as_result

                model = continuing(model, as_result(self.continue_from, needs="annual_biomass"), self.scenario)
            elif self.scenario is not None:
                model = with_loaded_scenario(model, self.scenario)
        except InputError as error:
            raise error.at(self.place) from None
        return replace(model, provenance=replace(model.provenance, **self.provenance), notes=self.notes + model.notes)
